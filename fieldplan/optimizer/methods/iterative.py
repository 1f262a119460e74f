"""`method: iterative`: Algorithms 6 and 10 of Lu (2020)."""

from typing import Literal

import numpy as np

from fieldplan.job.quantities import Count
from fieldplan.optimizer.algorithms.genetic import Evolution
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.development import DevelopmentStage
from fieldplan.optimizer.methods.stage import PlanObjective
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan


class IterativeStage(DevelopmentStage):
    """By turns, a genetic algorithm on count and type, and a local search on locations."""

    method: Literal["iterative"]
    ga_generations: Count = 4
    stosag_iterations: Count = 5
    gps_directions: Count = 20

    def explore(
        self, roster: WellSlots, start: Plan, evaluator: Evaluator, random: np.random.Generator
    ) -> Steps[Plan]:
        evaluator.subset.counts_steps = False
        plan, roster = start, roster.held_at(start)
        if not roster.free.any():  # only locations vary, which the second stage does
            return plan
        population = [roster.start, *roster.drawn(self.population - 1, random)]
        methods = list(self.local_methods)  # StoSAG drops out once it has failed
        for done in range(0, self.generations, self.ga_generations):
            before = plan
            roster = roster.held_at(plan)
            operators = WellSlotsOperators(roster, self.crossover_rate, self.mutation_rate)
            evolution = Evolution(PlanObjective(roster, evaluator), operators, random, roster.plan)
            yield from evolution.begin([roster.start, *population[1:]])
            for _ in range(min(self.ga_generations, self.generations - done)):
                yield from evolution.breed()
            population = evolution.ranked()
            plan = yield from evaluator.subset.after_step(roster.plan(population[0]))
            bred = plan
            while methods and plan == bred:
                if methods[0] == "stosag":
                    plan = yield from self.stosag_step(
                        plan, evaluator, random, self.stosag_iterations
                    )
                else:
                    plan = yield from self.gps_step(plan, evaluator, random, self.gps_directions)
                if plan != bred or len(methods) == 1:
                    break
                methods.pop(0)
            if plan == before:
                break
        return plan
