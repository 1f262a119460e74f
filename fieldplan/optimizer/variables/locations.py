"""The column of each vertical well: i and j, well after well."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.simulator.model import Floats

if TYPE_CHECKING:
    from fieldplan.optimizer.problem import Problem


class Locations(Variable):
    discrete = True

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self.upper = np.tile(np.array(problem.layout.shape, dtype=float), len(start.wells))
        self.lower = np.ones_like(self.upper)

    @staticmethod
    def obstacle(problem: Problem) -> str | None:
        if not problem.initial.wells:
            return "existing wells do not move, and wells.initial adds no new one"
        return None

    def read(self, plan: Plan) -> Floats:
        return np.array([well.cell for well in plan.wells], dtype=float).ravel()

    def write(self, plan: Plan, values: Floats) -> Plan:
        return plan.moved_to((round(i), round(j)) for i, j in values.reshape(-1, 2).tolist())

    def perturbation(self, random: np.random.Generator) -> Floats:
        return random.choice([-1.0, 1.0], len(self.lower))
