"""What all methods share: a stage's common keys, and plans seen as an algorithm's points."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, Protocol, Self

import numpy as np
from pydantic import Field, model_validator

from fieldplan.optimizer.document import Section, fault, suggestion
from fieldplan.optimizer.evaluator import Evaluator, Steps
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.quantities import Count, Fraction
from fieldplan.optimizer.variables import OBSTACLES
from fieldplan.optimizer.variables.variable import Options
from fieldplan.simulator.model import Floats

Share = Annotated[Fraction, Field(gt=0)]  # of a control's range


class Stage(Section):
    can_vary: ClassVar[tuple[str, ...]]

    method: str
    vary: Annotated[tuple[str, ...], Field(min_length=1)]
    simulations: Count
    objective: Literal["mean"] = "mean"
    control_steps: Annotated[Count, Field(le=1000)] | None = None
    batch: Count = 2
    screening: bool = True
    subset: Literal["all", "fixed", "per-step", "adaptive"] | None = None

    @model_validator(mode="after")
    def _can_vary_what_is_asked(self) -> Self:
        for name in self.vary:
            if name not in OBSTACLES:
                raise fault("vary", f"unknown variable {name!r}; {suggestion(name, OBSTACLES)}")
            if name not in self.can_vary:
                able = f"{', '.join(self.can_vary[:-1])} and {self.can_vary[-1]}"
                raise fault("vary", f"{self.method} cannot vary {name}, only {able}")
            if self.vary.count(name) > 1:
                raise fault("vary", f"{name} is given twice")
        if self.control_steps and "controls" not in self.vary:
            raise fault("control_steps", "needs controls in vary")
        return self

    @abstractmethod
    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        """Searches from `start`, and returns a final plan to be scored on the whole ensemble.

        It may let `BudgetSpent` pass: the evaluator keeps the best plan that it has seen in full.
        """

    def options(self) -> Options:
        return Options(self.vary, self.control_steps)

    def width(self, evaluator: Evaluator) -> int:
        """How many plans it takes to fill a batch."""
        return math.ceil(self.batch / len(evaluator.in_use))


class Encoding(Protocol):
    """Plans as vectors, every one of which stands for a valid plan."""

    def plan(self, vector: Floats) -> Plan: ...

    def vector(self, plan: Plan) -> Floats: ...

    def repair(self, vector: Floats) -> Floats: ...


@dataclass(frozen=True)
class PlanObjective:
    """The algorithms' `Objective`, over a space of plans and the realizations in use."""

    space: Encoding
    evaluator: Evaluator

    @property
    def realizations(self) -> int:
        return len(self.evaluator.in_use)

    @property
    def remaining(self) -> int:
        return self.evaluator.remaining

    def repair(self, point: Floats) -> Floats:
        return self.space.repair(point)

    def score(self, points: Sequence[Floats], rival: Floats | None = None) -> Steps[Floats]:
        plans = [self.space.plan(point) for point in points]
        return self.evaluator.score(plans, None if rival is None else self.space.plan(rival))

    def review(self, point: Floats) -> Steps[Floats]:
        plan = self.space.plan(point)
        kept = yield from self.evaluator.subset.after_gain(plan)
        return point if kept == plan else self.space.vector(kept)

    def sample(self, pairs: Sequence[tuple[Floats, int]]) -> Steps[Floats]:
        in_use = self.evaluator.in_use
        return self.evaluator.sample([(self.space.plan(point), in_use[k]) for point, k in pairs])
