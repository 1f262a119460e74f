"""`method: auto`. strategy.py has its outline."""

import numpy as np

from fieldplan.job.methods import AutoStage
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.strategy import Strategy
from fieldplan.problem.plan import Plan


def run(
    stage: AutoStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    plan, converged = yield from Strategy(stage, start, context, random).run()
    yield from context.evaluator.confirm(plan)
    context.evaluator.leads.reset()
    if not converged:
        raise BudgetSpent
    return plan
