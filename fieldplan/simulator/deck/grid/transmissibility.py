"""Two-point transmissibilities with the deck's multipliers, edits and added connections."""

from collections.abc import Iterator

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.block_centred import block_centred, block_transmissibility
from fieldplan.simulator.deck.grid.multipliers import (
    dated_multipliers,
    face_multipliers,
    region_multipliers,
    schedule_multipliers,
)
from fieldplan.simulator.deck.grid.pinch_outs import (
    read_pinch,
    series_transmissibility,
    vertical_multipliers,
)
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Keywords, Record
from fieldplan.simulator.grid.faces import TOUCHING
from fieldplan.simulator.grid.mesh import Links, Mesh
from fieldplan.simulator.grid.pinch import widths
from fieldplan.simulator.model import FaceChange, Faces, Floats, Grid, Ints
from fieldplan.simulator.units import Units

_NEGLIGIBLE = 1e-6  # between cells that are not neighbours


def read_faces(
    keywords: Keywords,
    arrays: CellArrays,
    grid: Grid,
    mesh: Mesh,
    links: list[Links],
    aquifer_links: tuple[Ints, Floats],
    units: Units,
) -> Faces:
    """Return the faces that can flow, sorted by their first cell and then their second.

    `aquifer_links` are the pairs of cells that numerical aquifers join, with transmissibilities.
    """
    nx, ny, _ = grid.shape
    size, index = grid.index.size, grid.index.ravel()
    ends, through = aquifer_links
    added = ends[:, 0] * size + ends[:, 1]
    through = through * region_multipliers(keywords, arrays, ends[:, 0], ends[:, 1], None, True)

    def transmissibilities(multipliers: dict[str, Floats]) -> tuple[Ints, Floats]:
        pairs, value = _between_cells(keywords, arrays, grid, mesh, links, multipliers, units)
        if not len(added):
            return pairs, value
        pairs, slot = np.unique(np.append(pairs, added), return_inverse=True)
        return pairs, np.bincount(slot, np.append(value, through)).astype(float)

    multipliers = face_multipliers(keywords, arrays, grid.index >= 0)
    pairs, value = transmissibilities(multipliers)
    first, second = np.divmod(pairs, size)
    flows = (value > 0) & (index[first] >= 0) & (index[second] >= 0)
    neighbours = np.isin(second - first, (1, nx, nx * ny)) | np.isin(pairs, added)
    flows &= (value >= _NEGLIGIBLE) | neighbours
    if keyword := keywords.last("NONNC"):
        ends_at = (np.array(np.unravel_index(cells, grid.index.shape)) for cells in (first, second))
        beside = (np.abs(np.subtract(*ends_at)).sum(axis=0) == 1) | np.isin(pairs, added)
        if (flows & ~beside).any():
            arrays.note_old_flow(keyword, "keeps the connections")
        if (flows & neighbours & ~beside).any():  # as across a fault in a grid of two rows
            cause = "OPM Flow 2026.04 keeps the connections whose cells are numbered as neighbours"
            arrays.note(keyword.error(f"{cause} would be, and gives another answer"))
        flows &= beside
    before, changes = value[flows], []
    for day, dated in dated_multipliers(keywords, arrays, multipliers):
        after = transmissibilities(dated)[1][flows]
        if len(changed := np.flatnonzero(after != before)):
            changes.append(FaceChange(day, changed, after[changed]))
        before = after
    cells = np.column_stack([index[first[flows]], index[second[flows]]])
    return Faces(cells, value[flows], changes=tuple(changes))


def _between_cells(
    keywords: Keywords,
    arrays: CellArrays,
    grid: Grid,
    mesh: Mesh,
    links: list[Links],
    multipliers: dict[str, Floats],
    units: Units,
) -> tuple[Ints, Floats]:
    """Return the sorted pairs of cells, each as one number, and their transmissibilities."""
    nx, ny, _ = grid.shape
    strides = (1, nx, nx * ny)
    values = []
    old = block_centred(keywords)
    for axis, along in enumerate(links):
        if old:
            value = units.darcy * block_transmissibility(old, grid, along, axis)
        else:
            value = units.darcy * _unmodified_transmissibility(grid, along, axis)
        if axis == 2:
            value = _vertical(keywords, arrays, mesh, multipliers, along, value, units)
        else:
            for sign, cells in (("", along.first), ("-", along.second)):
                if (multiplier := multipliers.get(f"MULT{'XY'[axis]}{sign}")) is not None:
                    value *= multiplier.ravel()[cells]
        values.append(value * region_multipliers(keywords, arrays, along.first, along.second, axis))
    _edit_neighbours(arrays, links, values, strides)

    size = grid.index.size
    pairs = np.concatenate(
        [np.minimum(a.first, a.second) * size + np.maximum(a.first, a.second) for a in links]
    )
    return _edit_non_neighbours(keywords, arrays, pairs, np.concatenate(values), strides)


def _unmodified_transmissibility(grid: Grid, links: Links, axis: int) -> Floats:
    """Combine each link's two half-transmissibilities, before multipliers and Darcy's constant."""
    permeability = grid.permeability[:, axis] * (grid.net_to_gross if axis < 2 else 1.0)
    index = grid.index.ravel()
    near = permeability[index[links.first]] * links.near
    far = permeability[index[links.second]] * links.far
    return near * far / np.where(near + far > 0, near + far, 1.0)


