"""Each well's path, as shares of its bounds: Eqs. 5.1, 5.4 and 5.13 of Lu (2020).

Depth is a share of the way from the reservoir's top to its base, so that a well which moves
follows the dip, and a step in depth is a layer on any grid.
"""

import math
from collections.abc import Mapping

import numpy as np

from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.problem import geometry
from fieldplan.problem.paths.repair import repaired
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

_TURN = 20.0  # degrees of azimuth from one segment to the next


def movable(problem: Problem, plan: Plan) -> list[str]:
    """The names of the wells whose paths may change."""
    return [well.name for well in plan.wells if well.name not in problem.layout.pinned]


class _PathValues:
    """One well's values, three for each point.

    The heel has x, y and depth, as has a slanted well's toe. In a well of several segments, each
    later point has its segment's length in plan view, its turn (the first: its azimuth) and depth.
    """

    def __init__(self, problem: Problem, well: PlannedWell, options: Options) -> None:
        self._problem, limits = problem, problem.path_limits
        self._envelope = envelope = limits.envelope(well.name, well.type)
        asked = options.segments
        asked = asked.get(well.type) if isinstance(asked, Mapping) else asked
        self._segments = count = asked or max(len(well.path) - 1, 1)
        lower, upper, cell = (
            np.tile(np.append(plane[:2], depth), (count + 1, 1))
            for plane, depth in (
                (envelope.lower, 0.0),
                (envelope.upper, 1.0),
                (envelope.cell, 1 / envelope.layers),
            )
        )
        if count > 1:
            runs, turns, _ = self._unscaled(well)[1:].T
            size, width = envelope.cell.min(), np.linalg.norm(upper[0, :2] - lower[0, :2])
            longest = limits.shape(well.name, well.type).max_length or width
            swing = size / max(runs.sum(), 2 * size)  # the angle that moves the toe by a cell
            turn = math.radians(options.max_turn or _TURN)
            turn = turn if options.max_turn else max(turn, np.abs(turns[1:]).max())
            lower[1:, :2] = min(0.1 * size / count, runs.min()), -turn
            upper[1:, :2] = max(2 * longest / count, runs.max()), turn
            lower[1, 1], upper[1, 1] = turns[0] - math.pi, turns[0] + math.pi
            cell[1:, :2] = size / math.sqrt(count), swing / math.sqrt(count)
            cell[1, 1] = swing
        self._lower, self._span = lower, np.maximum(upper - lower, 1e-9)
        self.spread = np.minimum(cell / self._span, 0.5).ravel()
        self._first, self._start = well, self.read(well)
        self._keeps_its_form = len(limits.line(well)) == count + 1

    def read(self, well: PlannedWell) -> Floats:
        values = self._unscaled(well)
        if self._segments > 1:
            values[1, 1] = self._lower[1, 1] + (values[1, 1] - self._lower[1, 1]) % math.tau
        return np.asarray(((values - self._lower) / self._span).clip(0, 1).ravel())

    def write(self, well: PlannedWell, shares: Floats, always: bool) -> PlannedWell:
        unchanged = self._keeps_its_form and np.array_equal(shares, self._start)
        if unchanged and (self._first.path or not always):
            return well
        values = self._lower + self._span * shares.reshape(-1, 3)
        points = self._envelope.points(self._places(values), values[:, 2])
        return self._problem.path_limits.along(well, points)

    def gradient(self, well: PlannedWell, by_point: Floats) -> Floats:
        """Turns a gradient by the well's points, [point, xyz], into one by its shares."""
        line = self._problem.path_limits.line(well)
        if len(line) != self._segments + 1:
            # The least gradient by the evenly spaced points that agrees with the given one.
            along = np.append(0, geometry.lengths(line).cumsum())
            stations = np.linspace(0, along[-1], self._segments + 1)
            follows = np.array([np.interp(stations, along, unit) for unit in np.eye(len(line))])
            by_point = np.linalg.lstsq(follows, by_point, rcond=None)[0]
        values = self._unscaled(well)
        places = self._places(values)
        dips, thickness = self._envelope.slopes(places, values[:, 2])
        by_value = np.column_stack(
            [by_point[:, :2] + by_point[:, 2:] * dips, by_point[:, 2] * thickness]
        )
        if self._segments > 1:
            # A segment carries all the later points with it, and a turn all the later segments.
            east, north = by_value[::-1, :2].cumsum(axis=0)[::-1].T
            azimuths = values[1:, 1].cumsum()
            cos, sin = np.cos(azimuths), np.sin(azimuths)
            by_azimuth = values[1:, 0] * (north[1:] * cos - east[1:] * sin)
            by_value[0, :2] = east[0], north[0]
            by_value[1:, 0] = east[1:] * cos + north[1:] * sin
            by_value[1:, 1] = by_azimuth[::-1].cumsum()[::-1]
        return np.asarray((by_value * self._span).ravel())

    def _places(self, values: Floats) -> Floats:
        """The points' x and y."""
        if self._segments == 1:
            return values[:, :2]
        azimuths = values[1:, 1].cumsum()
        steps = values[1:, :1] * np.column_stack([np.cos(azimuths), np.sin(azimuths)])
        return np.vstack([values[0, :2], steps]).cumsum(axis=0)

    def _unscaled(self, well: PlannedWell) -> Floats:
        points = self._problem.path_limits.line(well)
        if len(points) != self._segments + 1:
            points = geometry.resampled(points, self._segments)
        values = np.column_stack([points[:, :2], self._envelope.shares(points)])
        if self._segments > 1:
            east, north = np.diff(points[:, :2], axis=0).T
            turns = np.diff(np.unwrap(np.arctan2(north, east)), prepend=0.0)
            values[1:, :2] = np.column_stack([np.hypot(east, north), turns])
        return values


