from functools import partial

import numpy as np
import pytest

from fieldplan.optimizer.algorithms.lagrangian import Lagrangian, Multipliers, SplitGradient
from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.algorithms.stosag import Ascent

from .test_algorithms import Analytic, bowl, finish


class Ensemble(Analytic):
    def outcomes(self, points, incumbent=None, slack=0.0):
        values = yield from self.sample([(p, k) for p in points for k in range(self.realizations)])
        return values.reshape(len(points), self.realizations)

    def mean(self, values):
        return values.mean()


def split(size, perturbations, spread=1e-4):
    return SplitGradient(
        lambda r: spread * r.normal(size=size), np.full(size, spread), perturbations
    )


def solved(method, lagrangian, start):
    ones = np.ones(len(start))
    search = {
        "gps": PatternSearch(0.1 * ones, 1e-4 * ones, ones < 0),
        "stosag": Ascent(split(len(start), 6), 0 * ones, ones, 0.1 * ones, cuts=10, resamples=2),
    }[method]
    climb = partial(search.climb, random=np.random.default_rng(1))
    return finish(lagrangian.solve(climb, np.array(start)))


@pytest.mark.parametrize("gains", [None, 3])
@pytest.mark.parametrize("method", ["stosag", "gps"])
@pytest.mark.parametrize(
    ("limits", "optimum"),
    [
        (lambda p: [p @ p / 0.25 - 1], [0.3, 0.4]),
        (lambda p: [p.sum() - 1, p[0] - 0.9], [0.4, 0.6]),
        (lambda p: [p.sum() - 1, p[1] / 0.5 - 1], [0.5, 0.5]),
    ],
)
def test_the_lagrangian_reaches_a_known_constrained_optimum(method, limits, optimum, gains):
    multipliers = Multipliers(np.zeros(len(limits(np.zeros(2))) + 1))
    lagrangian = Lagrangian(Ensemble(bowl([0.6, 0.8])), Goal(), limits, 1.0, multipliers, gains)
    assert solved(method, lagrangian, [0.9, 0.1]) == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("method", ["stosag", "gps"])
def test_the_worst_case_rises_until_the_mean_meets_its_floor(method):
    ensemble = Ensemble(lambda p: p[0], lambda p: 4 - 2 * p[0])  # the mean is 2 - p / 2
    lagrangian = Lagrangian(ensemble, Goal(0, 1.8), lambda p: [], 2.0, Multipliers(np.zeros(1)))
    [found] = solved(method, lagrangian, [0.0])
    assert 0.39 < found <= 0.4


def test_running_out_of_budget_leaves_the_penalty_as_it_was():
    class Spent(Ensemble):
        remaining = 0

    multipliers = Multipliers(np.zeros(2))
    solved("stosag", Lagrangian(Spent(bowl(1)), Goal(), lambda p: p, 1.0, multipliers), [0.5])
    assert (multipliers.mu, multipliers.values.any()) == (0.05, False)


@pytest.mark.parametrize(("floor", "cost"), [(-np.inf, 10), (-0.7, 20)])
def test_the_split_gradient_follows_finite_differences_at_its_price(floor, cost):
    random, point = np.random.default_rng(2), np.full(4, 0.5)
    centres = random.normal([0.9, 0.1, 0.9, 0.1], 0.3, size=(10, 4))
    ensemble, multipliers = Ensemble(*map(bowl, centres)), Multipliers(np.full(2, 0.1), mu=20)
    lagrangian = Lagrangian(ensemble, Goal(0, floor), lambda p: [p[0] - 0.4], 1.0, multipliers)
    steps = 1e-6 * np.eye(4)
    exact = (
        finish(lagrangian.score(point + steps)) - finish(lagrangian.score(point - steps))
    ) / 2e-6
    finish(lagrangian.score([point]))
    before = ensemble.remaining
    found = [finish(split(4, 10)(lagrangian, point, random)) / 1e-4 for _ in range(100)]
    assert before - ensemble.remaining == 100 * cost
    assert min(np.array(found) @ exact) > 0
    assert np.linalg.norm(np.mean(found, axis=0) - exact) < 0.1 * np.linalg.norm(exact)


@pytest.mark.parametrize(("tail", "value"), [(0, 1), (0.1, 1), (0.5, 1.5), (0.625, 2), (1, 4)])
def test_the_tail_runs_from_the_minimum_to_the_mean(tail, value):
    assert Goal(tail).value(np.array([4.0, 1, 9, 2])) == pytest.approx(value)
