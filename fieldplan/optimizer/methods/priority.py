"""`method: priority-stosag`."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fieldplan.job.quantities import Count, Ratio, Whole
from fieldplan.optimizer.algorithms.priority import PriorityAscent
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Stage
from fieldplan.optimizer.variables.chromosome import Chromosome
from fieldplan.optimizer.variables.priorities import Priorities
from fieldplan.problem.plan import Plan


class PriorityStage(Stage):
    """StoSAG on a priority for each candidate."""

    can_vary = ("selection", "type", "order")

    method: Literal["priority-stosag"]
    population: Annotated[Count, Field(le=10_000)] = 50
    perturbations: Annotated[Count, Field(le=10_000)] = 10
    priority_spread: Ratio = 0.2
    type_spread: Ratio = 0.5
    step_size: Ratio = 0.5
    cuts: Annotated[Whole, Field(le=20)] = 3
    resamples: Count = 5

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        if not start.wells:
            return start
        chromosome = Chromosome(evaluator.problem, start, self.options())
        priorities = Priorities(chromosome)
        drawn = [chromosome.plan(chromosome.drawn(random)) for _ in range(self.population - 1)]
        plans = [start, *drawn]
        values = yield from evaluator.score(plans)
        first = yield from evaluator.subset.after_gain(plans[int(values.argmax())])
        spread = np.repeat([self.priority_spread, self.type_spread], priorities.size)
        ascent = PriorityAscent(
            spread, self.perturbations, self.step_size, self.cuts, self.resamples
        )
        objective = PlanObjective(priorities, evaluator)
        point = yield from ascent.climb(objective, priorities.vector(first, random), random)
        return priorities.plan(point)
