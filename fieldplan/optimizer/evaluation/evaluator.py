"""Turns plans into NPVs on the full model, asking only for the simulations that it lacks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from fieldplan.job.stage import Stage
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation import failures
from fieldplan.optimizer.evaluation.best import Scored, ScoredPlans
from fieldplan.optimizer.evaluation.budget import Budget, BudgetSpent
from fieldplan.optimizer.evaluation.cache import NpvCache
from fieldplan.optimizer.evaluation.history import SearchHistory
from fieldplan.optimizer.evaluation.leads import Leads
from fieldplan.optimizer.evaluation.requests import Failure, Request, Steps
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production

_SHORTFALL_PRICE = 100  # of a unit of mean NPV below the floor, where a method sets none


def earnings_or_cause(problem: Problem, answer: Production | Failure) -> tuple[float, str | None]:
    """A run's NPV before well costs, or else NaN and the reason why it has none."""
    if isinstance(answer, Failure):
        return math.nan, answer.cause
    earned = float(problem.economics.cash_flows(answer).sum())
    if not math.isfinite(earned):
        return math.nan, "the simulation gave volumes that are not numbers"
    if not len(answer.time) or answer.time[-1] < problem.end * (1 - 1e-5):
        return math.nan, "the simulation stopped before the end of the field's life"
    return earned, None


