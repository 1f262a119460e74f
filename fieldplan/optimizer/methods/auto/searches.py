"""The search for each task of a round, on whatever model and realizations it is given."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldplan.job.methods import StosagStage
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods import stosag
from fieldplan.optimizer.methods.adjoint import ControlAscent
from fieldplan.optimizer.methods.auto.gradient_steps import GradientSteps
from fieldplan.optimizer.methods.auto.moves import Moves
from fieldplan.optimizer.methods.auto.neighbours import NeighbourSearch
from fieldplan.optimizer.methods.auto.placement import place
from fieldplan.optimizer.methods.auto.polishing import polish
from fieldplan.optimizer.methods.auto.rounds import CONTROLS, GRADIENT, POLISH, WELLS, Round, Task
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan

_RUNS_FOR_CMA = 15  # for each variable, in a round
_CONTROL_STEP = 0.2  # the first, as a share of a control's range

Outcome = tuple[list[Plan], bool]  # plans on the way with the best last, and whether it converged


class Searches:
    """Runs a round's task with the search that suits it."""

    def __init__(
        self,
        context: Context,
        start: Plan,
        options: Options,
        batch: int,
        random: np.random.Generator,
    ) -> None:
        self._context, self._evaluator = context, context.evaluator
        self.start, self.options = start, options
        self._batch, self._random = batch, random
        self._has_gradients = context.problem.backend.can.gradients
        self.moves = Moves(context.problem, start, options)
        self._neighbours = NeighbourSearch(self.moves, random, max(batch, 6))
        self._done: Counter[Task] = Counter()

    def tasks(self) -> list[Task]:
        """The tasks that the stage's variables and its simulator allow."""
        vary = self.options.vary
        has_gradient_steps = self._has_gradients and "location" in vary
        wanted = {WELLS: bool(self.moves.kinds), CONTROLS: "controls" in vary}
        return [task for task in Task if wanted.get(task, has_gradient_steps)]

    def probe(self) -> Plan:
        """A random plan near the start, on which to compare upscaled models with the full one."""
        plan, moves, random = self.start, self.moves, self._random
        for _ in range(max(len(plan.wells) // 2, 3) if moves.kinds else 0):
            move = moves.drawn(moves.kinds[random.integers(len(moves.kinds))], plan, random)
            plan = (move and moves.applied(move, plan)) or plan
        if plan == self.start and "controls" in self.options.vary:
            options = replace(self.options, perturbation_size=0.25)
            controls = Controls(self._evaluator.problem, plan, options)
            shares = controls.read(plan) + controls.perturbation(random)
            plan = controls.write(plan, shares.clip(0, 1))
        return plan

    def run(self, turn: Round, estimate: Estimate, plan: Plan) -> Steps[Outcome]:
        done = self._done[turn.task] = 0 if turn.is_fresh else self._done[turn.task]
        self._done[turn.task] += 1
        if turn.task is WELLS:
            return self._change_wells(estimate, plan, done)
        if turn.task is GRADIENT:
            return self._ascend(estimate, self.start if turn.is_fresh else plan, plan, done)
        if turn.task is POLISH:
            return polish(estimate, plan, self._batch)
        return self._tune_controls(estimate, plan, done)

    def _change_wells(self, estimate: Estimate, plan: Plan, done: int) -> Steps[Outcome]:
        evaluator, moves = self._evaluator, self.moves
        moves.stride = estimate.model.stride
        vary = set(self.options.vary) - {"controls"}
        places = tuple(sorted(vary & {"location", "trajectory"}))
        # Which wells to drill is settled first. Single moves then do the last of the work.
        if places and done in ((0, 1) if len(places) == len(vary) else (1,)):
            space = Space(evaluator.problem, plan, replace(self.options, vary=places))
            each = 1 if evaluator.goal.is_mean else len(estimate.realizations)
            need = _RUNS_FOR_CMA * (1 if len(estimate.realizations) > 1 else 3) * each
            if len(space.start) > 1 and estimate.runs_left >= need * max(len(space.start), 8):
                spread = max(moves.reach(plan) * 0.6**done, 0.7 * moves.stride)
                return (yield from place(estimate, space, spread, self._random)), False
        return (yield from self._neighbours.run(estimate, plan))

    def _ascend(
        self, estimate: Estimate, start: Plan, incumbent: Plan, done: int
    ) -> Steps[Outcome]:
        cells = max(self.moves.reach(start) * 0.55 ** min(done, 2), estimate.model.stride)
        steps = cells, 0.1 * 0.7 ** min(done, 2)
        ascent = GradientSteps(estimate, self.options, steps, self._batch, self._random)
        return ascent.run(start, incumbent)

    def _tune_controls(self, estimate: Estimate, plan: Plan, done: int) -> Steps[Outcome]:
        evaluator, options = self._evaluator, replace(self.options, vary=("controls",))
        if self._has_gradients:
            tuning = ControlAscent(estimate, plan, options, _CONTROL_STEP * 0.5 ** min(done, 2))
            converged = yield from tuning.run()
            return tuning.improved(), converged
        stage = StosagStage(
            method="stosag",
            vary=options.vary,
            simulations=max(evaluator.budget.remaining, 1),
            control_steps=options.control_steps,
            batch=self._batch,
        )
        with evaluator.using(estimate.realizations):
            with suppress(BudgetSpent):
                return [(yield from stosag.run(stage, plan, self._context, self._random))], True
            return list(filter(None, [evaluator.leader()])), False
