"""The GRID section: cells and the faces between them."""

import numpy as np

from fieldplan.simulator.deck.arrays import CellArrays, first_cell
from fieldplan.simulator.deck.records import Keywords
from fieldplan.simulator.grid.faces import connect
from fieldplan.simulator.grid.geometry import Hexahedra, block_corners, pillar_corners
from fieldplan.simulator.model import Faces, Floats, Grid
from fieldplan.simulator.units import Units

MOST_CELLS = 10_000_000

_ROUNDED_DEPTH = 0.02


def read_shape(keywords: Keywords) -> tuple[int, int, int]:
    record = keywords.require("DIMENS").record
    nx, ny, nz = (record.integer(item, 1, MOST_CELLS) for item in ("nx", "ny", "nz"))
    if nx * ny * nz > MOST_CELLS:
        raise record.error(f"{nx * ny * nz} cells are too many; the limit is {MOST_CELLS}")
    again = keywords.last("SPECGRID")
    if again and [again.record.number(item) for item in ("nx", "ny", "nz")] != [nx, ny, nz]:
        raise again.error(f"differs from DIMENS, which is {nx} {ny} {nz}")
    return nx, ny, nz


def read_grid(keywords: Keywords, arrays: CellArrays, units: Units) -> tuple[Grid, Faces]:
    if unit := keywords.last("GRIDUNIT"):
        unit.record.word("unit", ["METRES" if units.length == "m" else "FEET"])
    if keywords.last("COORD", "ZCORN"):
        nx, ny, nz = arrays.shape
        pillars = keywords.require("COORD").record.numbers([6 * (nx + 1) * (ny + 1)])
        depths = keywords.require("ZCORN").record.numbers([8 * nx * ny * nz])
        depths = depths.reshape(nz, 2, ny, 2, nx, 2).transpose(0, 2, 4, 1, 3, 5)
        corners = pillar_corners(pillars.reshape(ny + 1, nx + 1, 2, 3), depths)
    else:
        corners = _corners(arrays)
    active = arrays.checked("ACTNUM") > 0
    net_porosity = arrays.checked("PORO", active) * arrays.checked("NTG", active)
    active &= net_porosity > 0
    cells = Hexahedra.of(corners[active])
    pore_volume = cells.volume * net_porosity[active]
    if not np.all(holds_fluid := pore_volume > 0):
        active[active] = holds_fluid
        cells, pore_volume = Hexahedra.of(corners[active]), pore_volume[holds_fluid]
    if not active.any():
        raise arrays.error("PORO", "and ACTNUM leave no cell with any pore volume")

    index = np.full(active.shape, -1, dtype=np.int64)
    index[active] = np.arange(len(pore_volume))
    grid = Grid(
        shape=arrays.shape,
        index=index,
        corners=corners,
        depth=cells.centre[2].copy(),
        size=cells.size,
        permeability=np.column_stack([arrays.checked(f"PERM{a}", active)[active] for a in "XYZ"]),
        net_to_gross=arrays.raw("NTG")[active],
        pore_volume=pore_volume * units.reservoir_volume,
    )
    return grid, connect(grid, cells, units.darcy)


def _corners(arrays: CellArrays) -> Floats:
    dx, dy, dz = (arrays.checked(name) for name in ("DX", "DY", "DZ"))
    top_layer = np.zeros(dx.shape, dtype=bool)
    top_layer[0] = True
    for name, sizes, first_row in (("DX", dx, dx[:1, :1]), ("DY", dy, dy[:1, :, :1])):
        if np.any(uneven := np.abs(sizes - first_row) > 1e-6 * first_row):
            cause = f"in cell {first_cell(uneven)} differs from the rest of its slice"
            raise arrays.error(name, f"{cause}, so the cells do not fit together")
    tops = arrays.checked("TOPS", top_layer)
    corners = block_corners(dx, dy, dz, tops[0])
    if np.any(moved := np.abs(tops - corners[..., 0, 0, 0, 2]) > _ROUNDED_DEPTH):
        cause = f"leaves a gap or an overlap above cell {first_cell(moved)}"
        arrays.warn("TOPS", f"{cause}; as in OPM Flow, the layers are stacked under the top one")
    return corners
