"""Changes to the unknowns: Newton's updates, the guess for a new step, and phase changes."""

import numpy as np

from fieldplan.simulator.equations.assembly import Properties
from fieldplan.simulator.kernels.jit import inline, integer, kernel
from fieldplan.simulator.kernels.simd import Packed, load, unknowns
from fieldplan.simulator.linear.ordering import Indices
from fieldplan.simulator.physics.cells import (
    DISSOLVED_GAS,
    FREE_GAS,
    NEGATIVE_GAS,
    NEGATIVE_OIL,
    TRACE,
    VAPORISED_OIL,
    Unknowns,
    compaction_multipliers,
)
from fieldplan.simulator.physics.curves import line_at
from fieldplan.simulator.physics.fluid import Tables, constant
from fieldplan.simulator.physics.history_terms import RS_CAP, RV_CAP, limited_ratio

_MAX_PRESSURE_CHANGE = 0.3  # in one update, as a share of the pressure


@inline
def _saturated_ratio(tables: Tables, curve: int, pressure: float) -> float:
    line = line_at(tables.curves, curve, pressure)
    return max(line.intercept[2] + line.slope[2] * pressure, 0.0)


@inline
def _limited(state: Unknowns, cell: int, cap: int, saturated: float, oil: float) -> float:
    """Returns the Rs or Rv at which the other phase appears, at this oil saturation."""
    if len(state.history.values):
        return limited_ratio(state.history, cell, cap, constant(saturated), constant(oil))[0]
    return saturated


@inline
def _change_phases(tables: Tables, state: Unknowns, cells: Properties, cell: int) -> None:
    """Switches the third unknown where a phase has appeared or vanished, conserving its mass."""
    water, third, kind = state.values[cell, 1], state.values[cell, 2], state.third[cell]
    hydrocarbon = 1 - water
    if kind == FREE_GAS and (hydrocarbon < TRACE or 0 <= third <= hydrocarbon):
        return
    pvt, inverse_volume = tables.pvt[tables.rock[cell]["pvt"]], load(cells.inverse_volume, cell, 0)
    oil_per_gas = inverse_volume[1] / inverse_volume[2]
    if kind == NEGATIVE_GAS:
        if third > 0:
            kind, third = DISSOLVED_GAS, 0.0
    elif kind == NEGATIVE_OIL:
        if third < hydrocarbon:
            kind, third = VAPORISED_OIL, 0.0
    elif kind == DISSOLVED_GAS or (kind == FREE_GAS and third < 0 and tables.dissolved_gas):
        rs = _saturated_ratio(tables, pvt["saturated_oil"], state.values[cell, 0])
        rs = _limited(state, cell, integer(RS_CAP), rs, hydrocarbon)
        if kind == FREE_GAS:
            kind, third = DISSOLVED_GAS, max(rs + third / (hydrocarbon * oil_per_gas), 0.5 * rs)
        elif hydrocarbon < TRACE:
            kind, third = FREE_GAS, 0.0
        elif third > rs:
            kind, third = FREE_GAS, min((third - rs) * oil_per_gas, 0.05) * hydrocarbon
        elif third < 0:
            kind, third = NEGATIVE_GAS, max(third * oil_per_gas, -0.05) * hydrocarbon
    elif kind == VAPORISED_OIL or (third > hydrocarbon and tables.vaporised_oil):
        capillary = load(cells.pressure, cell, 0)[2] - load(cells.pressure, cell, 0)[1]
        rv = _saturated_ratio(tables, pvt["saturated_gas"], state.values[cell, 0] + capillary)
        rv = _limited(state, cell, integer(RV_CAP), rv, 0.0)
        if kind == FREE_GAS:
            kind, third = VAPORISED_OIL, max(rv - (third / hydrocarbon - 1) * oil_per_gas, 0.5 * rv)
        elif hydrocarbon < TRACE:
            kind, third = FREE_GAS, hydrocarbon
        elif third > rv:
            kind, third = FREE_GAS, (1 - min((third - rv) / oil_per_gas, 0.05)) * hydrocarbon
        elif third < 0:
            kind, third = NEGATIVE_OIL, (1 - max(third / oil_per_gas, -0.05)) * hydrocarbon
    state.values[cell, 2], state.third[cell] = third, kind


@kernel
def apply_update(
    tables: Tables,
    state: Unknowns,
    cells: Properties,
    update: Packed,
    damping: float,
    max_change: float,
    listed: Indices,
) -> None:
    """Subtracts the listed cells' update, chopped so that no saturation moves over `max_change`."""
    for cell in listed:
        change = load(update, cell, 0) * damping
        water = np.float64(change[1])
        gas = (
            np.float64(change[2])
            if unknowns(update) == 3 and state.third[cell] <= FREE_GAS
            else 0.0
        )
        share = max_change / max(max_change, abs(water), abs(gas), abs(water + gas))
        limit = _MAX_PRESSURE_CHANGE * state.values[cell, 0]
        state.values[cell, 0] -= max(-limit, min(change[0], limit))
        state.values[cell, 1] -= share * water
        if unknowns(update) == 3:
            state.values[cell, 2] -= share * change[2]
            _change_phases(tables, state, cells, cell)


@kernel
def extrapolate(
    state: Unknowns, before: Unknowns, update: Packed, share: float, pressure_share: float
) -> None:
    """Writes the update that extrapolates the last step's changes."""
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
    """Returns the mean pressure, Rs and Rv, weighted by hydrocarbon pore volume."""
    volume = pressure = rs = rv = 0.0
    for cell in range(len(state.third)):
        rock = tables.rock[cell]
        strain = (state.values[cell, 0] - rock["pressure"]) * rock["compressibility"]
        share = rock["pore_volume"] * (1 + strain) * max(1 - state.values[cell, 1], 1e-12)
        if len(tables.compaction):
            at = constant(state.values[cell, 0])
            share *= compaction_multipliers(tables, state, cell, at)[0][0]
        volume += share
        pressure += share * state.values[cell, 0]
        rs += share * cells.ratios[cell, 0]
        rv += share * cells.ratios[cell, 1]
    return pressure / volume, rs / volume, rv / volume
