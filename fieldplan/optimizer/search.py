"""A job's stages, run in order as one generator of batches.

The batches depend only on the job and on the answers, so running it again resumes it.
"""

from typing import Any

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.optimizer.evaluator import BudgetSpent, Evaluator, Failure, Request, Scored, Steps
from fieldplan.optimizer.methods.stage import Stage
from fieldplan.optimizer.problem import Problem

__all__ = ["Failure", "Request", "Search"]

_MOST_WARNINGS = 20


class Search:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._evaluator = Evaluator(problem)
        self.history = self._evaluator.history
        self._initial: Scored | None = None
        self._finished_stages: list[dict[str, Any]] = []
        self._stop_reason: str | None = None

    def run(self) -> Steps[None]:
        """Yields requests, none of them twice, and takes their answers in the same order."""
        evaluator = self._evaluator
        start = yield from evaluator.confirm(self.problem.initial)
        self._initial = None if self.problem.starts_from_the_map else start
        reason = "budget"
        for number, stage in enumerate(self.problem.job.stages, start=1):
            reason = yield from self._run_stage(number, stage)
        if evaluator.best is None:
            raise SimulationError(f"no plan ran on every realization; {evaluator.last_failure}")
        self._stop_reason = reason

    def _run_stage(self, number: int, stage: Stage) -> Steps[str]:
        evaluator = self._evaluator
        start = evaluator.best.plan if evaluator.best else self.problem.initial
        evaluator.begin(number, stage)
        # A stream for each stage, so that editing a later one leaves the earlier ones as they were.
        random = np.random.default_rng([self.problem.job.seed, number])
        try:
            final = yield from stage.run(start, evaluator, random)
            reason = "converged" if evaluator.remaining >= len(evaluator.in_use) else "budget"
            yield from evaluator.confirm(final)
        except BudgetSpent:
            reason = "budget"
            if leader := evaluator.leader():
                yield from evaluator.confirm(leader)
        self._finished_stages.append(
            {
                "method": stage.method,
                "vary": list(stage.vary),
                "simulations": stage.simulations - evaluator.remaining,
                "stop_reason": reason,
                "mean": _mean(evaluator.best),
            }
        )
        return reason

    def progress(self) -> dict[str, Any]:
        evaluator, stages = self._evaluator, self.problem.job.stages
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
        evaluator, past = self._evaluator, self.problem.past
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
            "initial": self._describe(self._initial),
            "best": self._describe(evaluator.best),
        }

    def _describe(self, scored: Scored | None) -> dict[str, Any] | None:
        if scored is None:
            return None
        names = [realization.name for realization in self.problem.realizations]
        wells = scored.plan.to_json()["wells"]
        for well, new in zip(wells, scored.plan.wells, strict=False):
            well["cost"] = self.problem.economics.well_cost(new)
            if len(self.problem.columns(new)) > 1:
                connections = self.problem.completed(new.name, new.type, new.cell).connections
                well["cells"] = [list(connection.cell) for connection in connections]
        for well in wells:
            well["control"] = self.problem.rules[well["type"]].mode if well["controls"] else "deck"
        return {
            "mean": _mean(scored),
            "min": float(scored.npvs.min()),
            "npv": dict(zip(names, scored.npvs.tolist(), strict=True)),
            "well_costs": self.problem.economics.well_costs(scored.plan),
            "wells": wells,
        }


def _mean(scored: Scored | None) -> float | None:
    return float(scored.npvs.mean()) if scored else None
