"""The flow through a well's tree of segments, with each segment's fluid held fixed.

A segment then loses `coefficient` x `loss_shape(flow)`, which rises with the flow. So the tree has
one solution, which Newton's method finds with two sweeps for each iteration.
"""

from typing import Any

import numpy as np

from fieldplan.simulator.kernels.jit import inline, routine
from fieldplan.simulator.kernels.simd import PhaseVector, load, total
from fieldplan.simulator.wells.arrays import (
    PRODUCES,
    Flow,
    Wells,
    injected_mixture,
    injectivity,
    may_flow,
    vector_of,
)

_MAX_ITERATIONS, _TOLERANCE = 40, 1e-10


@inline
def loss_shape(segment: Any, flow: float) -> tuple[float, float]:
    """Returns a power of the flow, signed and linear near zero, and its derivative."""
    square, power = flow * flow + segment.creep**2, segment.exponent - 1
    factor = np.sqrt(square) if power == 1 else square ** (power / 2)
    return flow * factor, factor * (1 + power * flow * flow / square)


@routine
def flow_through_segments(wells: Wells, number: int, bhp: float) -> Flow:
    """Solves a multi-segment well at a given BHP, from its last solution, and sets its heads."""
    well = wells.wells[number]
    top, net, is_solved = wells.segments[well["first_segment"]], np.inf, False
    for iteration in range(_MAX_ITERATIONS + 1):
        returned = _mix(wells, number, bhp)
        if is_solved or iteration == _MAX_ITERATIONS:
            break
        is_solved = _balance(wells, number, bhp) <= _TOLERANCE * abs(bhp)
        if returned > 0:  # what the cells take depends on the mixtures
            is_solved &= abs(top["flow"] - net) <= _TOLERANCE * (returned + abs(top["flow"]))
        net = top["flow"]
    mixture = vector_of(wells, top["mixture"])
    at_surface = mixture if well["injects"] == PRODUCES else injected_mixture(wells, number)
    return Flow(at_surface * top["flow"], top["flow"], mixture, 0.0)


@inline
def _mix(wells: Wells, number: int, bhp: float) -> float:
    """Sets each segment's mixture to that of all that flows into it.

    Returns a measure of the flow from the wellbore into cells, which is zero if there is none.
    """
    well, conns, segments = wells.wells[number], wells.connections, wells.segments
    top, volume = well["first_segment"], vector_of(wells, wells.volume_factor)
    from_above, returned = injected_mixture(wells, number), 0.0
    clear_work(wells, number)
    for conn in range(well["first"], well["stop"]):
        drawdown = conns[conn]["pressure"] - conns[conn]["head"] - bhp
        mobility = load(wells.values, conn, 0) * conns[conn]["factor"]
        if well["injects"] == PRODUCES:
            from_above += mobility
        if may_flow(well, drawdown):
            add_to_work(wells, conns[conn]["segment"], mobility * max(drawdown, 0.0))
            returned -= total(mobility * volume) * min(drawdown, 0.0)
    for at in range(well["stop_segment"] - 1, top, -1):
        rising = vector_of(wells, segments[at]["work"])
        if segments[at]["flow"] > 0 and total(rising * volume) > 0:
            rising *= segments[at]["flow"] / total(rising * volume)
            add_to_work(wells, segments[at]["outlet"], rising)
    from_above = from_above / max(total(from_above * volume), 1e-30)
    for at in range(top, well["stop_segment"]):
        segment = segments[at]
        above = (
            from_above if at == top else vector_of(wells, segments[segment["outlet"]]["mixture"])
        )
        falling = -segment["flow"] if segment["flow"] < -1e-20 else 1e-20
        entering = vector_of(wells, segment["work"]) + above * falling
        segment["entering"] = max(total(entering * volume), 1e-30)
        for component in range(3):
            segment["mixture"][component] = entering[component] / segment["entering"]
    return returned


@inline
def _balance(wells: Wells, number: int, bhp: float) -> float:
    """Makes one Newton iteration on the flows, and returns the largest change in a head."""
    well, conns, segments = wells.wells[number], wells.connections, wells.segments
    top, volume = well["first_segment"], vector_of(wells, wells.volume_factor)
    for at in range(top, well["stop_segment"]):
        segments[at]["inflow"] = segments[at]["conductance"] = 0.0
    for conn in range(well["first"], well["stop"]):
        here = conns[conn]
        drawdown = here["pressure"] - here["head"] - bhp
        segment = segments[here["segment"]]
        if drawdown < 0:
            mobility = injectivity(wells, conn, vector_of(wells, segment["mixture"]))[0]
        else:
            mobility = total(load(wells.values, conn, 0) * volume)
        conductance = here["factor"] * mobility * may_flow(well, drawdown)
        segment["inflow"] += conductance * (here["pressure"] - here["static_head"] - bhp)
        segment["conductance"] += conductance
    for at in range(well["stop_segment"] - 1, top, -1):
        segment = segments[at]
        flow = segment["flow"] if np.isfinite(segment["flow"]) else 0.0
        shape, slope = loss_shape(segment, flow)
        segment["resistance"] = segment["coefficient"] * slope
        segment["intercept"] = segment["coefficient"] * (shape - slope * flow)
        passed = 1 / (1 + segment["conductance"] * segment["resistance"])
        segment["flow"] = passed * (
            segment["inflow"] - segment["conductance"] * segment["intercept"]
        )  # so far with no loss at its outlet
        segments[segment["outlet"]]["inflow"] += segment["flow"]
        segments[segment["outlet"]]["conductance"] += passed * segment["conductance"]
    segments[top]["flow"] = segments[top]["inflow"]
    for at in range(top + 1, well["stop_segment"]):
        segment = segments[at]
        before, conductance = segments[segment["outlet"]]["loss"], segment["conductance"]
        segment["flow"] -= conductance * before / (1 + conductance * segment["resistance"])
        segment["loss"] = before + segment["intercept"] + segment["resistance"] * segment["flow"]
    change = 0.0
    for conn in range(well["first"], well["stop"]):
        head = conns[conn]["static_head"] + segments[conns[conn]["segment"]]["loss"]
        if not abs(head - conns[conn]["head"]) <= change:
            change = abs(head - conns[conn]["head"])
        conns[conn]["head"] = head
    return change


@inline
def clear_work(wells: Wells, number: int) -> None:
    for at in range(wells.wells[number]["first_segment"], wells.wells[number]["stop_segment"]):
        for column in range(3):
            wells.segments[at]["work"][column] = 0.0


@inline
def add_to_work(wells: Wells, at: int, vector: PhaseVector) -> None:
    for column in range(3):
        wells.segments[at]["work"][column] += vector[column]


@routine
def pressure_response(wells: Wells, number: int) -> None:
    """Replaces the three small extra inflows in each segment's `work` by the rises in its pressure.

    The BHP is fixed, and the tree is linearised as `flow_through_segments` last left it.
    """
    well, segments = wells.wells[number], wells.segments
    top = well["first_segment"]
    for at in range(well["stop_segment"] - 1, top, -1):
        passed = 1 / (1 + segments[at]["conductance"] * segments[at]["resistance"])
        add_to_work(wells, segments[at]["outlet"], vector_of(wells, segments[at]["work"]) * passed)
    for column in range(3):
        segments[top]["work"][column] = 0.0
    for at in range(top + 1, well["stop_segment"]):
        segment = segments[at]
        passed = 1 / (1 + segment["conductance"] * segment["resistance"])
        for column in range(3):
            rise = segment["resistance"] * segment["work"][column]
            segment["work"][column] = passed * (segments[segment["outlet"]]["work"][column] + rise)
