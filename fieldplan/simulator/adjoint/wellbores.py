"""The derivatives of the wells' rates through their wellbores' heads and mixtures.

Newton's Jacobian leaves these out, since they couple all of a well's connections. The adjoint needs
them where layers cross-flow, or where the heads are not small beside the drawdown. They come from
finite differences of each well's own equations, which cost little beside a step's.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.adjoint.well_differences import differentiate
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import WATER, Floats, Ints
from fieldplan.simulator.physics.fluid import Tables
from fieldplan.simulator.timestepping.linearisation import Linearisation
from fieldplan.simulator.wells.arrays import (
    MOBILITY,
    NO_FLOW,
    ON_THP,
    PRODUCES,
    PRODUCTIVITY,
    RATE,
    TOTAL_MOBILITY,
    Wells,
)
from fieldplan.simulator.wells.well_set import WellSet

_SMALL_HEAD = 0.03  # of the drawdown: a head of water below this does not affect the gradient


class _Alike(NamedTuple):
    """Wells with equal counts of connections and segments, and the derivatives of their rates."""

    numbers: Ints
    connections: Ints  # [well, connection]
    slots: Ints  # [well, rate, 1]: places in a flattened array by connection and component
    missing: Floats  # [well, unknown, rate]: the derivatives, less those in the Jacobian
    by_limit: Floats  # [well, rate]: the whole derivatives by the active limit


class WellboreCoupling:
    """What one step's Jacobian lacks of the wells' derivatives."""

    def __init__(self, equations: Linearisation) -> None:
        """`equations` must hold the step's Jacobian, not yet transposed."""
        tables, size = equations.discrete.tables, equations.discrete.phases
        wells, arrays, system = equations.wells, equations.wells.arrays, equations.system
        self._wells, self._alike = wells, []
        self._by_limit = _rates_by_limit(wells, size)
        entries, by_counts = arrays.wells, defaultdict(list)
        connections = entries["stop"] - entries["first"]
        segments = entries["stop_segment"] - entries["first_segment"]
        for number in np.flatnonzero(_is_coupled(tables, wells)).tolist():
            by_counts[connections[number], segments[number]].append(number)
        changed = (entries, arrays.connections, arrays.segments) if by_counts else ()
        # As bytes, since NumPy copies records field by field.
        saved = [(raw := array.view(np.uint8), raw.copy()) for array in changed]
        for counts, numbers in by_counts.items():
            equations.effort.add_wellbores(len(numbers), *map(int, counts))
            self._alike.append(
                _differentiate_alike(tables, arrays, system, size, np.array(numbers))
            )
        for array, copy in saved:
            array[:] = copy
        self.has_terms = bool(self._alike)
        for alike in self._alike:
            flows = entries["active_limit"][alike.numbers] != NO_FLOW
            by_limit = alike.by_limit.reshape(len(flows), -1, size)
            self._by_limit[alike.connections[flows]] = by_limit[flows]

    def transposed_product(self, by_rate: Floats) -> Floats:
        """Returns what the Jacobian misses of a function's derivatives, [connection, unknown].

        `by_rate` are the function's derivatives by the rates, [connection, component].
        """
        product, weights = np.zeros(by_rate.size), by_rate.ravel()
        for alike in self._alike:
            product[alike.slots] = alike.missing @ weights[alike.slots]
        return product.reshape(by_rate.shape)

    def by_active_limit(self, by_rate: Floats) -> Floats:
        """Returns the same function's derivative by each well's active limit, at fixed cells.

        A well that a rate limit of zero has stopped has that by this limit.
        """
        return self._wells.total((by_rate * self._by_limit).sum(axis=1))


