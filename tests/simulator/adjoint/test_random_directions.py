"""The whole gradient against central differences, and the check on the adjoint's convergence."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.errors import SimulationError
from fieldplan.simulator.adjoint import solver
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.production import GRADIENT_COLUMNS
from tests.simulator.edited_cases import edited_case
from tests.support.gradients.differences import (
    EXACT,
    in_control_steps,
    moved,
    objective,
    prices,
    with_controls,
)

OIL_WATER, THREE_PHASE = "decks/FAST_DEPLETION", "other/PRESSURE_BUILDS"
NO_TUNING = "TUNING\n 1 1 /\n/\n/\n"
FLOOD = [(NO_TUNING, "WCONINJE\n I WATER OPEN RATE 900 1* 400 /\n/\n"), ("2*91", "3000")]
AQUIFER = "AQUFETP\n 1 2000 1* 1E8 1E-4 20 1 /\n/\nAQUANCON\n 1 1 10 1 10 3 3 K+ /\n/\nSCHEDULE"
BELOW_BUBBLE_POINT = ("BHP 5* 258", "ORAT 500 4* 70")
DECKS = {
    "oil and water": (OIL_WATER, *FLOOD),
    "a far datum": (OIL_WATER, *FLOOD, ("P G 10 10 1*", "P G 10 10 1000"), ("4* 100", "4* 80")),
    "an aquifer": (
        OIL_WATER,
        (NO_TUNING, ""),
        ("2*91", "3000"),
        ("START", "AQUDIMS\n 1 1 1 36 1 100 /\nSTART"),
        ("SCHEDULE", AQUIFER),
    ),
    "three phases": (THREE_PHASE, BELOW_BUBBLE_POINT),
    "gas with a far datum": (THREE_PHASE, BELOW_BUBBLE_POINT, ("7 7 1*", "7 7 1600")),
}


@pytest.mark.parametrize("name", DECKS)
def test_the_gradient_matches_central_differences_along_random_directions(name):
    deck = edited_case(*DECKS[name])
    simulator, rows = Simulator(deck.model), prices(deck.schedule.end)
    schedule = with_controls(in_control_steps(deck.schedule), lambda c: replace(c, efficiency=0.8))
    gradient = simulator.run(schedule, replace(EXACT, objective_weights=rows)).gradient
    controls = [control for period in schedule.periods for control in period.controls]
    values = np.array([[getattr(c, name) or 0 for name in GRADIENT_COLUMNS] for c in controls])
    for seed in range(3):
        direction = 1e-3 * values * np.random.default_rng(seed).normal(size=values.shape)
        up, down = (simulator.run(moved(schedule, s * direction), EXACT) for s in (1, -1))
        difference = (objective(up, rows) - objective(down, rows)) / 2
        terms = gradient * direction
        assert terms.sum() == pytest.approx(difference, abs=0.01 * np.linalg.norm(terms))


@pytest.mark.parametrize("name", ["oil and water", "three phases"])
def test_a_stalled_adjoint_solve_is_retried_directly_or_else_is_an_error(name, monkeypatch):
    deck = edited_case(*DECKS[name])
    simulator = Simulator(deck.model)
    settings = replace(EXACT, objective_weights=prices(deck.schedule.end))
    usual = simulator.run(deck.schedule, settings).gradient

    solve = solver._iterative
    monkeypatch.setattr(solver, "_iterative", lambda *given: 0 * solve(*given))
    retried = simulator.run(deck.schedule, settings).gradient
    assert retried == pytest.approx(usual, abs=1e-3 * np.abs(usual).max())

    monkeypatch.setattr(solver, "_MAX_DIRECT", 0)
    with pytest.raises(SimulationError, match="the adjoint equations did not converge"):
        simulator.run(deck.schedule, settings)


def test_a_large_solve_that_stalls_within_its_matrixs_rounding_is_accepted(monkeypatch):
    deck = edited_case(*DECKS["oil and water"])
    simulator = Simulator(deck.model)
    settings = replace(EXACT, objective_weights=prices(deck.schedule.end))
    usual = simulator.run(deck.schedule, settings).gradient

    monkeypatch.setattr(solver, "_MAX_DIRECT", 0)
    monkeypatch.setattr(solver, "_SLACK", 0.0)  # no residual meets the tolerance
    monkeypatch.setattr(solver, "_ROUNDS", 40)
    stalled = simulator.run(deck.schedule, settings).gradient
    assert stalled == pytest.approx(usual, abs=1e-3 * np.abs(usual).max())
