"""Reads PINCH, and finds the vertical connections that it makes and their transmissibilities."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.grid.mesh import Links, Mesh
from fieldplan.simulator.grid.pinch import Gaps, Pinch, widths
from fieldplan.simulator.model import Floats


def read_pinch(keywords: Keywords) -> Pinch | None:
    """Return the items of the last PINCH, or None if the deck has none."""
    keyword = keywords.last("PINCH")
    if not keyword:
        return None
    record = keyword.record
    return Pinch(
        thickness=record.not_negative("thickness"),
        gaps=record.word("gaps", ("GAP", "NOGAP")) == "GAP",
        widest_gap=record.not_negative("widest_gap"),
        in_series=record.word("transmissibility", ("TOPBOT", "ALL")) == "ALL",
        least_multiplier=record.word("multiplier", ("TOP", "ALL")) == "ALL",
    )


def vertical_links(
    keywords: Keywords, arrays: CellArrays, mesh: Mesh, active: Mask, removed: Mask
) -> Links:
    """Return the links between active cells in a column: touching, pinched out or across a void."""
    links, pinch = mesh.links[2].among(active), read_pinch(keywords)
    upper = lower = links.first[:0]
    differences = 0
    has_minimum = keywords.last("MINPV", "MINPORV", "MINPVV") is not None
    if pinch or removed.any() or has_minimum:
        gaps = Gaps(mesh.corners, active, removed)
        joined = gaps.joined(pinch)
        upper, lower = gaps.upper[joined], gaps.lower[joined]
        # Flow counts a cell of no volume among those that MINPV removes.
        collapsed = (mesh.volume <= 0) & (arrays.checked("ACTNUM") > 0) & has_minimum
        in_old_flow = gaps.joined_by_flow_2022(pinch) | gaps.has_only(collapsed)
        differences = int(np.count_nonzero(joined != in_old_flow))
    apart = active[:-1] & active[1:]
    apart.flat[links.first] = False
    above = np.flatnonzero(apart)  # ZCORN leaves a void under these cells
    below = above + active[0].size
    near = widths(mesh.corners, above, below).min(axis=1) < (pinch.widest_gap if pinch else np.inf)
    upper, lower = np.append(upper, above[near]), np.append(lower, below[near])
    if differences := differences + int(np.count_nonzero(near)):
        cause = f"differs in whether it joins {differences} pairs of cells across a vertical gap"
        if keyword := keywords.last("PINCH") or keywords.last("MINPV", "MINPORV", "ZCORN"):
            arrays.note_old_flow(keyword, cause)
        else:
            arrays.warn("MINPVV", f"removes cells, and OPM Flow 2022.10 {cause}")
    return Links._make(map(np.concatenate, zip(links, mesh.bridges(upper, lower), strict=True)))


def vertical_multipliers(multipliers: dict[str, Floats], links: Links, least: bool) -> Floats:
    """Return MULTZ times MULTZ- for each link, or the least such product on the way down."""
    if not multipliers.keys() & {"MULTZ", "MULTZ-"}:
        return np.ones(len(links.first))
    ones = np.ones_like(next(iter(multipliers.values())))
    down, up = (multipliers.get(name, ones).ravel() for name in ("MULTZ", "MULTZ-"))
    if not least:
        return down[links.first] * up[links.second]
    layer = ones[0].size
    found = down[links.first] * up[links.first + layer]
    for offset in range(layer, ones.size, layer):
        passes = np.flatnonzero(links.first + offset < links.second)
        if not len(passes):
            break
        cells = links.first[passes] + offset
        found[passes] = np.minimum(found[passes], down[cells] * up[cells + layer])
    return found


def series_transmissibility(
    arrays: CellArrays, mesh: Mesh, multipliers: dict[str, Floats], links: Links, darcy: float
) -> Floats:
    """Return each link's transmissibility through all the faces between its cells, in series."""
    layer = mesh.volume[0].size
    faces = (links.second - links.first) // layer
    link = np.repeat(np.arange(len(faces)), faces)
    steps = np.arange(len(link)) - (faces.cumsum() - faces)[link]
    chain = mesh.stacked(links.first[link] + steps * layer)
    permeability = np.nan_to_num(arrays.raw("PERMZ")).clip(0).ravel()
    with np.errstate(divide="ignore", invalid="ignore"):
        near, far = permeability[chain.first] * chain.near, permeability[chain.second] * chain.far
        values = darcy / (1 / near + 1 / far)
        if "TRANZ" in arrays:
            edited = {f"TRAN{axis}": np.zeros(mesh.volume.shape) for axis in "XYZ"}
            edited["TRANZ"].flat[chain.first] = values
            arrays.compute(edited)
            values = edited["TRANZ"].ravel()[chain.first]
        values = values * vertical_multipliers(multipliers, chain, False)
        resistance = np.where(values > 0, 1 / values, np.inf)  # NaN is a collapsed, tight cell
        return 1 / np.bincount(link, resistance, len(faces))
