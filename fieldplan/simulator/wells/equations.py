"""The wells' terms in Newton's equations. Each well is a node whose one unknown is its BHP."""

from fieldplan.simulator.equations.assembly import gather
from fieldplan.simulator.kernels.jit import inline, kernel, routine
from fieldplan.simulator.kernels.simd import add, dual, load_dual, store, unknowns, vector_like
from fieldplan.simulator.linear.cpr import System
from fieldplan.simulator.physics.cells import Unknowns, cell_fluids
from fieldplan.simulator.physics.fluid import Tables, constant
from fieldplan.simulator.wells.wellbore import (
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    PRODUCES,
    PRODUCTIVITY,
    RATE,
    TOTAL_MOBILITY,
    VOLUME,
    Flow,
    Wells,
    injectivity,
    may_flow,
    solve_well,
)


@kernel
def evaluate_connections(tables: Tables, state: Unknowns, wells: Wells, system: System) -> None:
    """Evaluates mobilities, volume factors and pressure in each connected cell."""
    phases = unknowns(system.residual)
    for conn in range(len(wells.connections)):
        connection = wells.connections[conn]
        fluids = cell_fluids(tables, state, connection["cell"], phases)
        water, oil, gas, kr = fluids.water, fluids.oil, fluids.gas, fluids.relative_permeability
        by_phase = kr[0] * water.fluidity, kr[1] * oil.fluidity, kr[2] * gas.fluidity
        rs = oil.ratio if phases == 3 else constant(0.0)
        mobility = (
            by_phase[0],
            by_phase[1] + gas.ratio * by_phase[2],
            by_phase[2] + rs * by_phase[1],
        )
        volume_factor = (
            1.0 / water.inverse_volume,
            1.0 / oil.inverse_volume,
            1.0 / gas.inverse_volume,
        )
        overlap = 1.0 - rs * gas.ratio
        volume = (
            volume_factor[0],
            (volume_factor[1] - rs * volume_factor[2]) / overlap,
            (volume_factor[2] - gas.ratio * volume_factor[1]) / overlap,
        )
        for component in range(3):
            store(wells.fluids, conn, MOBILITY + component, mobility[component])
            store(wells.fluids, conn, VOLUME + component, volume[component])
        moving = (
            by_phase[0] * volume_factor[0]
            + by_phase[1] * volume_factor[1]
            + by_phase[2] * volume_factor[2]
        )
        store(wells.fluids, conn, TOTAL_MOBILITY, moving)
        store(wells.values, conn, 0, gather(wells.values, mobility, 0))
        connection["pressure"] = fluids.pressure[1][0]


@kernel
def solve_wells(wells: Wells) -> None:
    """Finds each well's BHP and rates, and leaves the Jacobian and the residual as they are."""
    for number in range(len(wells.wells)):
        _solve_and_store(wells, number)


@routine
def _solve_and_store(wells: Wells, number: int) -> Flow:
    well, nothing = wells.wells[number], vector_like(wells.values, 0.0, 0.0, 0.0)
    flow = Flow(nothing, 0.0, nothing, 0.0) if well["shut"] else solve_well(wells, number)
    for component in range(3):
        well["rate"][component] = flow.rate[component]
        injected = (well["injects"] == component) / wells.volume_factor[component]
        well["wellhead_mixture"][component] = (
            flow.mixture[component] if well["injects"] == PRODUCES else injected
        )
    return flow


@inline
def _control_weights(wells: Wells, number: int, flow: Flow) -> tuple[float, float, float]:
    """Returns the weight of each component's inflow in the well's control equation.

    The weights are scaled so that a unit of the wellbore's mixture counts as one.
    """
    well, volume = wells.wells[number], wells.volume_factor
    if well["active_limit"] == NO_FLOW or well["injects"] != PRODUCES:
        return volume[0], volume[1], volume[2]
    weights, mixture = well["limit_weights"][max(well["active_limit"], 0)], flow.mixture
    counted = weights[0] * mixture[0] + weights[1] * mixture[1] + weights[2] * mixture[2]
    kept = (1 - flow.returned) / max(counted, 1e-30)
    return (
        kept * weights[0] + flow.returned * volume[0],
        kept * weights[1] + flow.returned * volume[1],
        kept * weights[2] + flow.returned * volume[2],
    )


