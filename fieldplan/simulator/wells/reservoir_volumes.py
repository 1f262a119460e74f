"""Converts the wells' surface rates to reservoir volumes, at the field's mean conditions."""

import numpy as np

from fieldplan.simulator.equations.update import inverse_volumes
from fieldplan.simulator.physics.fluid import Tables
from fieldplan.simulator.wells.arrays import PRODUCES, RESERVOIR, Wells


class ReservoirVolumes:
    """Each well counts reservoir volumes in the PVT region of its first connection."""

    def __init__(self, tables: Tables, arrays: Wells) -> None:
        self._tables, self._volume_factor, wells = tables, arrays.volume_factor, arrays.wells
        self._injects, self._limit = wells["injects"], wells["limit"]
        self._weights = wells["limit_weights"]
        self._region, is_connected = np.zeros(len(wells), np.int64), wells["stop"] > wells["first"]
        first_cells = arrays.connections["cell"][wells["first"][is_connected]]
        self._region[is_connected] = tables.rock["pvt"][first_cells]
        self._observed: dict[int, tuple[float, float, float]] = {}

    def observe(self, number: int, rates: tuple[float, float, float] | None) -> None:
        """Limits a well to the reservoir volume of these surface rates, or with None ends that."""
        self._observed.pop(number, None)
        if rates is not None:
            self._observed[number] = rates

    def set_conditions(self, pressure: float, rs: float, rv: float) -> None:
        produces = (self._injects == PRODUCES)[:, None]
        for region in {0, *self._region.tolist()}:
            plain, produced = self._volumes(region, pressure, rs, rv)
            if region == 0:
                self._volume_factor[:] = plain
            weights, members = np.where(produces, produced, plain), self._region == region
            self._weights[members, RESERVOIR] = weights[members]
        for number, (water, oil, gas) in self._observed.items():
            held = min(rs, gas / (oil + 1e-30)), min(rv, oil / (gas + 1e-30))
            _, produced = self._volumes(int(self._region[number]), pressure, *held)
            self._limit[number, RESERVOIR] = np.dot(produced, (water, oil, gas))

    def _volumes(
        self, region: int, pressure: float, rs: float, rv: float
    ) -> tuple[list[float], list[float]]:
        """Returns the reservoir volume of a surface unit of each phase, and of each component."""
        water, oil, gas = (1 / b for b in inverse_volumes(self._tables, region, pressure, rs, rv))
        overlap = max(1 - rs * rv, 1e-6)
        return [water, oil, gas], [water, (oil - rs * gas) / overlap, (gas - rv * oil) / overlap]
