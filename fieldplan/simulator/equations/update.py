"""Changes to the unknowns: Newton's updates, the guess for a new step, and phase changes."""

import numpy as np

from fieldplan.simulator.equations.assembly import Properties
from fieldplan.simulator.kernels.jit import inline, integer, kernel
from fieldplan.simulator.kernels.simd import Packed, load, unknowns
from fieldplan.simulator.physics.cells import (
    DISSOLVED_GAS,
    FREE_GAS,
    OVERDRAWN_GAS,
    OVERDRAWN_OIL,
    TRACE,
    VAPORISED_OIL,
    Unknowns,
)
from fieldplan.simulator.physics.curves import line_at
from fieldplan.simulator.physics.fluid import Tables, phases_holding

_PRESSURE_CHANGE = 0.3  # of the pressure, at most, in one update


@inline
def _saturated_ratio(tables: Tables, curve: int, pressure: float) -> float:
    line = line_at(tables.curves, curve, pressure)
    return max(line.intercept[2] + line.slope[2] * pressure, 0.0)


@inline
def _change_phases(tables: Tables, state: Unknowns, cells: Properties, cell: int) -> None:
    """Swaps the third unknown where a phase has come or gone, keeping the mass it stood for."""
    water, third, meaning = state.values[cell, 1], state.values[cell, 2], state.third[cell]
    room = 1 - water
    if meaning == FREE_GAS and (room < TRACE or 0 <= third <= room):
        return
    pvt, inverse_volume = tables.pvt[tables.rock[cell]["pvt"]], load(cells.inverse_volume, cell, 0)
    oil_per_gas = inverse_volume[1] / inverse_volume[2]
    if meaning == OVERDRAWN_GAS:
        if third > 0:
            meaning, third = DISSOLVED_GAS, 0.0
    elif meaning == OVERDRAWN_OIL:
        if third < room:
            meaning, third = VAPORISED_OIL, 0.0
    elif meaning == DISSOLVED_GAS or (meaning == FREE_GAS and third < 0 and tables.dissolved_gas):
        rs = _saturated_ratio(tables, pvt["saturated_oil"], state.values[cell, 0])
        rs = min(rs, state.rs_cap[cell])
        if meaning == FREE_GAS:
            meaning, third = DISSOLVED_GAS, max(rs + third / (room * oil_per_gas), 0.5 * rs)
        elif room < TRACE:
            meaning, third = FREE_GAS, 0.0
        elif third > rs:
            meaning, third = FREE_GAS, min((third - rs) * oil_per_gas, 0.05) * room
        elif third < 0:
            meaning, third = OVERDRAWN_GAS, max(third * oil_per_gas, -0.05) * room
    elif meaning == VAPORISED_OIL or (third > room and tables.vaporised_oil):
        capillary = load(cells.pressure, cell, 0)[2] - load(cells.pressure, cell, 0)[1]
        rv = _saturated_ratio(tables, pvt["saturated_gas"], state.values[cell, 0] + capillary)
        if meaning == FREE_GAS:
            meaning, third = VAPORISED_OIL, max(rv - (third / room - 1) * oil_per_gas, 0.5 * rv)
        elif room < TRACE:
            meaning, third = FREE_GAS, room
        elif third > rv:
            meaning, third = FREE_GAS, (1 - min((third - rv) / oil_per_gas, 0.05)) * room
        elif third < 0:
            meaning, third = OVERDRAWN_OIL, (1 - max(third / oil_per_gas, -0.05)) * room
    state.values[cell, 2], state.third[cell] = third, meaning


@kernel
def apply_update(
    tables: Tables, state: Unknowns, cells: Properties, update: Packed, damping: float, most: float
) -> None:
    """Subtracts the update, shortened in each cell so that no saturation moves more than `most`."""
    for cell in range(len(state.third)):
        change = load(update, cell, 0) * damping
        water = np.float64(change[1])
        gas = (
            np.float64(change[2])
            if unknowns(update) == 3 and state.third[cell] <= FREE_GAS
            else 0.0
        )
        share = most / max(most, abs(water), abs(gas), abs(water + gas))
        limit = _PRESSURE_CHANGE * state.values[cell, 0]
        state.values[cell, 0] -= max(-limit, min(change[0], limit))
        state.values[cell, 1] -= share * water
        if unknowns(update) == 3:
            state.values[cell, 2] -= share * change[2]
            _change_phases(tables, state, cells, cell)


@kernel
def extrapolate(
    state: Unknowns, before: Unknowns, update: Packed, share: float, pressure_share: float
) -> None:
    """Writes the update that carries the last step's changes on."""
    for cell in range(len(state.third)):
        change = update[cell]["v"]
        change[0] = pressure_share * (before.values[cell, 0] - state.values[cell, 0])
        change[1] = share * (before.values[cell, 1] - state.values[cell, 1])
        if unknowns(update) == 3:
            same = state.third[cell] == before.third[cell]
            change[2] = share * (before.values[cell, 2] - state.values[cell, 2]) if same else 0.0


@kernel
def field_conditions(
    tables: Tables, state: Unknowns, cells: Properties
) -> tuple[float, float, float]:
    """The mean pressure, Rs and Rv in the hydrocarbons."""
    volume = pressure = rs = rv = 0.0
    for cell in range(len(state.third)):
        rock = tables.rock[cell]
        squeeze = (state.values[cell, 0] - rock["pressure"]) * rock["compressibility"]
        share = rock["pore_volume"] * (1 + squeeze) * max(1 - state.values[cell, 1], 1e-12)
        volume += share
        pressure += share * state.values[cell, 0]
        rs += share * cells.ratios[cell, 0]
        rv += share * cells.ratios[cell, 1]
    return pressure / volume, rs / volume, rv / volume


@kernel
def inverse_volumes(
    tables: Tables, pressure: float, rs: float, rv: float
) -> tuple[float, float, float]:
    """1 / B of water, oil and gas in the first PVT region."""
    water, oil, gas = phases_holding(tables, integer(0), pressure, rs, rv)
    return water.inverse_volume[0], oil.inverse_volume[0], gas.inverse_volume[0]
