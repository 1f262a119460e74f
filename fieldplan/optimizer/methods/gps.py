"""`method: gps`."""

from functools import partial
from typing import Literal

import numpy as np

from fieldplan.job.quantities import Cells, Ratio, Whole
from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.evaluation.evaluator import Evaluator, Steps
from fieldplan.optimizer.methods.local import LocalStage
from fieldplan.optimizer.methods.stage import Share
from fieldplan.optimizer.variables.space import Space
from fieldplan.problem.plan import Plan


class GpsStage(LocalStage):
    """General pattern search."""

    method: Literal["gps"]
    location_mesh: Cells = 1
    trajectory_mesh: Ratio | None = None
    control_mesh: Share = 0.2
    min_control_mesh: Share = 0.01
    repeats: Whole = 5

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        space = Space(evaluator.problem, start, self.options())
        on_paths = (self.trajectory_mesh or 1) * space.spread
        mesh = np.where(space.discrete, self.location_mesh, self.control_mesh)
        finest = np.where(space.discrete, 1, self.min_control_mesh)
        search = PatternSearch(
            mesh=np.where(space.on_paths, on_paths, mesh),
            finest=np.where(space.on_paths, on_paths / 4, finest),
            discrete=space.discrete,
            repeats=self.repeats,
            width=self.width(evaluator),
        )
        if not len(space.start):
            return start
        return (yield from self.climbed(partial(search.climb, random=random), space, evaluator))
