"""The residual and Jacobian of the cells: accumulation, and flow across faces."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    Dual,
    Packed,
    PhaseVector,
    add,
    derivatives,
    dual,
    load,
    load_block,
    packed,
    repeat,
    single,
    store,
    subtract,
    swap_oil_and_gas,
    unknowns,
    vector_like,
    where_positive,
)
from fieldplan.simulator.linear.amg import Singles
from fieldplan.simulator.linear.ordering import Indices, Mask, Ordering
from fieldplan.simulator.linear.system import System, vector_width
from fieldplan.simulator.model import Floats, Ints, Model
from fieldplan.simulator.physics.cells import Unknowns, cell_fluids
from fieldplan.simulator.physics.fluid import Tables, constant


class FaceTerms(NamedTuple):
    """The constant terms of the flux across each face, in the solver's order."""

    transmissibility: Singles
    half_drop: Singles  # half the depth of `low` below `high`
    threshold: Singles  # [face, 2], from `low` and from `high`; empty if there is none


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


def pack_faces(model: Model, ordering: Ordering) -> FaceTerms:
    graph, depth = ordering.levels[0], model.grid.depth[ordering.order]
    threshold = np.zeros((0, 2))
    if model.faces.threshold is not None:
        threshold = model.faces.threshold[ordering.faces]
        threshold = np.where(ordering.flipped[:, None], threshold[:, ::-1], threshold)
    half_drop = (depth[graph.low] - depth[graph.high]) / 2
    return FaceTerms(
        *(np.ascontiguousarray(a, np.float32) for a in (graph.strength, half_drop, threshold))
    )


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


@inline
def compaction_sum(cells: Properties, a: int, b: int) -> np.float32:
    """Returns twice a face's multiplier. As in OPM Flow 2026.04, that is the mean of its cells'."""
    if len(cells.compaction):
        return np.float32(max(cells.compaction[a, 0] + cells.compaction[b, 0], np.float32(1e-20)))
    return np.float32(2)


@inline
def _potential(
    faces: FaceTerms, cells: Properties, face: int, a: int, b: int
) -> tuple[PhaseVector, PhaseVector]:
    """Returns each phase's drop in potential from `a` to `b`, less any threshold pressure.

    Also returns the face's transmissibility, which is zero for a phase below the threshold.
    """
    zero = vector_like(cells.gradient, 0.0, 0.0, 0.0)
    potential = single(load(cells.pressure, a, 0) - load(cells.pressure, b, 0))
    potential -= (load(cells.gradient, a, 0) + load(cells.gradient, b, 0)) * faces.half_drop[face]
    conductance = zero + faces.transmissibility[face] * np.float32(0.5) * compaction_sum(
        cells, a, b
    )
    if len(faces.threshold):
        forward, back = potential - faces.threshold[face, 0], potential + faces.threshold[face, 1]
        potential = where_positive(forward, forward, where_positive(back, zero, back))
        conductance = where_positive(forward, conductance, where_positive(back, zero, conductance))
    return potential, conductance


@inline
def _flux(
    cells: Properties, a: int, b: int, potential: PhaseVector, conductance: PhaseVector
) -> tuple[PhaseVector, PhaseVector, PhaseVector]:
    """Returns the flux by component, and the upstream `mobility` and `carried` times T."""
    mobility = where_positive(potential, load(cells.mobility, a, 0), load(cells.mobility, b, 0))
    mobility *= conductance
    if unknowns(cells.mobility) == 2:
        return mobility * potential, mobility, mobility * np.float32(0)
    carried = where_positive(potential, load(cells.carried, a, 0), load(cells.carried, b, 0))
    carried *= conductance
    return mobility * potential + swap_oil_and_gas(carried * potential), mobility, carried


@kernel
def remove_fluxes(faces: FaceTerms, cells: Properties, system: System, listed: Indices) -> None:
    """Takes what `add_fluxes` added for these faces out of their cells' equations."""
    for face in listed:
        a, b = system.low[face], system.high[face]
        potential, conductance = _potential(faces, cells, face, a, b)
        flux = _flux(cells, a, b, potential, conductance)[0]
        subtract(system.residual, a, 0, flux)
        add(system.residual, b, 0, flux)
        add(system.diagonal, a, 0, load_block(system.lower, face, 0))
        add(system.diagonal, b, 0, load_block(system.upper, face, 0))


@kernel
def add_fluxes(faces: FaceTerms, cells: Properties, system: System, listed: Indices) -> None:
    """Adds the upwind fluxes across the listed faces to the residual and the Jacobian."""
    phases = unknowns(system.residual)
    zero = vector_like(system.diagonal, 0.0, 0.0, 0.0)
    for face in listed:
        a, b = system.low[face], system.high[face]
        half_drop, both = faces.half_drop[face], compaction_sum(cells, a, b)
        potential, conductance = _potential(faces, cells, face, a, b)
        flux, mobility, carried = _flux(cells, a, b, potential, conductance)
        add(system.residual, a, 0, flux)
        subtract(system.residual, b, 0, flux)

        drive = potential * conductance
        from_a = repeat(where_positive(potential, drive, zero))
        from_b = repeat(where_positive(potential, zero, drive))
        potential_by_a = load_block(cells.pressure_derivatives, a, 0)
        potential_by_a -= load_block(cells.gradient, a, 1) * half_drop
        potential_by_b = load_block(cells.pressure_derivatives, b, 0)
        potential_by_b += load_block(cells.gradient, b, 1) * half_drop
        by_a = repeat(mobility) * potential_by_a + load_block(cells.mobility, a, 1) * from_a
        by_b = load_block(cells.mobility, b, 1) * from_b - repeat(mobility) * potential_by_b
        if phases == 3:
            by_a += swap_oil_and_gas(
                repeat(carried) * potential_by_a + load_block(cells.carried, a, 1) * from_a
            )
            by_b += swap_oil_and_gas(
                load_block(cells.carried, b, 1) * from_b - repeat(carried) * potential_by_b
            )
        add(system.diagonal, a, 0, by_a)
        subtract(system.diagonal, b, 0, by_b)
        store(system.upper, face, 0, by_b)
        store(system.lower, face, 0, 0.0 - by_a)
        for unknown in range(phases if len(cells.compaction) else 0):
            of_a = flux * (cells.compaction[a, 1 + unknown] / both)
            of_b = flux * (cells.compaction[b, 1 + unknown] / both)
            add(system.diagonal, a, unknown, of_a)
            subtract(system.diagonal, b, unknown, of_b)
            add(system.upper, face, unknown, of_b)
            subtract(system.lower, face, unknown, of_a)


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
