"""`method: auto`. strategy.py has its outline."""

import numpy as np

from fieldplan.job.methods import AutoStage
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.auto.searches import Searches
from fieldplan.optimizer.methods.auto.strategy import Strategy
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan


def run(
    stage: AutoStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    evaluator = context.evaluator
    searches = Searches(context, start, Options.of(stage), stage.batch, random)
    plan, converged = yield from Strategy(context, searches).run()
    if converged:
        return plan
    yield from evaluator.confirm(plan)
    raise BudgetSpent
