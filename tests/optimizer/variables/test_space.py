import numpy as np
import pytest

from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options


def test_any_vector_stands_for_a_valid_plan_that_its_repair_stands_for_too(problem):
    field = problem({"wells.producers.bhp": {"min": "725 psi", "max": "2514 psi"}})
    space = Space(field, field.initial, Options(("controls", "location", "type"), 3))
    random = np.random.default_rng(1)
    for _ in range(100):
        vector = space.drawn(random) + 5 * space.perturbation(random)
        plan = space.plan(vector)
        assert space.plan(space.repair(vector)) == plan
        assert field.layout.repair(plan) == plan
        for well in plan.wells:
            rules = field.rules.of(well.name, well.type)
            assert rules.lowest <= min(well.controls) <= max(well.controls) <= rules.highest


def test_the_start_keeps_its_exact_controls(problem):
    field = problem({"wells.injectors.rate.initial": "314.5 stb/day"})
    space = Space(field, field.initial, Options(("controls",), 4))
    assert space.plan(space.start).wells[2].controls == field.initial.wells[2].controls * 4


def test_control_perturbations_have_a_spherical_covariance_in_time(problem):
    field = problem()
    space = Space(field, field.initial, Options(("controls",), 4, correlation_time=500))
    random = np.random.default_rng(1)
    draws = np.array([space.perturbation(random) for _ in range(4000)])
    assert np.cov(draws.T)[0] / 0.03**2 == pytest.approx([1, 0.3125, 0, 0], abs=0.06)
