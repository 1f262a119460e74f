"""`method: stosag`: steepest ascent on a gradient that is estimated from random perturbations."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from fieldplan.job.methods import StosagStage
from fieldplan.optimizer.algorithms.lagrangian import SplitGradient
from fieldplan.optimizer.algorithms.stosag import Ascent, SimplexGradient
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.local import climbed
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan

_SAMPLES = 10  # in one gradient, over all realizations, where the stage does not say
_TRAJECTORY_STEP = 5  # cells
_INNER_RESAMPLES = 3  # failures in a row after which the multipliers are updated


def run(
    stage: StosagStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    evaluator = context.evaluator
    options = replace(
        Options.of(stage),
        perturbation_size=stage.perturbation_size,
        correlation_time=stage.correlation_time,
    )
    space = Space(context.problem, start, options)
    if not len(space.start):
        return start
    size = len(evaluator.in_use)
    each = stage.perturbations or math.ceil(max(_SAMPLES, stage.batch) / size)
    in_all = (
        each * size if evaluator.goal.is_mean else stage.perturbations or max(_SAMPLES, stage.batch)
    )
    step = np.where(space.discrete, stage.location_step, stage.control_step_size)
    on_paths = (stage.trajectory_step or _TRAJECTORY_STEP) * space.spread
    ascent = Ascent(
        SimplexGradient(space.perturbation, space.spread, each)
        if stage.is_plain
        else SplitGradient(space.perturbation, space.spread, in_all),
        space.lower,
        space.upper,
        step=np.where(space.on_paths, on_paths, step),
        cuts=stage.cuts,
        resamples=stage.resamples or (None if stage.is_plain else _INNER_RESAMPLES),
        width=context.trials_per_batch(stage),
    )
    climb = partial(ascent.climb, random=random)
    plan = yield from climbed(stage, climb, space, context, persist=not stage.resamples)
    if evaluator.budget.remaining < 2 * size:  # too little for a gradient and a step
        if stage.penalised:
            yield from evaluator.confirm(plan)
        raise BudgetSpent
    return plan
