"""Moves all vertical wells and their controls together, along the adjoint's gradients.

Well-location gradients are approximate and wells move by whole cells, so a line search would not
work. The steps are those of Adam (Kingma and Ba, 2015), and get shorter as the ascent goes on.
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
_MOST_ASCENTS = 8  # in a round
_LAST_STEP = 0.3  # of the first
# The first gradients can be far larger than later ones, so memory is short unless each step
# sees only a few realizations.
_EXACT, _NOISY = (0.3, 0.3), (0.5, 0.8)  # momentum and memory
_DAMPING = 0.05  # of the mean square gradient, below which a variable takes shorter steps
_SLACK = 0.7  # cells that a well may be pushed beyond where it is allowed to go


class _Adam:
    """Adam's step directions. Variables in one row share a scale, so a well keeps its direction."""

    def __init__(self, momentum: float, memory: float) -> None:
        self._momentum, self._memory = momentum, memory
        self._mean = self._square = np.zeros(1)
        self._steps = 0

    def direction(self, gradients: Floats) -> Floats:
        if not gradients.size:
            return gradients.ravel()
        self._steps += 1
        self._mean = self._momentum * self._mean + (1 - self._momentum) * gradients
        squares = np.square(gradients).mean(axis=1, keepdims=True)
        self._square = self._memory * self._square + (1 - self._memory) * squares
        mean = self._mean / (1 - self._momentum**self._steps)
        square = self._square / (1 - self._memory**self._steps)
        return np.ravel(mean / np.sqrt(square + _DAMPING * square.mean() + 1e-300))


def runs_for_an_ascent(realizations: int) -> float:
    """The least budget, in runs of the model in use, with which an ascent is useful."""
    return GRADIENT_COST * 12 * min(realizations, 5)


class GradientSteps:
    """`steps` are the first step lengths: in cells, and as a share of a control's range."""

    def __init__(
        self,
        estimate: Estimate,
        options: Options,
        steps: tuple[float, float],
        batch: int,
        random: np.random.Generator,
    ) -> None:
        self._estimate, self._evaluator = estimate, estimate.evaluator
        self._options = replace(options, vary=tuple({"location", "controls"} & set(options.vary)))
        self._steps, self._batch, self._random = steps, batch, random

    def run(self, start: Plan, incumbent: Plan) -> Steps[tuple[list[Plan], bool]]:
        """Returns the plans on the way to one that beats the incumbent, and whether it converged.

        While the budget lasts and ascents gain, it moves the best plan's wells at random and
        ascends again.
        """
        estimate, evaluator = self._estimate, self._evaluator
        space = Space(evaluator.problem, start, self._options)
        if not len(space.start):
            return [], True
        best: list[Plan] = []
        point, plan, has_moved = space.start, incumbent, False
        # Steps on a few realizations each leave the last plan unscored, so runs are kept for it.
        closing = 2.5 * len(estimate.realizations) * (len(evaluator.ensemble) > 1)
        with suppress(BudgetSpent):
            for _ in range(_MOST_ASCENTS):
                left = evaluator.budget.remaining
                with evaluator.budget.reserving(math.ceil(closing * estimate.model.cost)):
                    improved = yield from self._ascend(space, point)
                has_moved |= bool(improved)
                before, after = yield from estimate.values([plan, [plan, *improved][-1]])
                if after > before:
                    best, plan = best + improved, improved[-1]
                if plan == start or evaluator.budget.remaining < 0.8 * (
                    left - evaluator.budget.remaining
                ):
                    break
                jitter = space.discrete * self._random.normal(0, self._steps[0], len(point))
                point = (space.vector(plan) + jitter).clip(space.lower, space.upper)
        return best, has_moved and not best

    def _ascend(self, space: Space, point: Floats) -> Steps[list[Plan]]:
        """One ascent from this point.

        For a mean NPV, each step runs on the next few realizations of the ensemble.
        """
        estimate, evaluator, start = self._estimate, self._evaluator, space.plan(point)
        places = Locations(evaluator.problem, start, self._options)
        controls = Controls(evaluator.problem, start, self._options)
        runs, turns = (
            estimate.runs_left / GRADIENT_COST,
            self._random.permutation(evaluator.ensemble),
        )
        width = max(round(runs / _MOST_STEPS), min(self._batch, int(4 * runs / _MOST_STEPS)), 1)
        if by_turns := evaluator.goal.is_mean and width < len(turns):
            count = min(int(runs / width), _MOST_STEPS)
        else:
            usual = int(np.clip(len(places.lower), *_EXACT_STEPS))
            count = min(int(runs / len(estimate.realizations)), usual)

        moving, tuning = (_Adam(*_NOISY if by_turns else _EXACT) for _ in range(2))
        sizes = np.where(space.discrete, *self._steps)
        improved, points, best, last_good = [], [], -np.inf, space.start
        with suppress(BudgetSpent):
            for step in range(count):
                plan = space.plan(point)
                if by_turns:
                    some = turns.take(range(step * width, (step + 1) * width), mode="wrap")
                    estimate = Estimate(estimate.model, some.tolist())
                value, gradients = yield from estimate.gradients(plan)
                if gradients is None:  # the run failed, so go half of the way back
                    point = (point + last_good) / 2
                    continue
                if by_turns or value > best:
                    improved.append(plan)
                last_good, best, direction = (
                    space.vector(plan),
                    max(best, value),
                    np.zeros_like(point),
                )
                direction[space.discrete] = moving.direction(places.gradient(plan, gradients.cells))
                if "controls" in self._options.vary:
                    by_share = controls.gradient(plan, gradients.controls)
                    direction[~space.discrete] = tuning.direction(by_share[:, None])
                point = point.clip(last_good - _SLACK, last_good + _SLACK)
                point += sizes * _LAST_STEP ** (step / count) * direction
                points.append(point := point.clip(space.lower, space.upper))
        if by_turns and points:  # one step favours its own realizations; their mean does not
            improved.append(space.plan(np.mean(points[-len(points) // 4 :], axis=0)))
        return improved
