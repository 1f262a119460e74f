"""`method: stosag`."""

import math
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fieldplan.job.quantities import Cells, Count, Days, Ratio, Whole
from fieldplan.optimizer.algorithms.lagrangian import SplitGradient
from fieldplan.optimizer.algorithms.stosag import Ascent, SimplexGradient
from fieldplan.optimizer.evaluation.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.methods.local import LocalStage
from fieldplan.optimizer.methods.stage import Share
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan

_SAMPLES = 10  # in one gradient, over all realizations, where the stage does not say
_TRAJECTORY_STEP = 5  # cells
_INNER_RESAMPLES = 3  # failures in a row after which the multipliers are updated


class StosagStage(LocalStage):
    """Steepest ascent on a stochastic gradient."""

    method: Literal["stosag"]
    perturbations: Annotated[Count, Field(le=10_000)] | None = None
    perturbation_size: Share = 0.03
    correlation_time: Days | None = None
    location_step: Cells = 5
    trajectory_step: Ratio | None = None
    control_step_size: Share = 0.2
    cuts: Annotated[Whole, Field(le=20)] = 5
    resamples: Count | None = None

    def options(self) -> Options:
        return replace(
            super().options(),
            perturbation_size=self.perturbation_size,
            correlation_time=self.correlation_time,
        )

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        space = Space(evaluator.problem, start, self.options())
        if not len(space.start):
            return start
        size = len(evaluator.in_use)
        each = self.perturbations or math.ceil(max(_SAMPLES, self.batch) / size)
        in_all = (
            each * size
            if evaluator.goal.is_mean
            else self.perturbations or max(_SAMPLES, self.batch)
        )
        step = np.where(space.discrete, self.location_step, self.control_step_size)
        on_paths = (self.trajectory_step or _TRAJECTORY_STEP) * space.spread
        ascent = Ascent(
            SimplexGradient(space.perturbation, space.spread, each)
            if self.is_plain
            else SplitGradient(space.perturbation, space.spread, in_all),
            space.lower,
            space.upper,
            step=np.where(space.on_paths, on_paths, step),
            cuts=self.cuts,
            resamples=self.resamples or (None if self.is_plain else _INNER_RESAMPLES),
            width=self.width(evaluator),
        )
        climb = partial(ascent.climb, random=random)
        plan = yield from self.climbed(climb, space, evaluator, persist=not self.resamples)
        if evaluator.remaining < 2 * size:  # too little for a gradient and a step
            if self.penalised:
                yield from evaluator.confirm(plan)
            raise BudgetSpent
        return plan
