"""The hydrostatic heads in a wellbore, solved together with the flow that sets them.

A segment is the stretch of wellbore above a connection, up to the connection before it or to the
reference depth. Its density depends on which layers flow, and that depends on the heads. Where the
drawdown is no larger than the heads, plain substitution alternates between a light and a heavy
wellbore. So the densities are made continuous in the drawdowns, and are iterated to convergence.
"""

import numpy as np

from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.kernels.simd import PhaseVector, load, total, vector_like
from fieldplan.simulator.model import GAS, WATER
from fieldplan.simulator.physics.fluid import Tables, phases_at
from fieldplan.simulator.wells.wellbore import (
    PRODUCES,
    Flow,
    Wells,
    injectivity,
    may_flow,
    solve_well,
)

_AT_REST = 0.02  # of the head of water over a well: see least_drawdown
_MAX_PASSES = 200
_SLOWER, _FASTER = 0.4, 1.2  # on a segment's relaxation factor, as its misfit changes sign or not


@routine
def _mixture_gradient(tables: Tables, region: int, pressure: float, mixture: PhaseVector) -> float:
    """Returns the pressure gradient of a mixture of surface volumes, flashed at `pressure`."""
    water, oil, gas = mixture[0], mixture[1], mixture[2]
    phases = phases_at(tables, region, pressure, gas / (oil + 1e-30), oil / (gas + 1e-30))
    rs = phases[1].ratio[0] if tables.dissolved_gas else 0.0
    rv = phases[2].ratio[0] if tables.vaporised_oil else 0.0
    free_oil, free_gas = oil, gas
    if rs * rv < 0.999:
        free_oil, free_gas = (oil - rv * gas) / (1 - rs * rv), (gas - rs * oil) / (1 - rs * rv)
    volume = water / phases[0].inverse_volume[0] + free_oil / phases[1].inverse_volume[0]
    volume += free_gas / phases[2].inverse_volume[0]
    weight = tables.pvt[region]["gradient"]
    return (water * weight[0] + oil * weight[1] + gas * weight[2]) / max(volume, 1e-30)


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


@inline
def sum_heads(wells: Wells, number: int) -> None:
    """Sets the connections' heads from the segments' gradients."""
    well, head = wells.wells[number], 0.0
    above = well["reference_depth"]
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
    volume = vector_like(wells.values, factors[0], factors[1], factors[2])
    injects = well["injects"]
    injected = vector_like(wells.values, 1.0 * (injects == WATER), 0.0, 1.0 * (injects == GAS))
    injected = injected / factors[max(injects, 0)]
    least, moving, at_rest = least_drawdown(tables, wells, number), 0.0, 0.0
    for conn in range(well["first"], well["stop"]):
        drawdown = conns[conn]["pressure"] - conns[conn]["head"] - well["bhp"]
        productivity = total(load(wells.values, conn, 0) * volume) * conns[conn]["factor"]
        moving += productivity * abs(drawdown) * may_flow(well, drawdown)
        at_rest += productivity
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
        change = _mixture_gradient(tables, region, max(middle, 0.02 * here["pressure"]), mixture)
        change -= here["gradient"]
        scale = _SLOWER if change * here["misfit"] < 0 else _FASTER
        here["relaxation"], here["misfit"] = min(scale * here["relaxation"], 1.0), change
        here["gradient"] += here["relaxation"] * change
        misfit += abs(change * length)
    return misfit / (moving / (at_rest + 1e-30) + least + 1e-30)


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
        sum_heads(wells, number)
        for _ in range(_MAX_PASSES):
            misfit = relax_gradients(tables, wells, number, solve_well(wells, number))
            sum_heads(wells, number)
            if not misfit > tolerance:
                break
