"""Moves one well at a time by one cell, in the order that the well-location gradients suggest."""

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


def polish(estimate: Estimate, start: Plan, width: int) -> Steps[tuple[list[Plan], bool]]:
    """Returns the plans that improved on the one before, and whether no step is left to try.

    `width` steps are tried at once.
    """
    problem, improved, turn = estimate.evaluator.problem, [start], 0
    space, places = Space(problem, start, _LOCATION), Locations(problem, start, _LOCATION)
    ahead = estimate.model.stride * np.eye(len(space.start))
    steps = np.vstack([ahead, -ahead])
    with suppress(BudgetSpent):
        while len(steps):
            began, predicted = improved[-1], np.zeros(len(steps))
            if gradients := (yield from estimate.gradients(began))[1]:
                predicted = steps @ places.gradient(began, gradients.cells).ravel()
            order = np.argsort(-predicted, kind="stable")
            # The steps against the gradients are left until none along them pays.
            for polls in map(list, np.split(steps[order], 2)):
                while polls:
                    batch, polls, turn = polls[:width], polls[width:], turn + 1
                    trials = [space.plan(space.vector(improved[-1]) + step) for step in batch]
                    gains = yield from estimate.gains(trials, improved[-1], turn)
                    if gains.max() > 0:
                        improved.append(trials[gains.argmax()])
                        # What paid is tried again, on top of the best of it.
                        polls = [batch[n] for n in np.argsort(-gains) if gains[n] > 0] + polls
                if improved[-1] is not began:
                    break
            else:
                break
        return improved[1:], True
    return improved[1:], False