class Trajectories(Variable):
    """Three values from 0 to 1 for each point of each movable well's path."""

    discrete = False

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self._penalised = options.penalised
        self._names = movable(problem, start)
        self._paths = {
            n: _PathValues(problem, well, options)
            for n, well in enumerate(start.wells)
            if well.name in self._names and (well.path or "location" not in options.vary)
        }
        spreads = [values_of.spread for values_of in self._paths.values()]
        self._cuts = np.cumsum([len(spread) for spread in spreads], dtype=int)
        self.spread = np.concatenate([[], *spreads])  # about a cell
        self.lower, self.upper = np.zeros_like(self.spread), np.ones_like(self.spread)

    def read(self, plan: Plan) -> Floats:
        return np.concatenate(
            [[], *(values_of.read(plan.wells[n]) for n, values_of in self._paths.items())]
        )

    def write(self, plan: Plan, values: Floats) -> Plan:
        # Under a penalty, every plan must have the same limits, so vertical wells get paths too.
        parts = zip(self._paths.items(), np.split(values, self._cuts), strict=False)
        return plan.with_wells(
            values_of.write(plan.wells[n], own, always=self._penalised)
            for (n, values_of), own in parts
        )

    def gradient(self, plan: Plan, by_point: Mapping[str, Floats]) -> Floats:
        """The gradient by this variable's values, from that of `path_gradients` for the plan.

        A well that `by_point` lacks gets zeros. Times `spread`, each entry is the gain for a cell.
        """
        parts = [
            values_of.gradient(well, by_point[well.name])
            if (well := plan.wells[n]).name in by_point
            else np.zeros_like(values_of.spread)
            for n, values_of in self._paths.items()
        ]
        return np.concatenate([[], *parts])

    def bent(self, number: int, cells: float, random: np.random.Generator) -> PlannedWell | None:
        """The starting plan's well of this number, on a random path about `cells` from its own.

        The path is not yet repaired, and so may break its limits.
        """
        if (values_of := self._paths.get(number)) is None:
            return None
        well = self.start.wells[number]
        shares = values_of.read(well) + cells * values_of.spread * random.standard_normal(
            len(values_of.spread)
        )
        return values_of.write(well, shares.clip(0, 1), always=True)

    def repair(self, plan: Plan) -> Plan | None:
        return plan if self._penalised else repaired(self.problem.path_limits, plan, self._names)

    def perturbation(self, random: np.random.Generator) -> Floats:
        return np.asarray(self.spread * random.standard_normal(len(self.lower)))
