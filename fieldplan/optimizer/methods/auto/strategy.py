"""Rounds of search on the cheapest model that ranks plans well, each checked on the full model."""

import math
from contextlib import suppress

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.evaluation.subsets import evenly_through
from fieldplan.optimizer.methods.auto.gradient_steps import runs_for_an_ascent
from fieldplan.optimizer.methods.auto.model_selection import ModelSelection, merges
from fieldplan.optimizer.methods.auto.rounds import GRADIENT, WELLS, Round, Task, planned_rounds
from fieldplan.optimizer.methods.auto.searches import Searches
from fieldplan.problem.plan import Plan

_LONG = 50  # plans that the budget must pay for in full, for rounds on the full model to pay
_LEAST_FOR_UPSCALING = 16  # runs: checking an upscaled model takes four or more
_MOST_ROUNDS = 40


class Strategy:
    """Shares a stage's budget among rounds, and picks each round's model and realizations.

    A round's plan is kept only if the full model confirms its gain on the validation realizations.
    """

    def __init__(self, context: Context, searches: Searches) -> None:
        evaluator = context.evaluator
        self._evaluator, self._searches = evaluator, searches
        self._plan = start = searches.start
        self._budget, size, best = (
            evaluator.budget.remaining,
            len(evaluator.ensemble),
            evaluator.best,
        )
        self._is_long = self._budget >= _LONG * size
        in_full = not evaluator.goal.is_mean or best is None or self._budget >= 40 * size
        self._validation = self._spread(size if in_full else max(3, self._budget // 100))
        by_npv = sorted(self._validation, key=lambda r: best.npvs[r] if best else 0.0)
        candidates = merges(evaluator.problem, start)
        self._selection = ModelSelection(context.models, candidates, by_npv[len(by_npv) // 2])

    def run(self) -> Steps[tuple[Plan, bool]]:
        """Returns the best plan, and whether the full model shows no way to improve it."""
        evaluator, selection, tasks = self._evaluator, self._selection, self._searches.tasks()
        yield from self._select_model()
        rounds = planned_rounds(tasks, self._searches.options.vary, self._is_long, selection.trusts)
        settled: set[Task] = set()  # the tasks in which the full model has nothing left to gain
        idle = 0  # rounds in a row that spent nothing
        for _ in range(_MOST_ROUNDS):
            # What a round that converges does not spend goes to the later ones, or to more.
            rounds = rounds or [Round(task, 1) for task in tasks if task not in settled]
            allowance = evaluator.budget.remaining * rounds[0].share // sum(r.share for r in rounds)
            turn = rounds.pop(0)
            if turn.is_fine and self._is_long:
                selection.finish()
            elif turn.is_fine:
                yield from selection.refine(allowance / runs_for_an_ascent(len(evaluator.ensemble)))
            before, left, model = self._plan, evaluator.budget.remaining, selection.model
            converged = turn.task in settled or (yield from self._round(turn, allowance))
            if self._plan != before:
                settled.clear()
            exhausted = not rounds or (turn.task is WELLS and GRADIENT not in tasks)
            if converged and model is selection.full:
                settled.add(turn.task)
            elif converged and model is selection.model and exhausted:
                yield from selection.go_finer()
            if len(settled) == len(tasks):
                return self._plan, True
            idle = (
                idle + 1 if evaluator.budget.remaining == left and model is selection.model else 0
            )
            if not rounds and idle >= len(tasks):
                break
        return self._plan, False

    def _spread(self, count: int) -> tuple[int, ...]:
        """So many realizations, spread evenly over the best plan's NPVs.

        For a risk objective, half of them are the lowest.
        """
        evaluator = self._evaluator
        size = len(evaluator.ensemble)
        if count >= size or evaluator.best is None:
            return evaluator.ensemble
        order = np.argsort(evaluator.best.npvs, kind="stable").tolist()
        lowest = [] if evaluator.goal.is_mean else order[: (count + 1) // 2]
        return (*lowest, *evenly_through(order[len(lowest) :], count - len(lowest)))

    def _select_model(self) -> Steps[None]:
        evaluator, budget = self._evaluator, self._budget
        if evaluator.unit_of_work and evaluator.best and budget >= _LEAST_FOR_UPSCALING:
            count = min(max(budget // 17, 4), 7)
            probes = [self._plan, *(self._searches.probe() for _ in range(count))]
            with evaluator.budget.reserving(budget - count - max(budget // 12, 3)):
                yield from self._selection.begin(list(dict.fromkeys(probes)))
            self._plan = evaluator.best.plan

    def _round(self, turn: Round, allowance: int) -> Steps[bool]:
        """Returns whether the search converged on its model."""
        evaluator, selection = self._evaluator, self._selection
        model, is_upscaled = selection.model, selection.model is not selection.full
        midway = min(allowance // 20, 3) if is_upscaled else 0
        checking = len(self._validation) + midway + 1 if is_upscaled else 0
        runs = (allowance - checking) / model.cost
        fewest = min(3, len(self._validation))
        plans = 12 if turn.task is GRADIENT else 30  # that it should be able to score
        estimate = Estimate(model, self._spread(max(int(runs / plans), fewest)))
        if not is_upscaled and not set(self._validation) <= set(estimate.realizations):
            checking = len(self._validation)
            if allowance < 3 * checking:  # too little to search on others and then to check
                estimate, checking = Estimate(model, self._validation), 0
        if allowance <= checking:
            return False
        began = self._plan
        with evaluator.budget.reserving(evaluator.budget.remaining - allowance + checking):
            improved, converged = yield from self._searches.run(turn, estimate, began)
        # Random moves never run out, so a whole round without a gain must do as a sign.
        converged |= is_upscaled and turn.task is WELLS and not improved
        with suppress(BudgetSpent):
            if improved:
                yield from self._validate(estimate, improved, midway)
        if evaluator.best and len(self._validation) == len(evaluator.ensemble):
            self._plan = evaluator.best.plan
        return converged and self._plan in (began, *improved)

    def _validate(self, estimate: Estimate, improved: list[Plan], midway: int) -> Steps[None]:
        """Runs a round's plan on the full model, and keeps it if it is a gain there."""
        selection, pair = self._selection, [self._plan, improved[-1]]

        def gain(of: Estimate) -> Steps[float]:
            before, after = (yield from of.values(pair)).tolist()
            return after - before if math.isfinite(after) else -math.inf

        expected = yield from gain(estimate)
        if not expected > 0:
            return
        confirmed = yield from gain(Estimate(selection.full, self._validation))
        if estimate.model is selection.full:
            wider = len(estimate.realizations) > len(self._validation)
            self._plan = pair[(expected if wider else confirmed) > 0 and confirmed > -math.inf]
            return
        predicted = yield from gain(Estimate(estimate.model, self._validation))
        # The validation realizations give the upscaled model's error. It corrects the gain that
        # the model predicts on its larger set of realizations.
        if len(estimate.realizations) > len(self._validation) and math.isfinite(predicted):
            predicted, confirmed = expected, expected + confirmed - predicted
        self._plan = pair[confirmed > 0]
        passed = [improved[len(improved) * n // (midway + 1)] for n in range(1, midway + 1)]
        plans = [pair[0], *(plan for plan in passed if plan != pair[1]), pair[1]]
        yield from selection.review(plans, predicted, confirmed)
