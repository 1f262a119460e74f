"""The function behind each method's name."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods import (
    adjoint,
    ga,
    genocop,
    gps,
    iterative,
    mixed_ga,
    priority,
    rate_gradient,
    stosag,
)
from fieldplan.optimizer.methods.auto import method as auto
from fieldplan.optimizer.methods.development import develop
from fieldplan.problem.plan import Plan

# A method takes its stage's settings, the plan to start from, the job's context and its only
# source of randomness. It returns a final plan, which is then scored on every realization. It may
# also let BudgetSpent pass, since the evaluator keeps the best plan.
Method = Callable[[Any, Plan, Context, np.random.Generator], Steps[Plan]]

SEARCHES: dict[str, Method] = {
    "ga": ga.run,
    "stosag": stosag.run,
    "gps": gps.run,
    "iterative": partial(develop, iterative.explore),
    "mixed-ga": partial(develop, mixed_ga.explore),
    "genocop": partial(develop, genocop.explore),
    "priority-stosag": priority.run,
    "adjoint": adjoint.run,
    "rate-gradient": rate_gradient.run,
    "auto": auto.run,
}
