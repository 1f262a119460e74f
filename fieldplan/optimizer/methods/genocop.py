"""`method: genocop`: Algorithms 8 and 9 of Lu (2020)."""

from typing import Literal

import numpy as np

from fieldplan.job.quantities import Count, Fraction
from fieldplan.optimizer.algorithms.genocop import Genocop
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.development import DevelopmentStage
from fieldplan.optimizer.methods.stage import PlanObjective
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan


class GenocopStage(DevelopmentStage):
    """A genetic algorithm that repairs a crowded plan by blending it with a feasible one."""

    method: Literal["genocop"]
    patience: Count = 10
    replacement_rate: Fraction = 0.25

    def explore(
        self, roster: WellSlots, start: Plan, evaluator: Evaluator, random: np.random.Generator
    ) -> Steps[Plan]:
        genocop = Genocop(
            WellSlotsOperators(roster, self.crossover_rate, self.mutation_rate, arithmetic=True),
            roster.project,
            roster.is_spaced,
            self.replacement_rate,
            self.generations,
            self.patience,
        )
        search = [roster.start, *map(roster.project, roster.drawn(self.population - 1, random))]
        reference = list(map(roster.repair, roster.drawn(self.population // 2, random)))
        reference = [roster.start] * (self.population - len(reference)) + reference
        objective = PlanObjective(roster, evaluator)
        return roster.plan((yield from genocop.evolve(objective, search, reference, random)))
