"""Rounds of search on the cheapest model that ranks plans well, each checked on the full model."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldplan.optimizer.appraisal import Appraisal
from fieldplan.optimizer.auto.ladder import Ladder, merges
from fieldplan.optimizer.auto.moves import Moves
from fieldplan.optimizer.auto.neighbours import NeighbourSearch
from fieldplan.optimizer.auto.placement import place
from fieldplan.optimizer.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.methods.adjoint import FIRST_STEP, Tuning
from fieldplan.optimizer.methods.stosag import StosagStage
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options

WELLS, CONTROLS = "wells", "controls"
# What a round changes, its share of the budget, and whether it is kept for the full model.
_SHORT = ((WELLS, 30, False), (CONTROLS, 14, False), (WELLS, 34, False), (CONTROLS, 22, False))
_LONG = (
    (WELLS, 18, False),
    (WELLS, 18, False),
    (CONTROLS, 8, False),
    (WELLS, 16, False),
    (WELLS, 24, True),
    (CONTROLS, 16, True),
)
_POLISHED = 50  # plans that the budget must pay for in full, for rounds on the full model to pay
_LEAST_FOR_COPIES = 16  # runs: measuring a copy takes four or more
_RUNS_FOR_CMA = 15  # for each variable, in a round
_MOST_ROUNDS = 40


class Strategy:
    def __init__(
        self, evaluator: Evaluator, options: Options, batch: int, random: np.random.Generator
    ) -> None:
        self._evaluator, self._options, self._random = evaluator, options, random
        self._batch, self._budget = batch, evaluator.remaining
        self._is_embedded = evaluator.problem.job.simulator != "flow"
        self._rounds = {WELLS: 0, CONTROLS: 0}
        self._second_start: Plan | None = None

    def run(self, start: Plan) -> Steps[tuple[Plan, bool]]:
        """The best plan, and whether the full model shows no way to improve it."""
        evaluator, size = self._evaluator, len(self._evaluator.ensemble)
        self._plan = start
        self._moves = Moves(evaluator.problem, start, self._options)
        self._neighbours = NeighbourSearch(self._moves, self._random, max(self._batch, 6))
        in_full = not evaluator.goal.is_mean or evaluator.best is None or self._budget >= 40 * size
        self._judges = self._spread(size if in_full else max(3, self._budget // 100))
        yield from self._measure_copies()
        tasks = {WELLS} if self._moves.kinds else set()
        tasks |= {CONTROLS} & set(self._options.vary)
        rounds = [
            r for r in (_LONG if self._budget >= _POLISHED * size else _SHORT) if r[0] in tasks
        ]
        settled: set[str] = set()  # the tasks in which the full model has nothing left to gain
        for _ in range(_MOST_ROUNDS):
            # What a round that converges does not spend goes to the later ones, or to more.
            more = not rounds
            rounds = rounds or [(task, 1, False) for task in sorted(tasks - settled, reverse=True)]
            allowance = evaluator.remaining * rounds[0][1] // sum(share for _, share, _ in rounds)
            task, _, on_full = rounds.pop(0)
            if on_full:
                self._ladder.finish()
            before, left, model = self._plan, evaluator.remaining, self._ladder.model
            converged = task in settled or (yield from self._round(task, allowance))
            if self._plan != before:
                settled.clear()
            if converged and model is self._ladder.full:
                settled.add(task)
            elif converged and model is self._ladder.model and (task == WELLS or not rounds):
                yield from self._ladder.go_finer()
            if settled == tasks:
                return self._plan, True
            if more and evaluator.remaining == left and not converged and not rounds:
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
        evaluator, plan, best = self._evaluator, self._plan, self._evaluator.best
        layers, wells = len(evaluator.problem.always_active), len(plan.wells) + len(plan.existing)
        by_npv = sorted(self._judges, key=lambda r: best.npvs[r] if best else 0.0)
        copies = merges(layers, self._moves.columns, wells)
        self._ladder = Ladder(evaluator, copies, by_npv[len(by_npv) // 2])
        if evaluator.unit_of_work and best and self._budget >= _LEAST_FOR_COPIES:
            count = min(max(self._budget // 10, 4), 7)
            probes = list(dict.fromkeys([plan, *(self._probe() for _ in range(count))]))
            with evaluator.holding_back(self._budget // 2):
                yield from self._ladder.begin(probes)
            self._plan = evaluator.best.plan if evaluator.best else plan

    def _probe(self) -> Plan:
        """A plan such as the search will meet."""
        plan, moves, random = self._plan, self._moves, self._random
        for _ in range(max(len(plan.wells) // 2, 3) if moves.kinds else 0):
            move = moves.drawn(moves.kinds[random.integers(len(moves.kinds))], plan, random)
            plan = (move and moves.applied(move, plan)) or plan
        if plan == self._plan and CONTROLS in self._options.vary:
            options = replace(self._options, perturbation_size=0.25)
            controls = Controls(self._evaluator.problem, plan, options)
            shares = controls.read(plan) + controls.perturbation(random)
            plan = controls.write(plan, shares.clip(0, 1))
        return plan

    def _round(self, task: str, allowance: int) -> Steps[bool]:
        """Returns whether the search converged on its model."""
        evaluator, ladder = self._evaluator, self._ladder
        model, on_copy = ladder.model, ladder.model is not ladder.full
        waypoints = min(allowance // 20, 3) if on_copy else 0
        checking = len(self._judges) + waypoints + 1 if on_copy else 0
        runs = (allowance - checking) / model.cost
        fewest = min(3, len(self._judges))
        appraisal = Appraisal(model, self._spread(max(int(runs / 30), fewest)))
        if not on_copy and not set(self._judges) <= set(appraisal.realizations):
            checking = len(self._judges)
            if allowance < 3 * checking:  # too little to search on others and then to check
                appraisal, checking = Appraisal(model, self._judges), 0
        if allowance <= checking:
            return False
        if task == WELLS and self._second_start:
            self._plan, self._second_start = self._second_start, None
        began = self._plan
        with evaluator.holding_back(evaluator.remaining - allowance + checking):
            search = self._change_wells if task == WELLS else self._tune_controls
            trail, converged = yield from search(appraisal)
        self._rounds[task] += 1
        # Random moves never run out, so a whole round without a gain must do as a sign.
        converged |= on_copy and task == WELLS and not trail
        with suppress(BudgetSpent):
            if trail:
                yield from self._promote(appraisal, trail, waypoints)
        if evaluator.best and len(self._judges) == len(evaluator.ensemble):
            self._plan = evaluator.best.plan
            # A copy that misled from the first may have led to a poor hill: try once from the foot.
            if task == WELLS and self._rounds[WELLS] == 1 and ladder.model is not model:
                self._second_start = began
        return converged and self._plan in (began, *trail)

    def _change_wells(self, appraisal: Appraisal) -> Steps[tuple[list[Plan], bool]]:
        evaluator, plan, done = self._evaluator, self._plan, self._rounds[WELLS]
        self._moves.stride = (appraisal.model.merge or (1,))[0]
        vary = set(self._options.vary) - {CONTROLS}
        places = tuple(sorted(vary & {"location", "trajectory"}))
        # Which wells to drill is settled first. Single moves then do the last of the work.
        if places and done in ((0, 1) if len(places) == len(vary) else (1,)):
            space = Space(evaluator.problem, plan, replace(self._options, vary=places))
            each = 1 if evaluator.goal.is_mean else len(appraisal.realizations)
            need = _RUNS_FOR_CMA * (1 if len(appraisal.realizations) > 1 else 3) * each
            if len(space.start) > 1 and appraisal.runs_left >= need * max(len(space.start), 8):
                spread = max(self._moves.reach(plan) * 0.6**done, 0.7 * self._moves.stride)
                return (yield from place(appraisal, space, spread, self._random)), False
        return (yield from self._neighbours.run(appraisal, plan))

    def _tune_controls(self, appraisal: Appraisal) -> Steps[tuple[list[Plan], bool]]:
        evaluator, options = self._evaluator, self._options
        if self._is_embedded:
            step = FIRST_STEP * 0.5 ** min(self._rounds[CONTROLS], 2)
            tuning = Tuning(appraisal, self._plan, replace(options, vary=(CONTROLS,)), step)
            converged = yield from tuning.run()
            return tuning.trail(), converged
        stage = StosagStage(
            method="stosag",
            vary=(CONTROLS,),
            simulations=self._budget,
            control_steps=options.control_steps,
            batch=self._batch,
        )
        with evaluator.using(appraisal.realizations):
            with suppress(BudgetSpent):
                return [(yield from stage.run(self._plan, evaluator, self._random))], True
            return list(filter(None, [evaluator.leader()])), False

    def _promote(self, appraisal: Appraisal, trail: list[Plan], waypoints: int) -> Steps[None]:
        """Runs a round's plan on the full model, and keeps it if it is a gain there."""
        ladder, pair = self._ladder, [self._plan, trail[-1]]

        def gain(of: Appraisal) -> Steps[float]:
            before, after = (yield from of.values(pair)).tolist()
            return after - before if math.isfinite(after) else -math.inf

        expected = yield from gain(appraisal)
        if not expected > 0:
            return
        confirmed = yield from gain(Appraisal(ladder.full, self._judges))
        if appraisal.model is ladder.full:
            wider = len(appraisal.realizations) > len(self._judges)
            self._plan = pair[(expected if wider else confirmed) > 0 and confirmed > -math.inf]
            return
        promised = yield from gain(Appraisal(appraisal.model, self._judges))
        # The judges measure the copy's error, and its other realizations what the judges miss.
        if len(appraisal.realizations) > len(self._judges) and math.isfinite(promised):
            promised, confirmed = expected, expected + confirmed - promised
        self._plan = pair[confirmed > 0]
        passed = [trail[len(trail) * n // (waypoints + 1)] for n in range(1, waypoints + 1)]
        plans = [pair[0], *(plan for plan in passed if plan != pair[1]), pair[1]]
        yield from ladder.review(plans, promised, confirmed)
