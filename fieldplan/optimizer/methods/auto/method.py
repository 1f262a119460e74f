"""`method: auto`."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fieldplan.job.section import fault
from fieldplan.optimizer.evaluation.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.methods.auto.searches import Searches
from fieldplan.optimizer.methods.auto.strategy import Strategy
from fieldplan.optimizer.methods.stage import Stage
from fieldplan.problem.plan import Plan


class AutoStage(Stage):
    """Chooses its own methods, coarse copies and realizations."""

    can_vary = ("count", "selection", "type", "order", "location", "trajectory", "controls")

    method: Literal["auto"]

    @model_validator(mode="after")
    def _has_no_subset(self) -> Self:
        if self.subset:
            raise fault("subset", "auto chooses its own realizations")
        return self

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        searches = Searches(evaluator, start, self.options(), self.batch, random)
        plan, converged = yield from Strategy(evaluator, searches).run()
        if converged:
            return plan
        yield from evaluator.confirm(plan)
        raise BudgetSpent
