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
    constant,
    expansion,
    gas_at,
    oil_at,
    saturated_at,
    saturation_functions,
    three_phase_oil,
    water_at,
)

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
    rs_cap: Floats  # the most gas that the cell's oil may hold in this step
    by_cap: bool = False  # makes the third derivative that by `rs_cap`, for the adjoint

    def copy(self) -> "Unknowns":
        return Unknowns(self.values.copy(), self.third.copy(), self.rs_cap)

    def towards(self, other: "Unknowns", share: float) -> "Unknowns":
        """Interpolates a `share` of the way to another state.

        A third unknown whose kind differs between the two is taken from the nearer one.
        """
        values = self.values + share * (other.values - self.values)
        nearer, changed = self if share < 0.5 else other, self.third != other.third
        values[changed, 2] = nearer.values[changed, 2]
        return Unknowns(values, nearer.third.copy(), other.rs_cap)


class CellFluids(NamedTuple):
    """One cell's properties with their derivatives. Triples run over water, oil and gas."""

    pore_volume: Dual
    saturation: tuple[Dual, Dual, Dual]
    pressure: tuple[Dual, Dual, Dual]
    relative_permeability: tuple[Dual, Dual, Dual]
    water: Phase
    oil: Phase
    gas: Phase


def initial_unknowns(model: Model, order: Ints) -> Unknowns:
    state, fluids = model.initial, model.fluids
    has_oil, has_gas = 1 - state.water - state.gas > TRACE, state.gas > TRACE
    third = np.full(len(order), FREE_GAS, np.int8)
    third[has_oil & ~has_gas & fluids.dissolved_gas] = DISSOLVED_GAS
    third[has_gas & ~has_oil & fluids.vaporised_oil] = VAPORISED_OIL
    values = [state.pressure, state.water, np.choose(third, [state.gas, state.rs, state.rv])]
    return Unknowns(np.column_stack(values)[order], third[order], np.full(len(order), np.inf))


@inline
def cell_fluids(tables: Tables, state: Unknowns, cell: int, phases: int) -> CellFluids:
    """Evaluates one cell's properties from its unknowns."""
    rock = tables.rock[cell]
    pvt = tables.pvt[rock["pvt"]]
    pressure = dual(state.values[cell, 0], 1.0, 0.0, 0.0)
    sw = dual(state.values[cell, 1], 0.0, 1.0, 0.0)
    sg = krg = gas_pressure = nothing = constant(0.0)
    krw, kro, water_capillary = saturation_functions(tables, cell, integer(KRW), sw)
    water_pressure = pressure - water_capillary
    oil = saturated_at(tables.curves, pvt["saturated_oil"], pressure)
    gas = Phase(constant(1.0), nothing, nothing)
    if phases == 3:
        third, kind = (
            dual(state.values[cell, 2], 0.0, 0.0, 1.0 - state.by_cap),
            state.third[cell],
        )
        if kind <= FREE_GAS:
            sg = third
        elif kind == VAPORISED_OIL:
            sg = 1.0 - sw
        cap, by_cap = state.rs_cap[cell], 1.0 * state.by_cap
        if kind == NEGATIVE_GAS:
            cap = by_cap = 0.0
        if kind == DISSOLVED_GAS or oil.ratio[0] > cap:
            rs = third if kind == DISSOLVED_GAS else dual(cap, 0.0, 0.0, by_cap)
            oil = oil_at(tables.curves, pvt, pressure, rs)
        krg, krog, gas_capillary = saturation_functions(tables, cell, integer(KRG), sg)
        gas_pressure = pressure + gas_capillary
        if kind in (VAPORISED_OIL, NEGATIVE_OIL):
            gas = gas_at(tables.curves, pvt, gas_pressure, third if kind > 0 else nothing)
        else:
            gas = saturated_at(tables.curves, pvt["saturated_gas"], gas_pressure)
        kro = three_phase_oil(tables, cell, sw, sg, (krw, kro, krg, krog))
    return CellFluids(
        rock["pore_volume"] * expansion((pressure - rock["pressure"]) * rock["compressibility"]),
        (sw, 1.0 - sw - sg, sg),
        (water_pressure, pressure, gas_pressure),
        (krw, kro, krg),
        water_at(pvt, water_pressure),
        oil,
        gas,
    )
