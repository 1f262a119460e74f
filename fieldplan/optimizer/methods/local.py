"""What `stosag` and `gps` share: the augmented Lagrangian around them."""

from collections.abc import Callable

import numpy as np

from fieldplan.job.methods import LocalStage
from fieldplan.optimizer.algorithms.lagrangian import Lagrangian, Multipliers
from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.trajectories import movable
from fieldplan.problem.paths.repair import repaired
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_GAINS = 3  # in an inner loop: a budget seldom pays for one to converge


def climbed(
    stage: LocalStage,
    climb: Callable[[Objective, Floats], Asking[Floats]],
    space: Space,
    context: Context,
    persist: bool = False,
) -> Steps[Plan]:
    """The plan that `climb` reaches, within an augmented Lagrangian if there are constraints."""
    evaluator = context.evaluator
    objective, problem = PlanObjective(space, context), context.problem
    if stage.is_plain:
        return space.plan((yield from climb(objective, space.start)))

    def limits(point: Floats) -> Floats:
        measures = problem.path_limits.measures(space.plan(point)) if stage.penalised else []
        return np.array([measure.excess for measure in measures])

    # A stage goes on with the multipliers that an earlier one found for the same problem.
    size = len(limits(space.start)) + 1
    fresh = Multipliers(np.zeros(size))
    multipliers = context.multipliers.setdefault((evaluator.goal, size), fresh)
    scale = float(np.abs(evaluator.best.npvs).mean()) if evaluator.best else 0.0
    inner = Lagrangian(objective, evaluator.goal, limits, scale or 1.0, multipliers, _GAINS)
    try:
        point = yield from inner.solve(climb, space.start, persist)
    except BudgetSpent:
        if not stage.penalised or inner.latest is None:
            raise
        point = inner.latest
    plan = space.plan(point)
    return repaired(problem.path_limits, plan, movable(problem, plan)) or evaluator.leader() or plan
