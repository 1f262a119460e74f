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
    roster: WellSlots,
    start: Plan,
    context: Context,
    random: np.random.Generator,
) -> Steps[Plan]:
    operators = WellSlotsOperators(roster, stage.crossover_rate, stage.mutation_rate)
    evolution = Evolution(PlanObjective(roster, context), operators, random, roster.plan)
    population = [roster.start, *roster.drawn(stage.population - 1, random)]
    population = yield from evolution.run(population, stage.generations, stage.patience)
    return roster.plan(population[0])
