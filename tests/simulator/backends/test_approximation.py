"""The embedded simulator as an approximation of decks that only OPM Flow runs in full."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.problem.scheduling import control_gradients
from fieldplan.simulator.backends.registry import BACKENDS, approximation_of
from fieldplan.simulator.settings import Settings
from tests.simulator.deck.decks import PARTS, deck_text, files_of, keywords_of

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
        schedule = problem.approximate_schedule(changed, 0)
        settings = backend.key_settings(Settings(merge=merge, objective_weights=weights))
        production = backend.simulate(prepared, schedule, settings)
        assert schedule.history
        assert not production.wells
        gradients = control_gradients(problem.field, changed, schedule, production.gradient)
        return np.sum(problem.economics.cash_flows(production)), gradients["P"][0]

    assert simulate(190)[1] == pytest.approx((simulate(191)[0] - simulate(189)[0]) / 2, rel=0.05)
