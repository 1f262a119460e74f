"""A scored plan as result.json gives it."""

from typing import Any

from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation.best import Scored
from fieldplan.problem.completions import Site
from fieldplan.problem.geometry import doglegs, lengths
from fieldplan.problem.problem import Problem


def describe(problem: Problem, scored: Scored | None, goal: Goal) -> dict[str, Any] | None:
    """The plan's statistics, its NPV on each realization, and its wells with their costs."""
    if scored is None:
        return None
    names = [realization.name for realization in problem.realizations]
    wells = scored.plan.to_json()["wells"]
    for well, new in zip(wells, scored.plan.wells, strict=False):
        well["cost"] = problem.economics.well_cost(new)
        if new.path:
            well["length"] = float(lengths(new.path).sum())
            well["dogleg"] = float(doglegs(new.path, problem.path_limits.course).max(initial=0))
        if new.path or len(problem.completions.columns(new)) > 1:
            connections = problem.completions.completed(Site.of(new)).connections
            well["cells"] = [list(connection.cell) for connection in connections]
        well["perforations"] = list(map(list, problem.completions.perforations(Site.of(new))))
    for well in wells:
        if existing := problem.history.wells.get(well["name"]):
            flowing = filter(problem.completions.flows, existing.well.connections)
            well["perforations"] = [list(connection.cell) for connection in flowing]
        well["control"] = (
            problem.rules.of(well["name"], well["type"]).mode if well["controls"] else "deck"
        )
    return {
        **statistics(scored, goal),
        "npv": dict(zip(names, scored.npvs.tolist(), strict=True)),
        "well_costs": problem.economics.well_costs(scored.plan),
        "wells": wells,
    }


def statistics(scored: Scored | None, goal: Goal) -> dict[str, float | None]:
    """The mean and the lowest NPV, and the conditional value at risk if that is the goal."""
    found = {"mean": mean_npv(scored), "min": float(scored.npvs.min()) if scored else None}
    return found | ({"cvar": goal.value(scored.npvs)} if scored and 0 < goal.tail < 1 else {})


def mean_npv(scored: Scored | None) -> float | None:
    return float(scored.npvs.mean()) if scored else None
