"""Rounds of search, each with the method and model that have lately paid best for their cost."""

from contextlib import suppress

import numpy as np

from fieldplan.job.methods import AutoStage
from fieldplan.job.stage import DEFAULT_BATCH
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.fidelity import Fidelity
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.allocation import Allocation, Choice, Offer
from fieldplan.optimizer.methods.auto.model_selection import ModelSelection, merges
from fieldplan.optimizer.methods.auto.searches import Searches
from fieldplan.optimizer.methods.auto.validation import Validation, validation_realizations
from fieldplan.problem.plan import Plan

# The least budgets, since checking a model takes three or four full runs.
_LEAST_TO_UPSCALE, _LEAST_TO_APPROXIMATE = 16, 6
_ROUND = 0.04, 0.3  # the least and most of the budget that one round takes
_CONFIRMATIONS = 0.42, 0.78  # shares of the budget by which the best plan is confirmed
_FINISHING = 0.3  # the last share of the budget, which the coarsest model does not get
_ROUGH = 0.2  # the scatter of a model at which the next finer one has its full promise


class Strategy:
    """Spends a stage's budget.

    It ends sooner only if no search can find a plan that has not been tried.
    """

    def __init__(
        self, stage: AutoStage, start: Plan, context: Context, random: np.random.Generator
    ) -> None:
        self._stage, self._start = stage, start
        self._evaluator, self._full = evaluator, full = context.evaluator, context.models.full
        self._budget = budget = evaluator.budget.remaining
        realizations, best = validation_realizations(evaluator, budget), evaluator.best
        by_npv = sorted(realizations, key=lambda r: best.npvs[r] if best else 0.0)
        self._selection = ModelSelection(
            context.models,
            merges(evaluator.problem, start),
            by_npv[len(by_npv) // 2],
            affordable=budget / (50 * min(len(evaluator.ensemble), 8)),
        )
        self._validation = Validation(full, realizations, self._selection, start)
        self._searches = Searches(stage, start, self._validation, random)
        self._allocation = Allocation(budget)
        self._confirmations = [share * budget for share in _CONFIRMATIONS]
        # The comparison after a round leaves most of a wide batch idle, so rounds are then longer.
        self._shortest_round = max(_ROUND[0] * budget, 3 * (stage.batch - DEFAULT_BATCH))
        self._idle: set[Choice] = set()  # those that found nothing to run, since the last gain

    def run(self) -> Steps[tuple[Plan, bool]]:
        """Returns the best plan, and whether nothing was left to try."""
        validation = self._validation
        with suppress(BudgetSpent):
            yield from self._select_models()
            yield from validation.choose_estimate()
            yield from self._rounds()
            if self._evaluator.budget.available > 4 * validation.full.cost:
                yield from validation.choose_estimate(in_full=True)
                yield from self._rounds()
        tasks = self._searches.tasks(self._full)
        return validation.finalist(), all(Choice(task, self._full) in self._idle for task in tasks)

    def _rounds(self) -> Steps[None]:
        while offers := self._offers():
            choice = self._allocation.choose(offers)
            if self._is_confirmation_due(offers[choice].allowance):
                yield from self._validation.confirm()
            else:
                yield from self._round(choice, offers[choice].allowance)

    def _select_models(self) -> Steps[None]:
        evaluator, budget = self._evaluator, self._budget
        problem = evaluator.problem
        if self._stage.approximate is False or not (problem.approximation and evaluator.best):
            return
        if problem.approximation is problem.backend:
            is_worth_checking = bool(evaluator.unit_of_work) and budget >= _LEAST_TO_UPSCALE
        else:
            is_worth_checking = budget >= _LEAST_TO_APPROXIMATE
        if is_worth_checking:
            count = min(max(budget // 15, 4), 7, budget // 2)
            probes = [self._start, *(self._searches.starts.probe() for _ in range(count))]
            with evaluator.budget.limited_to(count + max(budget // 12, 3)):
                moves_wells = bool(self._searches.moves.places)
                yield from self._selection.begin(list(dict.fromkeys(probes)), moves_wells)

    def _offers(self) -> dict[Choice, Offer]:
        """The rounds that the budget can pay for."""
        models, offers = self._selection.models, {}
        left = self._evaluator.budget.available - self._closing
        for number, model in enumerate([*models, self._full]):
            if model.cost > self._validation.estimate.model.cost:
                break  # its gains could not be told from the error of the model that compares them
            # A finer model adds little to one that is already accurate.
            rough = self._selection.scatter(models[number - 1]) / _ROUGH if number else 1.0
            is_coarsest = number == 0 and len(models) > 1
            for task in self._searches.tasks(model, is_coarsest):
                least, wanted, promise = self._searches.need(Choice(task, model))
                most = max(_ROUND[1] * self._budget, 0 if models else least)
                allowance = float(np.clip(wanted, self._shortest_round, most))
                allowance = left if left < 1.4 * allowance else allowance
                if allowance >= least and Choice(task, model) not in self._idle:
                    promise *= min(max(rough, 0.15), 1)
                    offers[Choice(task, model)] = Offer(allowance, promise)
        return self._finishing(offers) if left < _FINISHING * self._budget else offers

    def _finishing(self, offers: dict[Choice, Offer]) -> dict[Choice, Offer]:
        """Near the end there is no time to refine what the coarsest model might find."""
        coarsest: Fidelity | None = next(iter(self._selection.models), None)
        return {
            each: offer for each, offer in offers.items() if each.model is not coarsest
        } or offers

    @property
    def _closing(self) -> float:
        """What a round must leave for its plan to be compared."""
        estimate = self._validation.estimate
        return estimate.cost * (1 if estimate.model.is_full else 1.5)

    def _is_confirmation_due(self, allowance: float) -> bool:
        """Whether another round would make the next one late. If so, it counts as made."""
        validation, left = self._validation, self._evaluator.budget.available
        after = self._budget - left + allowance + validation.full.cost
        if not (self._confirmations and after > self._confirmations[0]):
            return False
        if validation.is_unconfirmed and left > 2 * validation.full.cost:
            del self._confirmations[0]
            return True
        return False

    def _try(self, choice: Choice) -> Steps[None]:
        """Runs a round out of turn, if the budget can pay for it."""
        if offer := self._offers().get(choice):
            yield from self._round(choice, offer.allowance)

    def _round(self, choice: Choice, allowance: float) -> Steps[None]:
        budget, validation = self._evaluator.budget, self._validation
        before, left = validation.values[validation.best], budget.available
        is_first = self._selection.models[:1] in ([], [choice.model])
        with budget.limited_to(min(allowance, left - self._closing)):
            later = left - allowance if choice.model is validation.estimate.model else 0.0
            outcome = yield from self._searches.run(choice, later, is_first)
        is_idle = budget.available == left
        # Plans that are not the round's best are compared only where that costs little.
        count = 1 if self._closing > 0.02 * self._budget else int(budget.available / self._closing)
        plans = outcome.plans[: max(count, 1)]
        try:
            yield from validation.compare(plans)
        except BudgetSpent:
            self._idle.add(choice)
            return
        gain = validation.values[validation.best] - before
        self._searches.review(choice, outcome, gain)
        self._allocation.record(choice, left - budget.available, gain)
        if gain > 0:
            self._idle.clear()
        elif is_idle:
            self._idle.add(choice)
        if fallback := self._searches.fallback(choice, outcome, gain):
            yield from self._try(fallback)  # before the check, which may drop the model
        if plans and choice.model in self._selection.models:
            yield from validation.check_round(choice.model, outcome.start, plans[0])
