"""Newton's iterations on a part of the cells."""

import numpy as np
import pytest

from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.run import Run
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.timestepping.local_newton import LocalNewton
from tests.simulator.dipping_deck import CASES, dipping_deck
from tests.support import flow

STEP = 20.0


def equations(newton):
    system = newton.system
    blocks = [part["v"].copy() for part in (system.diagonal, system.lower, system.upper)]
    blocks[0][np.flatnonzero(newton.water_leg.is_water), 1:] = 0  # these columns are not used
    return [newton.residual.copy(), system.of_water.copy(), *blocks]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("case", CASES)
def test_local_iterations_mend_a_few_cells_and_keep_all_equations_up_to_date(case, seed, tmp_path):
    deck = dipping_deck(case, tmp_path)
    run = Run(DiscreteModel(deck.model), deck.schedule, Settings(), lambda: None)
    run.finish()
    newton, state = run.newton, run.state
    newton.base[:] = newton.mass
    assert newton.solve(state, STEP, final=False)
    upset = np.r_[
        np.random.default_rng(seed).choice(len(newton.mass), 4),
        run.wells.arrays.connections["cell"][0],
        run.newton.discrete.aquifers.cells[0],
    ]
    state.values[upset, 0] += 0.2
    before = state.copy()

    def worst():
        in_volume = np.abs(newton.residual[:, :2]) * run.wells.arrays.volume_factor[:2]
        return (in_volume * newton.per_volume[:, None]).max() * STEP

    newton.linearise(state, STEP, heads=0.0)
    assert worst() > 3
    assert LocalNewton(newton, cell_error=0.3).solve(state, STEP)
    assert worst() < 0.3
    assert (state.values != before.values).any(axis=1).mean() < 0.3
    kept = equations(newton)
    newton.linearise(state, STEP, heads=0.0)
    for local, whole in zip(kept, equations(newton), strict=True):
        np.testing.assert_allclose(local, whole, rtol=1e-3, atol=1e-5 * np.abs(whole).max())


def test_local_iterations_save_whole_ones_and_leave_the_totals(tmp_path, monkeypatch):
    deck = dipping_deck("gas into the water", tmp_path)
    local = Simulator(deck.model).run(deck.schedule)
    monkeypatch.setattr(LocalNewton, "solve", lambda *_: False)
    whole = Simulator(deck.model).run(deck.schedule)
    assert local.newton_iterations < 0.8 * whole.newton_iterations
    assert max(flow.errors(local.vectors, whole.vectors).values()) < 0.005
