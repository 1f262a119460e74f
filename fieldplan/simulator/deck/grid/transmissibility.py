"""Two-point transmissibilities with the deck's multipliers, edits and added connections."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.multipliers import face_multipliers, region_multipliers
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.grid.mesh import Links
from fieldplan.simulator.grid.pinch import Pinch
from fieldplan.simulator.model import Faces, Floats, Grid, Ints
from fieldplan.simulator.units import Units

_NEGLIGIBLE = 1e-6  # between cells that are not neighbours


def read_faces(
    keywords: Keywords,
    arrays: CellArrays,
    grid: Grid,
    links: list[Links],
    pinch: Pinch | None,
    units: Units,
) -> Faces:
    """Return the faces that can flow, sorted by their first cell and then their second."""
    nx, ny, _ = grid.shape
    strides = (1, nx, nx * ny)
    multipliers = face_multipliers(keywords, arrays, grid.index >= 0)
    values = []
    for axis, along in enumerate(links):
        value = units.darcy * _unmodified_transmissibility(grid, along, axis)
        if (near := multipliers.get(f"MULT{'XYZ'[axis]}")) is not None:
            least = axis == 2 and pinch and pinch.least_multiplier
            value *= _column_minimum(near, along) if least else near.ravel()[along.first]
        if (far := multipliers.get(f"MULT{'XYZ'[axis]}-")) is not None:
            value *= far.ravel()[along.second]
        values.append(value * region_multipliers(keywords, arrays, along, axis))
    _edit_neighbours(arrays, links, values, strides)

    size, index = grid.index.size, grid.index.ravel()
    pairs = np.concatenate(
        [np.minimum(a.first, a.second) * size + np.maximum(a.first, a.second) for a in links]
    )
    pairs, value = _edit_non_neighbours(keywords, arrays, pairs, np.concatenate(values), strides)
    first, second = np.divmod(pairs, size)
    flows = (value > 0) & (index[first] >= 0) & (index[second] >= 0)
    flows &= (value >= _NEGLIGIBLE) | np.isin(second - first, strides)
    return Faces(np.column_stack([index[first[flows]], index[second[flows]]]), value[flows])


def _unmodified_transmissibility(grid: Grid, links: Links, axis: int) -> Floats:
    """Combine each link's two half-transmissibilities, before multipliers and Darcy's constant."""
    permeability = grid.permeability[:, axis] * (grid.net_to_gross if axis < 2 else 1.0)
    index = grid.index.ravel()
    near = permeability[index[links.first]] * links.near
    far = permeability[index[links.second]] * links.far
    return near * far / np.where(near + far > 0, near + far, 1.0)


def _column_minimum(multiplier: Floats, links: Links) -> Floats:
    """Return the smallest multiplier from each link's upper cell to just above its lower one."""
    least = multiplier.ravel()[links.first]
    for down in range(multiplier[0].size, multiplier.size, multiplier[0].size):
        passes = np.flatnonzero(links.first + down < links.second)
        if not len(passes):
            break
        least[passes] = np.minimum(least[passes], multiplier.ravel()[links.first[passes] + down])
    return least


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
    """Apply NNC and EDITNNC. Return the sorted, unique cell pairs and their transmissibilities."""
    order = np.argsort(pairs, kind="stable")
    pairs, values = pairs[order], values[order]
    size = strides[2] * arrays.shape[2]
    added: dict[int, float] = {}
    for record in all_records(keywords, "NNC"):
        first, second = _read_pair(record, arrays.shape)
        pair = first * size + second
        added[pair] = added.get(pair, 0.0) + record.not_negative("transmissibility")
    ineffective = []
    for record in all_records(keywords, "EDITNNC"):
        first, second = _read_pair(record, arrays.shape)
        pair, multiplier = first * size + second, record.not_negative("multiplier")
        at = np.searchsorted(pairs, pair)
        if second - first in strides:
            ineffective.append(record)
        elif pair in added:
            added[pair] *= multiplier
        elif at < len(pairs) and pairs[at] == pair:
            values[at] *= multiplier
        else:
            ineffective.append(record)
    if ineffective:
        cause = "name cells that are neighbours or not connected, and have no effect"
        arrays.note(ineffective[0].error(f"{len(ineffective)} records, from this one on, {cause}"))
    if not added:
        return pairs, values
    pairs, slot = np.unique(np.append(pairs, list(added)), return_inverse=True)
    return pairs, np.bincount(slot, np.append(values, list(added.values()))).astype(float)


def _read_pair(record: Record, shape: tuple[int, int, int]) -> list[int]:
    """Return the global indices of a record's two cells, the lower first."""
    positions = []
    for end in "12":
        i, j, k = (record.integer(a + end, 1, n) - 1 for a, n in zip("ijk", shape, strict=True))
        positions.append(i + shape[0] * (j + shape[1] * k))
    if positions[0] == positions[1]:
        raise record.error("joins a cell to itself")
    return sorted(positions)