def _rates_by_limit(wells: WellSet, size: int) -> Floats:
    """Returns the rates' derivatives by their limit at fixed heads, [connection, component]."""
    entries, conns, owner = wells.arrays.wells, wells.arrays.connections, wells.owner
    fluids, stopped = wells.arrays.fluids["v"], entries["active_limit"] == NO_FLOW
    productivity, by_bhp = fluids[:, PRODUCTIVITY, :3].copy(), entries["by_bhp"].copy()
    if (closed := stopped & ~entries["cross_flow"]).any():  # the Jacobian has no terms for these
        injected = entries["wellhead_mixture"][owner] * fluids[:, TOTAL_MOBILITY, :1]
        produces = (wells.injects == PRODUCES)[owner, None]
        mobility = np.where(produces, fluids[:, MOBILITY : MOBILITY + 3, 0], injected)
        productivity[closed[owner]] = (mobility * conns["factor"][:, None])[closed[owner]]
        by_bhp[closed] = wells.total(productivity @ wells.arrays.volume_factor)[closed]
    weights = wells.limit_weights[np.arange(len(entries)), held_limits(wells).clip(0)]
    counted = (weights * entries["wellhead_mixture"]).sum(axis=1) * by_bhp
    drawdown = np.where(wells.injects == PRODUCES, 1, -1) * wells.efficiency
    drawdown = np.divide(drawdown, counted, out=np.zeros(len(counted)), where=counted > 0)
    drawdown[wells.on_bhp()] = -1.0
    by_limit: Floats = productivity[:, :size] * drawdown[owner, None]
    return by_limit


def held_limits(wells: WellSet) -> Ints:
    """Returns each well's active limit, or the rate limit of zero that has stopped it."""
    limits = np.array(wells.active_limits(), np.int64)
    is_open = ~(wells.shut | wells.arrays.wells["stopped"])
    at_zero = is_open & (limits == NO_FLOW) & (wells.limit.min(axis=1) <= 0)
    return np.where(at_zero, wells.limit.argmin(axis=1), limits)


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
    has_losses = entries["stop_segment"] > entries["first_segment"]
    has_losses = (has_losses & (entries["active_limit"] != NO_FLOW)) | (
        entries["active_limit"] == ON_THP
    )
    coupled: Ints = ~wells.shut & (cross_flows | (heavy & flows) | has_losses)
    return coupled


def _differentiate_alike(
    tables: Tables, wells: Wells, system: System, size: int, numbers: Ints
) -> _Alike:
    first, members = wells.wells["first"][numbers], len(numbers)
    count = int(wells.wells["stop"][numbers[0]] - first[0])
    conns, unknowns = first[:, None] + np.arange(count), count * size
    entry = wells.wells[numbers[0]]
    frozen = 2 * int(entry["stop_segment"] - entry["first_segment"]) or count
    found = np.zeros((members, unknowns + frozen + 2, 3 * count + frozen))
    direct_caller(size)(differentiate, tables, wells, numbers, size, found)
    rates = found[:, :-1, : 3 * count].reshape(members, -1, count, 3)[..., :size]
    rates = rates.reshape(members, -1, unknowns)
    gradients, given = found[:, :-1, 3 * count :], unknowns + 1
    # The frozen values equal those that they imply, so they are eliminated.
    through_heads = np.linalg.solve(np.eye(frozen) - gradients[:, given:], rates[:, given:])
    whole = rates[:, :given] + gradients[:, :given] @ through_heads

    # The Jacobian has each rate's derivatives by its own cell, and by the others through the BHP.
    faces = len(system.low) - len(wells.connections) + conns
    nodes = len(system.diagonal) - len(wells.wells) + numbers
    bhp_by_cell = -system.lower["v"][faces, :, 0].astype(np.float64).reshape(members, -1, 1)
    by_bhp = system.upper["v"][faces, 0, :size].reshape(members, 1, -1)
    missing = whole[:, :-1] - bhp_by_cell * by_bhp / system.diagonal["v"][nodes, :1, :1]
    own = wells.fluids["v"][conns, RATE : RATE + size, 1 : 1 + size]
    missing -= np.einsum("wcku,cd->wcudk", own, np.eye(count)).reshape(missing.shape)
    slots = (size * first[:, None] + np.arange(unknowns))[..., None]
    return _Alike(numbers, conns, slots, missing, whole[:, -1])
