"""The derivatives of the wells' rates through their wellbores' heads and mixtures.

Newton's Jacobian leaves these out, since they couple all of a well's connections. The adjoint needs
them where layers cross-flow, or where the heads are not small beside the drawdown. They come from
finite differences of each well's own equations, which cost little beside a step's.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import inline, kernel, routine
from fieldplan.simulator.kernels.simd import load, load_dual, store, vector_like
from fieldplan.simulator.linear.cpr import System
from fieldplan.simulator.model import WATER, Floats, Ints
from fieldplan.simulator.physics.fluid import Tables, constant
from fieldplan.simulator.wells.heads import least_drawdown, relax_gradients, sum_heads
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import (
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    PRODUCES,
    RATE,
    TOTAL_MOBILITY,
    VOLUME,
    Wells,
    injectivity,
    may_flow,
    solve_well,
)

_STEP = 1e-5  # of a finite difference, as a share of the drawdown, a mobility or a rate
_SMALL_HEAD = 0.03  # of the drawdown: a head of water below this does not affect the gradient


@routine
def _respond(tables: Tables, wells: Wells, number: int, found: Floats) -> None:
    """Solves a well at its present gradients, which it leaves as they are.

    For each connection, `found` gets the three rates and the gradient that they imply above it.
    """
    well = wells.wells[number]
    sum_heads(wells, number)
    flow = solve_well(wells, number)
    for conn in range(well["first"], well["stop"]):
        here, row = wells.connections[conn], conn - well["first"]
        drawdown = here["pressure"] - here["head"] - well["bhp"]
        mobility = load(wells.values, conn, 0)
        if drawdown < 0:
            mobility = flow.mixture * injectivity(wells, conn, flow.mixture)[0]
        factor = here["factor"] * well["efficiency"] * may_flow(well, drawdown)
        for component in range(3):
            found[row, component] = mobility[component] * factor * drawdown
        found[row, 3], here["relaxation"], here["misfit"] = here["gradient"], 1.0, 0.0
    relax_gradients(tables, wells, number, flow)
    for conn in range(well["first"], well["stop"]):
        here, row = wells.connections[conn], conn - well["first"]
        here["gradient"], found[row, 3] = found[row, 3], here["gradient"]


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
    """Differentiates the response of some wells, each with the same count of connections.

    `found` is [well, variable, connection, 4], with the last axis as in `_respond`. The variables
    are the `size` unknowns of each connection's cell, the active limit, and each segment's
    gradient. A last row holds the response itself.
    """
    count, conns = found.shape[2], wells.connections
    for index in range(len(numbers)):
        number, rows = numbers[index], found[index]
        well, base = wells.wells[number], rows[len(rows) - 1]
        _respond(tables, wells, number, base)
        limit, drawdown = well["active_limit"], 0.0
        for conn in range(well["first"], well["stop"]):
            drawdown += abs(conns[conn]["pressure"] - conns[conn]["head"] - well["bhp"]) / count
        pressure_step = _STEP * (drawdown + least_drawdown(tables, wells, number) + 1e-3)
        for variable in range(len(rows) - 1):
            conn, unknown = well["first"] + variable // size, variable % size
            if variable < count * size:
                step = _saturation_step(wells, conn, unknown) if unknown else pressure_step
            elif variable == count * size:
                step = _STEP * well["limit"][limit] if limit >= 0 else pressure_step
            else:
                conn = well["first"] + variable - count * size - 1
                step = 0.01 * _STEP * tables.pvt[0]["gradient"][WATER]
            for change in (step, -step):
                if variable < count * size:
                    _move_cell(wells, conn, unknown, change)
                elif variable > count * size:
                    conns[conn]["gradient"] += change
                elif limit >= 0:
                    well["limit"][limit] += change
                elif limit == ON_BHP:
                    well["bhp_limit"] += change
                if change > 0:
                    _respond(tables, wells, number, rows[variable])
            for row in range(count):
                for column in range(4):
                    rows[variable, row, column] -= base[row, column]
                    rows[variable, row, column] /= step


class _Group(NamedTuple):
    """Wells with the same count of connections, and their connections' rates' derivatives."""

    numbers: Ints
    connections: Ints  # [well, connection]
    missing: Floats  # [well, unknown, rate]: the derivatives, less those in the Jacobian
    by_limit: Floats  # [well, rate]: the whole derivatives by the active limit


class WellboreCoupling:
    """What one step's Jacobian lacks of the wells' derivatives."""

    def __init__(self, tables: Tables, wells: WellSet, system: System, size: int) -> None:
        """`system` must hold the step's Jacobian, not yet transposed."""
        arrays = wells.arrays
        self._cells, self._groups = arrays.connections["cell"], []
        counts = np.where(
            _is_coupled(tables, wells), arrays.wells["stop"] - arrays.wells["first"], 0
        )
        saved = arrays.wells.copy(), arrays.connections.copy()
        for count in sorted(set(counts.tolist()) - {0}):
            self._groups.append(
                _differentiate_group(tables, arrays, system, size, np.flatnonzero(counts == count))
            )
        arrays.wells[:], arrays.connections[:] = saved

    def add_transposed_product(self, by_rate: Floats, rhs: Floats) -> None:
        """Adds to `rhs` what the Jacobian misses of a function's derivatives by the cells.

        `by_rate` are the function's derivatives by the rates, [connection, component].
        """
        for group in self._groups:
            weights = by_rate[group.connections].reshape(len(group.numbers), -1, 1)
            added = (group.missing @ weights).reshape(-1, rhs.shape[1])
            np.add.at(rhs, self._cells[group.connections.ravel()], added)

    def by_active_limit(self, by_rate: Floats) -> dict[int, float]:
        """Returns the same function's derivative by each coupled well's active limit."""
        found: dict[int, float] = {}
        for group in self._groups:
            weights = by_rate[group.connections].reshape(group.by_limit.shape)
            derivatives = (group.by_limit * weights).sum(axis=1)
            found.update(zip(group.numbers.tolist(), derivatives.tolist(), strict=True))
        return found


