"""`method: ga`."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fieldplan.optimizer.algorithms.genetic import Breeding, evolve
from fieldplan.optimizer.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Stage
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.quantities import Count, Fraction
from fieldplan.optimizer.variables.space import Space


class GaStage(Stage):
    """A genetic algorithm."""

    can_vary = ("type", "location", "controls")

    method: Literal["ga"]
    population: Annotated[Count, Field(ge=2, le=10_000)] = 50
    generations: Count | None = None
    crossover_rate: Fraction = 0.9
    mutation_rate: Fraction = 0.01

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        space = Space(evaluator.problem, start, self.options())
        if not len(space.start):
            return start
        breeding = Breeding(space.mutated, self.crossover_rate, self.mutation_rate)
        # Random plans explore, but seldom beat an engineer's, so half begin as its neighbours.
        population = [space.start] + [
            space.drawn(random) if n % 2 else breeding.mutate_one(space.start, random)
            for n in range(self.population - 1)
        ]
        objective = PlanObjective(space, evaluator)
        population = yield from evolve(objective, population, breeding, random, self.generations)
        return space.plan(population[0])
