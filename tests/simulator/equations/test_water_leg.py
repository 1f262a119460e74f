"""The water leg's one equation a cell, against the full equations of the same cells."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.simulator.adjoint.gradient import Adjoint
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.run import Run
from fieldplan.simulator.settings import Settings
from tests.simulator.dipping_deck import CASES, dipping_deck
from tests.support import flow
from tests.support.gradients.differences import prices

CLOSE = Settings(newton_tolerance=0.003)


def start(deck, settings=CLOSE):
    return Run(DiscreteModel(deck.model), deck.schedule, settings, lambda: None)


@pytest.fixture(params=CASES)
def deck(request, tmp_path):
    return dipping_deck(request.param, tmp_path)


def test_a_run_gives_the_same_totals_without_a_water_leg(deck):
    apart, together = start(deck), start(deck)
    together.newton.water_leg.dissolve()
    found = flow.errors(apart.finish().vectors, together.finish().vectors)
    assert apart.newton.water_leg.is_water.mean() > 0.3
    assert max(found.values()) < 5e-4, flow.show(found)


def test_the_gradients_are_the_same_without_a_water_leg(deck, monkeypatch):
    def with_all_unknowns(discrete, newton, *others):
        assert newton.water_leg.is_water.mean() > 0.3
        newton.water_leg.dissolve()
        return Adjoint(discrete, newton, *others)

    settings = replace(CLOSE, objective_weights=prices(deck.schedule.end))
    found = vars(start(deck, settings).finish())
    monkeypatch.setattr("fieldplan.simulator.run.Adjoint", with_all_unknowns)
    expected = vars(start(deck, settings).finish())
    for name in ("gradient", "location_gradient", "connection_gradient"):
        error = np.linalg.norm(found[name] - expected[name])
        assert error < 0.003 * np.linalg.norm(expected[name]), name


def test_newtons_update_is_the_same_without_a_water_leg(deck):
    run = start(deck)
    run.finish()
    newton, found = run.newton, []
    newton.base[:] = newton.mass  # a further step, from which the state is far
    for _ in range(2):
        # In a long step, rounding to single precision would blur the cells' compressibility.
        newton.linearise(run.state, 0.2, heads=0.0)
        assert 0 < newton.solve_linear(1e-5) < 30
        found.append((newton.residual.copy(), newton.work.solution["v"][:, 0].copy()))
        newton.water_leg.dissolve()
    for apart, together in zip(*found, strict=True):
        assert np.abs(apart - together).max() < 2e-3 * np.abs(together).max()


def test_the_water_leg_retreats_before_injected_gas_and_none_is_lost(tmp_path):
    run = start(dipping_deck("gas into the water", tmp_path))
    leg, before = run.newton.water_leg, run.newton.mass[:, 2].sum()
    at_first = leg.is_water.copy()
    found = run.finish().vectors
    assert (run.state.values[at_first, 1] < 0.99).any()
    assert run.state.values[leg.is_water, 1] == pytest.approx(1, abs=1e-6)
    gained = run.newton.mass[:, 2].sum() - before
    assert gained == pytest.approx(found["FGIT"][-1] - found["FGPT"][-1], abs=1e-4 * before)
