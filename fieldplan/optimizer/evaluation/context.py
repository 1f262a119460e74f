"""What a method is given to search with."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.job.stage import Stage
from fieldplan.optimizer.algorithms.batches import NARROW
from fieldplan.optimizer.algorithms.lagrangian import Multipliers
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation.approximation import Fidelities
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.evaluation.screening import Screen
from fieldplan.optimizer.evaluation.subsets import Subset
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

_FULL_ENOUGH = 0.75  # of a batch: one more plan would spill into a second round of the workers


class Context:
    """One job's evaluator, and the ways of saving simulations that are built on it."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.evaluator = problem, Evaluator(problem)
        self.models = Fidelities(self.evaluator)
        self.subset = Subset(self.evaluator, "all")
        # By goal and number of constraints, so that a later stage can go on from them.
        self.multipliers: dict[tuple[Goal, int], Multipliers] = {}
        self._screen = Screen(self.evaluator)

    def begin(self, number: int, stage: Stage, goal: Goal, simulations: int) -> None:
        self.evaluator.begin(number, stage, goal, simulations)
        self.subset = Subset(self.evaluator, stage.subset or "all")

    def plans_per_batch(self, stage: Stage) -> int:
        """How many plans, on the realizations in use, it takes to fill the stage's batch."""
        return math.ceil(stage.batch / len(self.evaluator.in_use))

    def trials_per_batch(self, stage: Stage) -> int:
        """The same for trials against an incumbent, which screening runs on fewer at first."""
        if stage.screening and stage.batch > NARROW:
            return math.ceil(stage.batch / self._screen.first_part)
        return self.plans_per_batch(stage)

    def score(self, plans: Sequence[Plan], incumbent: Plan | None = None) -> Steps[Floats]:
        """Each plan's objective on the realizations in use.

        Where all that matters is whether a plan beats a `incumbent`, one that is losing after
        part of the realizations is spared the rest, and gets minus infinity.
        """
        table = yield from self.outcomes(plans, incumbent)
        return np.array([self.evaluator.objective(row) for row in table])

    def outcomes(
        self, plans: Sequence[Plan], incumbent: Plan | None = None, slack: float | None = None
    ) -> Steps[Floats]:
        """The NPVs behind `score`.

        A plan is only given up if it is losing by more than `slack`, or if more promising plans
        have filled a batch and one of them has beaten the incumbent.
        """
        evaluator, in_use, stage = self.evaluator, self.evaluator.in_use, self.evaluator.stage
        if incumbent is None or stage is None or not stage.screening:
            return (yield from evaluator.npvs(plans, in_use))
        to_beat = evaluator.cache.npvs(incumbent, in_use)
        if slack is None:  # an incumbent below the floor can be beaten with less
            is_known = not np.isnan(to_beat).any()
            slack = evaluator.goal.value(to_beat) - evaluator.objective(to_beat) if is_known else 0
        fill = stage.batch if stage.batch > NARROW else 1
        waiting = yield from self._screen.survivors(plans, incumbent, slack, fill)
        table = np.full((len(plans), len(in_use)), np.nan)
        while waiting:
            # Under a penalty, the higher NPV need not be the better plan.
            count = len(waiting)
            if fill > 1 and not stage.penalised:
                count = self._filling([plans[n] for n in waiting], fill)
            now, waiting = waiting[:count], waiting[count:]
            table[now] = yield from evaluator.npvs([plans[n] for n in now], in_use)
            if max(map(evaluator.objective, table[now])) > evaluator.objective(to_beat):
                break
        return table

    def _filling(self, plans: Sequence[Plan], runs: int) -> int:
        """How many plans, from the first, fill a batch of so many runs and leave half of one."""
        totals = list(self.evaluator.runs_needed(plans, self.evaluator.in_use))
        for count, total in enumerate(totals, start=1):
            if _FULL_ENOUGH * runs <= total <= totals[-1] - runs / 2:
                return count
        return len(plans)
