"""The full model or an approximate one, as a source of NPVs and gradients, charged by work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Failure, Request, Steps
from fieldplan.problem.paths.gradients import path_gradients
from fieldplan.problem.plan import Plan
from fieldplan.problem.scheduling import control_gradients
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import Settings

Merge = tuple[int, int, int]
Run = tuple[Plan, int]  # a plan on a realization

_MARGIN = 1.25  # on the costliest run so far, since a run's work is known only afterwards
GRADIENT_COST = 2.2  # plain runs that one with a gradient is taken to cost, until it is measured
_UPSCALED_GRADIENT_COST = 2.8  # much of the adjoint's cost does not fall with the cells


class Gradients(NamedTuple):
    """The NPV's gradients, by the name of the well."""

    controls: dict[str, Floats]  # by control step
    cells: dict[str, Floats]  # along i and j
    paths: dict[str, Floats]  # [point, xyz]


@dataclass
class _RunCosts:
    """What the runs of one kind have cost so far, in full runs."""

    total: float = 0.0
    runs: int = 0
    highest: float = 0.0

    def add(self, price: float) -> None:
        self.total, self.runs = self.total + price, self.runs + 1
        self.highest = max(self.highest, price)


class Fidelity:
    """One model of the field. `merge` is the cells along i, j and k in each merged block.

    With no `merge` it is the full model, whose runs without gradients go through the evaluator.
    """

    def __init__(self, evaluator: Evaluator, merge: Merge | None) -> None:
        self.evaluator, self.merge = evaluator, merge
        self.name = "x".join(map(str, merge)) if merge else "full"
        self.is_full = merge is None
        self.has_gradients = evaluator.problem.backend.can.gradients
        self.stride = merge[0] if merge else 1  # the least move, in cells, that it can see
        self._plain = Settings.upscaled(merge) if merge else Settings()
        self._adjoint = replace(
            self._plain, objective_weights=evaluator.problem.economics.objective_weights()
        )
        self._prices = {False: _RunCosts(), True: _RunCosts()}
        self._earnings: dict[tuple[str, int], float] = {}
        self._gradients: dict[tuple[str, int], Gradients] = {}

    @property
    def is_priced(self) -> bool:
        return self._prices[False].runs > 0

    @property
    def cost(self) -> float:
        """The mean work of a run without gradients, as a share of a full run's."""
        prices = self._prices[False]
        return prices.total / prices.runs if prices.runs and not self.is_full else 1.0

    @property
    def gradient_cost(self) -> float:
        """The same for a run with gradients."""
        prices = self._prices[True]
        guess = _UPSCALED_GRADIENT_COST if self.merge else GRADIENT_COST
        return prices.total / prices.runs if prices.runs else guess * self.cost

    def affordable_runs(self, gradient: bool = False) -> int:
        """The most runs that one batch may now have."""
        if self.is_full and not gradient:
            return self.evaluator.budget.remaining
        return int(self.evaluator.budget.available / (self._expected(gradient) * _MARGIN))

    def npvs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> Steps[Floats]:
        """By plan and realization. NaN for a failure, or for a plan that breaks a limit."""
        if self.is_full:
            with self.evaluator.using(tuple(realizations)):
                return (yield from self.evaluator.npvs(plans, realizations))
        npvs = yield from self.sample([(plan, r) for plan in plans for r in realizations])
        return npvs.reshape(len(plans), len(realizations))

    def sample(self, runs: Sequence[Run]) -> Steps[Floats]:
        """The NPV of each plan on a realization of its own."""
        if self.is_full:
            with self.evaluator.using(tuple(dict.fromkeys(r for _, r in runs))):
                return (yield from self.evaluator.sample(runs))
        limits = self.evaluator.problem.path_limits
        allowed = {plan for plan in dict(runs) if not limits.breach(plan)}
        yield from self._run([run for run in runs if run[0] in allowed], gradient=False)
        return self._known(runs)

    def gradients(
        self, plans: Sequence[Plan], realizations: Sequence[int], is_real: bool = True
    ) -> Steps[tuple[Floats, list[list[Gradients]]]]:
        """NPVs and gradients, by plan and realization.

        A plan that `is_real`, and not just a device of the method, may become the job's best.
        """
        runs = [(plan, r) for plan in plans for r in realizations]
        yield from self._run(runs, gradient=True, adopts=self.is_full and is_real)
        digests = map(self.evaluator.cache.digest, plans)
        gradients = [[self._gradients[digest, r] for r in realizations] for digest in digests]
        return self._known(runs).reshape(len(plans), len(realizations)), gradients

    def _known(self, runs: Sequence[Run]) -> Floats:
        digest, economics = self.evaluator.cache.digest, self.evaluator.problem.economics
        plans = {plan: (digest(plan), economics.well_costs(plan)) for plan in dict(runs)}
        known = [(self._earnings.get((plans[p][0], r), np.nan), plans[p][1]) for p, r in runs]
        return np.array([earned - costs for earned, costs in known])

    def _expected(self, gradient: bool) -> float:
        return self._prices[gradient].highest or (self.gradient_cost if gradient else self.cost)

    def _request(self, plan: Plan, realization: int, settings: Settings) -> Request:
        return Request(realization, self.evaluator.problem.schedule(plan, realization), settings)

    def _earned(self, realization: int, answer: Production | Failure) -> float:
        return self.evaluator.earned(realization, answer, self.is_full)

    def _price(self, ran: Production, expected: float) -> float:
        """A run's work in full runs, or the `expected` if it was not counted."""
        return self.evaluator.work_of(ran, expected)

    def _run(self, runs: Sequence[Run], gradient: bool, adopts: bool = False) -> Steps[None]:
        """Runs what is not yet known, or raises BudgetSpent."""
        evaluator, answered = self.evaluator, self._gradients if gradient else self._earnings
        keyed = {(evaluator.cache.digest(plan), r): plan for plan, r in runs}
        wanted = {key: plan for key, plan in keyed.items() if key not in answered}
        if not wanted:
            return
        if len(wanted) > self.affordable_runs(gradient):
            raise BudgetSpent
        expected, settings = self._expected(gradient), self._adjoint if gradient else self._plain
        requests = [self._request(plan, r, settings) for (_, r), plan in wanted.items()]
        answers = yield requests
        work = []
        for (key, plan), request, answer in zip(wanted.items(), requests, answers, strict=True):
            self._earnings[key] = earned = self._earned(request.realization, answer)
            ran = answer if isinstance(answer, Production) and not math.isnan(earned) else None
            work.append(self._price(ran, expected) if ran else expected)
            self._prices[gradient].add(work[-1])
            if gradient:
                self._gradients[key] = self._read(ran, plan, request.schedule)
            if adopts:
                evaluator.adopt(plan, request.realization, earned)
        evaluator.budget.pay(math.fsum(work))
        realizations = list(dict.fromkeys(r for _, r in runs))
        if self.is_full:
            evaluator.record(list(wanted.values()), realizations, work)
        else:
            evaluator.history.add(realizations, work, copy=self.name)

    def _read(self, ran: Production | None, plan: Plan, schedule: Schedule) -> Gradients:
        """A run's gradients by well.

        `schedule` is the realization's own, whose history may differ.
        """
        if ran is None:
            return Gradients({}, {}, {})
        problem = self.evaluator.problem
        # Any stage counts, since a later one may reuse this run.
        moves_paths = any("trajectory" in stage.vary for stage in problem.job.all_stages)
        by_well = dict(zip(schedule.wells(), ran.location_gradient, strict=True))
        return Gradients(
            control_gradients(problem.field, plan, schedule, ran.gradient),
            {well.name: by_well.get(well.name, np.zeros(2)) for well in plan.wells},
            path_gradients(problem, plan, schedule, ran) if moves_paths else {},
        )
