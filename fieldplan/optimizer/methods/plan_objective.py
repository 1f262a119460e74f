"""Plans as the points that the algorithms search over."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats


class Encoding(Protocol):
    """A mapping between plans and vectors, in which every vector stands for a valid plan."""

    def plan(self, vector: Floats) -> Plan: ...

    def vector(self, plan: Plan) -> Floats: ...

    def repair(self, vector: Floats) -> Floats: ...


@dataclass(frozen=True)
class PlanObjective:
    """The algorithms' `Objective`, over a space of plans and the realizations in use."""

    space: Encoding
    context: Context

    @property
    def evaluator(self) -> Evaluator:
        return self.context.evaluator

    @property
    def realizations(self) -> int:
        return len(self.evaluator.in_use)

    @property
    def remaining(self) -> int:
        return self.evaluator.budget.remaining

    def repair(self, point: Floats) -> Floats:
        return self.space.repair(point)

    def pending(self, point: Floats) -> str | None:
        plan, cache = self.space.plan(point), self.evaluator.cache
        missing = cache.missing([(plan, realization) for realization in self.evaluator.in_use])
        return cache.digest(plan) if missing and not cache.has_failed(plan) else None

    def score(self, points: Sequence[Floats], incumbent: Floats | None = None) -> Steps[Floats]:
        plans = [self.space.plan(point) for point in points]
        return self.context.score(plans, None if incumbent is None else self.space.plan(incumbent))

    def outcomes(
        self, points: Sequence[Floats], incumbent: Floats | None = None, slack: float = 0.0
    ) -> Steps[Floats]:
        plans = [self.space.plan(point) for point in points]
        to_beat = None if incumbent is None else self.space.plan(incumbent)
        return self.context.outcomes(plans, to_beat, slack)

    def mean(self, values: Floats) -> float:
        return self.evaluator.mean(values)

    def review(self, point: Floats) -> Steps[Floats]:
        plan = self.space.plan(point)
        kept = yield from self.context.subset.after_gain(plan)
        return point if kept == plan else self.space.vector(kept)

    def sample(self, pairs: Sequence[tuple[Floats, int]]) -> Steps[Floats]:
        in_use = self.evaluator.in_use
        return self.evaluator.sample([(self.space.plan(point), in_use[k]) for point, k in pairs])
