"""The Jacobian against finite differences, and the linear solver against a dense one."""

import numpy as np
import pytest

from fieldplan.simulator.settings import Settings
from fieldplan.simulator.solver import cpr
from fieldplan.simulator.solver.prepared import Prepared
from fieldplan.simulator.solver.run import Run
from tests.simulator.deck.decks import read

STEP = 20.0
CASES = {"oil and water": {}}


@pytest.fixture(params=CASES)
def run(request):
    """Stopped in mid-flood, and shaken off the tables' knots."""
    deck = read(**CASES[request.param] | {"steps": "TSTEP\n 10*30 /"})
    run = Run(Prepared(deck.model), deck.schedule, Settings(), lambda: None)
    run.finish()
    run.state.values[:, :2] += np.random.default_rng(0).uniform(0, [0.5, 0.01], (36, 2))
    run.newton.linearise(run.state, STEP, head_passes=0)
    return run


def dense(system, size):
    """The whole matrix, wells included."""
    nodes = len(system.diagonal)
    matrix = np.zeros((nodes, size, nodes, size))
    parts = ("diagonal", np.arange(nodes), np.arange(nodes))
    for name, rows, columns in (
        parts,
        ("lower", system.high, system.low),
        ("upper", system.low, system.high),
    ):
        for block, row, column in zip(getattr(system, name)["v"], rows, columns, strict=True):
            matrix[row, :, column] += block[:, :size].T
    return matrix.reshape(nodes * size, -1)


def test_the_jacobian_matches_finite_differences(run):
    size = run.newton.system.diagonal["v"].shape[1]
    whole, count = dense(run.newton.system, size), 36 * size
    wells = np.linalg.solve(whole[count:, count:], whole[count:, :count])
    jacobian = whole[:count, :count] - whole[:count, count:] @ wells

    def residual(unknown, change):
        state = run.state.copy()
        state.values[divmod(unknown, size)] += change
        run.newton.linearise(state, STEP, head_passes=0)
        return run.newton.residual[:, :size].flatten()

    here = residual(0, 0.0)
    for unknown in range(count):
        change = 1e-4 if unknown % size else 1e-3
        # From one side at least: the other may cross a change of upwind direction.
        slopes = np.array([(residual(unknown, h) - here) / h for h in (change, -change)])
        assert np.abs(slopes - jacobian[:, unknown]).min(axis=0).max() < 0.01 * np.abs(slopes).max()


def test_the_linear_solver_matches_a_dense_one(run):
    newton = run.newton
    size = newton.system.diagonal["v"].shape[1]
    exact = np.linalg.solve(
        dense(newton.system, size), newton.system.residual["v"][:, :size].ravel()
    )
    assert 0 < cpr.solve(newton.system, newton.work, newton.grid, 1e-5) < 20
    found, exact = newton.work.solution["v"][:, :size], exact.reshape(-1, size)
    assert (np.abs(found - exact) <= 0.005 * np.abs(exact).max(axis=0)).all()
