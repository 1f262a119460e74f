"""`method: ga`: a genetic algorithm on wells' selection and order, or on their other variables."""

import numpy as np

from fieldplan.job.methods import GaStage, chooses_wells
from fieldplan.optimizer.algorithms.genetic import Breeding, Evolution, evolve
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.chromosome import Chromosome
from fieldplan.optimizer.variables.chromosome_operators import ChromosomeOperators
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan


def run(stage: GaStage, start: Plan, context: Context, random: np.random.Generator) -> Steps[Plan]:
    if chooses_wells(stage.vary) and start.wells:
        return (yield from _choose(stage, start, context, random))
    if chooses_wells(stage.vary):
        return start
    space = Space(context.problem, start, Options.of(stage))
    if not len(space.start):
        return start
    breeding = Breeding(space.mutated, stage.crossover_rate, stage.mutation_rate)
    # Random plans explore, but seldom beat an engineer's, so half begin as its neighbours.
    population = [space.start] + [
        space.drawn(random) if n % 2 else breeding.mutate_one(space.start, random)
        for n in range(stage.population - 1)
    ]
    objective = PlanObjective(space, context)
    population = yield from evolve(
        objective, population, breeding, random, stage.generations, context.plans_per_batch(stage)
    )
    return space.plan(population[0])


def _choose(
    stage: GaStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    chromosome = Chromosome(context.problem, start, Options.of(stage))
    operators = ChromosomeOperators(chromosome, stage.crossover_rate, stage.mutation_rate)
    population = [chromosome.start] + [
        chromosome.drawn(random) for _ in range(stage.population - 1)
    ]
    objective = PlanObjective(chromosome, context)
    evolution = Evolution(
        objective, operators, random, chromosome.plan, context.plans_per_batch(stage)
    )
    population = yield from evolution.run(population, stage.generations)
    return chromosome.plan(population[0])
