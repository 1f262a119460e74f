"""Converts the wells' surface rates to reservoir volumes, at the field's mean conditions."""

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import integer, kernel, routine
from fieldplan.simulator.model import GAS, OIL, WATER, Floats, Ints
from fieldplan.simulator.physics.fluid import Tables, phases_at
from fieldplan.simulator.wells.arrays import PRODUCES, RESERVOIR, Wells

Triple = tuple[float, float, float]


class ReservoirVolumes:
    """Each well counts reservoir volumes in the PVT region of its first connection."""

    def __init__(self, tables: Tables, arrays: Wells) -> None:
        self._tables, self._arrays, wells = tables, arrays, arrays.wells
        self._region, is_connected = np.zeros(len(wells), np.int64), wells["stop"] > wells["first"]
        first_cells = arrays.connections["cell"][wells["first"][is_connected]]
        self._region[is_connected] = tables.rock["pvt"][first_cells]
        self._observed = np.full((len(wells), 3), np.nan)

    def observe(self, number: int, rates: Triple | None) -> None:
        """Limits a well to the reservoir volume of these surface rates, or with None ends that."""
        self._observed[number] = np.nan if rates is None else rates

    def set_conditions(self, pressure: float, rs: float, rv: float) -> None:
        given = self._tables, self._arrays, self._region, self._observed
        direct_caller(3)(_set_conditions, *given, float(pressure), float(rs), float(rv))


@routine
def _volumes(
    tables: Tables, region: int, pressure: float, rs: float, rv: float
) -> tuple[Triple, Triple]:
    """Returns the reservoir volume of a surface unit of each phase, and of each component."""
    phases = phases_at(tables, region, pressure, rs, rv)
    water, oil = 1 / phases[WATER].inverse_volume[0], 1 / phases[OIL].inverse_volume[0]
    gas, overlap = 1 / phases[GAS].inverse_volume[0], max(1 - rs * rv, 1e-6)
    return (water, oil, gas), (water, (oil - rs * gas) / overlap, (gas - rv * oil) / overlap)


@kernel
def _set_conditions(
    tables: Tables,
    wells: Wells,
    region: Ints,
    observed: Floats,
    pressure: float,
    rs: float,
    rv: float,
) -> None:
    plain = _volumes(tables, integer(0), pressure, rs, rv)[0]
    for component in range(3):
        wells.volume_factor[component] = plain[component]
    for number in range(len(region)):
        well = wells.wells[number]
        plain, produced = _volumes(tables, region[number], pressure, rs, rv)
        weights = produced if well["injects"] == PRODUCES else plain
        for component in range(3):
            well["limit_weights"][RESERVOIR, component] = weights[component]
        water, oil, gas = observed[number, WATER], observed[number, OIL], observed[number, GAS]
        if not np.isnan(water):
            held = min(rs, gas / (oil + 1e-30)), min(rv, oil / (gas + 1e-30))
            weights = _volumes(tables, region[number], pressure, held[0], held[1])[1]
            well["limit"][RESERVOIR] = weights[0] * water + weights[1] * oil + weights[2] * gas
