"""The hydrostatic heads in a wellbore, solved together with the flow that sets them.

Unless a well has segments of its own, a segment is the stretch of wellbore above a connection, up
to the connection before it or to the reference depth. Its density depends on which layers flow,
and that depends on the heads. Where the drawdown is no larger than the heads, plain substitution
alternates between a light and a heavy wellbore. So the densities are made continuous in the
drawdowns, and are iterated to convergence.
"""

import numpy as np

from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.kernels.simd import load, total
from fieldplan.simulator.model import WATER
from fieldplan.simulator.physics.fluid import Tables
from fieldplan.simulator.wells.arrays import (
    LIMITS,
    PRODUCES,
    Flow,
    Wells,
    has_segments,
    injected_mixture,
    injectivity,
    may_flow,
    vector_of,
)
from fieldplan.simulator.wells.flash import flash, mean_gradient
from fieldplan.simulator.wells.segments.losses import (
    FASTER,
    SLOWER,
    relax_segments,
    sum_static_heads,
)
from fieldplan.simulator.wells.wellbore import solve_well

_AT_REST = 0.02  # of the head of water over a well: see least_drawdown
_WITH_SEGMENTS = 0.03  # of that, in a multi-segment well, whose densities Flow too solves for
_MAX_PASSES = 200


@inline
def least_drawdown(tables: Tables, wells: Wells, number: int) -> float:
    """Returns the drawdown below which a layer counts as at rest in the wellbore's mixture.

    It is a share of the head of water over the open connections and the reference depth.
    """
    well, conns = wells.wells[number], wells.connections
    top = bottom = well["reference_depth"]
    for conn in range(well["first"], well["stop"]):
        if conns[conn]["factor"] > 0:
            top, bottom = min(top, conns[conn]["depth"]), max(bottom, conns[conn]["depth"])
    return _AT_REST * tables.pvt[0]["gradient"][WATER] * (bottom - top)


@routine
def sum_heads(wells: Wells, number: int) -> None:
    """Sets the connections' heads from the segments' gradients."""
    well, head = wells.wells[number], 0.0
    if has_segments(well):
        sum_static_heads(wells, number)
        return
    above = well["reference_depth"]
    well["top_gradient"] = wells.connections[well["first"]]["gradient"]
    for conn in range(well["first"], well["stop"]):
        here = wells.connections[conn]
        head += here["gradient"] * (here["depth"] - above)
        here["head"], above = head, here["depth"]


@routine
def relax_gradients(tables: Tables, wells: Wells, number: int, flow: Flow) -> float:
    """Moves each segment's gradient towards that of the fluid in it.

    Returns the heads' misfit before the move, as a share of the well's mean drawdown. Each layer
    counts in the mixture as if it had at least `least_drawdown`, so that a wellbore at rest holds
    the layers' mobile fluids and its density does not jump when a layer starts to flow.
    """
    well, conns, factors = wells.wells[number], wells.connections, wells.volume_factor
    volume = vector_of(wells, factors)
    injects = well["injects"]
    injected = injected_mixture(wells, number)
    least, moving, at_rest = least_drawdown(tables, wells, number), 0.0, 0.0
    for conn in range(well["first"], well["stop"]):
        drawdown = conns[conn]["pressure"] - conns[conn]["head"] - well["bhp"]
        productivity = total(load(wells.values, conn, 0) * volume) * conns[conn]["factor"]
        moving += productivity * abs(drawdown) * may_flow(well, drawdown)
        at_rest += productivity
    mean_drawdown = moving / (at_rest + 1e-30) + least + 1e-30
    if has_segments(well):
        return relax_segments(tables, wells, number, _WITH_SEGMENTS * least) / mean_drawdown
    rising = flow.mixture * 1e-12  # so that a segment with only closed connections is not empty
    falling = misfit = 0.0  # `falling` is the net reservoir volume that flows down the segment
    for conn in range(well["stop"] - 1, well["first"] - 1, -1):
        here, is_top = conns[conn], conn == well["first"]
        drawdown = here["pressure"] - here["head"] - well["bhp"]
        if injects == PRODUCES:
            mobility = load(wells.values, conn, 0) * here["factor"]
            rising += mobility * np.sqrt(max(drawdown, 0.0) ** 2 + least**2)
            if drawdown > 0:
                falling -= total(mobility * volume) * drawdown
            elif well["cross_flow"]:
                falling -= here["factor"] * drawdown * injectivity(wells, conn, flow.mixture)[0]
            mixture = rising + flow.mixture * max(falling, 0.0)
        elif is_top:  # what flows in from the layers does not rise above them
            mixture = injected
        else:
            mixture = flow.mixture * moving + injected * (at_rest * least + 1e-12)
        length = here["depth"] - (well["reference_depth"] if is_top else conns[conn - 1]["depth"])
        middle = well["bhp"] + here["head"] - here["gradient"] * length / 2
        region = integer(tables.rock[here["cell"]]["pvt"])
        phases = flash(tables, wells, region, max(middle, 0.02 * here["pressure"]), mixture)
        change = mean_gradient(phases) - here["gradient"]
        scale = SLOWER if change * here["misfit"] < 0 else FASTER
        here["relaxation"], here["misfit"] = min(scale * here["relaxation"], 1.0), change
        here["gradient"] += here["relaxation"] * change
        misfit += abs(change * length)
    return misfit / mean_drawdown


@kernel
def solve_heads(tables: Tables, wells: Wells, tolerance: float) -> None:
    """Solves the open wells' heads, to `tolerance` times each well's mean drawdown.

    The iteration starts from the last heads. `evaluate_connections` must have been called at the
    present state.
    """
    for number in range(len(wells.wells)):
        well = wells.wells[number]
        if well["shut"]:
            continue
        for conn in range(well["first"], well["stop"]):
            wells.connections[conn]["relaxation"], wells.connections[conn]["misfit"] = 1.0, 0.0
        for at in range(well["first_segment"], well["stop_segment"]):
            wells.segments[at]["relaxation"], wells.segments[at]["misfit"] = 1.0, 0.0
        sum_heads(wells, number)
        for _ in range(_MAX_PASSES):
            flow, top = solve_well(wells, number, integer(LIMITS)), well["top_gradient"]
            misfit = relax_gradients(tables, wells, number, flow)
            sum_heads(wells, number)
            if well["lift_table"] >= 0:  # this gradient also carries the table's BHP to the well's
                misfit += abs(1 - top / well["top_gradient"])
            if not misfit > tolerance:
                break
