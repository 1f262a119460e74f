"""What moving each well sideways is worth, from the adjoint's multipliers.

A well that moves takes its fluids from other cells, at other pressures, through other rock. Each is
differenced between the cells on either side, so the well's own cone, which moves with it, cancels.
It is a guide for a search, and no exact derivative: a well moves by whole cells.
"""

import numpy as np

from fieldplan.simulator.equations.prepared import Prepared
from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import REACH

# All the rock from the wellbore to the next cell changes as a well moves. The connection factor
# stands for only two thirds of its resistance.
_NEAR_ROCK = 1.5


class Drift:
    def __init__(self, prepared: Prepared, wells: WellSet) -> None:
        self._wells, self._size, self._stride = wells, prepared.phases, prepared.merge[:2]
        grid, counts = prepared.fine_grid, [len(places) for places in wells.places]
        own = np.array([at for places in wells.places for at in sorted(places)], np.int64)
        own = own.reshape(-1, 3) - 1
        # [side, axis, place]. A cell that is not there mirrors the well's own.
        shifts = np.multiply.outer([1, -1], np.diag(prepared.merge)[:2])
        beside = (own + shifts[:, :, None]).clip(0, np.subtract(grid.shape, 1))
        cells = grid.index[beside[..., 2], beside[..., 1], beside[..., 0]]
        cells = np.where(cells >= 0, cells, grid.index[own[:, 2], own[:, 1], own[:, 0]])

        first = np.cumsum([0, *counts])[:-1]
        self._beside = prepared.mesh.position[prepared.parent[cells[..., first]]]
        k, height = grid.permeability[cells], grid.size[cells, 2] * grid.net_to_gross[cells]
        ahead, behind = np.add.reduceat(np.sqrt(k[..., 0] * k[..., 1]) * height, first, axis=2)
        self._growth = _NEAR_ROCK * 2 * (ahead - behind) / (ahead + behind + 1e-30)
        self._by_link = np.zeros((2, len(counts)))

    def add(self, prices: Floats, multipliers: Floats, pressure: Floats) -> None:
        """One step, as the wells' arrays now have it. `prices` are those of connections' rates."""
        wells, arrays, size = self._wells, self._wells.arrays, self._size
        rates, reach = arrays.connections["rate"][:, :size], arrays.fluids["v"][:, REACH, :size]
        worth, volume = prices[:, :size] + multipliers[arrays.connections["cell"]], arrays.volume
        # A well on a rate limit takes less from its other cells for any more from one.
        earned, moved = map(wells.total, ((reach * worth).sum(axis=1), reach @ volume[:size]))
        mean = np.where(wells.on_bhp(), 0.0, earned / np.maximum(moved, 1e-30))
        worth -= mean[wells.owner, None] * volume[:size]

        ahead, behind = self._beside
        self._by_link += ((multipliers[ahead] - multipliers[behind]) * rates).sum(axis=2)
        self._by_link += (pressure[ahead] - pressure[behind]) * (reach * worth).sum(axis=1)
        self._by_link += self._growth * (rates * worth).sum(axis=1)

    def by_well(self) -> Floats:
        """[well, ij], for a move of one of the deck's cells."""
        return np.column_stack(list(map(self._wells.total, self._by_link))) / self._stride / 2
