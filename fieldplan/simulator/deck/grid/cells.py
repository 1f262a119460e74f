"""Reads the GRID and EDIT sections into active cells, their pore volumes and their connections."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask
from fieldplan.simulator.deck.grid.geometry import read_mesh
from fieldplan.simulator.deck.grid.transmissibility import read_faces
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.limits import CEILINGS, LIMITS, past_limit
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.grid.mesh import Links
from fieldplan.simulator.grid.pinch import Pinch, pinch_outs
from fieldplan.simulator.model import Faces, Floats, Grid
from fieldplan.simulator.units import Units


def read_shape(keywords: Keywords) -> tuple[int, int, int]:
    """Return the number of cells along i, j and k, from DIMENS."""
    record = keywords.require("DIMENS").record
    nx, ny, nz = (record.integer(item, 1, CEILINGS.cells) for item in ("nx", "ny", "nz"))
    if nx * ny * nz > LIMITS.get().cells:
        raise record.error(past_limit(f"{nx * ny * nz} cells are too many", "cells"))
    again = keywords.last("SPECGRID")
    if again and [again.record.number(item) for item in ("nx", "ny", "nz")] != [nx, ny, nz]:
        raise again.error(f"differs from DIMENS, which is {nx} {ny} {nz}")
    return nx, ny, nz


def read_grid(keywords: Keywords, arrays: CellArrays, units: Units) -> tuple[Grid, Faces]:
    """Return the active cells and the faces between them, after MINPV and PINCH."""
    active = arrays.checked("ACTNUM") > 0
    mesh = read_mesh(keywords, arrays, units, active)
    active &= mesh.volume > 0
    pore_volume = _pore_volume(keywords, arrays, mesh.volume * units.reservoir_volume, active)
    active &= pore_volume > 0
    removed = active & (pore_volume < _minimum_pore_volume(keywords, arrays, active))
    active &= ~removed
    if not active.any():
        raise arrays.error("PORO", "and ACTNUM leave no cell with any pore volume, or with enough")

    if "DEPTH" in arrays:
        arrays.warn("DEPTH", "is changed, which OPM Flow does not follow")
    arrays.compute({"DEPTH": mesh.depth.copy()})
    index = np.full(active.shape, -1, dtype=np.int64)
    index[active] = np.arange(np.count_nonzero(active))
    grid = Grid(
        shape=arrays.shape,
        index=index,
        corners=mesh.corners,
        depth=arrays.checked("DEPTH", active)[active],
        size=mesh.size[active],
        permeability=np.column_stack([arrays.checked(f"PERM{a}", active)[active] for a in "XYZ"]),
        net_to_gross=arrays.raw("NTG")[active],
        pore_volume=pore_volume[active],
    )
    pinch = _read_pinch(keywords, arrays)
    links = [along.among(active) for along in mesh.links]
    bridges = mesh.bridges(*pinch_outs(mesh.corners, active, removed, pinch))
    links[2] = Links._make(map(np.concatenate, zip(links[2], bridges, strict=True)))
    return grid, read_faces(keywords, arrays, grid, links, pinch, units)


def _pore_volume(keywords: Keywords, arrays: CellArrays, bulk: Floats, active: Mask) -> Floats:
    volume = np.where(active, bulk, 0.0)
    for name in ("PORO", "NTG", "MULTPV"):
        volume[active] *= arrays.checked(name, active)[active]
    latest = {record.number("region"): record for record in all_records(keywords, "MULTREGP")}
    for region, record in latest.items():
        if region > 0:
            volume[arrays.region(record, "MULTNUM")] *= record.not_negative("multiplier")
    arrays.compute({"PORV": volume})
    return arrays.checked("PORV", active)


def _minimum_pore_volume(keywords: Keywords, arrays: CellArrays, active: Mask) -> Floats | float:
    keyword = keywords.last("MINPV", "MINPORV")
    if not keyword:
        return arrays.checked("MINPVV", active)
    if "MINPVV" in arrays:
        arrays.warn("MINPVV", f"is overridden by {keyword.name}, as in OPM Flow")
    return keyword.record.not_negative("volume")


def _read_pinch(keywords: Keywords, arrays: CellArrays) -> Pinch | None:
    keyword = keywords.last("PINCH")
    if not keyword:
        return None
    record = keyword.record
    ineffective = {
        "widest_gap": record.number("widest_gap") < 1e10,
        "transmissibility": record.word("transmissibility", ("TOPBOT", "ALL")) == "ALL",
    }
    for item in filter(ineffective.get, ineffective):
        arrays.note(record.item_error(item, "has no effect, as in OPM Flow"))
    return Pinch(
        thickness=record.not_negative("thickness"),
        gaps=record.word("gaps", ("GAP", "NOGAP")) == "GAP",
        least_multiplier=record.word("multiplier", ("TOP", "ALL")) == "ALL",
    )
