"""The response surface, the recombination of plans and the shares of the budget."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from fieldplan.optimizer.methods.auto.allocation import Allocation, Choice, Offer, Task
from fieldplan.optimizer.methods.auto.likeness import Likeness
from fieldplan.optimizer.methods.auto.model_selection import rank_correlation
from fieldplan.optimizer.methods.auto.moves import Moves
from fieldplan.optimizer.methods.auto.recombination import recombined, shaken
from fieldplan.optimizer.methods.auto.response_surface import ResponseSurface
from fieldplan.optimizer.variables.variable import Options


def random_plans(field, count, random):
    moves = Moves(field, field.initial, Options(("location",)))
    return moves, list(dict.fromkeys(shaken(moves, field.initial, 6, random) for _ in range(count)))


@pytest.mark.parametrize("seed", range(3))
def test_the_surface_ranks_untried_plans_from_two_sources_of_different_level(problem, seed):
    field = problem({"model.use": 1})
    _, plans = random_plans(field, 130, np.random.default_rng(seed))
    values = np.array([sum(np.sin(w.cell[0] / 3) + w.cell[1] / 5 for w in p.wells) for p in plans])
    surface = ResponseSurface(Likeness(field, reach=2))
    surface.add("upscaled", dict(zip(plans[:70], values[:70] + 100, strict=True)))
    surface.add("full", dict(zip(plans[70:80], values[70:80], strict=True)) | {plans[80]: -np.inf})
    forecast = surface.forecast("full", plans[81:])
    assert rank_correlation(forecast.mean, values[81:]) > 0.9


def test_recombined_plans_keep_their_wells_and_constraints(problem):
    field, random = problem({"model.use": 1, "wells.fixed": ["P1"]}), np.random.default_rng(1)
    moves, plans = random_plans(field, 30, random)
    children = [child for pair in pairwise(plans) if (child := recombined(moves, *pair, random))]
    assert len(children) > 15
    for child in children:
        assert field.layout.repair(child) == child
        assert child.wells[0] == field.initial.wells[0]
        assert [(w.name, w.type) for w in child.wells] == [(w.name, w.type) for w in plans[0].wells]


def test_the_budget_follows_what_has_lately_paid_and_starves_nothing():
    first, second = Choice(Task.MOVES, None), Choice(Task.GRADIENT, None)
    allocation, offers = Allocation(400), dict.fromkeys((first, second), Offer(10, 1))
    for paying, other in ((first, second), (second, first)):
        rounds = Counter()
        for _ in range(40):
            rounds[choice := allocation.choose(offers)] += 1
            allocation.record(choice, 10, gain=float(choice == paying))
        assert rounds[paying] > 2 * rounds[other] > 0
