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
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.subsets import Subset
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule

if TYPE_CHECKING:
    from fieldplan.optimizer.methods.stage import Stage
    from fieldplan.optimizer.problem import Problem

_HOPELESS = 5  # failures with no success, overall or on one realization, that end a search
_LEAST_TO_SCREEN = 6  # realizations; with fewer, a part of them says too little


@dataclass(frozen=True)
class Request:
    realization: int
    schedule: Schedule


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

    A failed simulation's NPV is NaN, and its plan's objective is minus infinity.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ensemble = tuple(range(len(problem.realizations)))
        self.in_use = self.ensemble  # the realizations that a method's plans are judged on
        self.best: Scored | None = None
        self.history: list[dict[str, Any]] = []
        self.stage_number = 0
        self.stage: Stage | None = None
        self.remaining = 0  # of the stage's budget
        self.simulations = 0  # charged to budgets
        self.scoring_simulations = 0  # outside them
        self.failures: Counter[int] = Counter()  # by realization
        self.last_failure: str | None = None
        self._working: set[int] = set()  # realizations that have given an answer
        self._digests: dict[Plan, str] = {}
        self._earnings: dict[str, dict[int, float]] = {}  # by schedule, then by realization
        self._screens = 0
        self.subset = Subset(self, "all")

    def begin(self, number: int, stage: Stage) -> None:
        self.stage_number, self.stage = number, stage
        self.remaining = stage.simulations
        self.in_use = self.ensemble
        self.subset = Subset(self, stage.subset or "all")

    @contextmanager
    def holding_back(self, simulations: int) -> Iterator[None]:
        """Keeps a part of the budget for what follows."""
        self.remaining -= simulations
        try:
            yield
        finally:
            self.remaining += simulations

    def leader(self) -> Plan | None:
        """The best plan on the realizations in use, but for those known to lose on the rest."""
        plans = [self.best.plan] if self.best else []
        if len(self.in_use) < len(self.ensemble):
            for plan in self._digests:
                answers = self._answers(plan).values()
                if len(answers) < len(self.ensemble) and not any(map(math.isnan, answers)):
                    plans.append(plan)
        return max(plans, key=lambda p: self.objective(self._known(p, self.in_use)), default=None)

    def objective(self, npvs: Floats) -> float:
        """What the stage maximises, from one plan's NPVs."""
        mean = float(npvs.mean())
        return -math.inf if math.isnan(mean) else mean

    def npvs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> Steps[Floats]:
        """By plan and realization. Short of budget, it runs the first plans that fit and raises."""
        affordable = self._affordable(plans, realizations)
        yield from self._simulate(self._pairs(plans[:affordable], realizations))
        if affordable < len(plans):
            raise BudgetSpent
        table = [self._known(plan, realizations) for plan in plans]
        return np.reshape(table, (len(plans), len(realizations)))

    def score(self, plans: Sequence[Plan], rival: Plan | None = None) -> Steps[Floats]:
        """Each plan's objective on the realizations in use.

        Where all that matters is whether a plan beats a `rival`, one that is losing after part of
        the realizations is spared the rest, and gets minus infinity.
        """
        kept = list(range(len(plans)))
        if rival is not None and self.stage is not None and self.stage.screening:
            kept = yield from self._screen(plans, rival)
        table = yield from self.npvs([plans[n] for n in kept], self.in_use)
        values = np.full(len(plans), -np.inf)
        values[kept] = [self.objective(row) for row in table]
        return values

    def sample(self, pairs: Sequence[tuple[Plan, int]]) -> Steps[Floats]:
        """The NPV of each plan on a realization of its own. It runs all of them or none."""
        if len(self._unanswered(pairs)) > self.remaining:
            raise BudgetSpent
        yield from self._simulate(pairs)
        return np.array([self._known(plan, [realization])[0] for plan, realization in pairs])

    def check(self, plan: Plan, realizations: tuple[int, ...]) -> Steps[Floats]:
        """A plan's NPVs on other realizations than those in use, within the budget."""
        in_use, self.in_use = self.in_use, realizations
        try:
            return np.asarray((yield from self.npvs([plan], realizations))[0])
        finally:
            self.in_use = in_use

    def confirm(self, plan: Plan) -> Steps[Scored | None]:
        """Scores a plan on the whole ensemble, outside the budget. None if it is infeasible."""
        yield from self._simulate(self._pairs([plan], self.ensemble), charged=False)
        return self._consider(plan)

    def _screen(self, plans: Sequence[Plan], rival: Plan) -> Steps[list[int]]:
        count = len(self.in_use)
        if count < _LEAST_TO_SCREEN or self._affordable(plans, self.in_use) < len(plans):
            return list(range(len(plans)))
        # The part moves round the ensemble, so that no realization has a lasting veto.
        size = 2 * round(count / 5 + 0.25)
        part = [self.in_use[(self._screens * size + n) % count] for n in range(size)]
        self._screens += 1
        to_beat = self._known(rival, part)
        if np.isnan(to_beat).any():
            return list(range(len(plans)))
        gains = (yield from self.npvs(plans, part)) - to_beat
        error = gains.std(axis=1, ddof=1) * math.sqrt(1 / size - 1 / count)
        return [int(n) for n in np.flatnonzero(gains.mean(axis=1) + 0.5 * error > 0)]

    def _answers(self, plan: Plan) -> dict[int, float]:
        return self._earnings.setdefault(self._digest(plan), {})

    def _digest(self, plan: Plan) -> str:
        digest = self._digests.get(plan)
        if digest is None:
            digest = self._digests[plan] = self.problem.schedule(plan).digest()
        return digest

    def _known(self, plan: Plan, realizations: Sequence[int]) -> Floats:
        answers = self._answers(plan)
        earnings = np.array([answers.get(realization, np.nan) for realization in realizations])
        return earnings - self.problem.economics.well_costs(plan)

    def _pairs(self, plans: Sequence[Plan], realizations: Sequence[int]) -> list[tuple[Plan, int]]:
        """What scoring takes. A plan that has failed anywhere is not worth another simulation."""
        alive = [plan for plan in plans if not any(map(math.isnan, self._answers(plan).values()))]
        return [(plan, realization) for plan in alive for realization in realizations]

    def _unanswered(self, pairs: Sequence[tuple[Plan, int]]) -> dict[tuple[str, int], Plan]:
        keyed = {(self._digest(plan), realization): plan for plan, realization in pairs}
        return {
            (d, r): plan for (d, r), plan in keyed.items() if r not in self._earnings.get(d, ())
        }

    def _affordable(self, plans: Sequence[Plan], realizations: Sequence[int]) -> int:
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
            self._earnings.setdefault(digest, {})[realization] = self._earned(realization, answer)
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

    def _earned(self, realization: int, answer: Production | Failure) -> float:
        if isinstance(answer, Failure):
            cause = answer.cause
        else:
            earned = float(self.problem.economics.cash_flows(answer).sum())
            if not math.isfinite(earned):
                cause = "the simulation gave volumes that are not numbers"
            elif not len(answer.time) or answer.time[-1] < self.problem.end * (1 - 1e-5):
                cause = "the simulation stopped before the end of the field's life"
            else:
                self._working.add(realization)
                return earned
        self.failures[realization] += 1
        self.last_failure = f"{self.problem.realizations[realization].name}: {cause}"
        return math.nan

    def _consider(self, plan: Plan) -> Scored | None:
        npvs = self._known(plan, self.ensemble)
        if np.isnan(npvs).any():
            return None
        scored = Scored(plan, npvs)
        if self.best is None or self.objective(npvs) > self.objective(self.best.npvs):
            self.best = scored
        return scored

    def _record(self, plans: list[Plan], realizations: Sequence[int]) -> None:
        value = max(self.objective(self._known(plan, realizations)) for plan in plans)
        names = (self.problem.realizations[n].name for n in realizations)
        self.history.append(
            {
                "stage": self.stage_number,
                "method": self.stage.method if self.stage else "initial",
                "simulations": self.simulations,
                "failed_simulations": self.failures.total(),
                "objective": value if math.isfinite(value) else None,
                "best_mean": float(self.best.npvs.mean()) if self.best else None,
                "best_min": float(self.best.npvs.min()) if self.best else None,
                "realizations": "all"
                if len(realizations) == len(self.ensemble)
                else " ".join(names),
            }
        )
