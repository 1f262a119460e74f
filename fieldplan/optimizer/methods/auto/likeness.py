"""How alike two plans are, in each of several respects: the kernels of the response surface."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fieldplan.job.well_types import WellType
from fieldplan.optimizer.variables.controls import to_shares
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats, Ints

_TYPES = {kind: number for number, kind in enumerate(WellType)}
_PAIR_DISTANCES = np.array([1.0, 1.7, 2.8, 4.5, 8.0])  # times `reach`
_DISTINCT = 0.2  # the share of its wells by which a plan must differ, to be unlike another
_MOST_RANKED = 1500
# The columns of a well's row. The last seven make its shape: the reach of its path along x and y,
# the depths of its heel and toe, the middle of its open intervals, its length and its control.
_TYPE, _PLACE, _DAY, _SHAPE = 0, slice(1, 3), 3, slice(4, 11)
_PATH, _MIDDLE, _LENGTH, _CONTROL = slice(4, 8), 8, 9, 10
# By respect: the squared difference between two plans at which their patterns are unlike.
_PATTERN_SCALES = 2, 6, 12, 1.5, 6


class Likeness:
    """Compares plans by their wells, whatever their names. Of controls it sees only the mean.

    `reach` is a third of the usual distance between wells, in cells.
    """

    def __init__(self, problem: Problem, reach: float) -> None:
        self._problem, self._reach = problem, reach
        self._is_timed = len(set(problem.choices.opening_days)) > 1
        self._maps = problem.oil_map.properties()
        self._numbers: dict[tuple[object, ...], int] = {}  # of each distinct well met so far
        self._rows: list[Floats] = []
        self._table = np.zeros((0, _SHAPE.stop))
        self._plans: dict[Plan, tuple[Ints, Floats]] = {}

    def forget(self, kept: Sequence[Plan]) -> None:
        """Frees what is held on all other plans."""
        self._plans = {plan: self._plans[plan] for plan in kept if plan in self._plans}

    def kernels(self, plans: Sequence[Plan]) -> Floats:
        """[respect, plan, plan].

        The first respects add up well by well. The next are of the whole pattern, so that what
        was learnt of a well counts for less among other neighbours. The last are linear, in the
        rock and oil at the wells and in the distances between them.
        """
        wells, counts, sums = self._counted(plans)
        apart = _squared_distances(wells[:, _PLACE])
        same_type = wells[:, None, _TYPE] == wells[:, _TYPE]
        wide, near = (same_type * np.exp(-apart / (2 * (n * self._reach) ** 2)) for n in (1.3, 0.5))
        same = same_type * np.exp(-2 * (apart + _squared_distances(wells[:, _SHAPE])))
        by_well = [wide, near, same]
        if self._is_timed:
            days = _squared_distances(wells[:, _DAY, None])
            by_well += [near * np.exp(-days / 0.5), same * np.exp(-days / 0.02)]
        added = [counts @ each.astype(np.float32) @ counts.T for each in by_well]
        scales = _PATTERN_SCALES[: len(added)]
        patterns = [
            np.exp(-_spans(each) / scale) for each, scale in zip(added, scales, strict=True)
        ]
        of_pairs = len(_PAIR_DISTANCES) * len(_TYPES) ** 2
        rock, pairs = np.split(sums - sums.mean(axis=0), [-of_pairs], axis=1)
        return np.array([*added, *patterns, rock @ rock.T, pairs @ pairs.T], dtype=np.float32)

    def distinct(self, values: Mapping[Plan, float], count: int) -> list[Plan]:
        """The best plan, then the best that is unlike it, and so on."""
        plans = sorted(values, key=lambda plan: -values[plan])[:_MOST_RANKED]
        found: list[Plan] = []
        while plans and len(found) < count:
            found.append(plans.pop(0))
            if len(found) < count and plans:
                least = max(_DISTINCT * len(found[-1].wells), 0.9)
                apart = self._differences(found[-1], plans)
                plans = [plan for plan, far in zip(plans, apart > least, strict=True) if far]
        return found

    def _differences(self, plan: Plan, others: Sequence[Plan]) -> Floats:
        """About how many wells of each other plan are not where, or when, this one has them."""
        wells, counts, _ = self._counted([plan, *others])
        apart = _squared_distances(wells[:, _PLACE]) / (2 * (0.6 * self._reach) ** 2)
        if self._is_timed:
            apart += _squared_distances(wells[:, _DAY, None]) / 0.1
        alike = (wells[:, None, _TYPE] == wells[:, _TYPE]) * np.exp(-apart)
        changes = counts[1:] - counts[0]
        return np.asarray(((changes @ alike) * changes).sum(axis=1) / 2)

    def _counted(self, plans: Sequence[Plan]) -> tuple[Floats, NDArray[np.float32], Floats]:
        """The rows of these plans' wells, which of them each plan has, and each plan's sums."""
        described = [self._described(plan) for plan in plans]
        numbers, columns = np.unique(np.concatenate([n for n, _ in described]), return_inverse=True)
        counts = np.zeros((len(plans), len(numbers)), np.float32)
        owners = np.repeat(np.arange(len(plans)), [len(own) for own, _ in described])
        np.add.at(counts, (owners, columns), 1)
        return self._all_rows()[numbers], counts, np.array([sums for _, sums in described])

    def _all_rows(self) -> Floats:
        if len(self._table) < len(self._rows):
            self._table = np.vstack([self._table, *self._rows[len(self._table) :]])
        return self._table

    def _described(self, plan: Plan) -> tuple[Ints, Floats]:
        if (known := self._plans.get(plan)) is None:
            numbers = np.array(list(map(self._number, plan.wells)), np.int64)
            fixed = np.array(list(map(self._number, plan.existing)), np.int64)
            rows = np.reshape([self._rows[n] for n in (*numbers, *fixed)], (-1, _SHAPE.stop))
            known = self._plans[plan] = numbers, self._sums(rows)
        return known

    def _sums(self, wells: Floats) -> Floats:
        """By type of well, the rock and oil at the wells; and by two types, the wells in reach."""
        of_type = wells[:, _TYPE] == np.arange(len(_TYPES))[:, None]
        i, j = (wells[:, _PLACE].round().astype(int).clip(1, self._maps.shape[:2]) - 1).T
        linear = wells[:, [_DAY, _LENGTH, _CONTROL]]
        own = np.column_stack([self._maps[i, j], np.ones(len(wells)), linear])
        apart = _squared_distances(wells[:, _PLACE]) / self._reach**2
        near = np.exp(-apart / _PAIR_DISTANCES[:, None, None] ** 2) - np.eye(len(wells))
        pairs = of_type @ near @ of_type.T / _PAIR_DISTANCES[:, None, None]
        return np.concatenate([(of_type @ own).ravel(), pairs.ravel()])

    def _number(self, well: PlannedWell) -> int:
        day = well.start_day if self._is_timed else 0.0
        key = well.type, well.cell, well.path, well.open_intervals, day, well.controls
        if key not in self._numbers:
            self._numbers[key] = len(self._rows)
            self._rows.append(self._row(well))
        return self._numbers[key]

    def _row(self, well: PlannedWell) -> Floats:
        problem, row = self._problem, np.zeros(_SHAPE.stop)
        row[_TYPE], row[_PLACE] = _TYPES[well.type], well.cell
        if self._is_timed:
            days = problem.choices.opening_days
            row[_DAY] = (well.start_day - days[0]) / (days[-1] - days[0] or 1.0)
        if well.controls:
            row[_CONTROL] = 2 * to_shares(problem, well, len(well.controls)).mean()
        if well.path:
            row[_PLACE] = np.mean(problem.completions.columns(well), axis=0)
            envelope = problem.path_limits.envelope(well.name, well.type)
            ends = np.array(well.path)[[0, -1]]
            extent = (ends[1, :2] - ends[0, :2]) / envelope.cell / (4 * self._reach)
            row[_PATH], row[_LENGTH] = [*extent, *envelope.shares(ends)], np.hypot(*extent)
        if well.open_intervals:
            row[_MIDDLE] = np.mean(well.open_intervals) / 3
            row[_LENGTH] += len(well.open_intervals) / 3
        return row


def _squared_distances(points: Floats) -> Floats:
    return _spans(points @ points.T)


def _spans(products: Floats) -> Floats:
    """The squared distances between points, from their dot products."""
    own = products.diagonal()
    return np.asarray(np.maximum(own[:, None] + own - 2 * products, 0))
