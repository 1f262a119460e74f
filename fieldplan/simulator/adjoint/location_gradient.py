"""The well-location gradient: how the objective changes as each well moves along i and j.

A well that moves takes its fluids from other cells, at other pressures, through other rock. Each
effect is a central difference between the cells on either side, so the well's own pressure cone,
which moves with it, cancels. The result guides a search. It is not an exact derivative, since a
well moves by whole cells.
"""

import numpy as np

from fieldplan.simulator.adjoint.connection_gradient import ConnectionTerms
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.well_set import WellSet

# All the rock from the wellbore to the next cell changes as a well moves. The connection factor
# stands for only two thirds of its resistance.
_NEAR_WELL_FACTOR = 1.5


class LocationGradient:
    """Sums the well-location gradient over the time steps, from the Lagrange multipliers."""

    def __init__(self, discrete: DiscreteModel, wells: WellSet) -> None:
        self._wells, self._size = wells, discrete.phases
        grid, counts = discrete.fine_grid, [len(deck_cells) for deck_cells in wells.deck_cells]
        own = np.array(
            [at for deck_cells in wells.deck_cells for at in sorted(deck_cells)], np.int64
        )
        own = own.reshape(-1, 3) - 1
        # [side, axis, connected cell]. The well's own cell stands in for an inactive neighbour.
        strides = discrete.widths[discrete.parent[grid.index[tuple(own.T[::-1])]]].T
        shifts = np.multiply.outer([1, -1], strides[:, :, None] * np.eye(2, 3, dtype=int)[:, None])
        beside = (own + shifts).clip(0, np.subtract(grid.shape, 1))
        cells = grid.index[beside[..., 2], beside[..., 1], beside[..., 0]]
        cells = np.where(cells >= 0, cells, grid.index[own[:, 2], own[:, 1], own[:, 0]])

        first = np.cumsum([0, *counts])[:-1]
        self._strides = strides[:, first]
        self._beside = discrete.ordering.position[discrete.parent[cells[..., first]]]
        k, height = grid.permeability[cells], grid.size[cells, 2] * grid.net_to_gross[cells]
        ahead, behind = np.add.reduceat(np.sqrt(k[..., 0] * k[..., 1]) * height, first, axis=2)
        self._kh_change = _NEAR_WELL_FACTOR * 2 * (ahead - behind) / (ahead + behind + 1e-30)
        self._by_connection = np.zeros((2, len(counts)))

    def add(self, terms: ConnectionTerms, multipliers: Floats, pressure: Floats) -> None:
        """Adds the step that the wells' arrays now hold."""
        rates = self._wells.arrays.connections["rate"][:, : self._size]
        ahead, behind = self._beside
        self._by_connection += ((multipliers[ahead] - multipliers[behind]) * rates).sum(axis=2)
        self._by_connection += (pressure[ahead] - pressure[behind]) * terms.by_pressure
        self._by_connection += self._kh_change * terms.by_factor

    def by_well(self) -> Floats:
        """Returns the gradient as [well, ij], for a move of one of the deck's cells."""
        return (
            np.column_stack(list(map(self._wells.total, self._by_connection / self._strides))) / 2
        )
