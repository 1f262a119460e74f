import numpy as np
import pytest
from scipy.optimize import lsq_linear

from fieldplan.optimizer.algorithms.quasi_newton import QuasiNewton


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_top_of_a_bounded_quadratic(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(30, 12)) * np.geomspace(1, 8, 12)
    target, asked = matrix @ random.uniform(-0.5, 1.5, 12), []

    def objective(point):
        yield asked.append(point)
        miss = matrix @ point - target
        return -miss @ miss / 2, -matrix.T @ miss

    ascent = QuasiNewton(0.2, tolerance=1e-9)
    list(ascent.climb(objective, np.full(12, 0.5)))
    assert ascent.improved[-1] == pytest.approx(lsq_linear(matrix, target, (0, 1)).x, abs=2e-3)
    assert len(asked) < 90
