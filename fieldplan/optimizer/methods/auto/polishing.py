"""Steps of one well by one cell, in the order that the adjoint's slopes suggest."""

from contextlib import suppress

import numpy as np

from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan

_LOCATION = Options(("location",))


def polish(appraisal: Estimate, start: Plan, width: int) -> Steps[tuple[list[Plan], bool]]:
    """The plans that were gains, and whether no step is left. `width` are tried at once."""
    problem, trail, turn = appraisal.evaluator.problem, [start], 0
    space, places = Space(problem, start, _LOCATION), Locations(problem, start, _LOCATION)
    ahead = appraisal.model.stride * np.eye(len(space.start))
    steps = np.vstack([ahead, -ahead])
    with suppress(BudgetSpent):
        while len(steps):
            began, promised = trail[-1], np.zeros(len(steps))
            if slopes := (yield from appraisal.slopes(began))[1]:
                promised = steps @ places.gradient(began, slopes.cells).ravel()
            order = np.argsort(-promised, kind="stable")
            # The steps against the slopes are left until none along them pays.
            for polls in map(list, np.split(steps[order], 2)):
                while polls:
                    batch, polls, turn = polls[:width], polls[width:], turn + 1
                    trials = [space.plan(space.vector(trail[-1]) + step) for step in batch]
                    gains = yield from appraisal.gains(trials, trail[-1], turn)
                    if gains.max() > 0:
                        trail.append(trials[gains.argmax()])
                        # What paid is tried again, on top of the best of it.
                        polls = [batch[n] for n in np.argsort(-gains) if gains[n] > 0] + polls
                if trail[-1] is not began:
                    break
            else:
                break
        return trail[1:], True
    return trail[1:], False
