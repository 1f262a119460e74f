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

    def survivors(self, plans: Sequence[Plan], incumbent: Plan, slack: float) -> Steps[list[int]]:
        """The positions of the plans that may still come within `slack` of the incumbent."""
        by = self._by_mean if self._evaluator.goal.is_mean else self._by_tail
        return by(plans, incumbent, slack)

    def _by_mean(self, plans: Sequence[Plan], incumbent: Plan, slack: float) -> Steps[list[int]]:
        evaluator, in_use = self._evaluator, self._evaluator.in_use
        count = len(in_use)
        if count < _LEAST_TO_SCREEN or evaluator.affordable(plans, in_use) < len(plans):
            return list(range(len(plans)))
        # The part moves round the ensemble, so that no realization has a lasting veto.
        size = 2 * round(count / 5 + 0.25)
        part = [in_use[(self._screens * size + n) % count] for n in range(size)]
        self._screens += 1
        to_beat = evaluator.cache.npvs(incumbent, part)
        if np.isnan(to_beat).any():
            return list(range(len(plans)))
        gains = (yield from evaluator.npvs(plans, part)) - to_beat
        error = gains.std(axis=1, ddof=1) * math.sqrt(1 / size - 1 / count)
        return [int(n) for n in np.flatnonzero(gains.mean(axis=1) + 0.5 * error + slack > 0)]

    def _by_tail(self, plans: Sequence[Plan], incumbent: Plan, slack: float) -> Steps[list[int]]:
        """The incumbent's worst realizations go first. They bound the tail: no gain is lost."""
        evaluator, goal = self._evaluator, self._evaluator.goal
        kept, to_beat = list(range(len(plans))), evaluator.cache.npvs(incumbent, evaluator.in_use)
        if np.isnan(to_beat).any() or evaluator.affordable(plans, evaluator.in_use) < len(plans):
            return kept
        order = [evaluator.in_use[n] for n in np.argsort(to_beat, kind="stable")]
        tail, bar = int(np.count_nonzero(goal.weights(to_beat))), goal.value(to_beat) - slack
        for size in (size for size in (tail, tail + 2) if size < len(order)):
            table = yield from evaluator.npvs([plans[n] for n in kept], order[:size])
            rest = np.full(len(order) - size, np.inf)
            bounds = [goal.value(np.append(row, rest)) for row in table]
            kept = [n for n, bound in zip(kept, bounds, strict=True) if bound > bar]
        return kept
