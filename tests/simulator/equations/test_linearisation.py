"""The Jacobian against finite differences, and the linear solver against a dense one."""

import numpy as np
import pytest

from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.physics.cells import DISSOLVED_GAS, VAPORISED_OIL
from fieldplan.simulator.run import Run
from fieldplan.simulator.settings import Settings
from tests.simulator.deck.decks import PARTS, read

STEP = 20.0
GAS = {
    "runspec": PARTS["runspec"] + "\nGAS\nDISGAS\nVAPOIL",
    "oil": "PVTO\n 20 50 1.1 3 /\n 100 250 1.3 2\n 350 1.28 2.2 /\n/\n"
    "PVTG\n 50 1E-5 0.02 0.013\n 0 0.0201 0.0129 /\n 300 1E-4 0.004 0.025\n 0 0.0041 0.024 /\n/",
    "swof": PARTS["swof"] + "\nSGOF\n 0 0 0.9 0\n 0.3 0.2 0.3 0.05\n 0.8 0.9 0 0.2 /",
    "solution": "EQUIL\n 2004 200 2016 0 2004 0 /",
}
CASES = {
    "oil and water": {},
    "three phases": GAS,
    "Stone's first model": GAS | {"swof": GAS["swof"] + "\nSTONE1"},
    "compaction": {
        "runspec": PARTS["runspec"] + "\nROCKCOMP\n/",
        "water": PARTS["water"] + "\nROCKTAB\n 150 0.99 0.01\n 300 1.01 3 /",
    },
}


@pytest.fixture(params=CASES)
def run(request):
    """A run stopped in mid-flood, with its state perturbed away from the tables' nodes."""
    deck = read(**CASES[request.param] | {"steps": "TSTEP\n 10*30 /"})
    run = Run(DiscreteModel(deck.model), deck.schedule, Settings(), lambda: None)
    run.finish()
    run.state.values[:, :2] += np.random.default_rng(0).uniform(0, [0.5, 0.01], (36, 2))
    run.newton.linearise(run.state, STEP, heads=0.0)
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
        run.newton.linearise(state, STEP, heads=0.0)
        return run.newton.residual[:, :size].flatten()

    here = residual(0, 0.0)
    for unknown in range(count):
        cell, kind = divmod(unknown, size)
        third = {DISSOLVED_GAS: 1e-2, VAPORISED_OIL: 1e-7}.get(run.state.third[cell], 1e-4)
        change = (1e-3, 1e-4, third)[kind]
        # From one side at least: the other may cross a change of upwind direction.
        differences = np.array([(residual(unknown, h) - here) / h for h in (change, -change)])
        assert (
            np.abs(differences - jacobian[:, unknown]).min(axis=0).max()
            < 0.01 * np.abs(differences).max()
        )


def test_the_linear_solver_matches_a_dense_one(run):
    newton = run.newton
    size = newton.system.diagonal["v"].shape[1]
    exact = np.linalg.solve(
        dense(newton.system, size), newton.system.residual["v"][:, :size].ravel()
    )
    assert 0 < newton.solve_linear(1e-5) < 20
    found, exact = newton.work.solution["v"][:, :size], exact.reshape(-1, size)
    assert (np.abs(found - exact) <= 0.005 * np.abs(exact).max(axis=0)).all()
