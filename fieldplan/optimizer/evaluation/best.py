"""The best of the plans that have been scored on every realization."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats


@dataclass(frozen=True)
class Scored:
    """A plan with its NPV on every realization."""

    plan: Plan
    npvs: Floats

    def changed_by(self, changes: Floats, realizations: Sequence[int]) -> Floats:
        """Another plan's NPV on every realization, estimated from its changes on these few.

        Each other realization changes as much as the one of these whose NPV is nearest to its own.
        """
        known = list(realizations)
        nearest = np.abs(self.npvs[:, None] - self.npvs[known]).argmin(axis=1)
        nearest[known] = range(len(known))
        return np.asarray(self.npvs + changes[nearest])


class ScoredPlans:
    """Only these can be reported. `best` is the best of them for the present `goal`."""

    def __init__(self) -> None:
        self.goal = Goal()
        self.best: Scored | None = None
        self._all: dict[Plan, Scored] = {}

    def add(self, scored: Scored) -> None:
        self._all.setdefault(scored.plan, scored)
        to_beat = self.goal.value(self.best.npvs) if self.best else -math.inf
        if scored.npvs.mean() >= self.goal.floor and self.goal.value(scored.npvs) > to_beat:
            self.best = scored

    def set_goal(self, goal: Goal) -> None:
        if goal != self.goal:
            self.goal, self.best = goal, self.best_for(goal)

    def best_for(self, goal: Goal) -> Scored | None:
        """The best plan for any goal, whichever goal it was found under."""
        allowed = (s for s in self._all.values() if s.npvs.mean() >= goal.floor)
        return max(allowed, key=lambda scored: goal.value(scored.npvs), default=None)
