"""`method: iterative`: Algorithms 6 and 10 of Lu (2020)."""

import numpy as np

from fieldplan.job.methods import IterativeStage
from fieldplan.optimizer.algorithms.genetic import Evolution
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.development import gps_step, stosag_step
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan


def explore(
    stage: IterativeStage,
    slots: WellSlots,
    start: Plan,
    context: Context,
    random: np.random.Generator,
) -> Steps[Plan]:
    context.subset.counts_steps = False
    plan, slots = start, slots.held_at(start)
    if not slots.free.any():  # only locations vary, which the second stage does
        return plan
    population = [slots.start, *slots.drawn(stage.population - 1, random)]
    methods = list(stage.local_methods)  # StoSAG drops out once it has failed
    for done in range(0, stage.generations, stage.ga_generations):
        before = plan
        slots = slots.held_at(plan)
        operators = WellSlotsOperators(slots, stage.crossover_rate, stage.mutation_rate)
        evolution = Evolution(
            PlanObjective(slots, context),
            operators,
            random,
            slots.plan,
            context.plans_per_batch(stage),
        )
        yield from evolution.begin([slots.start, *population[1:]])
        for _ in range(min(stage.ga_generations, stage.generations - done)):
            yield from evolution.breed()
        population = evolution.ranked()
        plan = yield from context.subset.after_step(slots.plan(population[0]))
        bred = plan
        while methods and plan == bred:
            if methods[0] == "stosag":
                plan = yield from stosag_step(stage, plan, context, random, stage.stosag_iterations)
            else:
                plan = yield from gps_step(stage, plan, context, random, stage.gps_directions)
            if plan != bred or len(methods) == 1:
                break
            methods.pop(0)
        if plan == before:
            break
    return plan