def _is_coupled(tables: Tables, wells: WellSet) -> Ints:
    """Returns whether each well's heads or mixture may affect the gradient."""
    entries, conns, owner = wells.arrays.wells, wells.arrays.connections, wells.owner
    factor, drawdown = conns["factor"], wells.drawdowns()
    reversed_flow = (drawdown < 0) == (wells.injects == PRODUCES)[owner]
    cross_flows = entries["cross_flow"] & (wells.total(factor * reversed_flow) > 0)
    height = np.abs(conns["depth"] - entries["reference_depth"][owner])
    head = tables.pvt[0]["gradient"][WATER] * height
    heavy = wells.total(factor * (head - _SMALL_HEAD * np.abs(drawdown))) > 0
    flows = (entries["active_limit"] != NO_FLOW) & (wells.injects != WATER)
    coupled: Ints = ~wells.shut & (cross_flows | (heavy & flows))
    return coupled


def _differentiate_group(
    tables: Tables, wells: Wells, system: System, size: int, numbers: Ints
) -> _Group:
    first, members = wells.wells["first"][numbers], len(numbers)
    count = int(wells.wells["stop"][numbers[0]] - first[0])
    conns, unknowns = first[:, None] + np.arange(count), count * size
    found = np.zeros((members, unknowns + count + 2, count, 4))
    direct_caller(size)(differentiate, tables, wells, numbers, size, found)
    rates = found[:, :-1, :, :size].reshape(members, -1, unknowns)
    gradients, given = found[:, :-1, :, 3], unknowns + 1
    # The gradients equal those that they imply, so they are eliminated.
    through_heads = np.linalg.solve(np.eye(count) - gradients[:, given:], rates[:, given:])
    whole = rates[:, :given] + gradients[:, :given] @ through_heads

    # The Jacobian has each rate's derivatives by its own cell, and by the others through the BHP.
    faces = len(system.low) - len(wells.connections) + conns
    nodes = len(system.diagonal) - len(wells.wells) + numbers
    bhp_by_cell = -system.lower["v"][faces, :, 0].astype(np.float64).reshape(members, -1, 1)
    by_bhp = system.upper["v"][faces, 0, :size].reshape(members, 1, -1)
    missing = whole[:, :-1] - bhp_by_cell * by_bhp / system.diagonal["v"][nodes, :1, :1]
    own = wells.fluids["v"][conns, RATE : RATE + size, 1 : 1 + size]
    missing -= np.einsum("wcku,cd->wcudk", own, np.eye(count)).reshape(missing.shape)
    return _Group(numbers, conns, missing, whole[:, -1])
