"""Scores the initial and best plans on the realizations that the search never saw."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fieldplan.optimizer.comparison import run_side_by_side, scores
from fieldplan.optimizer.evaluation.best import Scored
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Failure, Steps
from fieldplan.simulator.production import Production


def score_holdout(evaluator: Evaluator, plans: Mapping[str, Scored]) -> Steps[dict[str, Any]]:
    """`holdout` of result.json. `plans` has "best", after "initial" or else any "baseline"."""

    def record(answers: list[Production | Failure]) -> None:
        evaluator.history.add((), list(map(evaluator.work_of, answers)), realizations="holdout")

    problem = evaluator.problem
    held_out = range(len(problem.realizations), len(problem.all_realizations))
    npvs, failures = yield from run_side_by_side(problem, plans, held_out, on_answers=record)
    found = scores(problem, npvs)
    found |= dict.fromkeys(("standard_error", "npv_gain", "npv_standard_error"))
    if before := found["initial"] or found.get("baseline"):
        # Paired, since realizations differ far more from each other than two plans on one do.
        gains = np.array([npv - before["npv"][name] for name, npv in found["best"]["npv"].items()])
        found["npv_gain"] = float(gains.mean())
        if len(gains) > 1:
            found["npv_standard_error"] = error = float(gains.std(ddof=1)) / math.sqrt(len(gains))
            found["standard_error"] = error / abs(before["mean"]) if before["mean"] else None
    left_out = "holdout: a realization is left out, since a simulation failed"
    return found | {"warnings": [f"{left_out}: {failure}" for failure in failures]}
