"""The wells' terms in Newton's equations. Each well is a node whose one unknown is its BHP."""

from fieldplan.simulator.equations.assembly import across
from fieldplan.simulator.kernels.jit import inline, kernel, routine
from fieldplan.simulator.kernels.simd import add, dual, lanes_like, load_dual, store, unknowns
from fieldplan.simulator.linear.cpr import System
from fieldplan.simulator.physics.cells import Unknowns, cell_fluids
from fieldplan.simulator.physics.fluid import Tables, constant
from fieldplan.simulator.wells.wellbore import (
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    PRODUCES,
    RATE,
    REACH,
    TOTAL_MOBILITY,
    VOLUME,
    Flow,
    Wells,
    injectivity,
    may_flow,
    settle,
    weigh_column,
)


@kernel
def sample_cells(tables: Tables, state: Unknowns, wells: Wells, system: System) -> None:
    """Evaluates the fluids in each connected cell."""
    phases = unknowns(system.residual)
    for link in range(len(wells.connections)):
        connection = wells.connections[link]
        fluids = cell_fluids(tables, state, connection["cell"], phases)
        water, oil, gas, kr = fluids.water, fluids.oil, fluids.gas, fluids.relative_permeability
        by_phase = kr[0] * water.fluidity, kr[1] * oil.fluidity, kr[2] * gas.fluidity
        rs = oil.ratio if phases == 3 else constant(0.0)
        mobility = (
            by_phase[0],
            by_phase[1] + gas.ratio * by_phase[2],
            by_phase[2] + rs * by_phase[1],
        )
        swell = 1.0 / water.inverse_volume, 1.0 / oil.inverse_volume, 1.0 / gas.inverse_volume
        overlap = 1.0 - rs * gas.ratio
        volume = (
            swell[0],
            (swell[1] - rs * swell[2]) / overlap,
            (swell[2] - gas.ratio * swell[1]) / overlap,
        )
        for component in range(3):
            store(wells.fluids, link, MOBILITY + component, mobility[component])
            store(wells.fluids, link, VOLUME + component, volume[component])
        moving = by_phase[0] * swell[0] + by_phase[1] * swell[1] + by_phase[2] * swell[2]
        store(wells.fluids, link, TOTAL_MOBILITY, moving)
        store(wells.values, link, 0, across(wells.values, mobility, 0))
        connection["pressure"] = fluids.pressure[1][0]


@kernel
def update_heads(tables: Tables, wells: Wells, passes: int) -> None:
    for number in range(len(wells.wells)):
        for _ in range(0 if wells.wells[number]["shut"] else passes):
            weigh_column(tables, wells, number, settle(wells, number))


@kernel
def settle_wells(wells: Wells) -> None:
    """Finds each well's rates without touching the equations."""
    for number in range(len(wells.wells)):
        _settle(wells, number)


@routine
def _settle(wells: Wells, number: int) -> Flow:
    well, nothing = wells.wells[number], lanes_like(wells.values, 0.0, 0.0, 0.0)
    flow = Flow(nothing, 0.0, nothing, 0.0) if well["shut"] else settle(wells, number)
    for component in range(3):
        well["rate"][component] = flow.rate[component]
        injected = (well["injects"] == component) / wells.volume[component]
        well["stream"][component] = (
            flow.mixture[component] if well["injects"] == PRODUCES else injected
        )
    return flow


@inline
def _held_quantity(wells: Wells, number: int, flow: Flow) -> tuple[float, float, float]:
    """What the well's equation counts of each component that flows in, scaled so that it counts
    a unit of the mixture as one."""
    well, volume = wells.wells[number], wells.volume
    if well["held_by"] == NO_FLOW or well["injects"] != PRODUCES:
        return volume[0], volume[1], volume[2]
    measure, mixture = well["measure"][max(well["held_by"], 0)], flow.mixture
    counted = measure[0] * mixture[0] + measure[1] * mixture[1] + measure[2] * mixture[2]
    kept = (1 - flow.returned) / max(counted, 1e-30)
    return (
        kept * measure[0] + flow.returned * volume[0],
        kept * measure[1] + flow.returned * volume[1],
        kept * measure[2] + flow.returned * volume[2],
    )


@kernel
def add_wells(wells: Wells, system: System) -> None:
    """A well's own equation is met exactly, so its row only says how its BHP follows the cells."""
    first_node = len(system.diagonal) - len(wells.wells)
    first_face = len(system.low) - len(wells.connections)
    blocks = system.diagonal
    for number in range(len(wells.wells)):
        well, flow = wells.wells[number], _settle(wells, number)
        counts = _held_quantity(wells, number, flow)
        free = 0.0 if well["shut"] or well["held_by"] == ON_BHP else 1.0
        dead = well["shut"] or (well["held_by"] == NO_FLOW and not well["cross_flow"])
        stiffness = 0.0
        for link in range(well["first"], well["stop"]):
            connection = wells.connections[link]
            drawdown = dual(
                connection["pressure"] - connection["head"] - well["bhp"], 1.0, 0.0, 0.0
            )
            produces = well["injects"] == PRODUCES
            flows = not dead and (well["pinned"] or may_flow(well, drawdown[0]))
            factor = connection["factor"] * well["efficiency"] if flows else 0.0
            if produces if well["pinned"] or drawdown[0] == 0 else drawdown[0] > 0:
                reach = (
                    load_dual(wells.fluids, link, MOBILITY) * factor,
                    load_dual(wells.fluids, link, MOBILITY + 1) * factor,
                    load_dual(wells.fluids, link, MOBILITY + 2) * factor,
                )
                counted = reach[0] * counts[0] + reach[1] * counts[1] + reach[2] * counts[2]
            else:
                counted = injectivity(wells, link, flow.mixture) * factor
                mixture = flow.mixture
                reach = counted * mixture[0], counted * mixture[1], counted * mixture[2]
            if well["pinned"] and (drawdown[0] > 0) != produces:
                reach = constant(reach[0][0]), constant(reach[1][0]), constant(reach[2][0])
            rate = reach[0] * drawdown, reach[1] * drawdown, reach[2] * drawdown
            held = counted * drawdown * -free
            cell, face = connection["cell"], first_face + link
            add(system.residual, cell, 0, across(system.residual, rate, 0))
            for unknown in range(unknowns(blocks)):
                add(blocks, cell, unknown, across(blocks, rate, 1 + unknown))
                store(system.lower, face, unknown, lanes_like(blocks, held[1 + unknown], 0.0, 0.0))
            store(system.upper, face, 0, across(blocks, reach, 0) * -free)
            stiffness += counted[0]
            for component in range(3):
                connection["rate"][component] = rate[component][0]
                store(wells.fluids, link, RATE + component, rate[component])
            store(wells.fluids, link, REACH, across(wells.fluids, reach, 0))
        node = first_node + number
        store(
            blocks, node, 0, lanes_like(blocks, stiffness if stiffness > 1e-12 else 1.0, 0.0, 0.0)
        )
        store(blocks, node, 1, lanes_like(blocks, 0.0, 1.0, 0.0))
        if unknowns(blocks) == 3:
            store(blocks, node, 2, lanes_like(blocks, 0.0, 0.0, 1.0))
        store(system.volume_weights, node, 0, lanes_like(blocks, 1.0, 0.0, 0.0))
