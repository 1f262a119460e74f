"""What `stosag` and `gps` share: the augmented Lagrangian around them."""

from collections.abc import Callable
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fieldplan.job.section import fault
from fieldplan.optimizer.algorithms.lagrangian import Lagrangian, Multipliers
from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.optimizer.evaluation.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Stage
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.trajectories import movable
from fieldplan.problem.paths.repair import repaired
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_GAINS = 3  # in an inner loop: a budget seldom pays for one to converge


class LocalStage(Stage):
    can_vary = ("location", "trajectory", "controls")

    constraints: Literal["repair", "penalty"] | None = None

    @model_validator(mode="after")
    def _constrains_paths(self) -> Self:
        if self.constraints and "trajectory" not in self.vary:
            raise fault("constraints", "needs trajectory in vary")
        return self

    @property
    def penalised(self) -> bool:
        return self.constraints == "penalty"

    @property
    def is_plain(self) -> bool:
        """Whether there is only the mean to climb."""
        return self.objective == "mean" and not self.penalised

    def climbed(
        self,
        climb: Callable[[Objective, Floats], Asking[Floats]],
        space: Space,
        evaluator: Evaluator,
        persist: bool = False,
    ) -> Steps[Plan]:
        objective, problem = PlanObjective(space, evaluator), evaluator.problem
        if self.is_plain:
            return space.plan((yield from climb(objective, space.start)))

        def limits(point: Floats) -> Floats:
            measures = problem.path_limits.measures(space.plan(point)) if self.penalised else []
            return np.array([measure.excess for measure in measures])

        # A stage goes on with the multipliers that an earlier one found for the same problem.
        size = len(limits(space.start)) + 1
        fresh = Multipliers(np.zeros(size))
        multipliers = evaluator.multipliers.setdefault((evaluator.goal, size), fresh)
        scale = float(np.abs(evaluator.best.npvs).mean()) if evaluator.best else 0.0
        inner = Lagrangian(objective, evaluator.goal, limits, scale or 1.0, multipliers, _GAINS)
        try:
            point = yield from inner.solve(climb, space.start, persist)
        except BudgetSpent:
            if not self.penalised or inner.latest is None:
                raise
            point = inner.latest
        plan = space.plan(point)
        return repaired(problem, plan, movable(problem, plan)) or evaluator.leader() or plan