class Evaluator:
    """Every simulation that it runs goes into its cache, budget, scored plans and history.

    A failed simulation's NPV is NaN, and its plan's objective is minus infinity. So is that of a
    plan that breaks a limit on paths, which is not simulated.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ensemble = tuple(range(len(problem.realizations)))
        self.in_use = self.ensemble  # the realizations on which a method compares plans
        self.stage: Stage | None = None
        self.cache, self.budget = NpvCache(problem), Budget()
        self.scored, self.failures = ScoredPlans(), failures.Failures()
        names = [realization.name for realization in problem.realizations]
        self.history = SearchHistory(names, self.budget, self.failures, self.scored)
        self.simulated: list[Plan] = []  # the plans of each batch in turn
        self.leads = Leads()  # set by a method that searches on estimates
        self._reference: Plan | None = None
        self.unit_of_work = 0.0  # the mean work of the first runs, if the simulator counts any

    @property
    def goal(self) -> Goal:
        return self.scored.goal

    @property
    def best(self) -> Scored | None:
        return self.scored.best

    def begin(self, number: int, stage: Stage, goal: Goal, simulations: int) -> None:
        """Starts a stage, with its own budget and on every realization."""
        self.stage, self.in_use = stage, self.ensemble
        self.history.stage, self.history.method = number, stage.method
        self.budget.remaining = simulations
        self.scored.set_goal(goal)

    @contextmanager
    def using(self, realizations: tuple[int, ...]) -> Iterator[None]:
        """Compares plans on these realizations, within the block."""
        in_use, self.in_use = self.in_use, realizations
        try:
            yield
        finally:
            self.in_use = in_use

    def adopt(self, plan: Plan, realization: int, earned: float) -> None:
        """Takes in a full run that was made, and paid for, to get its gradients."""
        self.cache.earnings(plan).setdefault(realization, earned)
        self._consider(plan)

    def work_of(self, answer: Production | Failure, uncounted: float = 1.0) -> float:
        """A run's work, as a share of that of the first runs, if the simulator counts any."""
        if isinstance(answer, Production) and answer.work and self.unit_of_work:
            return answer.work / self.unit_of_work
        return uncounted

    def leader(self, among: Iterable[Plan] | None = None) -> Plan | None:
        """The best plan on the realizations in use, except any known to lose on the ensemble.

        That is the best scored plan, or one `among` these, which by default are all.
        """
        plans = [self.best.plan] if self.best else []
        if len(self.in_use) < len(self.ensemble):
            for plan in self.cache.plans if among is None else among:
                is_partial = len(self.cache.earnings(plan)) < len(self.ensemble)
                is_feasible = not (
                    self.cache.has_failed(plan) or self.problem.path_limits.breach(plan)
                )
                if is_partial and is_feasible:
                    plans.append(plan)
        return max(
            plans, key=lambda p: self.objective(self.cache.npvs(p, self.in_use)), default=None
        )

    def objective(self, npvs: Floats) -> float:
        """What the stage maximises, from one plan's NPVs on the realizations in use."""
        value = self.goal.value(npvs)
        if math.isinf(value) or math.isinf(self.goal.floor):
            return value
        return value - _SHORTFALL_PRICE * max(self.goal.floor - self.mean(npvs), 0.0)

    def mean(self, npvs: Floats) -> float:
        """The mean NPV of the whole ensemble, estimated from the realizations in use."""
        if len(npvs) == len(self.ensemble) or self.best is None:
            return float(npvs.mean())
        changes = npvs - self.best.npvs[list(self.in_use)]
        return float(self.best.changed_by(changes, self.in_use).mean())

    def npvs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> Steps[Floats]:
        """NPVs by plan and realization.

        If the budget is short, it runs the first plans that fit and raises BudgetSpent.
        """
        affordable = self.affordable(plans, realizations)
        yield from self._simulate(self._pairs(plans[:affordable], realizations))
        if affordable < len(plans):
            raise BudgetSpent
        table = [self.cache.npvs(plan, realizations) for plan in plans]
        return np.reshape(table, (len(plans), len(realizations)))

    def sample(self, pairs: Sequence[tuple[Plan, int]]) -> Steps[Floats]:
        """The NPV of each plan on a realization of its own. It runs all of them or none."""
        allowed = [pair for pair in pairs if self._may_run(pair[0])]
        if len(self.cache.missing(allowed)) > self.budget.remaining:
            raise BudgetSpent
        yield from self._simulate(allowed)
        return np.array([self.cache.npvs(plan, [realization])[0] for plan, realization in pairs])

    def check(self, plan: Plan, realizations: tuple[int, ...]) -> Steps[Floats]:
        """A plan's NPVs on other realizations than those in use, within the budget."""
        with self.using(realizations):
            return np.asarray((yield from self.npvs([plan], realizations))[0])

    def confirm(self, plan: Plan) -> Steps[Scored | None]:
        """Scores a plan on the whole ensemble, outside the budget. None if it is infeasible."""
        yield from self._simulate(self._pairs([plan], self.ensemble), charged=False)
        return self._consider(plan)

    def score_reference(self, plan: Plan) -> Steps[Scored | None]:
        """As `confirm`, for a plan to measure others against. That does not make it the best."""
        self._reference = plan
        scored = yield from self.confirm(plan)
        self._reference = None
        return scored

    def _may_run(self, plan: Plan) -> bool:
        limits = self.problem.path_limits
        if self.stage is None:  # the initial plan is scored as it is given
            return True
        if self.stage.penalised:
            return not any(map(limits.misplaced, plan.wells))
        return not limits.breach(plan)

    def _pairs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> list[tuple[Plan, int]]:
        """The runs that scoring these plans takes. A plan that has failed anywhere gets no more."""
        alive = [plan for plan in plans if not self.cache.has_failed(plan)]
        return [
            (plan, realization)
            for plan in filter(self._may_run, alive)
            for realization in realizations
        ]

    def runs_needed(self, plans: Sequence[Plan], realizations: Sequence[int]) -> Iterator[int]:
        """The runs that scoring the first plan takes, then the first two, and so on."""
        needed: set[tuple[str, int]] = set()
        for plan in plans:
            needed.update(self.cache.missing(self._pairs([plan], realizations)))
            yield len(needed)

    def affordable(self, plans: Sequence[Plan], realizations: Sequence[int]) -> int:
        """How many of these plans, from the first, the budget can score on these realizations."""
        totals = enumerate(self.runs_needed(plans, realizations))
        return next((count for count, runs in totals if runs > self.budget.remaining), len(plans))

    def _simulate(self, pairs: Sequence[tuple[Plan, int]], charged: bool = True) -> Steps[None]:
        waiting = list(self.cache.missing(pairs).items())
        while waiting:
            # After nothing but failures on a realization, a large batch would probably be wasted.
            size = failures.LIMIT * len(self.in_use) if self.failures.is_doubtful else len(waiting)
            yield from self._run(dict(waiting[:size]), charged)
            waiting = waiting[size:]

    def _run(self, batch: dict[tuple[str, int], Plan], charged: bool) -> Steps[None]:
        plans = list(dict.fromkeys(batch.values()))
        answers = yield [
            Request(realization, self.problem.schedule(plan, realization))
            for (_, realization), plan in batch.items()
        ]
        for ((_, realization), plan), answer in zip(batch.items(), answers, strict=True):
            self.cache.earnings(plan)[realization] = self.earned(realization, answer)
        if not self.unit_of_work and (
            ran := [a.work for a in answers if isinstance(a, Production)]
        ):
            self.unit_of_work = math.fsum(ran) / len(ran)
        if charged:
            self.budget.charge(len(batch))
        else:
            self.budget.scoring += len(batch)
        for plan in plans:
            self._consider(plan)
        self.simulated += plans
        work = list(map(self.work_of, answers))
        self.record(plans, self.in_use if charged else self.ensemble, work)
        self.failures.raise_if_hopeless()

    def earned(self, realization: int, answer: Production | Failure, in_full: bool = True) -> float:
        """A run's NPV before well costs. A failure is counted, and gives NaN."""
        earned, cause = earnings_or_cause(self.problem, answer)
        if cause is not None:
            name = self.problem.realizations[realization].name
            self.failures.add(realization, f"{name}{'' if in_full else ', upscaled'}: {cause}")
        elif in_full:
            self.failures.add_success(realization)
        return earned

    def _consider(self, plan: Plan) -> Scored | None:
        """Records a plan as scored, if it has an NPV on every realization."""
        npvs = self.cache.npvs(plan, self.ensemble)
        if np.isnan(npvs).any():
            return None
        scored = Scored(plan, npvs)
        if not (plan == self._reference or self.problem.path_limits.breach(plan)):
            self.scored.add(scored)
        return scored

    def record(self, plans: list[Plan], realizations: Sequence[int], work: list[float]) -> None:
        """Adds a batch of full runs to the history."""
        value = max(self.goal.value(self.cache.npvs(plan, realizations)) for plan in plans)
        self.history.add(realizations, work, objective=value if math.isfinite(value) else None)
