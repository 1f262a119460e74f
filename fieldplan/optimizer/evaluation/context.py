"""What a method is given to search with."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.job.stage import Stage
from fieldplan.optimizer.algorithms.lagrangian import Multipliers
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.fidelity import Fidelities
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.evaluation.screening import Screen
from fieldplan.optimizer.evaluation.subsets import Subset
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats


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
        """The NPVs behind `score`. A plan is only given up if it is losing by more than `slack`."""
        kept = list(range(len(plans)))
        if (
            incumbent is not None
            and self.evaluator.stage is not None
            and self.evaluator.stage.screening
        ):
            if slack is None:  # an incumbent below the floor can be beaten with less
                npvs = self.evaluator.cache.npvs(incumbent, self.evaluator.in_use)
                slack = (
                    0.0
                    if np.isnan(npvs).any()
                    else self.evaluator.goal.value(npvs) - self.evaluator.objective(npvs)
                )
            kept = yield from self._screen.survivors(plans, incumbent, slack)
        table = np.full((len(plans), len(self.evaluator.in_use)), np.nan)
        table[kept] = yield from self.evaluator.npvs(
            [plans[n] for n in kept], self.evaluator.in_use
        )
        return table
