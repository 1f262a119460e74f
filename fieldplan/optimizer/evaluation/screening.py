"""Abandons a trial plan that is losing to the incumbent, before it has run on every realization."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan

_LEAST_TO_SCREEN = 6  # realizations; with fewer, a part of them says too little about the mean


class Screen:
    """Runs trial plans on a few realizations first, to save the rest of their simulations."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._screens = 0

    @property
    def first_part(self) -> int:
        """The realizations on which a trial runs first. All in use, if it is not screened."""
        count, goal = len(self._evaluator.in_use), self._evaluator.goal
        if not goal.is_mean:
            return int(np.count_nonzero(goal.weights(np.arange(float(count)))))
        return count if count < _LEAST_TO_SCREEN else 2 * round(count / 5 + 0.25)

    def survivors(
        self, plans: Sequence[Plan], incumbent: Plan, slack: float, fill: int
    ) -> Steps[list[int]]:
        """The positions of the plans that may still come within `slack` of the incumbent.

        The most promising is first. A part of the realizations is enlarged until it takes `fill`
        runs.
        """
        by = self._by_mean if self._evaluator.goal.is_mean else self._by_tail
        return by(plans, incumbent, slack, fill)

    def _by_mean(
        self, plans: Sequence[Plan], incumbent: Plan, slack: float, fill: int
    ) -> Steps[list[int]]:
        evaluator, in_use = self._evaluator, self._evaluator.in_use
        count, size = len(in_use), max(self.first_part, self._to_fill(plans, fill))
        if not self._is_worth_it(plans, size, fill) or not self._can_pay(plans):
            return list(range(len(plans)))
        # The part moves round the ensemble, so that no realization has a lasting veto.
        part = [in_use[(self._screens * size + n) % count] for n in range(size)]
        self._screens += 1
        to_beat = evaluator.cache.npvs(incumbent, part)
        if np.isnan(to_beat).any():
            return list(range(len(plans)))
        gains = (yield from evaluator.npvs(plans, part)) - to_beat
        error = gains.std(axis=1, ddof=1) * math.sqrt(1 / size - 1 / count)
        promise = gains.mean(axis=1) + 0.5 * error + slack
        return [int(n) for n in np.argsort(-promise, kind="stable") if promise[n] > 0]

    def _by_tail(
        self, plans: Sequence[Plan], incumbent: Plan, slack: float, fill: int
    ) -> Steps[list[int]]:
        """The incumbent's worst realizations go first. They bound the tail: no gain is lost."""
        evaluator, goal = self._evaluator, self._evaluator.goal
        kept, to_beat = list(range(len(plans))), evaluator.cache.npvs(incumbent, evaluator.in_use)
        if np.isnan(to_beat).any() or not self._can_pay(plans):
            return kept
        order = [evaluator.in_use[n] for n in np.argsort(to_beat, kind="stable")]
        size, bar = 0, goal.value(to_beat) - slack
        # A second part would take a whole batch more, to save about as many runs.
        for more in (self.first_part, 2) if fill == 1 else (self.first_part,):
            alive = [plans[n] for n in kept]
            size += max(more, self._to_fill(alive, fill))
            if not self._is_worth_it(alive, size, fill):
                break
            table = yield from evaluator.npvs(alive, order[:size])
            rest = np.full(len(order) - size, np.inf)
            bounds = [goal.value(np.append(row, rest)) for row in table]
            bound_of = dict(zip(kept, bounds, strict=True))
            kept = [n for n in kept if bound_of[n] > bar]
            if fill > 1:
                kept.sort(key=bound_of.__getitem__, reverse=True)
        return kept

    def _unfinished(self, plans: Sequence[Plan]) -> int:
        """How many different ones have not run on every realization in use."""
        cache, in_use = self._evaluator.cache, self._evaluator.in_use
        missing = cache.missing([(plan, realization) for plan in plans for realization in in_use])
        return len({digest for digest, _ in missing})

    def _to_fill(self, plans: Sequence[Plan], fill: int) -> int:
        """The realizations on which these plans take about `fill` runs."""
        return round(fill / max(self._unfinished(plans), 1))

    def _is_worth_it(self, plans: Sequence[Plan], size: int, fill: int) -> bool:
        """Whether the runs that screening on so many may save are half a batch or more."""
        rest = len(self._evaluator.in_use) - size
        return rest > 0 and rest * max(self._unfinished(plans), 1) >= fill / 2

    def _can_pay(self, plans: Sequence[Plan]) -> bool:
        return self._evaluator.affordable(plans, self._evaluator.in_use) == len(plans)
