"""What all methods share: a stage's common keys, and plans seen as an algorithm's points."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Protocol, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from fieldplan.job.quantities import Count, Fraction
from fieldplan.job.section import Section, ValueOrList, ValueOrMapping, fault, suggestion
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.variables import OBSTACLES
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan, WellType
from fieldplan.simulator.model import Floats

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem

Share = Annotated[Fraction, Field(gt=0)]  # of a control's range
Segments = Annotated[Count, Field(le=50)]

_TAIL = 0.2


class Stage(Section):
    can_vary: ClassVar[tuple[str, ...]]

    method: str
    vary: Annotated[tuple[str, ...], Field(min_length=1)]
    simulations: Count
    objective: Literal["mean", "min", "cvar"] = "mean"
    tail: Share | None = None
    keep_mean: (
        Annotated[
            Annotated[Share, Tag("<value>")]
            | Annotated[tuple[Share, ...], Field(min_length=1, max_length=20), Tag("<list>")],
            ValueOrList,
        ]
        | None
    ) = None
    segments: (
        Annotated[
            Annotated[Segments, Tag("<value>")]
            | Annotated[dict[WellType, Segments], Tag("<mapping>")],
            ValueOrMapping,
        ]
        | None
    ) = None
    max_turn: Annotated[float, Field(gt=0, le=90)] | None = None
    control_steps: Annotated[Count, Field(le=1000)] | None = None
    batch: Count = 2
    screening: bool = True
    subset: Literal["all", "fixed", "per-step", "adaptive"] | None = None

    @classmethod
    def check_vary(cls, vary: tuple[str, ...], method: str) -> None:
        for name in vary:
            if name not in OBSTACLES:
                raise fault("vary", f"unknown variable {name!r}; {suggestion(name, OBSTACLES)}")
            if name not in cls.can_vary:
                *others, last = cls.can_vary
                able = f"{', '.join(others)} and {last}" if others else last
                raise fault("vary", f"{method} cannot vary {name}, only {able}")
            if vary.count(name) > 1:
                raise fault("vary", f"{name} is given twice")

    @model_validator(mode="after")
    def _can_vary_what_is_asked(self) -> Self:
        self.check_vary(self.vary, self.method)
        if self.control_steps and "controls" not in self.vary:
            raise fault("control_steps", "needs controls in vary")
        for key in ("segments", "max_turn", "trajectory_step", "trajectory_mesh"):
            if getattr(self, key, None) and "trajectory" not in self.vary:
                raise fault(key, "needs trajectory in vary")
        return self

    @model_validator(mode="after")
    def _settings_suit_the_objective(self) -> Self:
        if self.keep_mean and self.objective == "mean":
            raise fault("keep_mean", "needs objective: min or cvar")
        if self.tail and self.objective != "cvar":
            raise fault("tail", "needs objective: cvar")
        if isinstance(self.keep_mean, tuple) and len(set(self.keep_mean)) < len(self.keep_mean):
            raise fault("keep_mean", "has a share twice")
        return self

    @property
    def penalised(self) -> bool:
        """Whether plans that pass the limits on paths are simulated."""
        return False

    def obstacle(self, problem: "Problem") -> str | None:
        """Why the method cannot work on a problem, if it cannot."""
        return None

    def goals(self, mean: float | None) -> dict[float | None, Goal]:
        """By the share that each keeps of this mean, the highest first."""
        tail = {"mean": 1.0, "min": 0.0, "cvar": self.tail or _TAIL}[self.objective]
        if self.keep_mean is None or mean is None:
            return {None: Goal(tail)}
        shares = self.keep_mean if isinstance(self.keep_mean, tuple) else (self.keep_mean,)
        return {s: Goal(tail, mean - (1 - s) * abs(mean)) for s in sorted(shares, reverse=True)}

    @abstractmethod
    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        """Searches from `start`, and returns a final plan to be scored on the whole ensemble.

        It may let `BudgetSpent` pass: the evaluator keeps the best plan that it has seen in full.
        """

    def options(self) -> Options:
        return Options(
            self.vary,
            self.control_steps,
            segments=self.segments,
            max_turn=self.max_turn,
            penalised=self.penalised,
        )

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

    def outcomes(
        self, points: Sequence[Floats], rival: Floats | None = None, slack: float = 0.0
    ) -> Steps[Floats]:
        plans, to_beat = (
            list(map(self.space.plan, points)),
            rival is not None and self.space.plan(rival),
        )
        return self.evaluator.outcomes(plans, to_beat or None, slack)

    def mean(self, values: Floats) -> float:
        return self.evaluator.mean(values)

    def review(self, point: Floats) -> Steps[Floats]:
        plan = self.space.plan(point)
        kept = yield from self.evaluator.subset.after_gain(plan)
        return point if kept == plan else self.space.vector(kept)

    def sample(self, pairs: Sequence[tuple[Floats, int]]) -> Steps[Floats]:
        in_use = self.evaluator.in_use
        return self.evaluator.sample([(self.space.plan(point), in_use[k]) for point, k in pairs])
