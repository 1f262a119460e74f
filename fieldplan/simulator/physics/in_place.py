"""The fluids that a model holds on day zero."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import (
    GAS,
    OIL,
    PCOG,
    PCOW,
    WATER,
    Floats,
    Fluids,
    Model,
    PvtRegion,
    State,
)
from fieldplan.simulator.physics.scaling import curve_at
from fieldplan.simulator.physics.tables import (
    expansion,
    extrapolate,
    gas_inverse_volume,
    oil_inverse_volume,
    saturated_rs,
    saturated_rv,
    water_inverse_volume,
)

TRACE = 1e-6  # a saturation below this counts as no phase


class Phases(NamedTuple):
    """The phases' properties, each by [phase, cell]."""

    saturation: Floats
    pressure: Floats
    ratio: Floats  # zero, Rs and Rv
    inverse_volume: Floats  # 1 / B
    gradient: Floats  # hydrostatic: pressure per unit of depth


def volumes_in_place(model: Model) -> tuple[float, float, float]:
    """Returns the surface volumes of water, oil and gas, dissolved and vaporised included."""
    fluids, phases = model.fluids, phases_of(model.fluids, model.initial)
    strain = fluids.rock_compressibility * (model.initial.pressure - fluids.rock_pressure)
    pore_volume = model.grid.pore_volume * expansion(strain)
    if compaction := fluids.compaction:
        effective = model.initial.pressure - compaction.reference
        for number, table in enumerate(compaction.tables):
            here = compaction.region == number
            pore_volume[here] *= extrapolate(effective[here], table[:, 0], table[:, 1])
    free = phases.saturation * phases.inverse_volume * pore_volume
    water, oil, gas = free.sum(axis=1)
    _, dissolved, vaporised = (free * phases.ratio).sum(axis=1)
    return float(water), float(oil + vaporised), float(gas + dissolved)


def phases_of(fluids: Fluids, state: State) -> Phases:
    """Evaluates a state as the solver does.

    The state's Rs counts only in oil with no free gas, and its Rv only in gas with no oil.
    Elsewhere they are saturated.
    """
    cells = np.arange(len(state.pressure))
    saturation = np.array([state.water, 1 - state.water - state.gas, state.gas])
    pressure = np.tile(state.pressure, (3, 1))
    pressure[WATER] -= curve_at(fluids, PCOW, cells, state.water)
    pressure[GAS] += curve_at(fluids, PCOG, cells, state.gas)
    _, has_oil, has_gas = saturation > TRACE
    ratio, inverse_volume, gradient = np.zeros((3, *pressure.shape))
    for number, pvt in enumerate(fluids.pvt):
        here = np.flatnonzero(fluids.pvt_region == number)
        if fluids.dissolved_gas:
            most = saturated_rs(pvt.oil, pressure[OIL, here])
            ratio[OIL, here] = np.where((has_oil & ~has_gas)[here], state.rs[here], most)
        if fluids.vaporised_oil and pvt.gas:
            most = saturated_rv(pvt.gas, pressure[GAS, here])
            ratio[GAS, here] = np.where((has_gas & ~has_oil)[here], state.rv[here], most)
        for phase in (WATER, OIL, GAS):
            found = phase_at(pvt, phase, pressure[phase, here], ratio[phase, here])
            inverse_volume[phase, here], gradient[phase, here] = found
    return Phases(saturation, pressure, ratio, inverse_volume, gradient)


def phase_at(pvt: PvtRegion, phase: int, pressure: Floats, ratio: Floats) -> tuple[Floats, Floats]:
    """Returns 1 / B and the pressure gradient of a phase with this Rs or Rv."""
    water, oil, gas = pvt.surface_gradient
    if phase == WATER:
        inverse_volume = water_inverse_volume(pvt.water, pressure)
        return inverse_volume, inverse_volume * water
    if phase == OIL:
        inverse_volume = oil_inverse_volume(pvt.oil, pressure, ratio)
        return inverse_volume, inverse_volume * (oil + ratio * gas)
    inverse_volume = gas_inverse_volume(pvt.gas, pressure, ratio) if pvt.gas else 0 * pressure
    return inverse_volume, inverse_volume * (gas + ratio * oil)
