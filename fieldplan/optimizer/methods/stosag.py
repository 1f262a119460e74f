"""`method: stosag`."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fieldplan.optimizer.algorithms.stosag import Ascent, SimplexGradient
from fieldplan.optimizer.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Share, Stage
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.quantities import Cells, Count, Days, Whole
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options

_SAMPLES = 10  # in one gradient, over all realizations, where the stage does not say


class StosagStage(Stage):
    """Steepest ascent on a stochastic gradient."""

    can_vary = ("location", "controls")

    method: Literal["stosag"]
    perturbations: Annotated[Count, Field(le=10_000)] | None = None
    perturbation_size: Share = 0.03
    correlation_time: Days | None = None
    location_step: Cells = 5
    control_step_size: Share = 0.2
    cuts: Annotated[Whole, Field(le=20)] = 5
    resamples: Count | None = None

    def options(self) -> Options:
        return Options(self.vary, self.control_steps, self.perturbation_size, self.correlation_time)

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        space = Space(evaluator.problem, start, self.options())
        if not len(space.start):
            return start
        size = len(evaluator.in_use)
        each = self.perturbations or math.ceil(max(_SAMPLES, self.batch) / size)
        ascent = Ascent(
            SimplexGradient(space.perturbation, space.spread, each),
            space.lower,
            space.upper,
            step=np.where(space.discrete, self.location_step, self.control_step_size),
            cuts=self.cuts,
            resamples=self.resamples,
            width=self.width(evaluator),
        )
        point = yield from ascent.climb(PlanObjective(space, evaluator), space.start, random)
        if evaluator.remaining < 2 * size:  # too little for a gradient and a step
            raise BudgetSpent
        return space.plan(point)
