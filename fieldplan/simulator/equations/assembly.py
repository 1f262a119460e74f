"""The cells' properties, and their own terms of the residual and the Jacobian."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.blocks import derivatives
from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    Dual,
    Packed,
    PhaseVector,
    add,
    dual,
    load,
    packed,
    store,
    subtract,
    unknowns,
    vector_like,
)
from fieldplan.simulator.linear.amg import Singles
from fieldplan.simulator.linear.ordering import Indices, Mask
from fieldplan.simulator.linear.system import System, vector_width
from fieldplan.simulator.model import Floats, Ints
from fieldplan.simulator.physics.cells import Unknowns, cell_fluids
from fieldplan.simulator.physics.fluid import Tables, constant


class Properties(NamedTuple):
    """The phases' properties by cell, as PhaseVectors.

    Row 0 is the value, and the next rows are its derivatives by the cell's unknowns.
    """

    pressure: Packed  # the value alone, in double precision
    pressure_derivatives: Packed  # the derivatives alone
    gradient: Packed  # density times gravity
    mobility: Packed  # of the phase's own component, in surface volume
    carried: Packed  # of the gas in oil, and the oil in gas
    mass: Packed  # by component, in surface volume; the value alone
    inverse_volume: Packed  # the value alone
    # All that the water leg's faces need, in a tenth of the memory.
    water_pressure: Floats
    water: Packed  # its gradient and its mobility, each with the derivative by pressure
    ratios: Floats  # [cell]: Rs and Rv
    ratio_derivatives: Floats  # [cell, Rs or Rv, unknown]; set only with history variables
    compaction: Singles  # [cell]: the multiplier of transmissibility, as a Dual; or empty


def allocate_properties(cells: int, phases: int, compacts: bool) -> Properties:
    width = vector_width(phases)
    with_derivatives = (1 + phases, width)
    return Properties(
        packed(cells, (width,), np.float64),
        packed(cells, (phases, width), np.float32),
        packed(cells, with_derivatives, np.float32),
        packed(cells, with_derivatives, np.float32),
        packed(cells if phases == 3 else 0, with_derivatives, np.float32),
        packed(cells, (width,), np.float64),
        packed(cells, (width,), np.float32),
        np.zeros(cells),
        packed(cells, (4,), np.float32),
        np.zeros((cells, 2)),
        np.zeros((cells if phases == 3 else 0, 2, 3)),
        np.zeros((cells if compacts else 0, 4), np.float32),
    )


@inline
def gather(array: Packed, phases: tuple[Dual, Dual, Dual], part: int) -> PhaseVector:
    """Gathers the value (part 0) or one derivative of three phases into a PhaseVector."""
    return vector_like(array, phases[0][part], phases[1][part], phases[2][part])


@inline
def _store_duals(array: Packed, cell: int, phases: tuple[Dual, Dual, Dual]) -> None:
    store(array, cell, 0, gather(array, phases, 0))
    store(array, cell, 1, derivatives(array, phases))


@inline
def store_water(
    cells: Properties, cell: int, pressure: Dual, gradient: Dual, mobility: Dual
) -> None:
    cells.water_pressure[cell] = pressure[0]
    store(cells.water, cell, 0, dual(gradient[0], gradient[1], mobility[0], mobility[1]))


@inline
def _volume_weights(
    array: Packed, mass: tuple[Dual, Dual, Dual], water_scale: float
) -> PhaseVector:
    """Returns the true-IMPES weights of a cell's equations.

    The accumulation term of their weighted sum depends on pressure alone.
    """
    water, oil, gas = mass
    if unknowns(array) == 2:
        return vector_like(array, 1.0, -water[2] / oil[2], 0.0) / water_scale
    scale = 1 / ((oil[2] * gas[3] - gas[2] * oil[3]) * water_scale)
    return vector_like(
        array,
        1 / water_scale,
        (gas[2] * water[3] - water[2] * gas[3]) * scale,
        (water[2] * oil[3] - oil[2] * water[3]) * scale,
    )


@kernel
def accumulate(
    tables: Tables,
    state: Unknowns,
    cells: Properties,
    system: System,
    base: Packed,
    step: float,
    listed: Indices,
) -> None:
    """Evaluates the listed cells, and starts their equations with (mass - base) / step."""
    phases, per_day = unknowns(base), 1 / step
    for cell in listed:
        fluids = cell_fluids(tables, state, cell, phases)
        water, oil, gas = fluids.water, fluids.oil, fluids.gas
        weight = tables.pvt[tables.rock[cell]["pvt"]]["gradient"]
        kr, saturation = fluids.relative_permeability, fluids.saturation
        mobility = kr[0] * water.fluidity, kr[1] * oil.fluidity, kr[2] * gas.fluidity
        water_mass = fluids.pore_volume * saturation[0] * water.inverse_volume
        oil_mass = fluids.pore_volume * saturation[1] * oil.inverse_volume
        gas_mass = fluids.pore_volume * saturation[2] * gas.inverse_volume
        oil_gradient = oil.inverse_volume * weight[1]
        gas_gradient = gas.inverse_volume * weight[2]
        if phases == 3:
            oil_mass, gas_mass = oil_mass + gas.ratio * gas_mass, gas_mass + oil.ratio * oil_mass
            oil_gradient += oil.inverse_volume * oil.ratio * weight[2]
            gas_gradient += gas.inverse_volume * gas.ratio * weight[1]
            carried = constant(0.0), mobility[1] * oil.ratio, mobility[2] * gas.ratio
            _store_duals(cells.carried, cell, carried)
            cells.ratios[cell, 0], cells.ratios[cell, 1] = oil.ratio[0], gas.ratio[0]
            if len(state.history.values):
                for unknown in range(3):
                    cells.ratio_derivatives[cell, 0, unknown] = oil.ratio[1 + unknown]
                    cells.ratio_derivatives[cell, 1, unknown] = gas.ratio[1 + unknown]
        if len(cells.compaction):
            for part in range(4):
                cells.compaction[cell, part] = fluids.compaction[part]
        _store_duals(cells.mobility, cell, mobility)
        water_gradient = water.inverse_volume * weight[0]
        _store_duals(cells.gradient, cell, (water_gradient, oil_gradient, gas_gradient))
        store_water(cells, cell, fluids.pressure[0], water_gradient, mobility[0])
        inverse_volume = water.inverse_volume, oil.inverse_volume, gas.inverse_volume
        store(cells.inverse_volume, cell, 0, gather(cells.inverse_volume, inverse_volume, 0))
        store(cells.pressure, cell, 0, gather(cells.pressure, fluids.pressure, 0))

        mass = water_mass, oil_mass, gas_mass
        in_place = gather(base, mass, 0)
        store(cells.mass, cell, 0, in_place)
        store(system.residual, cell, 0, (in_place - load(base, cell, 0)) * per_day)
        of_pressure = derivatives(cells.pressure_derivatives, fluids.pressure)
        store(cells.pressure_derivatives, cell, 0, of_pressure)
        store(system.diagonal, cell, 0, derivatives(system.diagonal, mass) * per_day)
        weights = _volume_weights(system.volume_weights, mass, water.inverse_volume[0])
        store(system.volume_weights, cell, 0, weights)


@kernel
def add_influx(
    cells: Properties,
    system: System,
    into: Ints,
    supply: Floats,
    conductance: Floats,
    influx: Floats,
    included: Mask,
) -> None:
    """Adds aquifer influx to the `included` cells, and writes their connections' `influx`."""
    for conn in range(len(into)):
        cell = into[conn]
        if not included[cell]:
            continue
        influx[conn] = supply[conn] - conductance[conn] * cells.water_pressure[cell]
        subtract(system.residual, cell, 0, vector_like(system.residual, influx[conn], 0.0, 0.0))
        for unknown in range(unknowns(system.residual)):
            derivative = conductance[conn] * load(cells.pressure_derivatives, cell, unknown)[0]
            add(system.diagonal, cell, unknown, vector_like(system.diagonal, derivative, 0.0, 0.0))
