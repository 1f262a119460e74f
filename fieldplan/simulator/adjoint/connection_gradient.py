"""How the objective changes as each connection moves to the next cell, or grows longer.

A connection that moves takes other fluids, from another cell, at another pressure and through other
rock. Each effect is a difference between the cells on either side, so the well's own pressure cone,
which moves with it, cancels. The result guides a search, and is not an exact derivative.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.adjoint.groups import GroupCoupling
from fieldplan.simulator.equations.assembly import Properties
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.model import GAS, OIL, Floats, Grid, Ints
from fieldplan.simulator.schedule import Connection, Schedule
from fieldplan.simulator.wells.arrays import CONTROL, ON_THP, PRODUCES, PRODUCTIVITY
from fieldplan.simulator.wells.well_set import WellSet

# The share of the resistance to flow that lies beyond a connection's cell. It bounds the gain from
# better rock, where a factor can be a thousand times the present one.
_FAR_RESISTANCE = 0.25
_TINY = 1e-30
_SIDES = np.array([1, -1])[:, None, None]  # ahead and behind, for [side, axis, connection]


class ConnectionTerms(NamedTuple):
    """One step's derivatives of the Lagrangian by connection, with each well on its limit."""

    by_rate: Floats  # [connection, component]
    by_pressure: Floats  # of its cell
    by_factor: Floats  # by the logarithm of its factor

    @staticmethod
    def of(wells: WellSet, groups: GroupCoupling, by_rate: Floats) -> "ConnectionTerms":
        """Of the step that the wells' arrays now hold. `by_rate` is as in GroupCoupling."""
        arrays, size = wells.arrays, by_rate.shape[1]
        rates, volume = arrays.connections["rate"][:, :size], arrays.volume_factor[:size]
        productivity = arrays.fluids["v"][:, PRODUCTIVITY, :size]
        by_pressure, by_factor = groups.by_reserve(by_rate)
        by_rate = groups.whole_by_rate(by_rate)
        # A well on a rate limit takes less from its other cells for any more from one. On a THP
        # limit it does so in part, since its BHP follows only some of a rise in their pressures.
        by_drawdown = wells.total((productivity * by_rate).sum(axis=1))
        follows = -wells.total(arrays.fluids["v"][:, CONTROL, 1]) / arrays.wells["by_bhp"]
        held = np.where(arrays.wells["active_limit"] == ON_THP, follows, ~wells.on_bhp())
        mean = held * by_drawdown / np.maximum(wells.total(productivity @ volume), _TINY)
        by_rate = by_rate - mean[wells.owner, None] * volume
        by_pressure += (productivity * by_rate).sum(axis=1)
        return ConnectionTerms(by_rate, by_pressure, by_factor + (rates * by_rate).sum(axis=1))


