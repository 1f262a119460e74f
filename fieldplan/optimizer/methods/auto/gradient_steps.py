"""Slides all vertical wells up the adjoint's estimate of their slopes, with their controls.

The estimate is rough and the wells move by whole cells, so no line search would work. The steps are
those of Adam (Kingma and Ba, 2015), which shrink to a schedule.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.fidelity import GRADIENT_COST
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_MOST_STEPS = 50  # beyond which a budget is better spent on more realizations in each
_EXACT_STEPS = 8, 25  # the least and most, where each is on all of them
_MOST_SLIDES = 8  # in a round
_LAST_STEP = 0.3  # of the first
# The first slopes can dwarf the later ones, so memory is short unless it must average realizations.
_EXACT, _NOISY = (0.3, 0.3), (0.5, 0.8)  # momentum and memory
_CALM = 0.05  # of the mean square slope, below which a variable takes shorter steps
_SLACK = 0.7  # cells that a well may be pushed beyond where it is allowed to go


class _Adam:
    """Variables in one row share a scale, so that a well keeps its direction."""

    def __init__(self, momentum: float, memory: float) -> None:
        self._momentum, self._memory = momentum, memory
        self._mean = self._square = np.zeros(1)
        self._steps = 0

    def direction(self, slopes: Floats) -> Floats:
        if not slopes.size:
            return slopes.ravel()
        self._steps += 1
        self._mean = self._momentum * self._mean + (1 - self._momentum) * slopes
        squares = np.square(slopes).mean(axis=1, keepdims=True)
        self._square = self._memory * self._square + (1 - self._memory) * squares
        mean = self._mean / (1 - self._momentum**self._steps)
        square = self._square / (1 - self._memory**self._steps)
        return np.ravel(mean / np.sqrt(square + _CALM * square.mean() + 1e-300))


def runs_to_slide(realizations: int) -> float:
    """The least budget with which a slide gets anywhere."""
    return GRADIENT_COST * 12 * min(realizations, 5)


class GradientSteps:
    """`steps` are the first ones, in cells and as a share of a control's range."""

    def __init__(
        self,
        appraisal: Estimate,
        options: Options,
        steps: tuple[float, float],
        batch: int,
        random: np.random.Generator,
    ) -> None:
        self._appraisal, self._evaluator = appraisal, appraisal.evaluator
        self._options = replace(options, vary=tuple({"location", "controls"} & set(options.vary)))
        self._steps, self._batch, self._random = steps, batch, random

    def run(self, start: Plan, rival: Plan) -> Steps[tuple[list[Plan], bool]]:
        """The plans on the way to one that beats the rival, and whether it slid and found none.

        While the budget lasts and sliding has paid, it shakes the best plan and slides again.
        """
        appraisal, evaluator = self._appraisal, self._evaluator
        space = Space(evaluator.problem, start, self._options)
        if not len(space.start):
            return [], True
        best: list[Plan] = []
        point, plan, has_moved = space.start, rival, False
        # Steps by turns give no value of the plan that they end with.
        closing = 2.5 * len(appraisal.realizations) * (len(evaluator.ensemble) > 1)
        with suppress(BudgetSpent):
            for _ in range(_MOST_SLIDES):
                left = evaluator.budget.remaining
                with evaluator.budget.reserving(math.ceil(closing * appraisal.model.cost)):
                    trail = yield from self._slide(space, point)
                has_moved |= bool(trail)
                before, after = yield from appraisal.values([plan, [plan, *trail][-1]])
                if after > before:
                    best, plan = best + trail, trail[-1]
                if plan == start or evaluator.budget.remaining < 0.8 * (
                    left - evaluator.budget.remaining
                ):
                    break
                shake = space.discrete * self._random.normal(0, self._steps[0], len(point))
                point = (space.vector(plan) + shake).clip(space.lower, space.upper)
        return best, has_moved and not best

    def _slide(self, space: Space, point: Floats) -> Steps[list[Plan]]:
        """For a mean, each step runs on the next few realizations of the whole ensemble."""
        appraisal, evaluator, start = self._appraisal, self._evaluator, space.plan(point)
        places = Locations(evaluator.problem, start, self._options)
        controls = Controls(evaluator.problem, start, self._options)
        runs, turns = (
            appraisal.runs_left / GRADIENT_COST,
            self._random.permutation(evaluator.ensemble),
        )
        width = max(round(runs / _MOST_STEPS), min(self._batch, int(4 * runs / _MOST_STEPS)), 1)
        if by_turns := evaluator.goal.is_mean and width < len(turns):
            count = min(int(runs / width), _MOST_STEPS)
        else:
            usual = int(np.clip(len(places.lower), *_EXACT_STEPS))
            count = min(int(runs / len(appraisal.realizations)), usual)

        moving, tuning = (_Adam(*_NOISY if by_turns else _EXACT) for _ in range(2))
        sizes = np.where(space.discrete, *self._steps)
        trail, points, best, sound = [], [], -np.inf, space.start
        with suppress(BudgetSpent):
            for step in range(count):
                plan = space.plan(point)
                if by_turns:
                    some = turns.take(range(step * width, (step + 1) * width), mode="wrap")
                    appraisal = Estimate(appraisal.model, some.tolist())
                value, slopes = yield from appraisal.slopes(plan)
                if slopes is None:  # it failed, so half of the way back
                    point = (point + sound) / 2
                    continue
                if by_turns or value > best:
                    trail.append(plan)
                sound, best, direction = space.vector(plan), max(best, value), np.zeros_like(point)
                direction[space.discrete] = moving.direction(places.gradient(plan, slopes.cells))
                if "controls" in self._options.vary:
                    by_share = controls.gradient(plan, slopes.controls)
                    direction[~space.discrete] = tuning.direction(by_share[:, None])
                point = point.clip(sound - _SLACK, sound + _SLACK)
                point += sizes * _LAST_STEP ** (step / count) * direction
                points.append(point := point.clip(space.lower, space.upper))
        if by_turns and points:  # each step leans to its own realizations, and their mean to none
            trail.append(space.plan(np.mean(points[-len(points) // 4 :], axis=0)))
        return trail
