"""The wells' terms in Newton's equations. Each well is a node whose one unknown is its BHP."""

from fieldplan.simulator.equations.assembly import gather
from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.kernels.simd import (
    Dual,
    PhaseVector,
    add,
    dual,
    load,
    load_dual,
    store,
    subtract,
    total,
    unknowns,
    vector_like,
)
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import Floats
from fieldplan.simulator.physics.cells import Unknowns, cell_fluids
from fieldplan.simulator.physics.fluid import Tables, constant
from fieldplan.simulator.wells.arrays import (
    CONTROL,
    DISPLACED,
    DRAWDOWN,
    LIMITS,
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    ON_THP,
    OWN_PRODUCTIVITY,
    OWN_RATE,
    PRODUCES,
    PRODUCTIVITY,
    RATE,
    TOTAL_MOBILITY,
    VOLUME,
    Flow,
    Wells,
    has_segments,
    injectivity,
    may_flow,
    mixture_at,
    vector_of,
)
from fieldplan.simulator.wells.lift_tables import bhp_at_thp_limit
from fieldplan.simulator.wells.segments.network import add_to_work, clear_work, pressure_response
from fieldplan.simulator.wells.wellbore import solve_well, wellhead_rates


@kernel
def evaluate_connections(tables: Tables, state: Unknowns, wells: Wells, system: System) -> None:
    """Evaluates mobilities, volume factors and pressure in each connected cell."""
    phases = unknowns(system.residual)
    for conn in range(len(wells.connections)):
        connection = wells.connections[conn]
        fluids = cell_fluids(tables, state, connection["cell"], phases)
        water, oil, gas, kr = fluids.water, fluids.oil, fluids.gas, fluids.relative_permeability
        if len(tables.compaction):
            kr = kr[0] * fluids.compaction, kr[1] * fluids.compaction, kr[2] * fluids.compaction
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
        surface = tables.pvt[tables.rock[connection["cell"]]["pvt"]]["gradient"]
        weight = kr[0][0] * water.inverse_volume[0] * surface[0]
        weight += kr[1][0] * oil.inverse_volume[0] * (surface[1] + rs[0] * surface[2])
        weight += kr[2][0] * gas.inverse_volume[0] * (surface[2] + gas.ratio[0] * surface[1])
        connection["cell_gradient"] = weight / max(kr[0][0] + kr[1][0] + kr[2][0], 1e-30)


@kernel
def solve_wells(wells: Wells) -> None:
    """Finds each well's BHP and rates, and leaves the Jacobian and the residual as they are."""
    for number in range(len(wells.wells)):
        solve_and_store(wells, number, integer(LIMITS))


@routine
def solve_and_store(wells: Wells, number: int, limits: int) -> Flow:
    """Solves a well within its first `limits` rate limits, and stores its rates."""
    well, nothing = wells.wells[number], vector_like(wells.values, 0.0, 0.0, 0.0)
    flow = Flow(nothing, 0.0, nothing, 0.0) if well["shut"] else solve_well(wells, number, limits)
    for component in range(3):
        well["rate"][component] = flow.rate[component]
        injected = (well["injects"] == component) / wells.volume_factor[component]
        well["wellhead_mixture"][component] = (
            flow.mixture[component] if well["injects"] == PRODUCES else injected
        )
    return flow


@inline
def _linearise_connections(wells: Wells, number: int, flow: Flow) -> None:
    """Stores each connection's RATE and PRODUCTIVITY at a fixed pressure in the wellbore."""
    well = wells.wells[number]
    dead = well["shut"] or (well["active_limit"] == NO_FLOW and not well["cross_flow"])
    produces = well["injects"] == PRODUCES
    forced = well["forced_bhp"] and well["active_limit"] == ON_BHP
    for conn in range(well["first"], well["stop"]):
        connection = wells.connections[conn]
        drawdown = dual(connection["pressure"] - connection["head"] - well["bhp"], 1.0, 0.0, 0.0)
        flows = not dead and (forced or may_flow(well, drawdown[0]))
        factor = connection["factor"] * well["efficiency"] if flows else 0.0
        if produces if forced or drawdown[0] == 0 else drawdown[0] > 0:
            productivity = (
                load_dual(wells.fluids, conn, MOBILITY) * factor,
                load_dual(wells.fluids, conn, MOBILITY + 1) * factor,
                load_dual(wells.fluids, conn, MOBILITY + 2) * factor,
            )
        else:
            mixture = mixture_at(wells, number, conn, flow)
            taken = injectivity(wells, conn, mixture) * factor
            productivity = taken * mixture[0], taken * mixture[1], taken * mixture[2]
        for component in range(3):
            own = productivity[component]
            rate = (
                constant(own[0]) if forced and (drawdown[0] > 0) != produces else own
            ) * drawdown
            connection["rate"][component] = rate[0]
            store(wells.fluids, conn, RATE + component, rate)
        store(wells.fluids, conn, PRODUCTIVITY, gather(wells.fluids, productivity, 0))


