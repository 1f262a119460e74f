"""The residual and Jacobian of the cells: accumulation, and flow across faces."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    Dual,
    Lanes,
    Packed,
    add,
    lanes_like,
    load,
    packed,
    single,
    store,
    subtract,
    swap_oil_and_gas,
    unknowns,
    where_positive,
)
from fieldplan.simulator.linear.amg import Singles
from fieldplan.simulator.linear.cpr import System
from fieldplan.simulator.linear.ordering import Mesh
from fieldplan.simulator.model import Floats, Ints, Model
from fieldplan.simulator.physics.cells import Unknowns, cell_fluids
from fieldplan.simulator.physics.fluid import Tables, constant


class Links(NamedTuple):
    """By face, in the solver's order."""

    transmissibility: Singles
    half_drop: Singles  # half the depth of `low` below `high`
    threshold: Singles  # [face, 2], from `low` and from `high`; empty if there is none


class Properties(NamedTuple):
    """By cell, with a lane for each phase. Row 0 is the value, the next rows its derivatives."""

    pressure: Packed  # the value alone, in double precision
    pressure_slope: Packed  # the derivatives alone
    gradient: Packed  # density times gravity
    mobility: Packed  # of the phase's own component, in surface volume
    carried: Packed  # of the gas in oil, and the oil in gas
    mass: Packed  # by component, in surface volume; the value alone
    inverse_volume: Packed  # the value alone
    ratios: Floats  # [cell]: Rs, Rv and the derivatives of Rs


def pack_links(model: Model, mesh: Mesh) -> Links:
    graph, depth = mesh.levels[0], model.grid.depth[mesh.order]
    threshold = np.zeros((0, 2))
    if model.faces.threshold is not None:
        threshold = model.faces.threshold[mesh.faces]
        threshold = np.where(mesh.flipped[:, None], threshold[:, ::-1], threshold)
    half_drop = (depth[graph.low] - depth[graph.high]) / 2
    return Links(
        *(np.ascontiguousarray(a, np.float32) for a in (graph.strength, half_drop, threshold))
    )


def allocate_properties(cells: int, phases: int) -> Properties:
    width = 2 if phases == 2 else 4
    sloped = (1 + phases, width)
    return Properties(
        packed(cells, (width,), np.float64),
        packed(cells, (phases, width), np.float32),
        packed(cells, sloped, np.float32),
        packed(cells, sloped, np.float32),
        packed(cells if phases == 3 else 0, sloped, np.float32),
        packed(cells, (width,), np.float64),
        packed(cells, (width,), np.float32),
        np.zeros((cells, 5 if phases == 3 else 2)),
    )


@inline
def across(array: Packed, phases: tuple[Dual, Dual, Dual], part: int) -> Lanes:
    """The value (part 0) or one derivative of three phases, as a vector that fits the array."""
    return lanes_like(array, phases[0][part], phases[1][part], phases[2][part])


@inline
def _keep(array: Packed, cell: int, phases: tuple[Dual, Dual, Dual]) -> None:
    for part in range(1 + unknowns(array)):
        store(array, cell, part, across(array, phases, part))


@inline
def _volume_weights(array: Packed, mass: tuple[Dual, Dual, Dual], water_scale: float) -> Lanes:
    """The sum of a cell's equations whose accumulation depends on pressure alone."""
    water, oil, gas = mass
    if unknowns(array) == 2:
        return lanes_like(array, 1.0, -water[2] / oil[2], 0.0) / water_scale
    scale = 1 / ((oil[2] * gas[3] - gas[2] * oil[3]) * water_scale)
    return lanes_like(
        array,
        1 / water_scale,
        (gas[2] * water[3] - water[2] * gas[3]) * scale,
        (water[2] * oil[3] - oil[2] * water[3]) * scale,
    )


@kernel
def accumulate(
    tables: Tables, state: Unknowns, cells: Properties, system: System, base: Packed, step: float
) -> None:
    """Evaluates every cell, and starts its equations with (mass - base) / step."""
    phases, per_day = unknowns(base), 1 / step
    for cell in range(len(tables.rock)):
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
            _keep(cells.carried, cell, carried)
            cells.ratios[cell, 0], cells.ratios[cell, 1] = oil.ratio[0], gas.ratio[0]
            for unknown in range(3):
                cells.ratios[cell, 2 + unknown] = oil.ratio[1 + unknown]
        _keep(cells.mobility, cell, mobility)
        _keep(cells.gradient, cell, (water.inverse_volume * weight[0], oil_gradient, gas_gradient))
        inverse_volume = water.inverse_volume, oil.inverse_volume, gas.inverse_volume
        store(cells.inverse_volume, cell, 0, across(cells.inverse_volume, inverse_volume, 0))
        store(cells.pressure, cell, 0, across(cells.pressure, fluids.pressure, 0))

        mass = water_mass, oil_mass, gas_mass
        held = across(base, mass, 0)
        store(cells.mass, cell, 0, held)
        store(system.residual, cell, 0, (held - load(base, cell, 0)) * per_day)
        for unknown in range(phases):
            slope = across(cells.pressure_slope, fluids.pressure, 1 + unknown)
            store(cells.pressure_slope, cell, unknown, slope)
            store(system.diagonal, cell, unknown, across(base, mass, 1 + unknown) * per_day)
        weights = _volume_weights(system.volume_weights, mass, water.inverse_volume[0])
        store(system.volume_weights, cell, 0, weights)


