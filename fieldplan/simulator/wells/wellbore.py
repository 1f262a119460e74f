"""Flow into, along and out of one wellbore, at a given state of the reservoir."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline, integer, routine
from fieldplan.simulator.kernels.simd import (
    Dual,
    Packed,
    PhaseVector,
    load,
    load_dual,
    total,
    vector_like,
)
from fieldplan.simulator.model import Floats

PRODUCES = -1  # in place of the component that a well injects
LIMITS = 6  # surface water, oil and gas, liquid, reservoir volume, and a share of a field limit
ON_BHP, NO_FLOW = -1, -2  # in place of the number of a well's active rate limit

WELL = np.dtype(
    [
        ("first", "i8"),  # its connections are first:stop
        ("stop", "i8"),
        ("injects", "i8"),  # WATER, GAS or PRODUCES
        ("bhp_limit", "f8"),
        ("limit", "f8", (LIMITS,)),
        ("limit_weights", "f8", (LIMITS, 3)),  # what each limit counts of each component
        ("efficiency", "f8"),
        ("reference_depth", "f8"),
        ("shut", "?"),
        ("stopped", "?"),
        ("cross_flow", "?"),
        ("forced_bhp", "?"),  # kept at its BHP limit for one iteration, whatever flows
        # Found by the kernels.
        ("bhp", "f8"),
        ("active_limit", "i8"),
        ("rate", "f8", (3,)),  # out of the reservoir while the well is on
        ("wellhead_mixture", "f8", (3,)),  # surface volumes in a unit of reservoir volume
    ],
    align=True,
)
CONNECTION = np.dtype(
    [
        ("cell", "i8"),
        ("factor", "f8"),
        ("depth", "f8"),
        # Found by the kernels.
        ("head", "f8"),  # hydrostatic: the wellbore's pressure here, less the BHP
        ("gradient", "f8"),  # of pressure with depth, in the wellbore just above
        ("misfit", "f8"),  # of that gradient in the last pass of solve_heads
        ("relaxation", "f8"),  # the share of the misfit that the pass corrected
        ("pressure", "f8"),  # in the cell
        ("rate", "f8", (3,)),
    ],
    align=True,
)
# Rows of Wells.fluids.
MOBILITY, TOTAL_MOBILITY, VOLUME, RATE, PRODUCTIVITY, ROWS = 0, 3, 4, 7, 10, 11


class Wells(NamedTuple):
    """All wells and their connections, as the arrays that kernels read and write."""

    wells: NDArray[np.void]
    connections: NDArray[np.void]
    # By connection, as Duals: each component's mobility, the phases' total mobility, and the
    # reservoir volume of a surface unit of each component. Then, for the adjoint, each component's
    # rate, and as a PhaseVector the productivity: the rates for a unit of drawdown.
    fluids: Packed
    # By connection, as a PhaseVector: the values of the components' mobilities.
    values: Packed
    volume_factor: Floats  # typical reservoir volume of a surface unit of each component


class Flow(NamedTuple):
    """A well's flow at one BHP. Reservoir volumes here use `Wells.volume_factor`."""

    rate: PhaseVector  # net, by component, out of the reservoir
    net: float  # the same as a reservoir volume
    mixture: PhaseVector  # in the wellbore: surface volumes in a unit of reservoir volume
    returned: float  # the share of the inflow that flows back into other layers


@inline
def may_flow(well: Any, drawdown: float) -> bool:
    """Whether a connection may flow at this drawdown, given the well's cross-flow setting."""
    return well.cross_flow or (drawdown >= 0) == (well.injects == PRODUCES)


@inline
def injectivity(wells: Wells, connection: int, mixture: PhaseVector) -> Dual:
    """Returns the rate at which the mixture enters a cell, per unit of pressure and of factor."""
    taken = load_dual(wells.fluids, connection, VOLUME) * mixture[0]
    taken += load_dual(wells.fluids, connection, VOLUME + 1) * mixture[1]
    taken += load_dual(wells.fluids, connection, VOLUME + 2) * mixture[2]
    if taken[0] < 0.01:  # the split into phases means nothing for a mixture so unlike the cell's
        taken = taken * 0.0 + 0.01
    return load_dual(wells.fluids, connection, TOTAL_MOBILITY) / taken


