"""`method: ga`."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldplan.job.quantities import Count, Fraction
from fieldplan.job.section import fault
from fieldplan.optimizer.algorithms.genetic import Breeding, Evolution, evolve
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Stage
from fieldplan.optimizer.variables.chromosome import Chromosome
from fieldplan.optimizer.variables.chromosome_operators import ChromosomeOperators
from fieldplan.optimizer.variables.space import Space
from fieldplan.problem.plan import Plan


def _chooses(vary: Any) -> bool:
    return isinstance(vary, list | tuple) and ("selection" in vary or "order" in vary)


class GaStage(Stage):
    """A genetic algorithm."""

    can_vary = ("selection", "type", "order", "location", "trajectory", "controls")

    method: Literal["ga"]
    population: Annotated[Count, Field(ge=2, le=10_000)] = 50
    generations: Count | None = None
    crossover_rate: Fraction = 0.9
    mutation_rate: Fraction = 0.01

    @model_validator(mode="before")
    @classmethod
    def _crosses_less_when_choosing(cls, given: Any) -> Any:
        if isinstance(given, dict) and _chooses(given.get("vary")):
            return {"crossover_rate": 0.8} | given
        return given

    @model_validator(mode="after")
    def _moves_wells_in_another_stage(self) -> Self:
        for name in ("location", "trajectory"):
            if _chooses(self.vary) and name in self.vary:
                raise fault("vary", f"{name} needs a stage apart from selection and order")
        return self

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        if _chooses(self.vary) and start.wells:
            return (yield from self._choose(start, evaluator, random))
        if _chooses(self.vary):
            return start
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

    def _choose(
        self, start: Plan, evaluator: Evaluator, random: np.random.Generator
    ) -> Steps[Plan]:
        chromosome = Chromosome(evaluator.problem, start, self.options())
        operators = ChromosomeOperators(chromosome, self.crossover_rate, self.mutation_rate)
        population = [chromosome.start] + [
            chromosome.drawn(random) for _ in range(self.population - 1)
        ]
        objective = PlanObjective(chromosome, evaluator)
        evolution = Evolution(objective, operators, random, chromosome.plan)
        population = yield from evolution.run(population, self.generations)
        return chromosome.plan(population[0])
