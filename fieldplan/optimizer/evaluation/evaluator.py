"""Plans in, NPVs out. The one owner of a search's cache, budget, failures and history."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.optimizer.algorithms.lagrangian import Multipliers
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation.screening import Screen
from fieldplan.optimizer.evaluation.subsets import Subset
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import Settings

if TYPE_CHECKING:
    from fieldplan.optimizer.evaluation.fidelity import Fidelity, Merge
    from fieldplan.optimizer.methods.stage import Stage
    from fieldplan.problem.problem import Problem

_HOPELESS = 5  # failures with no success, overall or on one realization, that end a search
_SHORTFALL_PRICE = 100  # of a unit of mean NPV below the floor, where a method sets none


@dataclass(frozen=True)
class Request:
    realization: int
    schedule: Schedule
    settings: Settings | None = None  # for a coarse copy or a gradient


@dataclass(frozen=True)
class Failure:
    cause: str


Result = TypeVar("Result")
Steps = Generator[list[Request], list[Production | Failure], Result]


class BudgetSpent(Exception):
    """Raised through a method when its stage cannot pay for what it asks."""


@dataclass(frozen=True)
class Scored:
    """A plan with its NPV on every realization."""

    plan: Plan
    npvs: Floats


class Evaluator:
    """Methods call `npvs`, `score` and `sample` with `yield from`.

    A failed simulation's NPV is NaN, and its plan's objective is minus infinity. So is that of a
    plan that breaks a limit on paths, which is not simulated.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ensemble = tuple(range(len(problem.realizations)))
        self.in_use = self.ensemble  # the realizations that a method's plans are judged on
        self.goal = Goal()
        self.best: Scored | None = None  # for that goal
        self.multipliers: dict[tuple[Goal, int], Multipliers] = {}
        self.history: list[dict[str, Any]] = []
        self.stage_number = 0
        self.stage: Stage | None = None
        self.remaining = 0  # of the stage's budget
        self.simulations = 0  # charged to budgets
        self.scoring_simulations = 0  # outside them
        self.failures: Counter[int] = Counter()  # by realization
        self.last_failure: str | None = None
        self.unit_of_work = 0.0  # that of the starting plan's runs, if the simulator counts any
        self.fidelities: dict[Merge | None, Fidelity] = {}
        self.copy_checks: list[dict[str, Any]] = []
        self._prepaid = 0.0  # work is charged in whole simulations, and this much is not yet used
        self._working: set[int] = set()  # realizations that have given an answer
        self._digests: dict[Plan, str] = {}
        self._earnings: dict[str, dict[int, float]] = {}  # by schedule, then by realization
        self._complete: dict[Plan, Scored] = {}  # within their limits, and scored in full
        self._screen = Screen(self)
        self.subset = Subset(self, "all")

    def begin(self, number: int, stage: Stage, goal: Goal, simulations: int) -> None:
        self.stage_number, self.stage = number, stage
        self.remaining = simulations
        if goal != self.goal:
            self.goal, self.best = goal, self.best_for(goal)
        self.in_use = self.ensemble
        self.subset = Subset(self, stage.subset or "all")

    def best_for(self, goal: Goal) -> Scored | None:
        """Of all the plans that have been scored in full, under whatever goal."""
        allowed = (s for s in self._complete.values() if s.npvs.mean() >= goal.floor)
        return max(allowed, key=lambda scored: goal.value(scored.npvs), default=None)

    @contextmanager
    def holding_back(self, simulations: int) -> Iterator[None]:
        """Keeps a part of the budget for what follows."""
        self.remaining -= simulations
        try:
            yield
        finally:
            self.remaining += simulations

    @contextmanager
    def using(self, realizations: tuple[int, ...]) -> Iterator[None]:
        in_use, self.in_use = self.in_use, realizations
        try:
            yield
        finally:
            self.in_use = in_use

    def can_pay(self, equivalents: float) -> bool:
        return equivalents <= self.remaining + self._prepaid

    def pay(self, equivalents: float) -> int:
        """For work other than plain full runs. Returns the whole simulations that it took."""
        whole = max(min(math.ceil(equivalents - self._prepaid), self.remaining), 0)
        self._prepaid += whole - equivalents  # below zero, it is owed by the next payment
        self.simulations += whole
        self.remaining -= whole
        return whole

    def adopt(
        self, plan: Plan, answers: dict[int, Production | Failure], realizations: Sequence[int]
    ) -> None:
        """Takes in full runs that were made, and paid for, to get their gradients."""
        for realization, answer in answers.items():
            earned, _ = self._appraise(answer)
            self._answers(plan).setdefault(realization, earned)
        self._consider(plan)
        if answers:
            self._record([plan], realizations)

    def leader(self) -> Plan | None:
        """The best plan on the realizations in use, but for those known to lose on the rest."""
        plans = [self.best.plan] if self.best else []
        if len(self.in_use) < len(self.ensemble):
            for plan in self._digests:
                answers = self._answers(plan).values()
                open_case = len(answers) < len(self.ensemble) and not any(map(math.isnan, answers))
                if open_case and not self.problem.path_limits.breach(plan):
                    plans.append(plan)
        return max(plans, key=lambda p: self.objective(self.known(p, self.in_use)), default=None)

    def objective(self, npvs: Floats) -> float:
        """What the stage maximises, from one plan's NPVs on the realizations in use."""
        value = self.goal.value(npvs)
        if math.isinf(value) or math.isinf(self.goal.floor):
            return value
        return value - _SHORTFALL_PRICE * max(self.goal.floor - self.mean(npvs), 0.0)

    def mean(self, npvs: Floats) -> float:
        """The ensemble's. One not in use gains as does the nearest to it under the best plan."""
        if len(npvs) == len(self.ensemble) or self.best is None:
            return float(npvs.mean())
        best = self.best.npvs
        on_subset = best[list(self.in_use)]
        nearest = np.abs(best[:, None] - on_subset).argmin(axis=1)
        nearest[list(self.in_use)] = range(len(npvs))
        return float((best + (npvs - on_subset)[nearest]).mean())

    def npvs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> Steps[Floats]:
        """By plan and realization. Short of budget, it runs the first plans that fit and raises."""
        affordable = self.affordable(plans, realizations)
        yield from self._simulate(self._pairs(plans[:affordable], realizations))
        if affordable < len(plans):
            raise BudgetSpent
        table = [self.known(plan, realizations) for plan in plans]
        return np.reshape(table, (len(plans), len(realizations)))

    def score(self, plans: Sequence[Plan], rival: Plan | None = None) -> Steps[Floats]:
        """Each plan's objective on the realizations in use.

        Where all that matters is whether a plan beats a `rival`, one that is losing after part of
        the realizations is spared the rest, and gets minus infinity.
        """
        table = yield from self.outcomes(plans, rival)
        return np.array([self.objective(row) for row in table])

    def outcomes(
        self, plans: Sequence[Plan], rival: Plan | None = None, slack: float | None = None
    ) -> Steps[Floats]:
        """The NPVs behind `score`. A plan is only given up if it is losing by more than `slack`."""
        kept = list(range(len(plans)))
        if rival is not None and self.stage is not None and self.stage.screening:
            if slack is None:  # a rival below the floor can be beaten with less
                npvs = self.known(rival, self.in_use)
                slack = (
                    0.0 if np.isnan(npvs).any() else self.goal.value(npvs) - self.objective(npvs)
                )
            kept = yield from self._screen.survivors(plans, rival, slack)
        table = np.full((len(plans), len(self.in_use)), np.nan)
        table[kept] = yield from self.npvs([plans[n] for n in kept], self.in_use)
        return table

    def sample(self, pairs: Sequence[tuple[Plan, int]]) -> Steps[Floats]:
        """The NPV of each plan on a realization of its own. It runs all of them or none."""
        allowed = [pair for pair in pairs if self._may_run(pair[0])]
        if len(self._unanswered(allowed)) > self.remaining:
            raise BudgetSpent
        yield from self._simulate(allowed)
        return np.array([self.known(plan, [realization])[0] for plan, realization in pairs])

    def check(self, plan: Plan, realizations: tuple[int, ...]) -> Steps[Floats]:
        """A plan's NPVs on other realizations than those in use, within the budget."""
        with self.using(realizations):
            return np.asarray((yield from self.npvs([plan], realizations))[0])

    def confirm(self, plan: Plan) -> Steps[Scored | None]:
        """Scores a plan on the whole ensemble, outside the budget. None if it is infeasible."""
        yield from self._simulate(self._pairs([plan], self.ensemble), charged=False)
        return self._consider(plan)

    def _may_run(self, plan: Plan) -> bool:
        limits = self.problem.path_limits
        if self.stage is None:  # the initial plan is scored as it is given
            return True
        if self.stage.penalised:
            return not any(map(limits.misplaced, plan.wells))
        return not limits.breach(plan)

    def _answers(self, plan: Plan) -> dict[int, float]:
        return self._earnings.setdefault(self.digest(plan), {})

    def digest(self, plan: Plan) -> str:
        digest = self._digests.get(plan)
        if digest is None:
            digest = self._digests[plan] = self.problem.schedule(plan).digest()
        return digest

    def known(self, plan: Plan, realizations: Sequence[int]) -> Floats:
        answers = self._answers(plan)
        earnings = np.array([answers.get(realization, np.nan) for realization in realizations])
        return earnings - self.problem.economics.well_costs(plan)

    def _pairs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> list[tuple[Plan, int]]:
        """What scoring takes. A plan that has failed anywhere is not worth another simulation."""
        alive = [plan for plan in plans if not any(map(math.isnan, self._answers(plan).values()))]
        return [
            (plan, realization)
            for plan in filter(self._may_run, alive)
            for realization in realizations
        ]

    def _unanswered(self, pairs: Sequence[tuple[Plan, int]]) -> dict[tuple[str, int], Plan]:
        keyed = {(self.digest(plan), realization): plan for plan, realization in pairs}
        return {
            (d, r): plan for (d, r), plan in keyed.items() if r not in self._earnings.get(d, ())
        }

    def affordable(self, plans: Sequence[Plan], realizations: Sequence[int]) -> int:
        needed: set[tuple[str, int]] = set()
        for count, plan in enumerate(plans):
            needed.update(self._unanswered(self._pairs([plan], realizations)))
            if len(needed) > self.remaining:
                return count
        return len(plans)

    def _simulate(self, pairs: Sequence[tuple[Plan, int]], charged: bool = True) -> Steps[None]:
        waiting = list(self._unanswered(pairs).items())
        while waiting:
            # After nothing but failures on a realization, a large batch would probably be wasted.
            doubtful = not self._working.issuperset(self.failures)
            size = _HOPELESS * len(self.in_use) if doubtful else len(waiting)
            yield from self._run(dict(waiting[:size]), charged)
            waiting = waiting[size:]

    def _run(self, batch: dict[tuple[str, int], Plan], charged: bool) -> Steps[None]:
        schedules = {plan: self.problem.schedule(plan) for plan in dict.fromkeys(batch.values())}
        answers = yield [
            Request(realization, self.problem.on_realization(schedules[plan], realization))
            for (_, realization), plan in batch.items()
        ]
        for (digest, realization), answer in zip(batch, answers, strict=True):
            self._earnings.setdefault(digest, {})[realization] = self.earned(realization, answer)
        if not self.unit_of_work and (
            ran := [a.work for a in answers if isinstance(a, Production)]
        ):
            self.unit_of_work = math.fsum(ran) / len(ran)
        if charged:
            self.simulations += len(batch)
            self.remaining -= len(batch)
        else:
            self.scoring_simulations += len(batch)
        for plan in schedules:
            self._consider(plan)
        self._record(list(schedules), self.in_use if charged else self.ensemble)
        never_worked = [count for r, count in self.failures.items() if r not in self._working]
        if (max(never_worked, default=0) if self._working else sum(never_worked)) >= _HOPELESS:
            where = "on one realization " if self._working else ""
            raise SimulationError(f"every simulation {where}has failed; {self.last_failure}")

    def earned(self, realization: int, answer: Production | Failure, in_full: bool = True) -> float:
        """Before well costs. A failure is counted, and gives NaN."""
        earned, cause = self._appraise(answer)
        if cause is not None:
            self.failures[realization] += 1
            name = self.problem.realizations[realization].name
            self.last_failure = f"{name}{'' if in_full else ', on a coarse copy'}: {cause}"
        elif in_full:
            self._working.add(realization)
        return earned

    def _appraise(self, answer: Production | Failure) -> tuple[float, str | None]:
        if isinstance(answer, Failure):
            return math.nan, answer.cause
        earned = float(self.problem.economics.cash_flows(answer).sum())
        if not math.isfinite(earned):
            return math.nan, "the simulation gave volumes that are not numbers"
        if not len(answer.time) or answer.time[-1] < self.problem.end * (1 - 1e-5):
            return math.nan, "the simulation stopped before the end of the field's life"
        return earned, None

    def _consider(self, plan: Plan) -> Scored | None:
        npvs = self.known(plan, self.ensemble)
        if np.isnan(npvs).any():
            return None
        scored = Scored(plan, npvs)
        if self.problem.path_limits.breach(plan):
            return scored
        self._complete.setdefault(plan, scored)
        to_beat = self.goal.value(self.best.npvs) if self.best else -math.inf
        if npvs.mean() >= self.goal.floor and self.goal.value(npvs) > to_beat:
            self.best = scored
        return scored

    def _record(self, plans: list[Plan], realizations: Sequence[int]) -> None:
        value = max(self.goal.value(self.known(plan, realizations)) for plan in plans)
        self.note(realizations, objective=value if math.isfinite(value) else None)

    def note(self, realizations: Sequence[int], **found: Any) -> None:
        """Adds a row to the history."""
        names = (self.problem.realizations[n].name for n in realizations)
        self.history.append(
            {
                "stage": self.stage_number,
                "method": self.stage.method if self.stage else "initial",
                "simulations": self.simulations,
                "failed_simulations": self.failures.total(),
                "objective": None,
                "best_mean": float(self.best.npvs.mean()) if self.best else None,
                "best_min": float(self.best.npvs.min()) if self.best else None,
                "realizations": "all"
                if len(realizations) == len(self.ensemble)
                else " ".join(names),
            }
            | found
        )
