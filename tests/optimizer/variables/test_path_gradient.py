from dataclasses import replace

import numpy as np
import pytest

from fieldplan.optimizer.variables.trajectories import Trajectories
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.paths.gradients import path_gradients
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import Production
from tests.support.gradients.differences import cosine
from tests.support.gradients.paths import PathStudy
from tests.support.jobs import small_job

COST = {"each": 1e6, "vertical": "1500 /ft", "horizontal": "3000 /ft"}
PATHS = {
    "P1": ("producer", [[1500, 1500, 4830], [3800, 2400, 4900]]),
    "P2": ("producer", [[8200, 2000, 4900], [7000, 4200, 4850]]),
    "I1": ("injector", [[4500, 7500, 4820], [6000, 8200, 4920]]),
}


def job(kind, cells, wells):
    model = {"generate": {"kind": kind, "cells": cells, "realizations": 1, "seed": 3}}
    prices = {"well_cost": COST, "gas_injection_cost": "1.5 /Mscf"}
    stages = [{"vary": ["trajectory"], "method": "gps", "simulations": 10}]
    economics = small_job()["economics"] | prices
    return small_job(model=model, wells=wells, economics=economics, stages=stages)


@pytest.fixture(scope="module")
def waterflood():
    initial = [{"name": name, "type": kind, "path": path} for name, (kind, path) in PATHS.items()]
    wells = {"initial": initial, "producers": {"bhp": 3000}, "injectors": {"bhp": 4600}}
    study = PathStudy(job("channelized", [20, 20, 4], wells))
    return study, study.central()


@pytest.fixture(scope="module")
def gas_flood():
    wells = {
        "initial": "deck",
        "producers": {"bhp": 2000, "max_oil_rate": 100000, "bounds": {"x": [10200, 14900]}},
        "gas_injectors": {"rate": 100000, "max_bhp": 6000, "bounds": {"x": [0, 10200]}},
    }
    return PathStudy(job("oseberg", [18, 6, 4], wells) | {"life": "3900 days"})


@pytest.mark.parametrize("settings", [Settings(), Settings.upscaled((2, 2, 2))])
def test_the_gradient_agrees_with_moving_each_point_by_a_cell(waterflood, settings):
    study, central = waterflood
    estimate = study.estimate(settings)
    assert cosine(estimate, central) > 0.8
    assert 0.5 < np.linalg.norm(estimate) / np.linalg.norm(central) < 2
    assert study.gain(estimate, 1.0) > 0 > study.gain(-estimate, 1.0)


def test_a_step_gains_in_a_dipping_field_beside_a_tar_mat(gas_flood):
    estimate = gas_flood.estimate()
    assert gas_flood.gain(estimate, 0.5) > 0 > gas_flood.gain(-estimate, 0.5)


def test_the_derivative_by_a_connections_length_is_exact(waterflood):
    study, _ = waterflood
    problem, schedule = study.problem, study.problem.schedule(study.plan)
    simulator, (first, *rest) = Simulator(problem.deck.model), schedule.periods
    steps = Settings(first_step=30, longest_step=1 / 30, step_growth=1, newton_tolerance=1e-4)
    steps = replace(steps, rate_tolerance=1e9, front_tolerance=1e9)

    def earned(multiplier):
        well, *others = first.wells
        scaled = tuple(replace(c, multiplier=multiplier) for c in well.connections)
        period = replace(first, wells=(replace(well, connections=scaled), *others))
        ran = simulator.run(replace(schedule, periods=(period, *rest)), steps)
        return problem.economics.cash_flows(ran).sum()

    weights = problem.economics.objective_weights()
    rows = simulator.run(schedule, replace(steps, objective_weights=weights)).connection_gradient
    expected = (earned(1.02) - earned(0.98)) / 0.04
    assert rows[: len(first.wells[0].connections), 3:].sum() == pytest.approx(expected, rel=0.03)


def test_with_no_production_the_gradient_is_that_of_the_cost(waterflood):
    problem = waterflood[0].problem
    plan, schedule = problem.initial, problem.schedule(problem.initial)
    rows = np.zeros((sum(len(well.connections) for well in schedule.wells().values()), 6))
    found = path_gradients(problem, plan, schedule, Production({}, connection_gradient=rows))
    for well in plan.wells:
        cost = problem.economics.well_cost
        moved = np.array(well.path) + 0.01 * np.eye(6).reshape(6, 2, 3)
        rises = [cost(replace(well, path=tuple(map(tuple, p)))) - cost(well) for p in moved]
        assert found[well.name].ravel() == pytest.approx(-np.array(rises) / 0.01, rel=1e-3)


@pytest.mark.parametrize("segments", [1, 3])
def test_the_gradient_by_the_values_follows_the_points_down_a_dip(gas_flood, segments):
    problem, random = gas_flood.problem, np.random.default_rng(1)
    variable = Trajectories(problem, gas_flood.plan, Options(("trajectory",), segments=segments))
    # Well inside the bounds, so that no point is held at one, and away from the columns' faces.
    inside = [0.43, 0.42, 0.4, 0.05, 0.33, 0.5, 0.05, 0.6, 0.6, 0.05, 0.3, 0.7]
    plan = variable.write(gas_flood.plan, np.tile(inside[: 3 * segments + 3], 4))
    by_point = {well.name: random.normal(size=(segments + 1, 3)) for well in plan.wells}

    def total(values):
        return sum(np.vdot(by_point[w.name], w.path) for w in variable.write(plan, values).wells)

    values, steps = variable.read(plan), 1e-3 * np.eye(len(variable.spread))
    expected = np.array([total(values + step) - total(values - step) for step in steps]) / 2e-3
    assert variable.gradient(plan, by_point) == pytest.approx(expected, rel=0.01, abs=3)


@pytest.mark.parametrize("segments", [1, 3])
def test_a_step_from_vertical_wells_gains(segments):
    wells = {"initial": "deck", "producers": {"bhp": 3000}, "injectors": {"bhp": 4600}}
    study = PathStudy(job("channelized", [20, 20, 4], wells), segments, is_bent=False)
    assert not any(well.path for well in study.plan.wells)
    estimate = study.estimate()
    assert study.gain(estimate, 1.0) > 0 > study.gain(-estimate, 1.0)


def test_a_point_at_a_bound_on_a_face_is_in_the_cell_within_the_bounds(gas_flood):
    plan = gas_flood.variable.write(gas_flood.plan, np.ones_like(gas_flood.values))
    assert 14890 < max(x for well in plan.wells for x, _, _ in well.path) < 14900
