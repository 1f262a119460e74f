"""Flow into, along and out of one wellbore, at a given state of the reservoir."""

from typing import Any

import numpy as np

from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.kernels.simd import load, total
from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.arrays import (
    DRAWDOWN,
    HELD_RATE,
    NO_FLOW,
    ON_BHP,
    ON_THP,
    PRODUCES,
    Flow,
    Wells,
    has_segments,
    injected_mixture,
    injectivity,
    may_flow,
    vector_of,
)
from fieldplan.simulator.wells.lift_tables import bhp_at_thp_limit
from fieldplan.simulator.wells.segments.network import flow_through_segments

_SCAN = 12  # BHPs at which a lift table is compared with the inflow, before refining the best
_GOLDEN = 0.381966
# The start of that search. Exactly at rest, a well has not the ratios of its first layer to flow.
_TRICKLE = 1e-4


@inline
def _flow_at_heads(wells: Wells, number: int, bhp: float) -> Flow:
    """Returns a well's flow at its present heads, with any cross-flow between its layers."""
    well, conns = wells.wells[number], wells.connections
    volume = vector_of(wells, wells.volume_factor)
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
    injected = injected_mixture(wells, number)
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


@routine
def flow_at(wells: Wells, number: int, bhp: float) -> Flow:
    """Returns a well's flow at a given BHP. In a multi-segment well it also sets the heads."""
    if has_segments(wells.wells[number]):
        return flow_through_segments(wells, number, bhp)
    return _flow_at_heads(wells, number, bhp)


@inline
def _over_rate_limit(well: Any, limit: int, flow: Flow) -> float:
    """Returns how far the well is over a rate limit, in its own direction of flow."""
    sign = 1.0 if well.injects == PRODUCES else -1.0
    if limit == NO_FLOW:
        return sign * flow.net
    if limit == HELD_RATE:
        return float(sign * flow.net - well.held_rate)
    weights = well.limit_weights[limit]
    counted = weights[0] * flow.rate[0] + weights[1] * flow.rate[1] + weights[2] * flow.rate[2]
    return sign * counted - well.limit[limit]


@inline
def wellhead_rates(wells: Wells, number: int, flow: Flow) -> Any:
    """Returns the positive rates at which a lift table is read. At rest they keep their ratios."""
    if wells.wells[number]["injects"] == PRODUCES:
        return flow.mixture * max(flow.net, 1e-6)
    return flow.rate * (-1.0 if flow.net < 0 else 0.0)


@routine
def _excess(wells: Wells, number: int, limit: int, bhp: float) -> float:
    """Returns how far a well is past a limit at a BHP. For its THP limit that is a pressure."""
    well, flow = wells.wells[number], flow_at(wells, number, bhp)
    if limit != ON_THP:
        return _over_rate_limit(well, limit, flow)
    needed = bhp_at_thp_limit(wells, number, wellhead_rates(wells, number, flow))[0]
    return float(needed - bhp if well["injects"] == PRODUCES else bhp - needed)


@routine
def _bhp_at_limit(wells: Wells, number: int, limit: int, over: float, under: float) -> float:
    """Finds the BHP that meets a limit, by the Illinois method.

    The well is past the limit at the BHP `over`, and within it at `under`.
    """
    well = wells.wells[number]
    high, low = _excess(wells, number, limit, over), _excess(wells, number, limit, under)
    if not high > 0 > low:
        return under if high > 0 else over
    bhp, side = under, 0
    tolerance = 1e-12 * (high - low) + (1e-9 * well["limit"][limit] if limit >= 0 else 0.0)
    if limit == ON_THP or has_segments(well):
        tolerance += 1e-10 * (high - low)
    for _ in range(60):
        bhp = (over * low - under * high) / (low - high)
        excess = _excess(wells, number, limit, bhp)
        if abs(excess) <= tolerance:
            break
        if excess > 0:
            over, high, low, side = bhp, excess, low / 2 if side > 0 else low, 1
        else:
            under, low, high, side = bhp, excess, high / 2 if side < 0 else high, -1
    return bhp


@inline
def _balance_range(wells: Wells, number: int) -> tuple[float, float]:
    """Returns the BHPs at which the last layer starts to flow, and at which the first one does."""
    well, conns = wells.wells[number], wells.connections
    lowest, highest = np.inf, -np.inf
    for conn in range(well["first"], well["stop"]):
        if conns[conn]["factor"] > 0:
            head = conns[conn]["static_head"] if has_segments(well) else conns[conn]["head"]
            balance = conns[conn]["pressure"] - head
            lowest, highest = min(lowest, balance), max(highest, balance)
    return (lowest, highest) if well["injects"] == PRODUCES else (highest, lowest)


@routine
def _bhp_at_rest(wells: Wells, number: int) -> float:
    """Returns the BHP at which nothing flows at the surface."""
    flowing, static = _balance_range(wells, number)
    if not wells.wells[number]["cross_flow"]:
        return static
    return _bhp_at_limit(wells, number, integer(NO_FLOW), flowing, static)


