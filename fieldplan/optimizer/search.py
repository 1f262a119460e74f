"""A job's stages, run in order as one generator of batches.

The batches depend only on the job and on the answers, so running it again resumes it.
"""

from typing import Any

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.job.stage import Stage
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.confirmation import confirm
from fieldplan.optimizer.description import describe, mean_npv, statistics
from fieldplan.optimizer.earlier import EarlierRun
from fieldplan.optimizer.evaluation.best import Scored
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.leads import Lead
from fieldplan.optimizer.evaluation.requests import Failure, Request, Steps
from fieldplan.optimizer.holdout import score_holdout
from fieldplan.optimizer.interim import Interim
from fieldplan.optimizer.methods.registry import SEARCHES
from fieldplan.optimizer.variables.trajectories import movable
from fieldplan.problem.paths.repair import first_feasible
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.backends.registry import BACKENDS, EXTERNAL_COST

__all__ = ["EarlierRun", "Failure", "Request", "Search"]

_MOST_WARNINGS = 20
_TAIL = 0.2  # the share of the realizations that `cvar` averages, unless the stage says


class Search:
    """Runs a job's stages.

    With `earlier`, it goes on from that run's best plan, on the budget that was left. `stored`
    is the best plan of the job's last result under these versions, which is only ever shown.
    """

    def __init__(
        self,
        problem: Problem,
        earlier: EarlierRun | None = None,
        stored: dict[str, Any] | None = None,
    ) -> None:
        self.problem = problem
        self._context = Context(problem)
        self._evaluator = self._context.evaluator
        self.history = self._evaluator.history.rows
        self._initial: Scored | None = None
        self._baseline: Scored | None = None
        self._finished_stages: list[dict[str, Any]] = []
        self._start = problem.initial
        self._mean_to_keep: float | None = None  # the best before the present run of risk stages
        self._sweep: dict[float | None, Goal] = {}
        self._trade_off: list[dict[str, Any]] = []
        self._stop_reason: str | None = None
        self._confirmed: dict[str, Any] = {}
        self._holdout: dict[str, Any] = {}
        self._interim = Interim(self._evaluator, stored)
        self.activity: str | None = "starting"
        self._is_stopped = False
        self._runs_after_search = 0
        self._budget_left = sum(stage.simulations for stage in problem.job.all_stages)
        self._spent_before = 0  # when `_budget_left` was last worked out
        self._earlier, self._has_caught_up = earlier, earlier is None
        if earlier:
            self._carry_over(earlier)

    def _carry_over(self, earlier: EarlierRun) -> None:
        evaluator, result = self._evaluator, earlier.result
        self.history += earlier.history
        evaluator.history.model_checks += result.get("copies", ())
        evaluator.budget.spent = result["simulations"]
        evaluator.budget.scoring = result["scoring_simulations"]
        evaluator.failures.total = result["failed_simulations"]
        evaluator.failures.last = result["last_failure"]

    def run(self) -> Steps[None]:
        """Yields requests, none of them twice, and takes their answers in the same order."""
        yield from self._search()
        if self.problem.held_out:
            yield from self._score_holdout()
        if asked := self.problem.job.confirmation:
            self.activity = "confirming"
            self._confirmed = yield from confirm(self.problem, asked, self._compared())
        self.activity = None

    def stop(self) -> Steps[None]:
        """Scores the best plan found. It takes over from `run` at any batch, for good."""
        self._is_stopped = True
        try:
            for lead in self._leads() if self._has_caught_up else ():
                self.activity = "scoring"
                yield from self._evaluator.confirm(lead.plan)
            if self._lacks_holdout():
                yield from self._score_holdout()
        finally:
            self.activity = None

    def _score_holdout(self) -> Steps[None]:
        self.activity, plans = "holdout", self._compared()
        self._holdout = yield from score_holdout(self._evaluator, plans)
        self._runs_after_search += len({s.plan for s in plans.values()}) * len(
            self.problem.held_out
        )

    def _compared(self) -> dict[str, Scored]:
        """The best plan, after any that its gain is measured from."""
        before = {"initial": self._initial} if self._initial else {"baseline": self._baseline}
        return {key: plan for key, plan in (before | {"best": self._best()}).items() if plan}

    def _best(self) -> Scored | None:
        return self._evaluator.best if self._stop_reason else self._interim.best()

    def _lead(self) -> Lead | None:
        return next(iter(self._leads()), None)

    def _leads(self) -> list[Lead]:
        return [] if self._stop_reason else self._interim.leads()

    def _lacks_holdout(self) -> bool:
        """Whether there is a plan other than the initial one to score on held-out realizations."""
        best, is_due = self._best(), self.problem.held_out and self._has_caught_up
        return bool(is_due and not self._holdout and best and best.plan != self.problem.initial)

    def _search(self) -> Steps[None]:
        evaluator = self._evaluator
        if self.problem.given:
            yield from self._compare(self.problem.given)
            self._has_caught_up = True
            return
        self._start = self._within_limits(self.problem.initial)
        start = yield from evaluator.confirm(self.problem.initial)
        self._initial = None if self.problem.starts_from_the_map else start
        yield from evaluator.confirm(self._start)
        yield from self._score_baseline()
        # The earlier plans are scored again, so that no two versions' NPVs are compared.
        for plan in self._earlier.plans() if self._earlier else ():
            yield from evaluator.confirm(plan)
        self._has_caught_up, reason = True, "budget"
        for number, stage in enumerate(self.problem.job.all_stages, start=1):
            reason = yield from self._run_stage(number, stage)
        if evaluator.best is None:
            raise SimulationError(f"no plan ran on every realization; {evaluator.failures.last}")
        self._stop_reason = reason

    def _compare(self, given: Plan) -> Steps[None]:
        """Scores a given plan beside the initial one.

        It is reported as the best, even if it loses.
        """
        evaluator = self._evaluator
        if not self.problem.starts_from_the_map:
            self._initial = yield from evaluator.confirm(self.problem.initial)
        evaluator.scored.best = None
        if (yield from evaluator.confirm(given)) is None:
            cause = evaluator.failures.last
            raise SimulationError(f"the plan did not run on every realization; {cause}")
        yield from self._score_baseline()
        self._stop_reason = "scored"

    def _score_baseline(self) -> Steps[None]:
        """A producing field with no new well, its existing wells at their initial controls."""
        if self.problem.job.start is not None:
            baseline = Plan((), self.problem.initial.existing)
            self._baseline = yield from self._evaluator.score_reference(baseline)

    def _within_limits(self, plan: Plan) -> Plan:
        """The plan, with its paths repaired if they break a limit."""
        breach = self.problem.path_limits.breach(plan)
        found = (
            first_feasible(self.problem.path_limits, plan, movable(self.problem, plan))
            if breach
            else plan
        )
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
            self._mean_to_keep = mean_npv(evaluator.best)
        spent, reason = self._earlier.stage(number, stage) if self._earlier else (0, None)
        goals, before = _goals(stage, self._mean_to_keep), evaluator.budget.spent - spent
        has_ended = reason is not None
        stages = self.problem.job.all_stages[number - 1 :]
        self._budget_left, self._spent_before = sum(each.simulations for each in stages), before
        # A stream for each stage, so that editing a later one leaves the earlier ones as they were.
        random = np.random.default_rng([self.problem.job.seed, number])
        for done, goal in enumerate(goals.values()):
            left = stage.simulations - (evaluator.budget.spent - before)
            self._context.begin(number, stage, goal, left // (len(goals) - done))
            if not has_ended:
                reason = yield from self._run_method(stage, random)
        if isinstance(stage.keep_mean, tuple):
            self._sweep = goals
        self._trade_off = [
            {"keep_mean": share} | plan
            for share, goal in self._sweep.items()
            if (plan := describe(self.problem, evaluator.scored.best_for(goal), goal))
        ]
        self._finished_stages.append(
            {
                "method": stage.method,
                "vary": list(stage.vary),
                "objective": stage.objective,
                "simulations": evaluator.budget.spent - before,
                "stop_reason": reason,
                **statistics(evaluator.best, evaluator.goal),
            }
        )
        return reason or "budget"

    def _run_method(self, stage: Stage, random: np.random.Generator) -> Steps[str]:
        evaluator = self._evaluator
        start = evaluator.best.plan if evaluator.best else self._start
        self.activity = "searching"
        try:
            final = yield from SEARCHES[stage.method](stage, start, self._context, random)
            self.activity = "scoring"
            reason = (
                "converged" if evaluator.budget.remaining >= len(evaluator.in_use) else "budget"
            )
            yield from evaluator.confirm(final)
        except BudgetSpent:
            self.activity, reason = "scoring", "budget"
            if leader := evaluator.leader():
                yield from evaluator.confirm(leader)
        return reason

    @property
    def work_done(self) -> int:
        """In full runs, with those outside the budget."""
        budget = self._evaluator.budget
        return budget.spent + budget.scoring + self._runs_after_search

    def work_left(self) -> float:
        """In full runs, if the whole budget is spent. It includes the batch that is under way."""
        problem, job = self.problem, self.problem.job
        plans = 1 if problem.starts_from_the_map and job.start is None else 2
        left: float = 0 if self._holdout else plans * len(problem.held_out)
        runs_to_score = [self._interim.runs_to_score(lead.plan) for lead in self._leads()]
        if self._is_stopped:
            return left + sum(runs_to_score)
        scoring = max(runs_to_score, default=0)
        if not self._stop_reason:
            left += max(self._budget_left - self._evaluator.budget.spent + self._spent_before, 0)
            left += len(problem.realizations) if self.activity == "starting" else scoring
        if (asked := job.confirmation) and not self._confirmed:
            is_slower = BACKENDS[asked.simulator].is_external and not problem.backend.is_external
            runs = plans * min(asked.realizations, len(problem.realizations))
            left += runs * (EXTERNAL_COST if is_slower else 1)
        return left

    def progress(self) -> dict[str, Any]:
        """The `progress` of the job's status."""
        evaluator, stages = self._evaluator, self.problem.job.all_stages
        number, lead = max(evaluator.history.stage, 1), self._lead()
        found = {
            "stage": number if stages else 0,
            "stages": len(stages),
            "method": stages[number - 1].method if stages else "initial",
            "simulations": evaluator.budget.spent,
            "budget": sum(stage.simulations for stage in stages),
            "failed_simulations": evaluator.failures.total,
            "initial_mean": mean_npv(self._initial),
            "best_mean": mean_npv(self._best()),
            "estimated_mean": self._estimate(lead),
            "holdout_gain": self._holdout.get("gain"),
            "holdout_standard_error": self._holdout.get("standard_error"),
            "activity": self.activity,
            "scores_on_cancel": lead is not None or self._lacks_holdout(),
        }
        found |= {"confirming": True} if self.activity == "confirming" else {}
        if self._earlier and not self._has_caught_up:
            plans = {key: self._earlier.result[key] or {} for key in ("initial", "best")}
            found |= {f"{key}_mean": plan.get("mean") for key, plan in plans.items()}
        return found

    def _estimate(self, lead: Lead | None) -> float | None:
        """The lead's mean NPV, unless it is a mean that is sought and a scored plan has more."""
        best = mean_npv(self._best())
        if lead is None or (
            self._evaluator.goal.is_mean and best is not None and best >= lead.mean
        ):
            return None
        return float(lead.mean)

    def result(self) -> dict[str, Any]:
        """result.json without its state: the best plan so far on the whole ensemble."""
        if self._earlier and not self._has_caught_up:
            stored = {key: value for key, value in self._earlier.result.items() if key != "state"}
            return stored | {"stop_reason": None}
        evaluator, history = self._evaluator, self.problem.history
        optional = {
            "trade_off": self._trade_off,
            "copies": list(evaluator.history.model_checks),
            "confirmed": self._confirmed,
            "holdout": self._holdout,
            "estimated_mean": self._estimate(self._lead()),
            "baseline": describe(self.problem, self._baseline, evaluator.goal),
        }
        late = (*self._holdout.get("warnings", ()), *self._confirmed.get("warnings", ()))
        warnings = [*late, *self.problem.warnings]
        return {
            "stop_reason": self._stop_reason,
            "simulations": evaluator.budget.spent,
            "scoring_simulations": evaluator.budget.scoring,
            "failed_simulations": evaluator.failures.total,
            "last_failure": evaluator.failures.last,
            "simulator": self.problem.job.simulator,
            "plan_start": {"day": history.day, "date": history.date.isoformat(timespec="seconds")},
            "warnings": warnings[:_MOST_WARNINGS],
            "replaced": self.problem.replaced,
            "stages": list(self._finished_stages),
            "initial": describe(self.problem, self._initial, evaluator.goal),
            "best": describe(self.problem, self._best(), evaluator.goal),
        } | {key: rows for key, rows in optional.items() if rows}


def _goals(stage: Stage, mean: float | None) -> dict[float | None, Goal]:
    """A goal for each share of this mean NPV that the stage must keep, the highest share first."""
    tail = {"mean": 1.0, "min": 0.0, "cvar": stage.tail or _TAIL}[stage.objective]
    if stage.keep_mean is None or mean is None:
        return {None: Goal(tail)}
    shares = stage.keep_mean if isinstance(stage.keep_mean, tuple) else (stage.keep_mean,)
    return {s: Goal(tail, mean - (1 - s) * abs(mean)) for s in sorted(shares, reverse=True)}
