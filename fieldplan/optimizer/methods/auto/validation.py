"""Compares the plans that rounds find, and confirms the best of them on the full model."""

import math
from collections.abc import Sequence
from itertools import filterfalse

import numpy as np

from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.fidelity import Fidelity
from fieldplan.optimizer.evaluation.leads import Lead
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.evaluation.subsets import evenly_through
from fieldplan.optimizer.methods.auto.model_selection import ModelSelection
from fieldplan.problem.plan import Plan

_COMPARING = 0.04  # the most of the budget that one plan's comparison should take
_SAMPLE = 10, 20  # the least and most realizations for it on an approximate model, if affordable
_CONFIRMED = 0.3  # the least share of a predicted gain that a finer model must show
_TOO_CLOSE = 0.03  # of the best plan's value
_MATTERS = 0.25  # of the gain so far: a model's error below this does not count against it


def spread(evaluator: Evaluator, count: int) -> tuple[int, ...]:
    """So many realizations, spread evenly over the best plan's NPVs.

    For a risk objective, half of them are the lowest.
    """
    if count >= len(evaluator.ensemble) or evaluator.best is None:
        return evaluator.ensemble
    order = np.argsort(evaluator.best.npvs, kind="stable").tolist()
    lowest = [] if evaluator.goal.is_mean else order[: (count + 1) // 2]
    return (*lowest, *evenly_through(order[len(lowest) :], count - len(lowest)))


def validation_realizations(evaluator: Evaluator, budget: int) -> tuple[int, ...]:
    """Those on which the full model confirms a plan. Under a risk objective, that is all."""
    count = max(min(budget // 12, _SAMPLE[0]), int(_COMPARING * budget), 3)
    return spread(evaluator, count) if evaluator.goal.is_mean else evaluator.ensemble


class Validation:
    """All rounds' plans are compared by one `estimate`, on the finest model that is affordable.

    `values` has that of each plan. `confirmed` is the best that the full model has run.
    """

    def __init__(
        self, full: Fidelity, realizations: tuple[int, ...], selection: ModelSelection, start: Plan
    ) -> None:
        self._evaluator, self._selection = full.evaluator, selection
        self._budget = self._evaluator.budget.remaining
        self.full = self.estimate = Estimate(full, realizations)
        self._start = self.confirmed = start
        self._is_in_full = False
        self.values: dict[Plan, float] = {}

    @property
    def best(self) -> Plan:
        return max(self.values, key=self.values.__getitem__, default=self.confirmed)

    @property
    def is_unconfirmed(self) -> bool:
        return self.best != self.confirmed

    def finalist(self) -> Plan:
        """The plan to score on every realization at the end.

        That is the best, unless it has been scored and the estimate cannot tell it from another.
        """
        best = self.best
        if not self._is_scored(best) or best not in self.values:
            return best
        least = self.values[best] - _TOO_CLOSE * abs(self.values[best])
        close = [plan for plan, value in self.values.items() if value > least]
        return max(filterfalse(self._is_scored, close), key=self.values.__getitem__, default=best)

    def _is_scored(self, plan: Plan) -> bool:
        evaluator = self._evaluator
        return not np.isnan(evaluator.cache.npvs(plan, evaluator.ensemble)).any()

    def choose_estimate(self, in_full: bool = False) -> Steps[None]:
        """Call it first, and after any change in the models. `in_full` holds from then on."""
        self._is_in_full |= in_full
        evaluator, most = self._evaluator, _COMPARING * self._budget
        least = min(_SAMPLE[0], len(evaluator.ensemble))
        models = self._selection.models
        model = next((m for m in reversed(models) if m.cost * least <= most), None)
        if self._is_in_full or self.full.cost <= most or not models:
            estimate = self.full
        elif model is None:
            estimate = Estimate(models[0], self.full.realizations)
        else:
            count = int(np.clip(most / 2 / model.cost, *_SAMPLE))
            estimate = Estimate(model, spread(evaluator, count))
        if self.values and estimate.model is self.estimate.model:
            return
        plans = [self._start, self.confirmed]
        if in_full:
            plans.append(self.best)
        if evaluator.best:  # a plan that was run to compare models may be better
            plans.append(evaluator.best.plan)
        self.estimate, self.values = estimate, {}
        yield from self.compare(plans)

    def compare(self, plans: Sequence[Plan]) -> Steps[None]:
        values = yield from self.estimate.values(plans)
        self.values.update(zip(plans, values.tolist(), strict=True))
        if self.estimate is self.full:
            self.confirmed = self.best
        yield from self._publish_lead()

    def check_round(self, model: Fidelity, start: Plan, end: Plan) -> Steps[None]:
        """Drops a round's model if the finer one that compares plans denies its gain."""
        if self.estimate.model.cost <= model.cost or not {start, end} <= self.values.keys():
            return
        own = Estimate(model, self.estimate.realizations)
        before, after = (yield from own.values([start, end])).tolist()
        shown = self.values[end] - self.values[start]
        if self._is_wrong(after - before, shown):
            yield from self._selection.drop(model, _share(after - before, shown))
            yield from self.choose_estimate()

    def confirm(self) -> Steps[None]:
        """Runs the best plan on the full model, and checks the model that it was chosen by."""
        pair, model = [self.confirmed, self.best], self.estimate.model
        before, after = (yield from self.full.values(pair)).tolist()
        own = yield from Estimate(model, self.full.realizations).values(pair)
        predicted, shown = float(own[1] - own[0]), after - before
        # The few realizations give the model's error, which corrects its gain on the many.
        expected = self.values[pair[1]] - self.values[pair[0]]
        if len(self.estimate.realizations) > len(self.full.realizations):
            predicted, shown = expected, expected + shown - predicted
        is_wrong = self._is_wrong(predicted, shown)
        if shown > 0:
            self.confirmed = pair[1]
        else:
            self.values[pair[1]] = self.values[pair[0]] + (shown if shown < 0 else -math.inf)
        yield from self._selection.review(model, pair, _share(predicted, shown), is_wrong)
        yield from self.choose_estimate()
        yield from self._publish_lead()

    def _is_wrong(self, predicted: float, shown: float) -> bool:
        so_far = self.values[self.confirmed] - self.values[self._start]
        is_short = predicted > 0 and not shown >= _CONFIRMED * predicted
        return is_short and not predicted - shown < _MATTERS * so_far

    def _publish_lead(self) -> Steps[None]:
        """Gives the evaluator the best plan and its estimated mean, for progress and a stop."""
        evaluator, plan, scored = self._evaluator, self.best, self._evaluator.best
        mean, is_scored = math.nan, self._is_scored(plan)
        if is_scored:
            mean = float(evaluator.cache.npvs(plan, evaluator.ensemble).mean())
        elif scored and scored.plan in self.values:
            pair, realizations = [scored.plan, plan], self.estimate.realizations
            known, leading = yield from self.estimate.model.npvs(pair, realizations)
            mean = float(scored.npvs.mean() + (leading - known).mean())
        lead = Lead(plan, mean) if math.isfinite(mean) else None
        evaluator.leads.reset(None if is_scored else lead, lead if evaluator.goal.is_mean else None)


def _share(predicted: float, shown: float) -> float:
    return shown / predicted if predicted > 0 and math.isfinite(shown) else 0.0
