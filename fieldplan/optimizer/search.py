"""A job's stages, run in order as one generator of batches.

The batches depend only on the job and on the answers, so running it again resumes it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation.evaluator import (
    BudgetSpent,
    Evaluator,
    Failure,
    Request,
    Scored,
    Steps,
)
from fieldplan.optimizer.methods.stage import Stage
from fieldplan.optimizer.variables.trajectories import movable
from fieldplan.problem.paths.geometry import doglegs, lengths
from fieldplan.problem.paths.repair import first_feasible
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem

__all__ = ["EarlierRun", "Failure", "Request", "Search"]

_MOST_WARNINGS = 20


@dataclass(frozen=True)
class EarlierRun:
    """What a job had stored when it stopped under another version of the engine or the search."""

    result: dict[str, Any]
    history: list[dict[str, Any]]


class Search:
    def __init__(self, problem: Problem, earlier: EarlierRun | None = None) -> None:
        self.problem = problem
        self._evaluator = Evaluator(problem)
        self.history = self._evaluator.history
        self._initial: Scored | None = None
        self._finished_stages: list[dict[str, Any]] = []
        self._start = problem.initial
        self._mean_to_keep: float | None = None  # the best before the present run of risk stages
        self._sweep: dict[float | None, Goal] = {}
        self._trade_off: list[dict[str, Any]] = []
        self._stop_reason: str | None = None

    def run(self) -> Steps[None]:
        """Yields requests, none of them twice, and takes their answers in the same order."""
        evaluator = self._evaluator
        if self.problem.given:
            yield from self._compare(self.problem.given)
            return
        self._start = self._within_limits(self.problem.initial)
        start = yield from evaluator.confirm(self.problem.initial)
        self._initial = None if self.problem.starts_from_the_map else start
        yield from evaluator.confirm(self._start)
        reason = "budget"
        for number, stage in enumerate(self.problem.job.all_stages, start=1):
            reason = yield from self._run_stage(number, stage)
        if evaluator.best is None:
            raise SimulationError(f"no plan ran on every realization; {evaluator.last_failure}")
        self._stop_reason = reason

    def _compare(self, given: Plan) -> Steps[None]:
        """The given plan is reported as the best, even where the job's own start beats it."""
        evaluator = self._evaluator
        if not self.problem.starts_from_the_map:
            self._initial = yield from evaluator.confirm(self.problem.initial)
        evaluator.best = None
        if (yield from evaluator.confirm(given)) is None:
            cause = evaluator.last_failure
            raise SimulationError(f"the plan did not run on every realization; {cause}")
        self._stop_reason = "scored"

    def _within_limits(self, plan: Plan) -> Plan:
        breach = self.problem.path_limits.breach(plan)
        found = first_feasible(self.problem, plan, movable(self.problem, plan)) if breach else plan
        if found is None:
            broken = self.problem.path_limits.broken(plan)
            cause = "; ".join(broken[:_MOST_WARNINGS])
            raise SimulationError(
                f"no plan was found that meets every constraint. At the start, {cause}"
            )
        return found

    def _run_stage(self, number: int, stage: Stage) -> Steps[str]:
        evaluator = self._evaluator
        # Risk stages in a row all measure from one mean, so that their shares do not multiply.
        if stage.objective == "mean":
            self._mean_to_keep = None
        elif self._mean_to_keep is None:
            self._mean_to_keep = _mean(evaluator.best)
        goals, before = stage.goals(self._mean_to_keep), evaluator.simulations
        # A stream for each stage, so that editing a later one leaves the earlier ones as they were.
        random = np.random.default_rng([self.problem.job.seed, number])
        for done, goal in enumerate(goals.values()):
            left = stage.simulations - (evaluator.simulations - before)
            evaluator.begin(number, stage, goal, left // (len(goals) - done))
            reason = yield from self._pursue(stage, random)
        if isinstance(stage.keep_mean, tuple):
            self._sweep = goals
        self._trade_off = [
            {"keep_mean": share} | plan
            for share, goal in self._sweep.items()
            if (plan := self._describe(evaluator.best_for(goal), goal))
        ]
        self._finished_stages.append(
            {
                "method": stage.method,
                "vary": list(stage.vary),
                "objective": stage.objective,
                "simulations": evaluator.simulations - before,
                "stop_reason": reason,
                **_statistics(evaluator.best, evaluator.goal),
            }
        )
        return reason

    def _pursue(self, stage: Stage, random: np.random.Generator) -> Steps[str]:
        evaluator = self._evaluator
        start = evaluator.best.plan if evaluator.best else self._start
        try:
            final = yield from stage.run(start, evaluator, random)
            reason = "converged" if evaluator.remaining >= len(evaluator.in_use) else "budget"
            yield from evaluator.confirm(final)
        except BudgetSpent:
            reason = "budget"
            if leader := evaluator.leader():
                yield from evaluator.confirm(leader)
        return reason

    def progress(self) -> dict[str, Any]:
        evaluator, stages = self._evaluator, self.problem.job.all_stages
        number = max(evaluator.stage_number, 1)
        return {
            "stage": number if stages else 0,
            "stages": len(stages),
            "method": stages[number - 1].method if stages else "initial",
            "simulations": evaluator.simulations,
            "budget": sum(stage.simulations for stage in stages),
            "failed_simulations": evaluator.failures.total(),
            "initial_mean": _mean(self._initial),
            "best_mean": _mean(evaluator.best),
        }

    def result(self) -> dict[str, Any]:
        """result.json without its state: the best plan so far on the whole ensemble."""
        evaluator, past = self._evaluator, self.problem.history
        optional = {"trade_off": self._trade_off, "copies": list(evaluator.copy_checks)}
        return {
            "stop_reason": self._stop_reason,
            "simulations": evaluator.simulations,
            "scoring_simulations": evaluator.scoring_simulations,
            "failed_simulations": evaluator.failures.total(),
            "last_failure": evaluator.last_failure,
            "simulator": self.problem.job.simulator,
            "plan_start": {"day": past.day, "date": past.date.isoformat(timespec="seconds")},
            "warnings": self.problem.warnings[:_MOST_WARNINGS],
            "stages": list(self._finished_stages),
            "initial": self._describe(self._initial, evaluator.goal),
            "best": self._describe(evaluator.best, evaluator.goal),
        } | {key: rows for key, rows in optional.items() if rows}

    def _describe(self, scored: Scored | None, goal: Goal) -> dict[str, Any] | None:
        if scored is None:
            return None
        names = [realization.name for realization in self.problem.realizations]
        wells = scored.plan.to_json()["wells"]
        for well, new in zip(wells, scored.plan.wells, strict=False):
            well["cost"] = self.problem.economics.well_cost(new)
            if new.path:
                well["length"] = float(lengths(new.path).sum())
                well["dogleg"] = float(
                    doglegs(new.path, self.problem.path_limits.course).max(initial=0)
                )
            if new.path or len(self.problem.columns(new)) > 1:
                connections = self.problem.completed(
                    new.name, new.type, new.cell, new.path
                ).connections
                well["cells"] = [list(connection.cell) for connection in connections]
        for well in wells:
            well["control"] = self.problem.rules[well["type"]].mode if well["controls"] else "deck"
        return {
            **_statistics(scored, goal),
            "npv": dict(zip(names, scored.npvs.tolist(), strict=True)),
            "well_costs": self.problem.economics.well_costs(scored.plan),
            "wells": wells,
        }


def _statistics(scored: Scored | None, goal: Goal) -> dict[str, float | None]:
    found = {"mean": _mean(scored), "min": float(scored.npvs.min()) if scored else None}
    return found | ({"cvar": goal.value(scored.npvs)} if scored and 0 < goal.tail < 1 else {})


def _mean(scored: Scored | None) -> float | None:
    return float(scored.npvs.mean()) if scored else None