@routine
def flow_at(wells: Wells, number: int, bhp: float) -> Flow:
    """Returns a well's flow at a given BHP, with any cross-flow between its layers."""
    well, conns = wells.wells[number], wells.connections
    volume = vector_like(
        wells.values, wells.volume_factor[0], wells.volume_factor[1], wells.volume_factor[2]
    )
    inflow = mobile = volume * 0.0
    returns = False
    for conn in range(well["first"], well["stop"]):
        drawdown = conns[conn]["pressure"] - conns[conn]["head"] - bhp
        mobility = load(wells.values, conn, 0) * conns[conn]["factor"]
        mobile += mobility
        if may_flow(well, drawdown):
            inflow += mobility * max(drawdown, 0.0)
            returns |= drawdown < 0
    entering = total(inflow * volume)
    injects = well["injects"]
    injected = vector_like(wells.values, 1.0 * (injects == 0), 0.0, 1.0 * (injects == 2)) / max(
        wells.volume_factor[max(injects, 0)], 1e-30
    )
    if injects != PRODUCES:
        mixture = injected
    elif entering > 0:
        mixture = inflow / entering
    else:
        mixture = mobile / max(total(mobile * volume), 1e-30)

    leaving = 0.0
    for _ in range((4 if injects != PRODUCES and entering > 0 else 1) if returns else 0):
        if leaving > 0:  # an injector mixes what flows in with what it injects
            mixture = (inflow + injected * max(leaving - entering, 0.0)) / max(leaving, entering)
        leaving = 0.0
        for conn in range(well["first"], well["stop"]):
            drawdown = conns[conn]["pressure"] - conns[conn]["head"] - bhp
            if drawdown < 0 and may_flow(well, drawdown):
                leaving -= conns[conn]["factor"] * drawdown * injectivity(wells, conn, mixture)[0]
    net = entering - leaving
    rate = (mixture if injects == PRODUCES else injected) * net
    return Flow(rate, net, mixture, leaving / entering if entering > 0 else 0.0)


@inline
def _excess(well: Any, limit: int, flow: Flow) -> float:
    """Returns how far the well is over a limit, in its own direction of flow."""
    sign = 1.0 if well.injects == PRODUCES else -1.0
    if limit == NO_FLOW:
        return sign * flow.net
    weights = well.limit_weights[limit]
    counted = weights[0] * flow.rate[0] + weights[1] * flow.rate[1] + weights[2] * flow.rate[2]
    return sign * counted - well.limit[limit]


@routine
def _bhp_at_limit(wells: Wells, number: int, limit: int, over: float, under: float) -> float:
    """Finds the BHP that meets a rate limit, by the Illinois method.

    The rate is over the limit at the BHP `over`, and under it at `under`.
    """
    well = wells.wells[number]
    high = _excess(well, limit, flow_at(wells, number, over))
    low = _excess(well, limit, flow_at(wells, number, under))
    if not high > 0 > low:
        return under if high > 0 else over
    bhp, side = under, 0
    tolerance = 1e-12 * (high - low) + (1e-9 * well["limit"][limit] if limit >= 0 else 0.0)
    for _ in range(60):
        bhp = (over * low - under * high) / (low - high)
        excess = _excess(well, limit, flow_at(wells, number, bhp))
        if abs(excess) <= tolerance:
            break
        if excess > 0:
            over, high, low, side = bhp, excess, low / 2 if side > 0 else low, 1
        else:
            under, low, high, side = bhp, excess, high / 2 if side < 0 else high, -1
    return bhp


@routine
def solve_well(wells: Wells, number: int) -> Flow:
    """Finds the BHP at which the well flows most and breaks no limit.

    The rates are then a continuous function of the cells, so no rule for switching is needed.
    """
    well, conns = wells.wells[number], wells.connections
    lowest, highest = np.inf, -np.inf
    for conn in range(well["first"], well["stop"]):
        if conns[conn]["factor"] > 0:
            balance = conns[conn]["pressure"] - conns[conn]["head"]
            lowest, highest = min(lowest, balance), max(highest, balance)
    flowing, static = (lowest, highest) if well["injects"] == PRODUCES else (highest, lowest)
    bhp, active_limit = well["bhp_limit"], integer(ON_BHP)
    flow = flow_at(wells, number, bhp)
    if well["forced_bhp"]:
        well["bhp"], well["active_limit"] = bhp, active_limit
        return flow
    no_flow = integer(NO_FLOW)
    stopped = well["stopped"] or _excess(well, no_flow, flow) <= 0
    for limit in range(LIMITS):
        if not stopped and _excess(well, limit, flow) > 0:
            stopped = well["limit"][limit] <= 0
            if not stopped:
                bhp, active_limit = _bhp_at_limit(wells, number, limit, bhp, static), limit
                flow = flow_at(wells, number, bhp)
    if stopped:
        bhp = (
            _bhp_at_limit(wells, number, no_flow, flowing, static) if well["cross_flow"] else static
        )
        flow, active_limit = flow_at(wells, number, bhp), no_flow
        flow = Flow(flow.rate * 0.0, 0.0, flow.mixture, 1.0)
    well["bhp"], well["active_limit"] = bhp, active_limit
    return flow
