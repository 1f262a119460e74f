"""Reads the GRID and EDIT sections into active cells, their pore volumes and their connections."""

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask, first_cell
from fieldplan.simulator.deck.grid.block_centred import block_centred, neighbours
from fieldplan.simulator.deck.grid.geometry import read_mesh
from fieldplan.simulator.deck.grid.numerical_aquifers import NumericalAquifers
from fieldplan.simulator.deck.grid.pinch_outs import vertical_links
from fieldplan.simulator.deck.grid.transmissibility import read_faces
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.limits import CEILINGS, LIMITS, past_limit
from fieldplan.simulator.deck.syntax.records import Keywords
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


def read_grid(
    keywords: Keywords, arrays: CellArrays, units: Units, with_faces: bool = True
) -> tuple[Grid, Faces]:
    """Return the active cells and the faces between them, after MINPV and PINCH."""
    active = arrays.checked("ACTNUM") > 0
    aquifers = NumericalAquifers(keywords, arrays.shape)
    active.flat[aquifers.positions] = True
    mesh = read_mesh(keywords, arrays, units, active)
    active &= mesh.volume > 0
    pore_volume = _pore_volume(keywords, arrays, mesh.volume * units.reservoir_volume, active)
    active &= pore_volume > 0
    removed = active & (pore_volume < _minimum_pore_volume(keywords, arrays, active))
    active &= ~removed
    active.flat[aquifers.positions], removed.flat[aquifers.positions] = True, False
    if not active.any():
        raise arrays.error("PORO", "and ACTNUM leave no cell with any pore volume, or with enough")

    for name in ("PERMY", "PERMZ"):
        if name not in arrays and "PERMX" in arrays:
            arrays.warn(name, "is not given; as in OPM Flow, it is taken to be PERMX")
            arrays.compute({name: arrays.raw("PERMX")})
    if "DEPTH" in arrays:
        arrays.warn("DEPTH", "is changed, which OPM Flow does not follow")
    arrays.compute({"DEPTH": mesh.depth.copy()})
    aquifers.set_cells(arrays, pore_volume, arrays.raw("DEPTH"), units)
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
        aquifer_cells=index.ravel()[aquifers.positions],
    )
    if not with_faces:
        return grid, Faces(np.zeros((0, 2), np.int64), np.zeros(0))
    links = [along.among(active) for along in mesh.links[:2]]
    if old := block_centred(keywords):
        links = [neighbours(active, axis) for axis in range(2)]
        arrays.note(
            old.error("is simulated, but OPM Flow 2022.10 ignores it and 2026.04 refuses it")
        )
    links.append(vertical_links(keywords, arrays, mesh, active, removed))
    added = aquifers.links(arrays, grid, units.darcy)
    return grid, read_faces(keywords, arrays, grid, mesh, links, added, units)


def _pore_volume(keywords: Keywords, arrays: CellArrays, bulk: Floats, active: Mask) -> Floats:
    volume = np.where(active, bulk, 0.0)
    if "PORO" not in arrays and "PORV" not in arrays:
        raise InputError(keywords.main, "the deck has no PORO")
    for name in ("PORO", "NTG", "MULTPV"):
        values = arrays.raw(name)
        wrong = active & ~((values >= 0) & np.isfinite(values))
        volume[active] *= values[active]
        volume[wrong] = 0
        if wrong.any() and name in arrays:
            cause = f"is negative or has no value in {np.count_nonzero(wrong)} cells"
            arrays.warn(name, f"{cause}, first {first_cell(wrong)}; they have no pore volume")
    if (wrong := active & (arrays.raw("PORO") > 1)).any():
        arrays.warn("PORO", f"is above 1 in cell {first_cell(wrong)}; give a fraction, not percent")
    latest = {record.number("region"): record for record in all_records(keywords, "MULTREGP")}
    for region, record in latest.items():
        if region > 0:
            volume[arrays.region(record, "MULTNUM")] *= record.not_negative("multiplier")
    arrays.compute({"PORV": volume})
    return arrays.checked("PORV", active) * arrays.late_pore_multiplier


def _minimum_pore_volume(keywords: Keywords, arrays: CellArrays, active: Mask) -> Floats | float:
    """Return MINPVV in the cells where the deck gives it, and MINPV in the others."""
    keyword = keywords.last("MINPV", "MINPORV")
    everywhere = keyword.record.not_negative("volume") if keyword else 0.0
    if "MINPVV" not in arrays:
        return everywhere
    given = ~np.isnan(arrays.raw("MINPVV"))
    least = np.where(given, arrays.checked("MINPVV", active & given), everywhere)
    volume = arrays.raw("PORV") * arrays.late_pore_multiplier
    if keyword and (active & ((volume < least) != (volume < everywhere))).any():
        arrays.note_old_flow(keyword, "lets it override MINPVV")
    return least