@kernel
def add_fluxes(links: Links, cells: Properties, system: System) -> None:
    """Upwind flow of all phases at once, one lane each."""
    phases = unknowns(system.residual)
    zero = lanes_like(system.diagonal, 0.0, 0.0, 0.0)
    for face in range(len(links.transmissibility)):
        a, b = system.low[face], system.high[face]
        transmissibility, half_drop = links.transmissibility[face], links.half_drop[face]
        drive = single(load(cells.pressure, a, 0) - load(cells.pressure, b, 0))
        drive -= (load(cells.gradient, a, 0) + load(cells.gradient, b, 0)) * half_drop
        conductance = zero + transmissibility
        if len(links.threshold):
            forward, back = drive - links.threshold[face, 0], drive + links.threshold[face, 1]
            drive = where_positive(forward, forward, where_positive(back, zero, back))
            conductance = where_positive(
                forward, conductance, where_positive(back, zero, conductance)
            )
        from_a = where_positive(drive, drive * transmissibility, zero)
        from_b = where_positive(drive, zero, drive * transmissibility)

        mobility = where_positive(drive, load(cells.mobility, a, 0), load(cells.mobility, b, 0))
        mobility *= conductance
        flux, carried = mobility * drive, zero
        if phases == 3:
            carried = where_positive(drive, load(cells.carried, a, 0), load(cells.carried, b, 0))
            carried *= conductance
            flux += swap_oil_and_gas(carried * drive)
        add(system.residual, a, 0, flux)
        subtract(system.residual, b, 0, flux)

        for unknown in range(phases):
            row = 1 + unknown
            push = load(cells.pressure_slope, a, unknown) - load(cells.gradient, a, row) * half_drop
            resist = (
                load(cells.pressure_slope, b, unknown) + load(cells.gradient, b, row) * half_drop
            )
            by_a = mobility * push + load(cells.mobility, a, row) * from_a
            by_b = load(cells.mobility, b, row) * from_b - mobility * resist
            if phases == 3:
                by_a += swap_oil_and_gas(carried * push + load(cells.carried, a, row) * from_a)
                by_b += swap_oil_and_gas(load(cells.carried, b, row) * from_b - carried * resist)
            add(system.diagonal, a, unknown, by_a)
            subtract(system.diagonal, b, unknown, by_b)
            store(system.upper, face, unknown, by_b)
            store(system.lower, face, unknown, zero - by_a)


@kernel
def add_influx(
    cells: Properties,
    system: System,
    into: Ints,
    supply: Floats,
    conductance: Floats,
    influx: Floats,
) -> None:
    """Water from aquifers. Also writes the influx into each connected cell."""
    for link in range(len(into)):
        cell = into[link]
        influx[link] = supply[link] - conductance[link] * load(cells.pressure, cell, 0)[0]
        subtract(system.residual, cell, 0, lanes_like(system.residual, influx[link], 0.0, 0.0))
        for unknown in range(unknowns(system.residual)):
            slope = conductance[link] * load(cells.pressure_slope, cell, unknown)[0]
            add(system.diagonal, cell, unknown, lanes_like(system.diagonal, slope, 0.0, 0.0))


@kernel
def measure(tables: Tables, system: System, volume: Floats) -> tuple[float, float, float]:
    """The residual in reservoir volume per day: the worst cell's over its pore volume, the sum of
    all cells' sizes, and the largest net sum for a component."""
    scale = lanes_like(system.residual, volume[0], volume[1], volume[2])
    net = spread = worst = scale * 0.0
    for cell in range(len(tables.rock)):
        error = load(system.residual, cell, 0) * scale
        size = where_positive(error, error, 0.0 - error)
        net += error
        spread += size
        size = size / tables.rock[cell]["pore_volume"]
        worst = where_positive(size - worst, size, worst)
    largest = summed = imbalance = 0.0
    for component in range(unknowns(system.residual)):
        largest = max(largest, worst[component])
        summed += spread[component]
        imbalance = max(imbalance, abs(net[component]))
    return largest, summed, imbalance