@routine
def _best_lift(
    wells: Wells, number: int, at_rest: float, furthest: float, enough: float
) -> tuple[float, float]:
    """Returns the BHP at which a well is furthest within its THP limit, and its excess there.

    The search goes from the BHP `furthest` towards `at_rest`, and ends at an excess below `enough`.
    """
    span, on_thp = furthest - at_rest, integer(ON_THP)
    best, least = 0.0, np.inf  # the drawdown is `span` times the square of `best`
    for point in range(_SCAN, -1, -1):
        trial = max(point / _SCAN, _TRICKLE)
        excess = _excess(wells, number, on_thp, at_rest + span * trial**2)
        if excess < least:
            best, least = trial, excess
        if least < enough:
            break
    low, high = max(best - 1 / _SCAN, _TRICKLE), min(best + 1 / _SCAN, 1.0)
    while high - low > 1e-4 and not least < enough:
        trial = best + _GOLDEN * (high - best if high - best > best - low else low - best)
        excess = _excess(wells, number, on_thp, at_rest + span * trial**2)
        if excess < least:
            best, least, trial = trial, excess, best
        low, high = (low, trial) if trial > best else (trial, high)
    return at_rest + span * best**2, least


@routine
def _bhp_on_thp(wells: Wells, number: int, excess: float) -> float:
    """Returns the BHP of a well that is past its THP limit by `excess` at its BHP limit.

    Of the two rates that may meet the limit it takes the higher, which is the stable one. If none
    does, `lifts` is cleared, and the well flows at the rate that comes nearest until it is closed.
    So its rates do not jump within a time step.
    """
    well, on_thp = wells.wells[number], integer(ON_THP)
    over = well["bhp_limit"]
    if well["held_rate"] > 0:
        well["lifts"], static = False, _balance_range(wells, number)[1]
        return _bhp_at_limit(wells, number, integer(HELD_RATE), over, static)
    under = over + (excess if well["injects"] == PRODUCES else -excess)
    if _excess(wells, number, integer(NO_FLOW), under) <= 0 or (
        _excess(wells, number, on_thp, under) > 0
    ):
        under, excess = _best_lift(wells, number, _bhp_at_rest(wells, number), over, 0.0)
        well["lifts"] = excess < 0
    return _bhp_at_limit(wells, number, on_thp, over, under) if well["lifts"] else under


@inline
def _rate_at_max_drawdown(wells: Wells, number: int) -> float:
    well, productivity = wells.wells[number], 0.0
    weights = vector_of(wells, well["limit_weights"][DRAWDOWN])
    for conn in range(well["first"], well["stop"]):
        mobility = total(load(wells.values, conn, 0) * weights)
        productivity += wells.connections[conn]["factor"] * mobility
    return float(well["max_drawdown"] * productivity) if productivity > 0 else np.inf


@routine
def solve_well(wells: Wells, number: int, limits: int) -> Flow:
    """Finds the BHP at which the well flows most within its pressure limits and rate limits.

    Only the first `limits` of those count. The rates are a continuous function of the cells, so no
    rule for switching between controls is needed.
    """
    well, no_flow = wells.wells[number], integer(NO_FLOW)
    bhp, active_limit = well["bhp_limit"], integer(ON_BHP)
    flow, well["lifts"] = flow_at(wells, number, bhp), True
    stopped = well["stopped"] or _over_rate_limit(well, no_flow, flow) <= 0
    if well["lift_table"] >= 0 and not stopped:
        excess = _excess(wells, number, integer(ON_THP), bhp)
        if excess > 0 or well["held_rate"] > 0:
            most, bhp = abs(flow.net), _bhp_on_thp(wells, number, excess)
            flow, active_limit = flow_at(wells, number, bhp), integer(ON_THP)
            stopped = _over_rate_limit(well, no_flow, flow) <= 1e-7 * most
    if well["forced_bhp"] and (active_limit == ON_BHP or not stopped):
        well["bhp"], well["active_limit"] = bhp, active_limit
        return flow
    if well["max_drawdown"] > 0:
        well["limit"][DRAWDOWN] = _rate_at_max_drawdown(wells, number)
    for limit in range(limits):
        if not stopped and _over_rate_limit(well, limit, flow) > 0:
            stopped = well["limit"][limit] <= 0
            if not stopped:
                static = _balance_range(wells, number)[1]
                bhp, active_limit = _bhp_at_limit(wells, number, limit, bhp, static), limit
                flow = flow_at(wells, number, bhp)
    if stopped:
        bhp = _bhp_at_rest(wells, number)
        flow, active_limit = flow_at(wells, number, bhp), no_flow
        flow = Flow(flow.rate * 0.0, 0.0, flow.mixture, 1.0)
    well["bhp"], well["active_limit"] = bhp, active_limit
    return flow


@kernel
def lift_margins(wells: Wells, margins: Floats) -> None:
    """Writes how far each open well with a THP limit is from meeting it at any allowed rate.

    That is a share of its BHP at rest, and is negative for a well that can flow. As in OPM Flow, a
    well dies if a rate limit holds it below the least rate at which it can lift its fluid.
    """
    for number in range(len(wells.wells)):
        well = wells.wells[number]
        if well["lift_table"] >= 0 and not (well["shut"] or well["stopped"]):
            at_rest = _bhp_at_rest(wells, number)
            if (at_rest > well["bhp_limit"]) == (well["injects"] == PRODUCES):
                furthest = well["bhp"] if well["active_limit"] >= 0 else well["bhp_limit"]
                margins[number] = _best_lift(wells, number, at_rest, furthest, -np.inf)[1] / at_rest
            flow_at(wells, number, well["bhp"])  # which puts its segments back
