import numpy as np
import pytest
from scipy.optimize import lsq_linear

from fieldplan.optimizer.algorithms.quasi_newton import QuasiNewton


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_top_of_a_bounded_quadratic(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(30, 12)) * np.geomspace(1, 8, 12)
    target, asked = matrix @ random.uniform(-0.5, 1.5, 12), []

    ascent = QuasiNewton(np.full(12, 0.5), 0.2, tolerance=1e-9)
    while ascent.trial is not None:
        asked.append(ascent.trial)
        miss = matrix @ ascent.trial - target
        ascent.tell(-miss @ miss / 2, -matrix.T @ miss)
    assert ascent.improved[-1] == pytest.approx(lsq_linear(matrix, target, (0, 1)).x, abs=2e-3)
    assert len(asked) < 90


def test_it_steps_back_from_points_that_have_no_value():
    ascent = QuasiNewton(np.full(2, 0.1), 0.8)
    while (point := ascent.trial) is not None:
        value = -np.inf if point.max() > 0.6 else 1 - np.square(point - 0.4).sum()
        ascent.tell(value, 2 * (0.4 - point))
    assert ascent.improved[-1] == pytest.approx([0.4, 0.4], abs=1e-3)
