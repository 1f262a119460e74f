"""Searching on a few realizations that stand for all: section 4.3 of Lu (2020)."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_ONE, _THREE, _WATCHED = (50,), (2, 50, 100), (2, 25, 50, 75, 100)
_GAINS_IN_A_STEP = 5  # for a method that has no steps of its own


def at_percentiles(npvs: Floats, percentiles: Sequence[int]) -> tuple[int, ...]:
    """The realizations at these points of the cumulative distribution, lowest first."""
    order = np.argsort(npvs, kind="stable").tolist()
    return tuple(dict.fromkeys(order[math.ceil(p * len(order) / 100) - 1] for p in percentiles))


def evenly_through(order: Sequence[int], count: int) -> list[int]:
    """The middle realization of each of `count` equal parts of `order`."""
    return [order[int((n + 0.5) * len(order) / count)] for n in range(count)]


class Subset:
    """Procedures 1 (`fixed`), 2 (`per-step`) and 3 (`adaptive`). It sets the evaluator's `in_use`.

    A method reports each gain and the end of each step, and goes on from the plan that it is given.
    """

    def __init__(self, evaluator: Evaluator, procedure: str) -> None:
        self._evaluator = evaluator
        self._procedure = procedure
        # The median alone says nothing of the tail.
        alone = procedure == "adaptive" and evaluator.goal.is_mean
        self._percentiles: tuple[int, ...] = _ONE if alone else _THREE
        self._watched: tuple[int, ...] = ()
        self._gains = 0
        self.counts_steps = True  # off for a method that ends its steps itself
        if procedure != "all":
            self._choose()

    def after_gain(self, plan: Plan) -> Steps[Plan]:
        """Reports an improved plan. Returns the plan to go on from."""
        if self._procedure in ("all", "fixed"):
            return plan
        self._gains += 1
        due = not self._watched or (self.counts_steps and self._gains >= _GAINS_IN_A_STEP)
        if self._watched and self._procedure == "adaptive":
            npvs = yield from self._evaluator.check(plan, self._watched)
            due = not (np.diff(npvs) >= 0).all()
        return (yield from self.after_step(plan)) if due else plan

    def after_step(self, plan: Plan) -> Steps[Plan]:
        """Algorithm 11 from its test on the whole ensemble: a plan that loses there is dropped."""
        evaluator = self._evaluator
        if self._procedure in ("all", "fixed"):
            return plan
        self._gains = 0
        yield from evaluator.check(plan, evaluator.ensemble)
        if evaluator.best is None:
            return plan
        if evaluator.best.plan != plan:
            self._percentiles = _THREE
        self._choose()
        return evaluator.best.plan

    def _choose(self) -> None:
        # Until some plan has run on every realization there is no distribution to choose from.
        if best := self._evaluator.best:
            goal, chosen = self._evaluator.goal, at_percentiles(best.npvs, self._percentiles)
            lowest = () if goal.is_mean else (int(best.npvs.argmin()),)
            self._evaluator.in_use = tuple(dict.fromkeys((*lowest, *chosen)))
            self._watched = at_percentiles(best.npvs, _WATCHED)