@kernel
def add_wells(wells: Wells, system: System) -> None:
    """Adds the wells to the residual and the Jacobian.

    Each well's control equation is solved exactly first, so its row has no residual and only says
    how its BHP follows the cells.
    """
    first_node = len(system.diagonal) - len(wells.wells)
    first_face = len(system.low) - len(wells.connections)
    blocks = system.diagonal
    for number in range(len(wells.wells)):
        well, flow = wells.wells[number], _solve_and_store(wells, number)
        control_weights = _control_weights(wells, number, flow)
        free = 0.0 if well["shut"] or well["active_limit"] == ON_BHP else 1.0
        dead = well["shut"] or (well["active_limit"] == NO_FLOW and not well["cross_flow"])
        by_bhp = 0.0
        for conn in range(well["first"], well["stop"]):
            connection = wells.connections[conn]
            drawdown = dual(
                connection["pressure"] - connection["head"] - well["bhp"], 1.0, 0.0, 0.0
            )
            produces = well["injects"] == PRODUCES
            flows = not dead and (well["forced_bhp"] or may_flow(well, drawdown[0]))
            factor = connection["factor"] * well["efficiency"] if flows else 0.0
            if produces if well["forced_bhp"] or drawdown[0] == 0 else drawdown[0] > 0:
                productivity = (
                    load_dual(wells.fluids, conn, MOBILITY) * factor,
                    load_dual(wells.fluids, conn, MOBILITY + 1) * factor,
                    load_dual(wells.fluids, conn, MOBILITY + 2) * factor,
                )
                counted = (
                    productivity[0] * control_weights[0]
                    + productivity[1] * control_weights[1]
                    + productivity[2] * control_weights[2]
                )
            else:
                counted = injectivity(wells, conn, flow.mixture) * factor
                mixture = flow.mixture
                productivity = counted * mixture[0], counted * mixture[1], counted * mixture[2]
            if well["forced_bhp"] and (drawdown[0] > 0) != produces:
                productivity = (
                    constant(productivity[0][0]),
                    constant(productivity[1][0]),
                    constant(productivity[2][0]),
                )
            rate = (
                productivity[0] * drawdown,
                productivity[1] * drawdown,
                productivity[2] * drawdown,
            )
            by_cell = counted * drawdown * -free
            cell, face = connection["cell"], first_face + conn
            add(system.residual, cell, 0, gather(system.residual, rate, 0))
            for unknown in range(unknowns(blocks)):
                add(blocks, cell, unknown, gather(blocks, rate, 1 + unknown))
                store(
                    system.lower, face, unknown, vector_like(blocks, by_cell[1 + unknown], 0.0, 0.0)
                )
            store(system.upper, face, 0, gather(blocks, productivity, 0) * -free)
            by_bhp += counted[0]
            for component in range(3):
                connection["rate"][component] = rate[component][0]
                store(wells.fluids, conn, RATE + component, rate[component])
            store(wells.fluids, conn, PRODUCTIVITY, gather(wells.fluids, productivity, 0))
        node = first_node + number
        store(blocks, node, 0, vector_like(blocks, by_bhp if by_bhp > 1e-12 else 1.0, 0.0, 0.0))
        store(blocks, node, 1, vector_like(blocks, 0.0, 1.0, 0.0))
        if unknowns(blocks) == 3:
            store(blocks, node, 2, vector_like(blocks, 0.0, 0.0, 1.0))
        store(system.volume_weights, node, 0, vector_like(blocks, 1.0, 0.0, 0.0))
