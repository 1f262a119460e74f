"""`method: genocop`: Algorithms 8 and 9 of Lu (2020)."""

import numpy as np

from fieldplan.job.methods import GenocopStage
from fieldplan.optimizer.algorithms.genocop import Genocop
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan


def explore(
    stage: GenocopStage,
    slots: WellSlots,
    start: Plan,
    context: Context,
    random: np.random.Generator,
) -> Steps[Plan]:
    genocop = Genocop(
        WellSlotsOperators(slots, stage.crossover_rate, stage.mutation_rate, arithmetic=True),
        slots.project,
        slots.is_spaced,
        stage.replacement_rate,
        stage.generations,
        stage.patience,
        context.plans_per_batch(stage),
    )
    search = [slots.start, *map(slots.project, slots.drawn(stage.population - 1, random))]
    reference = list(map(slots.repair, slots.drawn(stage.population // 2, random)))
    reference = [slots.start] * (stage.population - len(reference)) + reference
    objective = PlanObjective(slots, context)
    return slots.plan((yield from genocop.evolve(objective, search, reference, random)))
