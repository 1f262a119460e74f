"""The column of each vertical well: i and j, well after well."""

from collections.abc import Mapping

import numpy as np

from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats


class Locations(Variable):
    """Two whole numbers for each vertical well that may move."""

    discrete = True

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self._wells = [
            n for n, w in enumerate(start.wells) if not (w.path or w.name in problem.layout.pinned)
        ]
        self.upper = np.tile(np.array(problem.layout.shape, dtype=float), len(self._wells))
        self.lower = np.ones_like(self.upper)

    def read(self, plan: Plan) -> Floats:
        return np.array([plan.wells[n].cell for n in self._wells], dtype=float).ravel()

    def write(self, plan: Plan, values: Floats) -> Plan:
        cells = [well.cell for well in plan.wells]
        for n, (i, j) in zip(self._wells, values.reshape(-1, 2).tolist(), strict=True):
            cells[n] = (round(i), round(j))
        return plan.moved_to(cells)

    def gradient(self, plan: Plan, gradients: Mapping[str, Floats]) -> Floats:
        """The gradients of the movable wells, as an array by well and then i or j."""
        return np.reshape([gradients[plan.wells[n].name] for n in self._wells], (-1, 2))

    def perturbation(self, random: np.random.Generator) -> Floats:
        return random.choice([-1.0, 1.0], len(self.lower))
