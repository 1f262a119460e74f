"""The full model or an upscaled one, as a source of NPVs and gradients that is charged by work."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Failure, Request, Steps
from fieldplan.problem.plan import Plan
from fieldplan.problem.scheduling import control_gradients
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import Settings

Merge = tuple[int, int, int]

_MARGIN = 1.25  # on the costliest run so far, since a run's work is known only afterwards
GRADIENT_COST = 2.2  # plain runs that one with a gradient is taken to cost, until it is measured


class Gradients(NamedTuple):
    """The NPV's gradients, by the name of the well."""

    controls: dict[str, Floats]  # by control step
    cells: dict[str, Floats]  # along i and j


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
        return prices.total / prices.runs if self.merge and prices.runs else 1.0

    def npvs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> Steps[Floats]:
        """By plan and realization. NaN for a failure, or for a plan that breaks a limit."""
        evaluator = self.evaluator
        if self.merge is None:
            with evaluator.using(tuple(realizations)):
                return (yield from evaluator.npvs(plans, realizations))
        allowed = [plan for plan in plans if not evaluator.problem.path_limits.breach(plan)]
        yield from self._run(allowed, realizations, gradient=False)
        table = [self._known(plan, realizations) for plan in plans]
        return np.reshape(table, (len(plans), len(realizations)))

    def gradients(
        self, plan: Plan, realizations: Sequence[int], is_real: bool = True
    ) -> Steps[tuple[Floats, list[Gradients]]]:
        """A plan's NPV and gradients on each realization.

        A plan that `is_real`, and not just a device of the method, may become the job's best.
        """
        answers = yield from self._run([plan], realizations, gradient=True)
        if self.merge is None and is_real:
            self.evaluator.adopt(plan, answers, realizations)
        digest = self.evaluator.cache.digest(plan)
        return self._known(plan, realizations), [self._gradients[digest, r] for r in realizations]

    def _known(self, plan: Plan, realizations: Sequence[int]) -> Floats:
        digest = self.evaluator.cache.digest(plan)
        earnings = np.array([self._earnings.get((digest, r), np.nan) for r in realizations])
        return earnings - self.evaluator.problem.economics.well_costs(plan)

    def _run(
        self, plans: Sequence[Plan], realizations: Sequence[int], gradient: bool
    ) -> Steps[dict[int, Production | Failure]]:
        """Runs what is not yet known, or raises BudgetSpent.

        Returns the last plan's new answers.
        """
        evaluator, problem = self.evaluator, self.evaluator.problem
        answered = self._gradients if gradient else self._earnings
        by_digest = {evaluator.cache.digest(plan): plan for plan in plans}
        wanted = [(d, r) for d in by_digest for r in realizations if (d, r) not in answered]
        if not wanted:
            return {}
        prices = self._prices[gradient]
        expected = prices.highest or self.cost * (GRADIENT_COST if gradient else 1.0)
        if not evaluator.budget.can_pay(len(wanted) * expected * _MARGIN):
            raise BudgetSpent
        settings = self._adjoint if gradient else self._plain
        requests = [
            Request(r, problem.schedule(by_digest[digest], r), settings) for digest, r in wanted
        ]
        answers = yield requests
        before = prices.total
        for (digest, r), request, answer in zip(wanted, requests, answers, strict=True):
            self._earnings[digest, r] = earned = evaluator.earned(r, answer, self.merge is None)
            ran = answer if isinstance(answer, Production) and not math.isnan(earned) else None
            unit = evaluator.unit_of_work
            prices.add(ran.work / unit if ran and ran.work and unit else expected)
            if gradient:
                self._gradients[digest, r] = self._read(ran, by_digest[digest], request.schedule)
        if evaluator.budget.pay(prices.total - before) and self.merge:
            evaluator.history.add(realizations, copy=self.name)
        return {r: answer for (_, r), answer in zip(wanted, answers, strict=True)}

    def _read(self, ran: Production | None, plan: Plan, schedule: Schedule) -> Gradients:
        """A run's gradients by well.

        `schedule` is the realization's own, whose history may differ.
        """
        if ran is None:
            return Gradients({}, {})
        by_well = dict(zip(schedule.wells(), ran.location_gradient, strict=True))
        return Gradients(
            control_gradients(self.evaluator.problem.field, plan, schedule, ran.gradient),
            {well.name: by_well.get(well.name, np.zeros(2)) for well in plan.wells},
        )


class Fidelities:
    """A job's models, each made once so that it is never asked for the same run twice."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.get = cache(partial(Fidelity, evaluator))  # by the cells merged
        self.full = self.get(None)
