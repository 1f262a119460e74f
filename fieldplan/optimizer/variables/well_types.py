"""Each new well's type, by its place among the job's types. A producer is 0."""

import numpy as np

from fieldplan.job.well_types import WellType
from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats


def drawn_types(kinds: int, count: int, random: np.random.Generator) -> Floats:
    """Random types for `count` wells. A producer is twice as likely as an injector."""
    injectors = random.integers(1, max(kinds, 2), count) * (kinds > 1)
    return np.where(random.random(count) < 2 / 3, 0.0, injectors)


class WellTypes(Variable):
    discrete = True

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self._kinds = list(problem.rules)
        self.lower = np.zeros(len(start.wells))
        self.upper = np.full(len(start.wells), len(self._kinds) - 1.0)

    def read(self, plan: Plan) -> Floats:
        return np.array([self._kinds.index(well.type) for well in plan.wells], dtype=float)

    def write(self, plan: Plan, values: Floats) -> Plan:
        kinds = [self._kinds[round(value)] for value in values.tolist()]
        choices = [self.problem.choices.types_of(well) for well in plan.wells]
        kinds = [
            kind if kind in allowed else well.type
            for well, kind, allowed in zip(plan.wells, kinds, choices, strict=True)
        ]
        # A plan with no producer is not worth a simulation.
        if WellType.PRODUCER not in (*kinds, *(well.type for well in plan.existing)):
            first = int(np.argmin(self.read(self.start)))
            if WellType.PRODUCER in choices[first]:
                kinds[first] = WellType.PRODUCER
        return plan.with_wells(map(self.problem.completions.retyped, plan.wells, kinds))

    def perturbation(self, random: np.random.Generator) -> Floats:
        return random.choice([-1.0, 1.0], len(self.lower))

    def mutated(self, values: Floats, random: np.random.Generator) -> Floats:
        count = len(self._kinds)
        return (values + random.integers(1, count, len(values))) % count
