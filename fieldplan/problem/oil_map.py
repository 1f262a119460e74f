"""A map of movable oil and flow capacity, and wells spread over it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fieldplan.job.well_types import Cell, WellType
from fieldplan.simulator.model import Floats, Model

_TRACE = 0.01  # of movable oil and gas, below which a cell is in the aquifer


class OilMap:
    """Movable oil and flow capacity (kh) by column [i, j], on the deck's first day.

    They are summed over the realizations that are added.
    """

    def __init__(self, shape: tuple[int, int], layers: range) -> None:
        self._layers = np.array(layers) - 1  # those that producers are open in
        self._oil, self._capacity, self._oil_capacity = (np.zeros(shape) for _ in range(3))
        self._aquifer = np.ones(shape, dtype=bool)

    def add(self, model: Model) -> None:
        grid, state, fluids = model.grid, model.initial, model.fluids

        def by_column(values: Floats | NDArray[np.bool_]) -> Floats:
            index = grid.index[self._layers]
            return np.asarray(np.where(index >= 0, values[index], 0.0).sum(axis=0).T)

        if fluids.saturation:
            residual = np.array([_residual_oil(region.water) for region in fluids.saturation])
            movable = (1 - state.water - state.gas - residual[fluids.saturation_region]).clip(0)
            dry = movable + state.gas > _TRACE
        else:  # the reader does not support this deck's fluids, so only the rock is mapped
            movable = np.ones_like(grid.pore_volume)
            dry = movable > 0
        permeability = np.sqrt(grid.permeability[:, 0] * grid.permeability[:, 1])
        capacity = permeability * grid.size[:, 2] * grid.net_to_gross
        self._oil += by_column(grid.pore_volume * movable)
        self._capacity += by_column(capacity)
        self._oil_capacity += by_column(capacity * movable)
        self._aquifer &= by_column(dry) == 0

    def merge(self, other: "OilMap") -> None:
        """Adds the realizations of another map."""
        self._oil += other._oil
        self._capacity += other._capacity
        self._oil_capacity += other._oil_capacity
        self._aquifer &= other._aquifer

    @property
    def columns_with_oil(self) -> int:
        """Or with gas, in any realization."""
        return int(np.count_nonzero(~self._aquifer))

    def in_aquifer(self, columns: Sequence[Cell]) -> bool:
        """Whether no realization has movable oil or gas in any of these columns."""
        return all(self._aquifer[i - 1, j - 1] for i, j in columns)

    def potential(self, kind: WellType) -> Floats:
        """How good each column is for this type of well, from near 0 to 1.

        Producers need oil and flow capacity, and injectors flow capacity near oil.
        """
        from scipy.ndimage import gaussian_filter

        if kind is WellType.PRODUCER:
            value = gaussian_filter(self._oil, 1.0) * np.sqrt(self._oil_capacity)
        else:
            value = np.sqrt(gaussian_filter(self._oil, 3.0) * self._capacity)
        return np.asarray(value / (value.max() or 1.0) + 1e-6)

    def properties(self) -> Floats:
        """[i, j, property]: each column's oil and flow capacity, and the oil around it."""
        from scipy.ndimage import gaussian_filter

        maps = [self._oil, gaussian_filter(self._oil, 1.5), gaussian_filter(self._oil, 3.0)]
        for capacity in (self._capacity, self._oil_capacity):
            maps += [np.log1p(10 * capacity / (capacity.max() or 1.0))]
        return np.stack([each / (each.max() or 1.0) for each in maps], axis=-1)

    def room(self, wells: Sequence[Cell], count: int) -> Floats:
        """How undrained each column is: 0 at a well, 1 beyond its area as one of `count` wells."""
        if not wells:
            return np.ones(self._oil.shape)
        reach = math.sqrt(max(int(np.count_nonzero(self._oil)), 1) / count)
        columns = np.moveaxis(np.indices(self._oil.shape), 0, -1) + 1
        nearest = np.linalg.norm(columns[:, :, None] - np.array(wells), axis=-1).min(axis=-1)
        return np.asarray(np.minimum(nearest / reach, 1.0) ** 2)


def _residual_oil(table: Floats) -> float:
    stopped = table[table[:, 2] <= 0, 0]
    return 1 - float(stopped[0] if len(stopped) else table[-1, 0])
