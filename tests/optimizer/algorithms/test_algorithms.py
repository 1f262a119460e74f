import numpy as np
import pytest

from fieldplan.optimizer.algorithms.genetic import Breeding, evolve, universal_sample
from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.algorithms.stosag import Ascent, SimplexGradient


class Analytic:
    """An objective on the unit box, with one function for each realization."""

    def __init__(self, *functions):
        self.functions, self.realizations, self.seen = functions, len(functions), set()

    @property
    def remaining(self):
        return 10**6 - len(self.seen)

    def repair(self, point):
        return point.clip(0, 1)

    def pending(self, point):
        return None if (point.tobytes(), 0) in self.seen else point.tobytes()

    def review(self, point):
        yield from ()
        return point

    def sample(self, pairs):
        yield pairs
        self.seen.update((point.tobytes(), k) for point, k in pairs)
        return np.array([self.functions[k](point) for point, k in pairs])

    def score(self, points, incumbent=None):
        values = yield from self.sample([(p, k) for p in points for k in range(self.realizations)])
        return values.reshape(len(points), -1).mean(axis=1)


def finish(steps):
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


def bowl(centre):
    return lambda point: -np.sum((point - centre) ** 2)


def gradient(size, perturbations):
    return SimplexGradient(
        lambda random: random.normal(0, 0.01, size), np.ones(size), perturbations
    )


@pytest.fixture
def random():
    return np.random.default_rng(1)


def test_universal_sampling_gives_each_its_share_to_within_one():
    fitness = np.arange(8.0, 0, -1)
    assert universal_sample(fitness, 0.5).tolist() == [0, 0, 1, 2, 2, 3, 4, 6]
    for offset in np.linspace(0, 0.999, 40):
        picks = np.bincount(universal_sample(fitness, offset), minlength=8)
        assert np.abs(picks - 8 * fitness / 36).max() < 1


def test_the_genetic_algorithm_finds_a_hidden_string_of_bits(random):
    hidden = random.integers(0, 2, 24)
    population = list(random.integers(0, 2, (20, 24)).astype(float))
    breeding = Breeding(lambda genes, _: 1 - genes, 0.9, 0.01)
    last = finish(evolve(Analytic(bowl(hidden)), population, breeding, random, generations=40))
    assert last[0].tolist() == hidden.tolist()


def test_the_simplex_gradient_of_planes_is_their_mean_slope(random):
    derivatives = random.normal(size=(3, 5))
    planes = Analytic(*(derivative.dot for derivative in derivatives))
    found = finish(gradient(5, 8)(planes, np.full(5, 0.5), random))
    assert found == pytest.approx(derivatives.mean(axis=0))


@pytest.mark.parametrize("width", [1, 3])
def test_stosag_reaches_the_best_mean_also_at_a_bound(random, width):
    centres = np.array([0.2, 0.8, 1.6, 0.4]) + random.normal(0, 0.02, (10, 4))
    ascent = Ascent(gradient(4, 1), np.zeros(4), np.ones(4), np.full(4, 0.2), width=width)
    found = finish(ascent.climb(Analytic(*map(bowl, centres)), np.full(4, 0.5), random, 60))
    assert found == pytest.approx(centres.mean(axis=0).clip(0, 1), abs=0.05)


@pytest.mark.parametrize("width", [1, 2, 5, 64])
def test_pattern_search_ends_within_its_finest_mesh_of_the_optimum(random, width):
    search = PatternSearch(np.full(3, 0.2), np.full(3, 1e-3), np.zeros(3, dtype=bool), width=width)
    found = finish(search.climb(Analytic(bowl([0.123, 0.9, -1])), np.full(3, 0.5), random))
    assert found == pytest.approx([0.123, 0.9, 0], abs=1e-3)


def test_a_wide_pattern_search_sums_the_gains_of_one_poll(random):
    """Twenty variables that are each one step out take a poll and a batch, not twenty batches."""
    search = PatternSearch(np.full(20, 0.25), np.full(20, 0.25), np.zeros(20, dtype=bool), width=64)
    objective, best = Analytic(bowl(np.full(20, 0.75))), np.full(20, 0.75)
    steps = search.climb(objective, np.full(20, 0.5), random)
    asked = [{point.tobytes() for point, _ in pairs} for pairs in steps if len(pairs) > 1]
    assert best.tobytes() in asked[1]
