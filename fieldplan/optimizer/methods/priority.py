"""`method: priority-stosag`: StoSAG on a drilling priority for each candidate."""

import numpy as np

from fieldplan.job.methods import PriorityStage
from fieldplan.optimizer.algorithms.priority import PriorityAscent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.plan_objective import PlanObjective
from fieldplan.optimizer.variables.chromosome import Chromosome
from fieldplan.optimizer.variables.priorities import Priorities
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan


def run(
    stage: PriorityStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    if not start.wells:
        return start
    chromosome = Chromosome(context.problem, start, Options.of(stage))
    priorities = Priorities(chromosome)
    drawn = [chromosome.plan(chromosome.drawn(random)) for _ in range(stage.population - 1)]
    plans = [start, *drawn]
    values = yield from context.score(plans)
    first = yield from context.subset.after_gain(plans[int(values.argmax())])
    spread = np.repeat([stage.priority_spread, stage.type_spread], priorities.size)
    ascent = PriorityAscent(
        spread,
        stage.perturbations,
        stage.step_size,
        stage.cuts,
        stage.resamples,
        context.plans_per_batch(stage),
    )
    objective = PlanObjective(priorities, context)
    point = yield from ascent.climb(objective, priorities.vector(first, random), random)
    return priorities.plan(point)