class ConnectionGradient:
    """Sums Production.connection_gradient over the time steps."""

    def __init__(self, discrete: DiscreteModel, wells: WellSet, schedule: Schedule) -> None:
        self._discrete, self._wells = discrete, wells
        listed = [(well.name, c) for well in schedule.wells().values() for c in well.connections]
        numbers = np.array([wells.connection_number.get((n, c.cell), -1) for n, c in listed], int)
        self._is_active = numbers >= 0
        self._listed = [c for (_, c), active in zip(listed, self._is_active, strict=True) if active]
        self._number = numbers[self._is_active]  # in the wells' arrays, which may join several
        self._places = np.array([c.cell for c in self._listed], np.int64).reshape(-1, 3) - 1
        self._own = discrete.fine_grid.index[tuple(self._places.T[::-1])]
        widths = discrete.widths[discrete.parent[self._own]]
        strides = np.vstack([widths.T, np.full(len(widths), discrete.merge[2])])
        self._beside, self._span = _neighbours(discrete.fine_grid, self._places, strides)
        cells = np.vstack([self._own, *self._beside])
        self._nodes = discrete.ordering.position[discrete.parent[cells]]  # its own, then those six
        self._by_state = np.zeros(self._nodes.shape)  # the objective's change in each of them
        self._by_factor, self._by_depth = np.zeros((2, len(wells.owner)))

    def add(
        self, terms: ConnectionTerms, multipliers: Floats, pressure: Floats, cells: Properties
    ) -> None:
        """Adds the step that the wells' arrays and `cells` now hold."""
        wells, nodes, number = self._wells, self._nodes, self._number
        conns, size = wells.arrays.connections, multipliers.shape[1]
        mobility = cells.mobility["v"][nodes, 0, :size]
        if size == 3:
            mobility[..., [GAS, OIL]] += cells.ratios[nodes] * mobility[..., [OIL, GAS]]
        # A producer takes what is mobile in the other cell. An injector soon floods any cell.
        produces = (wells.injects == PRODUCES)[wells.owner] & (conns["rate"] > 0).any(axis=1)
        drive = produces * conns["factor"] * wells.efficiency[wells.owner] * wells.drawdowns()
        rates = conns["rate"][number, :size] + drive[number, None] * (mobility - mobility[0])
        there = multipliers[nodes]
        self._by_state += (rates * (terms.by_rate[number] + there - there[0])).sum(axis=2)
        self._by_state += pressure[nodes] * terms.by_pressure[number]
        self._by_factor += terms.by_factor
        self._by_depth -= terms.by_pressure * conns["gradient"]

    def by_connection(self) -> Floats:
        """Returns the rows of Production.connection_gradient."""
        grid, number, own = self._discrete.fine_grid, self._number, self._own
        extents = _extents(grid, self._listed, own)
        parts = _kh(grid, own, extents)
        kh = np.linalg.norm(parts, axis=-1) + _TINY
        weight = kh * np.array([c.open + 1e-9 for c in self._listed])
        share = weight / np.bincount(number, weight)[number]

        # Even an upscaled model takes its connection factors from the deck's own cells.
        beside, span = _neighbours(grid, self._places, np.ones((3, len(own)), np.int64))
        change = np.linalg.norm(_kh(grid, beside, extents), axis=-1) / kh - 1
        of_rock = (_SIDES * change / (1 + _FAR_RESISTANCE * change)).sum(axis=0) / span
        by_factor = share * self._by_factor[number]
        moved = share * self._through_state() + self._through_datum() + by_factor * of_rock
        found = np.zeros((len(self._is_active), 6))
        found[self._is_active, :3] = moved.T
        found[self._is_active, 3:] = by_factor[:, None] * np.square(parts / kh[:, None])
        return found

    def _through_state(self) -> Floats:
        """Returns the changes from the other cells' fluids and pressures, [axis, connection]."""
        discrete, beside, own = self._discrete, self._beside, self._own
        depth = discrete.model.grid.depth[discrete.parent]
        change = (self._by_state[1:] - self._by_state[0]).reshape(beside.shape)
        change += (depth[beside] - depth[own]) * self._by_depth[self._number]
        # Tight rock keeps a state of its own, which says little of what a well there would find.
        permeability = discrete.fine_grid.permeability
        ratio = permeability[beside, np.arange(3)[:, None]] / (permeability[own].T + _TINY)
        through: Floats = (_SIDES * change * ratio.clip(0, 1)).sum(axis=0) / self._span
        return through

    def _through_datum(self) -> Floats:
        """Returns those from the depth of each well's BHP, which follows its first connection."""
        ahead, behind = self._discrete.fine_grid.depth[self._beside]
        owner = self._wells.owner[self._number]
        by_datum = -self._wells.total(self._by_depth)[owner] * (np.diff(owner, prepend=-1) != 0)
        through: Floats = by_datum * (ahead - behind) / self._span
        return through


def _neighbours(grid: Grid, places: Ints, strides: Ints) -> tuple[Ints, Ints]:
    """Returns the cells so many strides away, [side, axis, place], and the distance between them.

    A place's own cell stands in for an inactive one, as its mirror image does at a closed boundary.
    There is no cone to cancel along k, so at the top and the base the difference is one-sided.
    """
    shifts = _SIDES[..., None] * strides[..., None] * np.eye(3, dtype=np.int64)[:, None]
    beside = (places + shifts).clip(0, np.subtract(grid.shape, 1))
    cells = grid.index[beside[..., 2], beside[..., 1], beside[..., 0]]
    layers = np.where(cells[:, 2] >= 0, beside[:, 2, :, 2], places[:, 2])
    span = np.vstack([2 * strides[:2], np.maximum(layers[0] - layers[1], 1)])
    return np.where(cells >= 0, cells, grid.index[tuple(places.T[::-1])]), span


def _extents(grid: Grid, connections: list[Connection], cells: Ints) -> Floats:
    """Returns how far each connection runs along its cell's axes, as shares of those."""
    extents = [
        [sum(along) / (width + _TINY) for *along, width in zip(*c.pieces, size, strict=True)]
        if c.pieces
        else [axis == c.direction for axis in "XYZ"]
        for c, size in zip(connections, grid.size[cells].tolist(), strict=True)
    ]
    return np.array(extents, float).reshape(-1, 3)


def _kh(grid: Grid, cells: Ints, extents: Floats) -> Floats:
    """Returns the Kh of each of those extents in these cells, with the axis last."""
    permeability, lengths = grid.permeability[cells].clip(0), extents * grid.size[cells]
    lengths[..., 2] *= grid.net_to_gross[cells]
    kh: Floats = np.sqrt(permeability[..., [1, 2, 0]] * permeability[..., [2, 0, 1]]) * lengths
    return kh
