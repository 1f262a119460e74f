"""Limits, caps and gas in a job, on the small deck with dissolved gas added."""

import numpy as np
import pytest
import yaml

from fieldplan.errors import InputError
from fieldplan.job.job import parse_job
from fieldplan.job.well_types import WellType
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import (
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    FieldLimits,
    InjectionLimits,
    Role,
)
from tests.support.trees import edit

GAS_INJECTION = {
    "wells.gas_injectors": {"rate": "1000 Mscf/day", "max_reservoir_rate": "100 rb/day"},
    "economics.gas_injection_cost": 0.02,
}


@pytest.fixture
def _gas(tree):
    tables = (
        "PVTO\n10 20 1.05 3 /\n80 200 1.2 2\n300 1.19 2.1 /\n/\n"
        "PVDG\n20 0.06 0.01\n300 0.004 0.03 /\nSGOF\n0 0 1 0\n0.8 1 0 0 /\n"
    )
    edit(tree, "WATER\nSTART", "WATER\nGAS\nDISGAS\nSTART")
    edit(tree, "PVCDO\n200 1 1e-5 3 0 /\n", tables)
    edit(tree, "3000 0 /", "3000 0 2000 /")


def first_period(problem):
    return problem.schedule(problem.initial).periods[0]


@pytest.mark.usefixtures("_gas")
def test_a_number_shuts_producers_in_and_a_mapping_cuts_them_back(problem):
    gor = {"limit": "1121.92 scf/stb", "cut_back_to": "75%"}
    changes = {"wells.producers.max_water_cut": "94%", "wells.producers.max_gor": gor}
    period = first_period(problem(changes))
    names = ("P1", "P2")
    assert period.economic_limits == tuple(EconomicLimits(n, max_water_cut=0.94) for n in names)
    limit = pytest.approx(199.82, abs=0.01)
    assert period.cutbacks == tuple(Cutback(n, 0.75, "oil", max_gor=limit) for n in names)


@pytest.mark.usefixtures("_gas")
def test_caps_join_the_control_and_the_lower_of_two_rates_holds(problem):
    caps = {f"max_{rate}_rate": n for n, rate in enumerate(("oil", "water", "gas"), start=1)}
    caps |= {"max_liquid_rate": 4, "max_reservoir_rate": "5 rm3/day"}
    changes = {"wells.producers": {"rate": 9, "min_bhp": 100} | caps}
    first, _, last = first_period(problem(changes | {"wells.injectors.max_rate": 50})).controls
    assert first == Control("P1", Role.PRODUCER, 100, 1, 2, 3, 4, 5)
    assert last == Control("I1", Role.WATER_INJECTOR, 260, water=20)


@pytest.mark.parametrize("units", ["METRIC", "FIELD"])
def test_an_injector_with_no_max_bhp_has_the_limit_that_a_deck_defaults_to(problem, tree, units):
    edit(tree, "RATE 50 1* 300 /", "RATE 20 /")
    edit(tree, "METRIC", units)
    found = problem({"wells.injectors.max_bhp": None})
    assert first_period(found).controls[-1] == found.deck.schedule.periods[0].controls[-1]


@pytest.mark.usefixtures("_gas")
def test_a_deck_s_gas_injector_takes_the_job_s_gas_rate(problem, tree):
    edit(tree, "I1 WATER OPEN", "I1 GAS OPEN")
    with pytest.raises(InputError, match=r"wells\.gas_injectors: is required"):
        problem()
    control = first_period(problem(GAS_INJECTION)).controls[-1]
    assert (control.role, control.water) == (Role.GAS_INJECTOR, None)
    assert (control.gas, control.reservoir) == pytest.approx((28316.85, 15.8987), rel=1e-5)


@pytest.mark.usefixtures("_gas")
def test_a_mutated_type_is_any_of_the_job_s_other_types(problem):
    found, random = problem(GAS_INJECTION), np.random.default_rng(1)
    space = Space(found, found.initial, Options(("type",)))
    plans = [space.plan(space.mutated(space.start, random)) for _ in range(40)]
    assert {plan.wells[1].type for plan in plans} == {WellType.INJECTOR, WellType.GAS_INJECTOR}


def test_field_limits_start_with_the_plan(problem):
    field = {"max_liquid_rate": 70, "water_injection": {"voidage_replacement": "110%"}}
    expected = FieldLimits(liquid=70, water_injection=InjectionLimits(voidage=1.1))
    assert first_period(problem({"field": field})).field == expected


@pytest.mark.usefixtures("_gas")
def test_the_deck_s_drsdt_holds_under_a_plan_on_the_deck_s_own_days(problem, tree):
    edit(tree, "TSTEP\n100 /", "DRSDT\n0 /\nTSTEP\n100 /\nDRSDT\n2 FREE /\nTSTEP\n5 /")
    found = problem()
    changes = [(p.end, p.dissolution) for p in found.schedule(found.initial).periods]
    assert changes == [(100, Dissolution(0)), (1000, Dissolution(2, True))]


@pytest.mark.usefixtures("_gas")
def test_gas_is_priced_or_the_job_says_that_it_is_not(problem):
    assert "gas counts for nothing" in problem().warnings[0]
    prices = {"economics.gas_price": "2.83168466 /Mscf", "economics.gas_production_cost": 0.03}
    found = problem(GAS_INJECTION | prices)
    assert not found.warnings
    end, none = np.array([1000.0]), np.zeros(1)
    production = Production.of_field(end, none, none, none, 5 * end, 2 * end, none)
    assert found.economics.cash_flows(production).sum() == pytest.approx(5000 * 0.07 - 2000 * 0.02)
    with pytest.raises(InputError, match="gas_injection_cost: is required"):
        problem({"wells.gas_injectors": {"bhp": 300}})


CUT = {"limit": 0.9, "cut_back_to": 0.5}
TOP_UP = {"voidage_replacement": 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wells.producers.max_water_cut": 94}, "max_water_cut: must be from 0 to 1"),
        ({"wells.producers.max_water_cut": 0}, "max_water_cut: must be above 0"),
        ({"wells.producers.max_gor": {"limit": 200}}, "max_gor.cut_back_to: is required"),
        ({"wells.producers.max_gor": "200 psi"}, "not a unit of gas-oil ratio"),
        ({"wells.producers.max_gor": 200}, "max_gor: needs gas"),
        ({"wells.gas_injectors": {"rate": "5 stb/day"}}, "not a unit of gas rate"),
        ({"wells.injectors.rate": "5 Mscf/day"}, "not a unit of liquid rate"),
        ({"field": {"water_injection": TOP_UP, "gas_injection": TOP_UP}}, "only one phase"),
        (
            {
                "wells.producers.max_water_cut": CUT,
                "wells.producers.max_gor": CUT | {"cut_back_to": 0.7},
            },
            "one cutback",
        ),
        (
            {"wells.producers.max_water_cut": CUT, "simulator": "flow"},
            "max_water_cut: OPM Flow cannot cut a well back.*simulator: fieldplan",
        ),
    ],
)
def test_a_limit_that_cannot_hold_is_refused(problem, changes, message):
    with pytest.raises(InputError, match=message):
        problem(changes)


@pytest.mark.parametrize("name", ["punq-develop", "brugge-select"])
def test_the_thesis_s_producers_are_read_and_stored_as_written(shared, document, name):
    producers = yaml.safe_load((shared / f"jobs/{name}.yaml").read_text())["wells"]["producers"]
    job = parse_job(document({"wells.producers": producers}))
    assert job.wells.producers.max_gor or job.wells.producers.max_water_cut
    assert parse_job(job.document()) == job
