"""What the methods for count, type and location share: section 4.1.3 of Lu (2020)."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from fieldplan.job.methods import DevelopmentStage
from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.algorithms.stosag import Ascent, SimplexGradient
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.optimizer.variables.well_slots import WellSlots
from fieldplan.problem.plan import Plan

_SAMPLES, _SAMPLES_ON_A_SUBSET = 10, 15  # in one gradient, over all realizations in use

AnyDevelopment = TypeVar("AnyDevelopment", bound=DevelopmentStage)
Explore = Callable[[AnyDevelopment, WellSlots, Plan, Context, np.random.Generator], Steps[Plan]]


def develop(
    explore: Explore[AnyDevelopment],
    stage: AnyDevelopment,
    start: Plan,
    context: Context,
    random: np.random.Generator,
) -> Steps[Plan]:
    """Runs `explore` on most of the budget, and the local searches on the rest."""
    evaluator = context.evaluator
    slots = WellSlots.around(context.problem, start, stage.vary)
    if not slots.free.any():
        return start
    share = stage.local_share if stage.local_methods else 0.0
    plan = None
    with evaluator.budget.reserving(int(share * stage.simulations)), suppress(BudgetSpent):
        plan = yield from explore(stage, slots, start, context, random)
    if plan is None and not stage.local_methods:
        raise BudgetSpent
    plan = yield from context.subset.after_step(plan or evaluator.leader() or start)
    for name in stage.local_methods:
        move = stosag_step if name == "stosag" else gps_step
        plan = yield from move(stage, plan, context, random, None)
    return plan


def stosag_step(
    stage: DevelopmentStage,
    plan: Plan,
    context: Context,
    random: np.random.Generator,
    iterations: int | None,
) -> Steps[Plan]:
    """Moves the drilled wells by StoSAG, for so many iterations or until it converges."""
    evaluator = context.evaluator
    space = Space(context.problem, plan, Options(("location",)))
    if not len(space.start):
        return plan
    size = len(evaluator.in_use)
    samples = _SAMPLES if size == len(evaluator.ensemble) else _SAMPLES_ON_A_SUBSET
    each = stage.perturbations or math.ceil(max(samples, stage.batch) / size)
    ascent = Ascent(
        SimplexGradient(space.perturbation, space.spread, each),
        space.lower,
        space.upper,
        np.full(len(space.start), float(stage.location_step)),
        stage.cuts,
        stage.resamples,
        context.trials_per_batch(stage),
    )
    objective = PlanObjective(space, context)
    point = yield from ascent.climb(objective, space.start, random, iterations)
    return (yield from context.subset.after_step(space.plan(point)))


def gps_step(
    stage: DevelopmentStage,
    plan: Plan,
    context: Context,
    random: np.random.Generator,
    directions: int | None,
) -> Steps[Plan]:
    """Moves the drilled wells by pattern search, along so many directions or until it converges."""
    space = Space(context.problem, plan, Options(("location",)))
    ones = np.ones(len(space.start))
    search = PatternSearch(
        stage.location_mesh * ones, ones, space.discrete, width=context.trials_per_batch(stage)
    )
    objective = PlanObjective(space, context)
    point = yield from search.climb(objective, space.start, random, directions)
    return (yield from context.subset.after_step(space.plan(point)))