@inline
def _add_segment_losses(wells: Wells, number: int) -> None:
    """Corrects RATE and PRODUCTIVITY for the losses that more flow causes in the segments.

    What one connection displaces from the others is counted as its own loss, so that the well's
    totals are exact. `coupling.py` moves it to the right cells.
    """
    well, fluids, volume = wells.wells[number], wells.fluids, vector_of(wells, wells.volume_factor)
    clear_work(wells, number)
    for conn in range(well["first"], well["stop"]):
        productivity = load(fluids, conn, PRODUCTIVITY) / well["efficiency"]
        add_to_work(wells, wells.connections[conn]["segment"], productivity)
    pressure_response(wells, number)
    for conn in range(well["first"], well["stop"]):
        displaced = vector_of(wells, wells.segments[wells.connections[conn]["segment"]]["work"])
        own = constant(0.0)
        for component in range(3):
            own += load_dual(fluids, conn, RATE + component) * volume[component]
        for component in range(3):
            rate = load_dual(fluids, conn, RATE + component)
            store(fluids, conn, RATE + component, rate - (own - own[0]) * displaced[component])
        productivity = load(fluids, conn, PRODUCTIVITY)
        store(fluids, conn, OWN_RATE, own)
        store(fluids, conn, OWN_PRODUCTIVITY, productivity)
        store(fluids, conn, DISPLACED, displaced)
        store(fluids, conn, PRODUCTIVITY, productivity * max(1 - total(displaced * volume), 0.0))


@inline
def _control_weights(
    wells: Wells, number: int, flow: Flow, productivity: PhaseVector
) -> tuple[PhaseVector, float]:
    """Returns the weights of each component's inflow, and of the BHP, in the control equation.

    They are scaled so that the equation is a rate in reservoir volume.
    """
    well, volume = wells.wells[number], vector_of(wells, wells.volume_factor)
    if well["active_limit"] == ON_THP and well["lifts"]:
        needed = bhp_at_thp_limit(wells, number, wellhead_rates(wells, number, flow))
        slopes = vector_like(wells.values, needed[1], needed[2], needed[3]) / well["efficiency"]
        if well["injects"] != PRODUCES:  # all that flows in is injected again
            slopes = volume * -total(slopes * vector_of(wells, well["wellhead_mixture"]))
        # The stability of the flow is 1 at a fixed BHP, and falls to 0 as the well dies.
        stability = max(1 + total(slopes * productivity), 0.05)
        scale = total(productivity * volume) / stability
        return slopes * scale, scale * (stability - total(slopes * productivity))
    if well["active_limit"] < 0 or well["injects"] != PRODUCES:
        return volume, 0.0
    weights = vector_of(wells, well["limit_weights"][well["active_limit"]])
    kept = (1 - flow.returned) / max(total(weights * flow.mixture), 1e-30)
    return weights * kept + volume * flow.returned, 0.0


