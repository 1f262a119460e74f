"""`method: mixed-ga`: Algorithm 7 of Lu (2020)."""

from typing import Literal

import numpy as np

from fieldplan.job.quantities import Count
from fieldplan.optimizer.algorithms.genetic import Evolution
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.development import DevelopmentStage
from fieldplan.optimizer.methods.stage import PlanObjective
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan


class MixedGaStage(DevelopmentStage):
    """A genetic algorithm on count, type and location at once."""

    method: Literal["mixed-ga"]
    patience: Count = 10

    def explore(
        self, roster: WellSlots, start: Plan, evaluator: Evaluator, random: np.random.Generator
    ) -> Steps[Plan]:
        operators = WellSlotsOperators(roster, self.crossover_rate, self.mutation_rate)
        evolution = Evolution(PlanObjective(roster, evaluator), operators, random, roster.plan)
        population = [roster.start, *roster.drawn(self.population - 1, random)]
        population = yield from evolution.run(population, self.generations, self.patience)
        return roster.plan(population[0])
