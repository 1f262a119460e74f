"""Runs a round with the search for its task, and learns from how its plans compared."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldplan.job.methods import AutoStage
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.fidelity import Fidelity
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.adjoint import ControlAscent
from fieldplan.optimizer.methods.auto.allocation import Choice, Task
from fieldplan.optimizer.methods.auto.ascent import Ascent, Start
from fieldplan.optimizer.methods.auto.gradient_steps import GradientSteps
from fieldplan.optimizer.methods.auto.likeness import Likeness
from fieldplan.optimizer.methods.auto.moves import Moves
from fieldplan.optimizer.methods.auto.needs import RISK_SAMPLE, STEPS, Need, Needs
from fieldplan.optimizer.methods.auto.neighbours import NeighbourSearch
from fieldplan.optimizer.methods.auto.placement import place
from fieldplan.optimizer.methods.auto.starts import Starts
from fieldplan.optimizer.methods.auto.validation import Validation, spread
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan

_KEPT = 4  # good plans that differ from each other, from which rounds start
# The promise of starting afresh, against that of improving the best plan. It is less on the model
# that compares plans, where a restart costs most.
_RESTART, _COSTLY_RESTART = 0.5, 0.15
_CONTROL_STEP = 0.2  # the first, as a share of a control's range


class Outcome(NamedTuple):
    start: Plan
    plans: list[Plan]  # the best first
    is_cut_short: bool = False  # by its budget, so that more of the same may gain


class Searches:
    def __init__(
        self, stage: AutoStage, start: Plan, validation: Validation, random: np.random.Generator
    ) -> None:
        self._evaluator, self._validation = validation.full.evaluator, validation
        self._problem = problem = self._evaluator.problem
        self._options, self._batch, self._random = Options.of(stage), stage.batch, random
        self.moves = moves = Moves(problem, start, self._options)
        self.starts = Starts(problem, start, self._options, moves, random)
        places = len(Space(problem, start, self._only(*moves.places)).start) if moves.places else 0
        self._needs = Needs(stage, start, validation, moves, places)
        self.tasks = self._needs.tasks
        self._likeness = Likeness(problem, moves.reach(start))
        budget = self._evaluator.budget.remaining
        self._neighbours = NeighbourSearch(moves, self._likeness, random, stage.batch, budget)
        self._rounds: Counter[Choice] = Counter()

    def need(self, choice: Choice) -> Need:
        need = self._needs.of(choice)
        if not self.starts.is_settled(self._validation.best, choice):
            return need
        is_costly = choice.model is self._validation.estimate.model
        return need._replace(promise=(_COSTLY_RESTART if is_costly else _RESTART) * need.promise)

    def run(self, choice: Choice, later: float, may_restart: bool) -> Steps[Outcome]:
        """`later` is the budget that may go to more rounds like this one."""
        kept = self._likeness.distinct(self._validation.values, _KEPT)
        if not self._rounds and choice.task is not Task.MOVES:
            kept = [self.starts.first]  # a random probe may beat it, yet lead to a lower optimum
        self._rounds[choice] += 1
        self._needs.has_searched = True
        if choice.task is Task.MOVES:
            return self._move(choice.model, kept, later)
        if choice.task in (Task.GRADIENT, Task.ENSEMBLE):
            return self._ascend(choice, kept, may_restart)
        (start,) = self.starts.take(choice, kept, 1, may_restart)
        search = self._place if choice.task is Task.CMA else self._tune_controls
        return search(choice, start)

    def review(self, choice: Choice, outcome: Outcome, gain: float) -> None:
        """Takes in the round's `gain` on the model that compares plans."""
        task, model = choice
        goes_on = task is Task.MOVES or (outcome.is_cut_short and gain > 0)
        # A coarser model would only undo the work of this one.
        coarser = [Choice(task, each) for _, each in self._rounds if each.cost < model.cost]
        for plan in outcome.plans:
            self.starts.settle(plan, coarser if goes_on else [*coarser, choice])
        if task is Task.MOVES and not gain > 0 and outcome.plans[:1] not in ([], [outcome.start]):
            self._needs.doublings[model] += 1  # its gain held only on its own realizations

    def fallback(self, choice: Choice, outcome: Outcome, gain: float) -> Choice | None:
        """The round to run next, if places and controls together gained nothing on the start.

        Controls alone nearly always gain, so the wells' moves must have lost as much.
        """
        is_first = choice.task is Task.GRADIENT and outcome.start == self.starts.first
        if gain > 0 or not (is_first and self.moves.varies_controls):
            return None
        self._needs.are_gradients_poor = True
        return Choice(Task.CONTROLS, choice.model)

    def _move(self, model: Fidelity, kept: list[Plan], later: float) -> Steps[Outcome]:
        self.moves.stride = model.stride
        estimate = Estimate(model, self._needs.moves_realizations(model))
        starts = kept if estimate.source == self._validation.estimate.source else kept[:1]
        if model.is_full and len(self._evaluator.ensemble) == 1:
            # These runs have been paid for, so the response surface may as well learn from them.
            starts = [*starts, *filter(self._evaluator.cache.earnings, self.starts.probes)]
        return Outcome(kept[0], (yield from self._neighbours.run(estimate, starts, later)))

    def _ascend(self, choice: Choice, kept: list[Plan], may_restart: bool) -> Steps[Outcome]:
        evaluator, model = self._evaluator, choice.model
        size = len(evaluator.ensemble) if evaluator.goal.is_mean else RISK_SAMPLE
        estimate = Estimate(model, spread(evaluator, size))
        steps = GradientSteps(estimate, choice.task is Task.ENSEMBLE, self._batch, self._random)
        is_exploring = may_restart and model is not self._validation.estimate.model
        starts = self.starts.take(choice, kept, steps.ascents_at_once(is_exploring), may_restart)
        options = self._only(*self.moves.places, "controls")
        ascents = [
            Ascent(self._problem, start, options, self.moves.reach(start.plan), model.stride)
            for start in starts
        ]
        plans = yield from steps.run(ascents, kept[0])
        if choice.task is Task.GRADIENT and steps.has_misled:
            self._needs.poor_gradients.add(model)
        if not self.moves.varies_controls:
            self._neighbours.learn(estimate, steps.values)
        return Outcome(starts[0].plan, plans, is_cut_short=steps.taken < 0.7 * STEPS)

    def _place(self, choice: Choice, start: Start) -> Steps[Outcome]:
        space = Space(self._problem, start.plan, self._only(*self.moves.places))
        cells = max(self.moves.reach(start.plan) * start.reach, 0.7 * choice.model.stride)
        estimate = Estimate(choice.model, self._validation.estimate.realizations)
        # As in IPOP-CMA-ES, each restart has a larger population.
        population = max(8 * (1 + min(self._rounds[choice], 4)), self._batch)
        plans = yield from place(estimate, space, cells, population, self._random)
        return Outcome(start.plan, plans)

    def _tune_controls(self, choice: Choice, start: Start) -> Steps[Outcome]:
        estimate = Estimate(choice.model, self._needs.control_realizations(choice.model))
        is_untuned = self._rounds[choice] == 1 and (
            start.plan == self.starts.first or not self.moves.places
        )
        step = _CONTROL_STEP if is_untuned else _CONTROL_STEP / 2
        tuning = ControlAscent(estimate, start.plan, self._only("controls"), step, self._batch)
        self._evaluator.leads.restate(start.plan, tuning.first)
        yield from tuning.run()
        return Outcome(start.plan, list(filter(None, [tuning.best()])))

    def _only(self, *names: str) -> Options:
        """The stage's options, with no other variables than these."""
        return replace(self._options, vary=tuple(n for n in names if n in self._options.vary))
