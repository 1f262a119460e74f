"""Runs a job's plans side by side outside its search, and gives the best one's gain."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fieldplan.optimizer.evaluation.best import Scored
from fieldplan.optimizer.evaluation.evaluator import earnings_or_cause
from fieldplan.optimizer.evaluation.requests import Failure, Request, Steps
from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production

Npvs = dict[str, dict[int, float]]  # by the plan's key in result.json, then by realization


def run_side_by_side(
    problem: Problem,
    plans: Mapping[str, Scored],
    realizations: Sequence[int],
    simulator: str | None = None,
    on_answers: Callable[[list[Production | Failure]], None] = lambda answers: None,
) -> Steps[tuple[Npvs, list[str]]]:
    """The NPVs on the realizations on which every plan ran, and a note of each run that did not."""
    runs = list(dict.fromkeys((scored.plan, r) for scored in plans.values() for r in realizations))
    answers = yield [Request(r, problem.schedule(plan, r), simulator=simulator) for plan, r in runs]
    on_answers(answers)
    npvs, failures = {}, []
    for (plan, r), answer in zip(runs, answers, strict=True):
        earned, cause = earnings_or_cause(problem, answer)
        npvs[plan, r] = earned - problem.economics.well_costs(plan)
        if cause:
            which = next(key for key, scored in plans.items() if scored.plan == plan)
            failures.append(f"the {which} plan on {problem.all_realizations[r].name}: {cause}")
    ran = [r for r in realizations if not any(math.isnan(npvs[s.plan, r]) for s in plans.values())]
    return {key: {r: npvs[s.plan, r] for r in ran} for key, s in plans.items()}, failures


def scores(problem: Problem, npvs: Npvs) -> dict[str, Any]:
    """Each plan's `mean` and `npv`, and the `gain` of "best" on "initial", or else "baseline"."""
    found: dict[str, Any] = {"initial": None, "best": None, "gain": None}
    for key, values in npvs.items() if npvs["best"] else ():
        named = {problem.all_realizations[r].name: npv for r, npv in values.items()}
        found[key] = {"mean": float(np.mean(list(values.values()))), "npv": named}
    if before := (found["initial"] or found.get("baseline") or {}).get("mean"):
        found["gain"] = (found["best"]["mean"] - before) / abs(before)
    return found
