"""Whether each well produces (0) or injects (1)."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.optimizer.plan import Plan, WellType
from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.simulator.model import Floats

if TYPE_CHECKING:
    from fieldplan.optimizer.problem import Problem


class WellTypes(Variable):
    discrete = True

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self.lower, self.upper = np.zeros(len(start.wells)), np.ones(len(start.wells))

    @staticmethod
    def obstacle(problem: Problem) -> str | None:
        if WellType.INJECTOR not in problem.rules:
            return "wells.injectors does not say how an injector is run"
        return None

    def read(self, plan: Plan) -> Floats:
        return np.array([well.type is WellType.INJECTOR for well in plan.wells], dtype=float)

    def write(self, plan: Plan, values: Floats) -> Plan:
        injects = values > 0.5
        if injects.all():  # a plan with no producer is not worth a simulation
            injects[np.argmin(self.read(self.start))] = False
        wells = []
        for well, is_injector in zip(plan.wells, injects, strict=True):
            kind = WellType.INJECTOR if is_injector else WellType.PRODUCER
            if kind is not well.type:
                well = replace(well, type=kind, controls=(self.problem.rules[kind].initial,))
            wells.append(well)
        return Plan(tuple(wells))

    def perturbation(self, random: np.random.Generator) -> Floats:
        return random.choice([-1.0, 1.0], len(self.lower))

    def mutated(self, values: Floats, random: np.random.Generator) -> Floats:
        return 1 - values
