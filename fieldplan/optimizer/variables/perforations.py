"""Which layers of each vertical well are open, and which stretches of each deviated one."""

from dataclasses import replace

import numpy as np

from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.problem.completions import Site
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats


def reperforated(problem: Problem, well: PlannedWell, intervals: set[int]) -> PlannedWell:
    """The well open in these intervals, or as it is if it could then not flow."""
    allowed, now = problem.completions.intervals(well)
    chosen = tuple(interval for interval in allowed if interval in intervals)
    changed = replace(well, open_intervals=chosen)
    if chosen in ((), now) or not problem.completions.can_flow(Site.of(changed)):
        return well
    return changed


class Perforations(Variable):
    """A value for each interval of each new well: 1 if it is open, and 0 if it is closed."""

    discrete = True

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self._intervals = [problem.completions.intervals(well)[0] for well in start.wells]
        self._cuts = np.cumsum([len(each) for each in self._intervals], dtype=int)
        self.lower = np.zeros(sum(map(len, self._intervals)))
        self.upper = np.ones_like(self.lower)

    def read(self, plan: Plan) -> Floats:
        pairs = zip(self._intervals, plan.wells, strict=True)
        flags = (np.isin(own, self.problem.completions.intervals(well)[1]) for own, well in pairs)
        return np.concatenate([[], *flags])

    def write(self, plan: Plan, values: Floats) -> Plan:
        wells = []
        for well, own, flags in zip(
            plan.wells, self._intervals, np.split(values, self._cuts), strict=False
        ):
            # A well that has just changed its type or its shape has other intervals than these.
            if self.problem.completions.intervals(well)[0] == own:
                chosen = {
                    interval for interval, flag in zip(own, flags, strict=True) if flag >= 0.5
                }
                wells.append(reperforated(self.problem, well, chosen))
        return plan.with_wells(wells)

    def perturbation(self, random: np.random.Generator) -> Floats:
        return random.choice([-1.0, 1.0], len(self.lower))

    def mutated(self, values: Floats, random: np.random.Generator) -> Floats:
        return 1 - values
