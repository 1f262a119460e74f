"""The gradient under group limits, lift tables, segments, history variables and closures."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import GRADIENT_COLUMNS
from tests.support.gradients.cases import (
    CASES,
    CLOSURES,
    FIXED_STEPS,
    SHORT_STEPS,
    case,
    derivatives,
)
from tests.support.gradients.differences import cosine, objective, prices, with_controls

LIMITS = ["field liquid limit", "injection limit", "voidage replacement", "tubing-head limit"]
HYSTERESIS = ["Carlson hysteresis", "Killough hysteresis"]
# The gradient leaves out a part of these.
INEXACT = ["cutbacks", "gas sales with a maximum", "hysteresis under a field limit"]


@pytest.mark.parametrize("name", [*LIMITS, "Killough hysteresis"])
def test_each_entry_matches_central_differences_on_fixed_steps(name):
    found = derivatives(name, FIXED_STEPS)
    central = found.central(1e-4)
    assert found.adjoint() == pytest.approx(central, abs=0.02 * np.abs(central).max())


def test_newtons_method_does_not_cycle_under_hysteresis_and_a_field_limit():
    """If it cut some of the fixed steps, the differences would measure that instead."""
    found = derivatives("hysteresis under a field limit", FIXED_STEPS)
    assert cosine(found.adjoint(), found.central(2e-4)) > 0.98


@pytest.mark.parametrize(
    ("name", "least"), [*((n, 0.98) for n in LIMITS), *((n, 0.9) for n in HYSTERESIS)]
)
def test_the_gradient_points_along_central_differences_on_the_default_steps(name, least):
    found = derivatives(name, Settings())
    assert cosine(found.adjoint(), found.central(0.02)) > least


@pytest.mark.parametrize("name", [n for n in CASES if n not in (*LIMITS, *INEXACT)])
def test_the_gradient_matches_a_central_difference_along_a_random_direction(name):
    found = derivatives(name, SHORT_STEPS if name in CLOSURES else FIXED_STEPS)
    size, tolerance = (1e-3, 0.1) if name in CLOSURES else (1e-4, 0.05)
    if name == "inflow devices":  # their losses lag in Newton's method, which a small change shows
        size = 1e-3
    shares = size * np.random.default_rng(0).choice([-1, 1], found.limits.shape)
    terms = found.adjoint() * shares
    assert terms.sum() == pytest.approx(found.along(shares), abs=tolerance * np.linalg.norm(terms))


@pytest.mark.parametrize("cross_flow", [True, False])
@pytest.mark.parametrize(
    ("name", "well", "rate"),
    [
        ("no limit", "P1", "liquid"),
        ("field liquid limit", "P1", "liquid"),
        ("voidage replacement", "I1", "water"),
    ],
)
def test_a_well_at_a_rate_of_zero_has_the_gradient_of_opening_it(name, well, rate, cross_flow):
    model, schedule = case(name, steps=1)
    (period,), simulator, rows = schedule.periods, Simulator(model), prices(schedule.end)
    # In one layer, since a well that barely flows would draw on only one of several.
    wells = tuple(
        replace(w, cross_flow=cross_flow, connections=w.connections[:1]) if w.name == well else w
        for w in period.wells
    )
    schedule = replace(schedule, periods=(replace(period, wells=wells),))

    def run(limit, **settings):
        limited = with_controls(
            schedule, lambda c: replace(c, **{rate: limit}) if c.well == well else c
        )
        return simulator.run(limited, replace(FIXED_STEPS, **settings))

    closed, row = run(0.0, objective_weights=rows), [c.well for c in period.controls].index(well)
    difference = (objective(run(0.5), rows) - objective(closed, rows)) / 0.5
    assert closed.gradient[row, GRADIENT_COLUMNS.index(rate)] == pytest.approx(difference, rel=0.03)


@pytest.mark.parametrize("name", ["a well that dies", "connections' water cuts"])
def test_differentiating_a_closure_changes_no_total(name):
    model, schedule = case(name)
    simulator = Simulator(model)
    taped = simulator.run(schedule, Settings(objective_weights=prices(schedule.end)))
    assert (taped.oil == simulator.run(schedule).oil).all()
