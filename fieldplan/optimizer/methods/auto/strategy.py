"""Rounds of search on the cheapest model that ranks plans well, each checked on the full model."""

import math
from contextlib import suppress

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.gradient_steps import runs_to_slide
from fieldplan.optimizer.methods.auto.model_selection import ModelSelection, merges
from fieldplan.optimizer.methods.auto.rounds import SLIDE, WELLS, Round, Task, planned_rounds
from fieldplan.optimizer.methods.auto.searches import Searches
from fieldplan.problem.plan import Plan

_LONG = 50  # plans that the budget must pay for in full, for rounds on the full model to pay
_LEAST_FOR_COPIES = 16  # runs: measuring a copy takes four or more
_MOST_ROUNDS = 40


class Strategy:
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
        self._judges = self._spread(size if in_full else max(3, self._budget // 100))
        by_npv = sorted(self._judges, key=lambda r: best.npvs[r] if best else 0.0)
        layers, wells = (
            len(evaluator.problem.field.always_active),
            len(start.wells) + len(start.existing),
        )
        copies = merges(layers, searches.moves.columns, wells)
        self._ladder = ModelSelection(context.models, copies, by_npv[len(by_npv) // 2])

    def run(self) -> Steps[tuple[Plan, bool]]:
        """The best plan, and whether the full model shows no way to improve it."""
        evaluator, ladder, tasks = self._evaluator, self._ladder, self._searches.tasks()
        yield from self._measure_copies()
        rounds = planned_rounds(tasks, self._searches.options.vary, self._is_long, ladder.trusts)
        settled: set[Task] = set()  # the tasks in which the full model has nothing left to gain
        idle = 0  # rounds in a row that spent nothing
        for _ in range(_MOST_ROUNDS):
            # What a round that converges does not spend goes to the later ones, or to more.
            rounds = rounds or [Round(task, 1) for task in tasks if task not in settled]
            allowance = evaluator.budget.remaining * rounds[0].share // sum(r.share for r in rounds)
            turn = rounds.pop(0)
            if turn.is_fine and self._is_long:
                ladder.finish()
            elif turn.is_fine:
                yield from ladder.refine(allowance / runs_to_slide(len(evaluator.ensemble)))
            before, left, model = self._plan, evaluator.budget.remaining, ladder.model
            converged = turn.task in settled or (yield from self._round(turn, allowance))
            if self._plan != before:
                settled.clear()
            exhausted = not rounds or (turn.task is WELLS and SLIDE not in tasks)
            if converged and model is ladder.full:
                settled.add(turn.task)
            elif converged and model is ladder.model and exhausted:
                yield from ladder.go_finer()
            if len(settled) == len(tasks):
                return self._plan, True
            idle = idle + 1 if evaluator.budget.remaining == left and model is ladder.model else 0
            if not rounds and idle >= len(tasks):
                break
        return self._plan, False

    def _spread(self, count: int) -> tuple[int, ...]:
        """Realizations evenly through the best plan's distribution, with the tail if it counts."""
        evaluator = self._evaluator
        size = len(evaluator.ensemble)
        if count >= size or evaluator.best is None:
            return evaluator.ensemble
        order = np.argsort(evaluator.best.npvs, kind="stable").tolist()
        lowest = [] if evaluator.goal.is_mean else order[: (count + 1) // 2]
        rest, count = order[len(lowest) :], count - len(lowest)
        return (*lowest, *(rest[int((n + 0.5) * len(rest) / count)] for n in range(count)))

    def _measure_copies(self) -> Steps[None]:
        evaluator, budget = self._evaluator, self._budget
        if evaluator.unit_of_work and evaluator.best and budget >= _LEAST_FOR_COPIES:
            count = min(max(budget // 17, 4), 7)
            probes = [self._plan, *(self._searches.probe() for _ in range(count))]
            with evaluator.budget.reserving(budget - count - max(budget // 12, 3)):
                yield from self._ladder.begin(list(dict.fromkeys(probes)))
            self._plan = evaluator.best.plan

    def _round(self, turn: Round, allowance: int) -> Steps[bool]:
        """Returns whether the search converged on its model."""
        evaluator, ladder = self._evaluator, self._ladder
        model, on_copy = ladder.model, ladder.model is not ladder.full
        waypoints = min(allowance // 20, 3) if on_copy else 0
        checking = len(self._judges) + waypoints + 1 if on_copy else 0
        runs = (allowance - checking) / model.cost
        fewest = min(3, len(self._judges))
        plans = 12 if turn.task is SLIDE else 30  # that it should be able to score
        appraisal = Estimate(model, self._spread(max(int(runs / plans), fewest)))
        if not on_copy and not set(self._judges) <= set(appraisal.realizations):
            checking = len(self._judges)
            if allowance < 3 * checking:  # too little to search on others and then to check
                appraisal, checking = Estimate(model, self._judges), 0
        if allowance <= checking:
            return False
        began = self._plan
        with evaluator.budget.reserving(evaluator.budget.remaining - allowance + checking):
            trail, converged = yield from self._searches.run(turn, appraisal, began)
        # Random moves never run out, so a whole round without a gain must do as a sign.
        converged |= on_copy and turn.task is WELLS and not trail
        with suppress(BudgetSpent):
            if trail:
                yield from self._promote(appraisal, trail, waypoints)
        if evaluator.best and len(self._judges) == len(evaluator.ensemble):
            self._plan = evaluator.best.plan
        return converged and self._plan in (began, *trail)

    def _promote(self, appraisal: Estimate, trail: list[Plan], waypoints: int) -> Steps[None]:
        """Runs a round's plan on the full model, and keeps it if it is a gain there."""
        ladder, pair = self._ladder, [self._plan, trail[-1]]

        def gain(of: Estimate) -> Steps[float]:
            before, after = (yield from of.values(pair)).tolist()
            return after - before if math.isfinite(after) else -math.inf

        expected = yield from gain(appraisal)
        if not expected > 0:
            return
        confirmed = yield from gain(Estimate(ladder.full, self._judges))
        if appraisal.model is ladder.full:
            wider = len(appraisal.realizations) > len(self._judges)
            self._plan = pair[(expected if wider else confirmed) > 0 and confirmed > -math.inf]
            return
        promised = yield from gain(Estimate(appraisal.model, self._judges))
        # The judges measure the copy's error, and its other realizations what the judges miss.
        if len(appraisal.realizations) > len(self._judges) and math.isfinite(promised):
            promised, confirmed = expected, expected + confirmed - promised
        self._plan = pair[confirmed > 0]
        passed = [trail[len(trail) * n // (waypoints + 1)] for n in range(1, waypoints + 1)]
        plans = [pair[0], *(plan for plan in passed if plan != pair[1]), pair[1]]
        yield from ladder.review(plans, promised, confirmed)