def _vertical(
    keywords: Keywords,
    arrays: CellArrays,
    mesh: Mesh,
    multipliers: dict[str, Floats],
    links: Links,
    unmodified: Floats,
    units: Units,
) -> Floats:
    """Return vertical transmissibilities with MULTZ and MULTZ-, by items 4 and 5 of PINCH."""
    pinch = read_pinch(keywords)
    least = bool(pinch and pinch.least_multiplier)
    values = unmodified * vertical_multipliers(multipliers, links, least)
    across = links.second - links.first > mesh.volume[0].size
    if pinch and pinch.in_series:
        across |= (widths(mesh.corners, links.first, links.second) > TOUCHING).any(axis=1)
    if not pinch or not across.any():
        return values
    bridges = Links._make(column[across] for column in links)
    if pinch.in_series:
        series = series_transmissibility(arrays, mesh, multipliers, bridges, units.darcy)
        touch = (widths(mesh.corners, bridges.first, bridges.second) <= TOUCHING).all(axis=1)
        # Cells that touch share an ordinary face, which a tight layer of no thickness cannot close.
        values[across] = np.where(touch & (series == 0), values[across], series)
        if (touch & (series > 0)).any():
            cause = "ALL joins cells across permeable layers of no thickness; OPM Flow 2026.04"
            arrays.note(keywords.require("PINCH").error(f"{cause} drops some of these connections"))
    old = unmodified[across]
    for name, lowest in (("MULTZ", least), ("MULTZ-", False)):
        if name in multipliers:
            old = old * vertical_multipliers({name: multipliers[name]}, bridges, lowest)
    if not np.allclose(values[across], old, rtol=0.01):
        cause = "ignores item 4" if pinch.in_series else "leaves MULTZ- out of item 5"
        arrays.note_old_flow(keywords.require("PINCH"), cause)
    return values


def _edit_neighbours(
    arrays: CellArrays, links: list[Links], values: list[Floats], strides: tuple[int, ...]
) -> None:
    """Apply TRANX, TRANY and TRANZ to `values`, for cells that are neighbours along the axis."""
    names = ("TRANX", "TRANY", "TRANZ")
    if not any(name in arrays for name in names):
        return
    adjacent = [a.second - a.first == stride for a, stride in zip(links, strides, strict=True)]
    computed = {name: np.zeros(arrays.shape[::-1]) for name in names}
    for name, along, value, chosen in zip(names, links, values, adjacent, strict=True):
        computed[name].flat[along.first[chosen]] = value[chosen]
    arrays.compute(computed)
    for name, along, value, chosen in zip(names, links, values, adjacent, strict=True):
        used = np.zeros(arrays.shape[::-1], dtype=bool)
        used.flat[along.first[chosen]] = True
        value[chosen] = arrays.checked(name, used).ravel()[along.first[chosen]]


def _edit_non_neighbours(
    keywords: Keywords, arrays: CellArrays, pairs: Ints, values: Floats, strides: tuple[int, ...]
) -> tuple[Ints, Floats]:
    """Apply NNC, EDITNNC and EDITNNCR. Return the sorted, unique pairs and their values."""
    size = strides[2] * arrays.shape[2]
    added: dict[int, float] = {}
    for record, first, second in _read_pairs(keywords, arrays, "NNC"):
        pair = first * size + second
        added[pair] = added.get(pair, 0.0) + record.not_negative("transmissibility")
    order = np.argsort(pairs, kind="stable")
    pairs, values = pairs[order], values[order]
    in_both = set(pairs[np.isin(pairs, list(added))].tolist()) if added else set()
    if added:
        pairs, slot = np.unique(np.append(pairs, list(added)), return_inverse=True)
        values = np.bincount(slot, np.append(values, list(added.values()))).astype(float)
    given = set(added)
    for name in ("EDITNNC", "EDITNNCR"):
        ineffective = []
        for record, first, second in _read_pairs(keywords, arrays, name):
            pair = first * size + second
            at = np.searchsorted(pairs, pair)
            if second - first in strides or at == len(pairs) or pairs[at] != pair:
                ineffective.append(record)
            elif name == "EDITNNCR":
                values[at] = record.not_negative("transmissibility")
                given.add(pair)
                arrays.note_old_flow(keywords.require(name), "ignores it")
            else:
                values[at] *= record.not_negative("multiplier")
                if pair in in_both and record.number("multiplier") != 1:
                    arrays.note_old_flow(keywords.require(name), "multiplies only what NNC adds")
        if ineffective:
            cause = "name cells that are neighbours or not connected, and have no effect"
            count = f"{len(ineffective)} records, from this one on,"
            arrays.note(ineffective[0].error(f"{count} {cause}"))
    slots = np.searchsorted(pairs, sorted(given))
    multiplier = region_multipliers(keywords, arrays, *np.divmod(pairs[slots], size), axis=None)
    if (multiplier != 1).any():
        arrays.note_old_flow(keywords.require("MULTREGT"), "does not apply it to NNC")
        if changes := schedule_multipliers(keywords):
            cause = "OPM Flow 2026.04 drops MULTREGT from the connections of NNC at this keyword"
            arrays.note(changes[0].error(f"{cause}, and gives another answer"))
    values[slots] *= multiplier
    return pairs, values


def _read_pairs(
    keywords: Keywords, arrays: CellArrays, name: str
) -> Iterator[tuple[Record, int, int]]:
    """Yield each record with the positions of its two cells in the whole grid, the lower first."""
    nx, ny, nz = arrays.shape
    for record in all_records(keywords, name):
        positions = set()
        for end in "12":
            i, j, k = (record.integer(a + end, -MAX_VALUES, MAX_VALUES) - 1 for a in "ijk")
            if 0 <= i < nx and 0 <= j < ny and 0 <= k < nz:
                positions.add(i + nx * (j + ny * k))
        if len(positions) == 2:
            yield record, min(positions), max(positions)
        else:
            arrays.note(record.error("does not name two cells of the grid, and has no effect"))
