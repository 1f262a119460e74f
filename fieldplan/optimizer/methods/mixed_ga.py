"""`method: mixed-ga`: Algorithm 7 of Lu (2020)."""

import numpy as np

from fieldplan.job.methods import MixedGaStage
from fieldplan.optimizer.algorithms.genetic import Evolution
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan


def explore(
    stage: MixedGaStage,
    slots: WellSlots,
    start: Plan,
    context: Context,
    random: np.random.Generator,
) -> Steps[Plan]:
    operators = WellSlotsOperators(slots, stage.crossover_rate, stage.mutation_rate)
    evolution = Evolution(
        PlanObjective(slots, context), operators, random, slots.plan, context.plans_per_batch(stage)
    )
    population = [slots.start, *slots.drawn(stage.population - 1, random)]
    population = yield from evolution.run(population, stage.generations, stage.patience)
    return slots.plan(population[0])
