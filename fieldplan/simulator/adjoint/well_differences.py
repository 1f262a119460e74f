"""Finite differences of one well's own equations, with its heads and mixture."""

from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.kernels.simd import load, load_dual, store, vector_like
from fieldplan.simulator.model import WATER, Floats, Ints
from fieldplan.simulator.physics.fluid import Tables, constant
from fieldplan.simulator.wells.arrays import (
    LIMITS,
    MOBILITY,
    ON_BHP,
    RATE,
    TOTAL_MOBILITY,
    VOLUME,
    Wells,
    has_segments,
    injectivity,
    may_flow,
    mixture_at,
)
from fieldplan.simulator.wells.heads import least_drawdown, relax_gradients, sum_heads
from fieldplan.simulator.wells.wellbore import solve_well

_STEP = 1e-5  # of a finite difference, as a share of the drawdown, a mobility or a rate


@routine
def _swap_frozen(wells: Wells, number: int, which: int, value: float) -> float:
    """Sets one of the values that Newton's method holds fixed in a well, and returns the old one.

    They are the gradient above each connection, or each segment's gradient and loss coefficient.
    """
    well = wells.wells[number]
    if not has_segments(well):
        here = wells.connections[well["first"] + which]
        value, here["gradient"] = here["gradient"], value
        here["relaxation"], here["misfit"] = 1.0, 0.0
        return value
    segment = wells.segments[well["first_segment"] + which // 2]
    if which % 2:
        value, segment["coefficient"] = segment["coefficient"], value
    else:
        value, segment["gradient"] = segment["gradient"], value
    segment["relaxation"], segment["misfit"] = 1.0, 0.0
    return value


@inline
def _move_frozen(wells: Wells, number: int, which: int, change: float) -> float:
    """Adds to one of those values, and returns the old one."""
    old = _swap_frozen(wells, number, which, change)
    _swap_frozen(wells, number, which, old + change)
    return old


@routine
def _respond(tables: Tables, wells: Wells, number: int, found: Floats) -> None:
    """Solves a well at its present frozen values, which it leaves as they are.

    `found` gets each connection's three rates, and then the frozen values that they imply.
    """
    well = wells.wells[number]
    sum_heads(wells, number)
    flow, rates = solve_well(wells, number, integer(LIMITS)), 3 * (well["stop"] - well["first"])
    for conn in range(well["first"], well["stop"]):
        here = wells.connections[conn]
        drawdown = here["pressure"] - here["head"] - well["bhp"]
        mobility = load(wells.values, conn, 0)
        if drawdown < 0:
            mixture = mixture_at(wells, number, conn, flow)
            mobility = mixture * injectivity(wells, conn, mixture)[0]
        factor = here["factor"] * well["efficiency"] * may_flow(well, drawdown)
        for component in range(3):
            found[3 * (conn - well["first"]) + component] = mobility[component] * factor * drawdown
    for which in range(len(found) - rates):
        found[rates + which] = _move_frozen(wells, number, which, 0.0)
    relax_gradients(tables, wells, number, flow)
    for which in range(len(found) - rates):
        found[rates + which] = _swap_frozen(wells, number, which, found[rates + which])


@inline
def _move_cell(wells: Wells, conn: int, unknown: int, change: float) -> None:
    """Changes what a connection sees of its cell, along the derivatives by one unknown."""
    for row in range(RATE):
        value = load_dual(wells.fluids, conn, row)
        store(wells.fluids, conn, row, value + constant(change * value[1 + unknown]))
    water = load_dual(wells.fluids, conn, MOBILITY)[0]
    oil = load_dual(wells.fluids, conn, MOBILITY + 1)[0]
    gas = load_dual(wells.fluids, conn, MOBILITY + 2)[0]
    store(wells.values, conn, 0, vector_like(wells.values, water, oil, gas))
    wells.connections[conn]["pressure"] += change * (unknown == 0)


@inline
def _saturation_step(wells: Wells, conn: int, unknown: int) -> float:
    """Returns the change in a saturation, Rs or Rv that moves a cell's mobility by about _STEP."""
    mobility = load_dual(wells.fluids, conn, TOTAL_MOBILITY)
    slope = abs(mobility[1 + unknown])
    for component in range(3):
        factor = wells.volume_factor[component]
        slope += abs(load_dual(wells.fluids, conn, MOBILITY + component)[1 + unknown]) * factor
        volume = load_dual(wells.fluids, conn, VOLUME + component)
        slope += abs(volume[1 + unknown]) * mobility[0] / factor
    return _STEP / max(slope / (mobility[0] + 1e-9), 1e-3)


@kernel
def differentiate(tables: Tables, wells: Wells, numbers: Ints, size: int, found: Floats) -> None:
    """Differentiates the response of some wells, with equal counts of connections and segments.

    `found` is [well, variable, response], with the last axis as in `_respond`. The variables are
    the `size` unknowns of each connection's cell, the active limit, and the frozen values. A last
    row holds the response itself.
    """
    conns = wells.connections
    for index in range(len(numbers)):
        number, rows = numbers[index], found[index]
        well, base = wells.wells[number], rows[len(rows) - 1]
        _respond(tables, wells, number, base)
        limit, drawdown, count = well["active_limit"], 0.0, well["stop"] - well["first"]
        for conn in range(well["first"], well["stop"]):
            drawdown += abs(conns[conn]["pressure"] - conns[conn]["head"] - well["bhp"]) / count
        pressure_step = _STEP * (drawdown + least_drawdown(tables, wells, number) + 1e-3)
        for variable in range(len(rows) - 1):
            conn, unknown = well["first"] + variable // size, variable % size
            which = variable - count * size - 1
            if variable < count * size:
                step = _saturation_step(wells, conn, unknown) if unknown else pressure_step
            elif variable == count * size:
                step = _STEP * well["limit"][limit] if limit >= 0 else pressure_step
            else:
                step = 0.01 * _STEP * tables.pvt[0]["gradient"][WATER]
                if has_segments(well):
                    step = 100 * _STEP * _move_frozen(wells, number, which, 0.0)
            if not step:
                continue
            for change in (step, -step):
                if variable < count * size:
                    _move_cell(wells, conn, unknown, change)
                elif variable > count * size:
                    _move_frozen(wells, number, which, change)
                elif limit >= 0:
                    well["limit"][limit] += change
                elif limit == ON_BHP:
                    well["bhp_limit"] += change
                if change > 0:
                    _respond(tables, wells, number, rows[variable])
            for column in range(len(base)):
                rows[variable, column] = (rows[variable, column] - base[column]) / step
