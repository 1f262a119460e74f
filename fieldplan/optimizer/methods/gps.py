"""`method: gps`."""

from typing import Literal

import numpy as np

from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Share, Stage
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.quantities import Cells, Whole
from fieldplan.optimizer.variables.space import Space


class GpsStage(Stage):
    """General pattern search."""

    can_vary = ("location", "controls")

    method: Literal["gps"]
    location_mesh: Cells = 1
    control_mesh: Share = 0.2
    min_control_mesh: Share = 0.01
    repeats: Whole = 5

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        space = Space(evaluator.problem, start, self.options())
        search = PatternSearch(
            mesh=np.where(space.discrete, self.location_mesh, self.control_mesh),
            finest=np.where(space.discrete, 1, self.min_control_mesh),
            discrete=space.discrete,
            repeats=self.repeats,
            width=self.width(evaluator),
        )
        point = yield from search.climb(PlanObjective(space, evaluator), space.start, random)
        return space.plan(point)
