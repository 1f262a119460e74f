"""`method: gps`: general pattern search on locations, trajectories and controls."""

from functools import partial

import numpy as np

from fieldplan.job.methods import GpsStage
from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.methods.local import climbed
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan


def run(stage: GpsStage, start: Plan, context: Context, random: np.random.Generator) -> Steps[Plan]:
    space = Space(context.problem, start, Options.of(stage))
    on_paths = (stage.trajectory_mesh or 1) * space.spread
    mesh = np.where(space.discrete, stage.location_mesh, stage.control_mesh)
    finest = np.where(space.discrete, 1, stage.min_control_mesh)
    search = PatternSearch(
        mesh=np.where(space.on_paths, on_paths, mesh),
        finest=np.where(space.on_paths, on_paths / 4, finest),
        discrete=space.discrete,
        repeats=stage.repeats,
        width=context.trials_per_batch(stage),
    )
    if not len(space.start):
        return start
    return (yield from climbed(stage, partial(search.climb, random=random), space, context))
