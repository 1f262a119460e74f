"""Runs the initial and best plans on another simulator, and compares its gain with the job's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fieldplan.job.job import Confirm
from fieldplan.optimizer.comparison import run_side_by_side, scores
from fieldplan.optimizer.evaluation.best import Scored
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.evaluation.subsets import evenly_through
from fieldplan.problem.problem import Problem
from fieldplan.simulator.backends.interface import Backend
from fieldplan.simulator.backends.registry import BACKENDS

# Two gains agree within the larger of these: a point, and a tenth of the other simulator's gain.
_POINT, _SHARE = 0.01, 0.1
_LEVEL = 0.03  # the same for a plan's NPV before well costs


def confirm(problem: Problem, asked: Confirm, plans: Mapping[str, Scored]) -> Steps[dict[str, Any]]:
    """`confirmed` of result.json. `plans` has "best", after "initial" or else any "baseline"."""
    backend, chosen = BACKENDS[asked.simulator], _spread(plans["best"], asked.realizations)
    npvs, failures = yield from run_side_by_side(problem, plans, chosen, backend.name)
    warnings = [f"confirm: {backend.title} did not run {failure}" for failure in failures]
    # Both sides are measured on the same realizations: those on which every run ended.
    ran, theirs = list(npvs["best"]), scores(problem, npvs)
    ours = scores(problem, {key: {r: float(s.npvs[r]) for r in ran} for key, s in plans.items()})
    if ran and (difference := _difference(problem, backend, plans, theirs, ours)):
        warnings.insert(0, f"confirm: {difference}{_known_cause(problem, backend, plans['best'])}")
    return {"simulator": backend.name, **theirs, "own": ours, "warnings": warnings}


def _spread(best: Scored, count: int) -> list[int]:
    """So many realizations, evenly through the best plan's NPVs, in the job's order."""
    order = np.argsort(best.npvs, kind="stable").tolist()
    return sorted(evenly_through(order, min(count, len(order))))


def _difference(
    problem: Problem,
    backend: Backend,
    plans: Mapping[str, Scored],
    theirs: dict[str, Any],
    ours: dict[str, Any],
) -> str | None:
    gain, own_gain = theirs["gain"], ours["gain"]
    if None not in (gain, own_gain) and abs(gain - own_gain) > max(_POINT, _SHARE * abs(gain)):
        return (
            f"{backend.title} gives a gain of {gain:+.1%}, where {problem.backend.title} gives "
            f"{own_gain:+.1%} on the same realizations. Do not rely on the gain"
        )
    for key, scored in plans.items():
        npv, own = theirs[key]["mean"], ours[key]["mean"]
        if abs(npv - own) > _LEVEL * abs(npv + problem.economics.well_costs(scored.plan)):
            return (
                f"{backend.title} gives the {key} plan an NPV of {npv:,.0f}, where "
                f"{problem.backend.title} gives {own:,.0f} on the same realizations"
            )
    return None


def _known_cause(problem: Problem, backend: Backend, best: Scored) -> str:
    periods = problem.schedule(best.plan).periods
    if not backend.can.cutbacks and any(c.factor < 1 for p in periods for c in p.cutbacks):
        return f". {backend.title} ignores the plan's cutbacks (WCUTBACK), which may be the cause"
    return ""