@routine
def linearise_well(wells: Wells, number: int, limits: int) -> PhaseVector:
    """Solves a well as `solve_and_store` does, and stores the derivatives of its rates and control.

    Returns the sum of its connections' PRODUCTIVITY.
    """
    well, fluids = wells.wells[number], wells.fluids
    flow = solve_and_store(wells, number, limits)
    _linearise_connections(wells, number, flow)
    if has_segments(well) and not well["shut"]:
        _add_segment_losses(wells, number)
    productivity = flow.rate * 0.0
    for conn in range(well["first"], well["stop"]):
        productivity += load(fluids, conn, PRODUCTIVITY)
    weights, of_bhp = _control_weights(wells, number, flow, productivity)
    by_bhp = total(weights * productivity) + of_bhp
    well["by_bhp"] = by_bhp if by_bhp > 1e-12 else 1.0
    free = not (well["shut"] or well["active_limit"] == ON_BHP)
    for conn in range(well["first"], well["stop"]):
        control = constant(0.0)
        for component in range(3 if free else 0):
            control -= load_dual(fluids, conn, RATE + component) * weights[component]
        if free and well["active_limit"] == DRAWDOWN:  # that limit moves with the mobilities
            counts = vector_of(wells, well["limit_weights"][DRAWDOWN])
            scale = well["max_drawdown"] * well["efficiency"] / total(counts * flow.mixture)
            for component in range(3):
                mobility = load_dual(fluids, conn, MOBILITY + component)
                control += mobility * (
                    scale * counts[component] * wells.connections[conn]["factor"]
                )
        store(fluids, conn, CONTROL, control)
    return productivity


@kernel
def total_throughput(wells: Wells, influx: Floats) -> float:
    """Returns the reservoir volume a day that flows through all connections, aquifers' included."""
    found = 0.0
    for conn in range(len(wells.connections)):
        for component in range(3):
            rate = wells.connections[conn]["rate"][component]
            found += abs(rate) * wells.volume_factor[component]
    for rate in influx:
        found += abs(rate)
    return found


@inline
def _rates(wells: Wells, conn: int) -> tuple[Dual, Dual, Dual]:
    fluids = wells.fluids
    return (
        load_dual(fluids, conn, RATE),
        load_dual(fluids, conn, RATE + 1),
        load_dual(fluids, conn, RATE + 2),
    )


@kernel
def remove_wells(wells: Wells, system: System) -> None:
    """Takes what `add_wells` last added out of the connected cells' equations."""
    for conn in range(len(wells.connections)):
        cell, rate = wells.connections[conn]["cell"], _rates(wells, conn)
        subtract(system.residual, cell, 0, gather(system.residual, rate, 0))
        for unknown in range(unknowns(system.diagonal)):
            subtract(system.diagonal, cell, unknown, gather(system.diagonal, rate, 1 + unknown))


@kernel
def add_wells(wells: Wells, system: System) -> None:
    """Adds the wells to the residual and the Jacobian.

    Each well's control equation is solved exactly first, so its row has no residual and only says
    how its BHP follows the cells.
    """
    first_node = len(system.diagonal) - len(wells.wells)
    first_face = len(system.low) - len(wells.connections)
    blocks, fluids = system.diagonal, wells.fluids
    for number in range(len(wells.wells)):
        well = wells.wells[number]
        linearise_well(wells, number, integer(LIMITS))
        free = 0.0 if well["shut"] or well["active_limit"] == ON_BHP else 1.0
        for conn in range(well["first"], well["stop"]):
            cell, face = wells.connections[conn]["cell"], first_face + conn
            rate, control = _rates(wells, conn), load_dual(fluids, conn, CONTROL)
            add(system.residual, cell, 0, gather(system.residual, rate, 0))
            for unknown in range(unknowns(blocks)):
                add(blocks, cell, unknown, gather(blocks, rate, 1 + unknown))
                by_cell = vector_like(blocks, control[1 + unknown], 0.0, 0.0)
                store(system.lower, face, unknown, by_cell)
            by_bhp = load(fluids, conn, PRODUCTIVITY) * -free
            store(system.upper, face, 0, vector_like(blocks, by_bhp[0], by_bhp[1], by_bhp[2]))
        node = first_node + number
        store(blocks, node, 0, vector_like(blocks, well["by_bhp"], 0.0, 0.0))
        store(blocks, node, 1, vector_like(blocks, 0.0, 1.0, 0.0))
        if unknowns(blocks) == 3:
            store(blocks, node, 2, vector_like(blocks, 0.0, 0.0, 1.0))
        store(system.volume_weights, node, 0, vector_like(blocks, 1.0, 0.0, 0.0))
