"""A cell's primary unknowns, and the fluid properties that follow from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline, integer
from fieldplan.simulator.kernels.simd import Dual, dual
from fieldplan.simulator.model import KRG, KRW, Floats, Ints, Model
from fieldplan.simulator.physics.fluid import (
    Phase,
    Tables,
    compaction_at,
    constant,
    expansion,
    gas_at,
    oil_at,
    saturated_at,
    saturation_functions,
    three_phase_oil,
    water_at,
)
from fieldplan.simulator.physics.history_terms import (
    LEAST_PRESSURE,
    NO_HISTORY,
    RS_CAP,
    RV_CAP,
    HistoryTerms,
    limited_ratio,
    term,
)
from fieldplan.simulator.physics.scanning import scanned_functions

# What a cell's third unknown is: Sg while oil and gas are both there, else Rs or Rv.
FREE_GAS, DISSOLVED_GAS, VAPORISED_OIL = 0, 1, 2
# Extrapolated flows or a mass-balance correction may leave a cell a negative mass of gas or oil for
# a few steps. The unknown is then Sg again: below zero with no Rs, or above 1 - Sw with no Rv.
NEGATIVE_GAS, NEGATIVE_OIL = -1, -2
TRACE = 1e-6  # a saturation below this counts as no phase


class Unknowns(NamedTuple):
    """The primary unknowns of all cells, in the solver's order."""

    values: Floats  # [cell]: oil pressure, Sw and the third
    third: NDArray[np.int8]  # the kind of the third unknown, such as FREE_GAS
    history: HistoryTerms = NO_HISTORY  # of the time step that ends in this state

    def copy(self) -> "Unknowns":
        return Unknowns(self.values.copy(), self.third.copy(), self.history)

    def towards(self, other: "Unknowns", share: float) -> "Unknowns":
        """Interpolates a `share` of the way to another state.

        A third unknown whose kind differs between the two is taken from the nearer one.
        """
        values = self.values + share * (other.values - self.values)
        nearer, changed = self if share < 0.5 else other, self.third != other.third
        values[changed, 2] = nearer.values[changed, 2]
        return Unknowns(values, nearer.third.copy(), other.history)


class CellFluids(NamedTuple):
    """One cell's properties with their derivatives. Triples run over water, oil and gas."""

    pore_volume: Dual
    saturation: tuple[Dual, Dual, Dual]
    pressure: tuple[Dual, Dual, Dual]
    relative_permeability: tuple[Dual, Dual, Dual]
    water: Phase
    oil: Phase
    gas: Phase
    compaction: Dual  # the multiplier of transmissibility


def initial_unknowns(model: Model, order: Ints) -> Unknowns:
    state, fluids = model.initial, model.fluids
    has_oil, has_gas = 1 - state.water - state.gas > TRACE, state.gas > TRACE
    third = np.full(len(order), FREE_GAS, np.int8)
    third[has_oil & ~has_gas & fluids.dissolved_gas] = DISSOLVED_GAS
    third[has_gas & ~has_oil & fluids.vaporised_oil] = VAPORISED_OIL
    values = [state.pressure, state.water, np.choose(third, [state.gas, state.rs, state.rv])]
    return Unknowns(np.column_stack(values)[order], third[order])


@inline
def compaction_multipliers(
    tables: Tables, state: Unknowns, cell: int, pressure: Dual
) -> tuple[Dual, Dual]:
    """Returns the multipliers of pore volume and transmissibility in a model with compaction."""
    history = state.history
    if len(history.values) and history.values[cell, LEAST_PRESSURE] < pressure[0]:
        pressure = term(history, cell, integer(LEAST_PRESSURE))
    return compaction_at(tables, cell, pressure)


@inline
def rock_at(tables: Tables, state: Unknowns, cell: int, pressure: Dual) -> tuple[Dual, Dual]:
    """Returns a cell's pore volume, and compaction's multiplier of its transmissibilities."""
    rock = tables.rock[cell]
    strain = (pressure - rock["pressure"]) * rock["compressibility"]
    pore_volume = rock["pore_volume"] * expansion(strain)
    if len(tables.compaction):
        volume, flow = compaction_multipliers(tables, state, cell, pressure)
        return pore_volume * volume, flow
    return pore_volume, constant(1.0)


@inline
def cell_fluids(tables: Tables, state: Unknowns, cell: int, phases: int) -> CellFluids:
    """Evaluates one cell's properties from its unknowns."""
    rock, history = tables.rock[cell], state.history
    pvt = tables.pvt[rock["pvt"]]
    pressure = dual(state.values[cell, 0], 1.0, 0.0, 0.0)
    sw = dual(state.values[cell, 1], 0.0, 0.0 if len(history.seed) else 1.0, 0.0)
    sg = third = krg = gas_capillary = gas_pressure = nothing = constant(0.0)
    kind = FREE_GAS
    if phases == 3:
        third, kind = dual(state.values[cell, 2], 0.0, 0.0, 1.0), state.third[cell]
        if kind <= FREE_GAS:
            sg = third
        elif kind == VAPORISED_OIL:
            sg = 1.0 - sw
    so = 1.0 - sw - sg
    if len(tables.bounding_curves):
        krw, kro, krg, water_capillary, gas_capillary = scanned_functions(
            tables, history, cell, sw, sg, phases
        )
    else:
        krw, kro, water_capillary = saturation_functions(tables, cell, integer(KRW), sw)
        if phases == 3:
            krg, krog, gas_capillary = saturation_functions(tables, cell, integer(KRG), sg)
            kro = three_phase_oil(tables, cell, sw, sg, (krw, kro, krg, krog))
    water_pressure = pressure - water_capillary
    oil = saturated_at(tables.curves, pvt["saturated_oil"], pressure)
    gas = Phase(constant(1.0), nothing, nothing)
    if phases == 3:
        gas_pressure = pressure + gas_capillary
        gas = saturated_at(tables.curves, pvt["saturated_gas"], gas_pressure)
        rs, rv = oil.ratio, gas.ratio
        if len(history.values):
            rs = limited_ratio(history, cell, integer(RS_CAP), rs, so)
            rv = limited_ratio(history, cell, integer(RV_CAP), rv, so)
        if kind in (DISSOLVED_GAS, NEGATIVE_GAS):
            rs = third if kind > 0 else nothing
        if kind == DISSOLVED_GAS or rs[0] < oil.ratio[0]:
            oil = oil_at(tables.curves, pvt, pressure, rs)
        if kind in (VAPORISED_OIL, NEGATIVE_OIL):
            rv = third if kind > 0 else nothing
        if kind == VAPORISED_OIL or rv[0] < gas.ratio[0]:
            gas = gas_at(tables.curves, pvt, gas_pressure, rv)
    pore_volume, flow = rock_at(tables, state, cell, pressure)
    return CellFluids(
        pore_volume,
        (sw, so, sg),
        (water_pressure, pressure, gas_pressure),
        (krw, kro, krg),
        water_at(pvt, water_pressure),
        oil,
        gas,
        flow,
    )
