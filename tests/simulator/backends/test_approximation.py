"""The embedded simulator as an approximation of decks that only OPM Flow runs in full."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.problem.scheduling import control_gradients
from fieldplan.simulator.backends.registry import BACKENDS, approximation_of
from fieldplan.simulator.settings import Settings
from tests.simulator.deck.decks import PARTS, deck_text, files_of, keywords_of, with_gas
from tests.support.flow_only import write_action_field, write_polymer_field

EMBEDDED, FLOW = BACKENDS["fieldplan"], BACKENDS["flow"]
APPROXIMATION = approximation_of(FLOW)
STEPS = "TSTEP\n 10*60 /"
ACTION = "ACTIONX\n A 1 /\n WWCT P > 0.9 /\n/\nWELOPEN\n P SHUT /\n/\nENDACTIO\n"
JOB = {
    "model": {"deck": "CASE.DATA"},
    "simulator": "flow",
    "life": "400 days",
    "economics": {"oil_price": 400, "water_production_cost": 30, "water_injection_cost": 30},
    "wells": {
        "initial": "deck",
        "producers": {"bhp": {"min": 150, "max": 198, "initial": 190}},
        "injectors": {"bhp": 215},
    },
    "stages": [],
}


def problem_of(text, **changes):
    job = parse_job({key: value for key, value in (JOB | changes).items() if value is not None})
    return Problem(job, resolve(job, {"CASE.DATA": text.encode()}))


def run(backend, text):
    files = files_of(text)
    schedule = FLOW.read(files, keeps_schedule=True).schedule
    return backend.simulate(backend.prepare(files), schedule, backend.key_settings())


def test_the_embedded_simulator_is_its_own_approximation():
    problem = problem_of(deck_text(), simulator=None)
    assert (problem.approximation, problem.left_out) == (problem.backend, [])
    assert problem.backend.approximation_cost == 1


def test_a_job_on_flow_has_an_approximation_that_names_what_it_lacks():
    extra = ACTION + keywords_of("WPOLYMER I 1 0; WECON P 1 4* WELL YES")
    problem = problem_of(deck_text(runspec=PARTS["runspec"] + "\nPOLYMER", steps=extra + STEPS))
    assert problem.approximation.can.gradients
    assert problem.approximation.can.upscaled_models
    assert problem.left_out == ["POLYMER", "ACTIONX", "WPOLYMER", "WECON"]
    assert problem.backend.approximation_cost < 1


def test_a_job_cannot_name_it():
    with pytest.raises(InputError, match="simulator"):
        problem_of(deck_text(), simulator=APPROXIMATION.name)


def test_there_is_none_for_a_deck_with_no_oil():
    text = deck_text(runspec=PARTS["runspec"].replace("OIL", "GAS"), oil="", swof="")
    problem = problem_of(text)
    assert problem.approximation is None
    assert "no OIL" in problem.why_no_approximation
    with pytest.raises(InputError, match="no OIL"):
        APPROXIMATION.prepare(files_of(text))


@pytest.mark.parametrize(
    "ignored",
    [
        "WCUTBACK P 0.01 3* 0.5 OIL",
        "WELDRAW P 0.5 LIQ",
        "CECON P 4* 0.01 2* WELL",
        "WECONINJ I 100",
        "GECON G 2* 0.01 2* WELL",
    ],
)
def test_it_ignores_what_flow_ignores(ignored):
    plain, text = deck_text(steps=STEPS), deck_text(steps=keywords_of(ignored) + STEPS)
    expected = run(EMBEDDED, plain)
    assert run(APPROXIMATION, text).oil[-1] == pytest.approx(expected.oil[-1], rel=2e-3)
    assert run(EMBEDDED, text).oil[-1] < 0.95 * expected.oil[-1]


@pytest.mark.parametrize("merge", [(1, 1, 1), (1, 1, 3)])
def test_its_gradient_after_a_history_agrees_with_central_differences(merge):
    steps = ACTION + keywords_of("WCUTBACK P 0.01 3* 0.5 OIL") + STEPS
    wells = {"existing": "job", "producers": JOB["wells"]["producers"]}
    problem = problem_of(
        deck_text(steps=steps), start=120, wells=wells | {"injectors": {"bhp": 215}}
    )
    backend, plan = problem.approximation, problem.initial
    prepared = backend.prepare(problem.realizations[0].files)
    weights = problem.economics.objective_weights()

    def simulate(bhp):
        existing = (replace(w, controls=(bhp,)) if w.name == "P" else w for w in plan.existing)
        changed = replace(plan, existing=tuple(existing))
        schedule = problem.schedule(changed, 0)
        settings = backend.key_settings(Settings(merge=merge, objective_weights=weights))
        production = backend.simulate(prepared, schedule, settings)
        assert schedule.history
        assert not production.wells
        gradients = control_gradients(problem.field, changed, schedule, production.gradient)
        return np.sum(problem.economics.cash_flows(production)), gradients["P"][0]

    assert simulate(190)[1] == pytest.approx((simulate(191)[0] - simulate(189)[0]) / 2, rel=0.05)


LET = "SWOFLET\n 0.15 0.2 2.5 1.5 1.2 0.6 0.1 0.2 2 2 1.4 0.9 1 3 1 0.5 0 / region 1"
GAS_LET = "SGOFLET\n 0 0.05 2 1.5 1.2 0.8 0 0.15 2 2 1.4 0.9 1 3 1 0.2 0 /"
DENSITY = "DENSITY\n 850 1020 1 /\n"
SUBSTITUTED = {
    "SWOFLET": {"swof": LET},
    "SGOFLET": with_gas(swof=f"{LET}\n{GAS_LET}"),
    "PVTWSALT": {
        "runspec": PARTS["runspec"] + "\nBRINE\nTABDIMS\n /",
        "water": "PVTWSALT\n 200 0 /\n 0 1.02 4E-5 0.5 0\n 100 1 4E-5 1.5 0 /\n"
        f"BDENSITY\n 1020 1100 /\n{DENSITY}ROCK\n 150 5E-5 /",
        "solution": PARTS["solution"] + "\nSALTVD\n 2000 50\n 2020 50 /",
        "wells": PARTS["wells"] + "\n" + keywords_of("WSALT I 50"),
    },
    "ROCK2D": {
        "runspec": PARTS["runspec"] + "\nROCKCOMP\n REVERS 1 YES /",
        "water": f"PVTW\n 200 1.02 4E-5 0.5 0 /\n{DENSITY}ROCKWNOD\n 0 1 /\n"
        "ROCK2D\n 100 0.95 0.94 /\n 300 1.05 1.04 /\n/\nROCK2DTR\n 100 0.6 0.6 /\n 300 1 1 /\n/",
    },
    "SWOF": {"swof": PARTS["swof"].replace(" 0.8 0.5", " 0.42 0.099 0.401 0.101\n 0.8 0.5")},
}


@pytest.mark.parametrize("keyword", SUBSTITUTED)
def test_a_substitute_for_an_unsupported_table_agrees_with_flow(flow, keyword):
    controls = keywords_of("WCONPROD P OPEN BHP 5* 170; WCONINJE I WATER OPEN BHP 2* 230")
    text = deck_text(**SUBSTITUTED[keyword], steps=controls + "TSTEP\n 12*30 /")
    with pytest.raises(InputError, match=keyword):
        EMBEDDED.prepare(files_of(text))
    ours, theirs = run(APPROXIMATION, text), run(FLOW, text)
    for name in ("FOPT", "FWPT", "FGPT"):
        assert ours.vectors[name][-1] == pytest.approx(theirs.vectors[name][-1], rel=0.02)


@pytest.mark.parametrize("table", ["SWOFLET\n 0.15 0.2 /", "SWOFLET\n x /", "SWOFLET\n /"])
def test_a_malformed_table_has_no_substitute(table):
    assert problem_of(deck_text(swof=table)).approximation is None


def test_a_thp_limit_is_left_out_with_its_unsupported_lift_table():
    table = "VFPPROD\n 1 2000 LIQ WCT GOR THP GRAT METRIC TEMP /\n 1 1000 /\n 10 50 /\n 0 /\n 0 /\n"
    table += " 0 /\n 1 1 1 1 150 160 /\n 2 1 1 1 190 200 /\n"
    limited = table + keywords_of("WCONPROD P OPEN ORAT 50 4* 150 20 1")
    expected = run(EMBEDDED, deck_text(steps=STEPS)).oil[-1]
    assert run(APPROXIMATION, deck_text(steps=limited + STEPS)).oil[-1] == expected


def test_it_ranks_plans_backwards_on_the_polymer_field_and_is_close_on_the_other(flow, tmp_path):
    def npvs(job, *pressures):
        """By simulator, the NPV at each BHP of the injector."""
        text = Path(job["model"]["deck"]).read_text()
        problem = problem_of(text, **{key: job[key] for key in ("life", "economics", "wells")})
        for backend in problem.approximation, problem.backend:
            prepared, found = backend.prepare(problem.realizations[0].files), []
            for bhp in pressures:
                wells = (
                    replace(w, controls=(bhp,)) if w.name == "I1" else w
                    for w in problem.initial.wells
                )
                schedule = problem.schedule(replace(problem.initial, wells=tuple(wells)))
                production = backend.simulate(prepared, schedule, backend.key_settings())
                found.append(problem.economics.cash_flows(production).sum())
            yield found

    ours, theirs = npvs(write_polymer_field(tmp_path), 201, 240)
    assert ours[0] > 0 > ours[1]
    assert theirs[1] > 3 * theirs[0] > 0
    [ours], [theirs] = npvs(write_action_field(tmp_path), 230)
    assert 1.02 * theirs < ours < 1.08 * theirs  # the action acts, and no more than that
