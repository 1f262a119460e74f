"""Jobs that start in a producing field."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import yaml

import fieldplan
from fieldplan.errors import InputError
from fieldplan.job.job import parse_job
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import EconomicLimits, Status
from tests.support.box import CASES
from tests.support.trees import edit

NEW = {"name": "N1", "type": "producer", "cell": [11, 8]}
INFILL = {"start": "60 days", "wells.initial": [NEW]}


@pytest.mark.parametrize(
    ("start", "day"),
    [(date(2020, 3, 1), 60), ("2020-03-01", 60), ("1 MAR 2020", 60), (60, 60), ("end", 100)],
)
def test_the_deck_s_schedule_is_kept_up_to_the_start(problem, start, day):
    found = problem(INFILL | {"start": start})
    assert parse_job(found.job.document()) == found.job
    schedule = found.schedule(found.initial)
    history, planned = schedule.periods
    assert (schedule.history, history) == (1, replace(found.deck.schedule.periods[0], end=day))
    assert planned.end == day + 1000
    assert [c.well for c in planned.controls] == [w.name for w in planned.wells] == ["N1"]


def test_npv_counts_from_the_start_and_existing_wells_cost_nothing(problem):
    found = problem(
        INFILL | {"life": 365, "economics.discount_rate": "25%", "economics.cash_flow_period": 365}
    )
    time, none = np.array([50.0, 70.0, 425.0]), np.zeros(3)
    production = Production.of_field(time, np.array([900.0, 1100.0, 2000.0]), *[none] * 5)
    assert found.economics.npv(found.initial, production) == pytest.approx(400 * 1000 / 1.25 - 1e5)


def test_new_wells_keep_their_distance_from_existing_ones_which_never_change(problem):
    found, random = problem(INFILL), np.random.default_rng(1)
    space = Space(found, found.initial, Options(("type", "location", "controls")))
    plans = [space.plan(space.drawn(random)) for _ in range(50)]
    assert {plan.existing for plan in plans} == {found.initial.existing}
    cells = np.array(list({plan.wells[0].cell for plan in plans}))
    assert len(cells) > 10
    assert np.linalg.norm(cells[:, None] - [(3, 3), (10, 3), (6, 8)], axis=2).min() >= 3


def test_existing_wells_take_the_job_s_controls_and_are_optimised(problem, drive):
    stage = {"vary": ["controls"], "method": "stosag", "control_steps": 2, "simulations": 200}
    found = problem(
        {"start": 60, "wells.initial": None, "wells.existing": ["I1"], "stages": [stage]}
    )
    run = drive(found)
    assert {request.schedule.periods[0] for request in run.requests} == {*found.history.periods}
    best = run.result["best"]
    assert run.result["plan_start"] == {"day": 60, "date": "2020-03-01T00:00:00"}
    assert [(w["control"], w["existing"], w["start_day"]) for w in best["wells"]] == [
        ("deck", True, 0),
        ("deck", True, 0),
        ("rate", True, 0),
    ]
    assert best["wells"][2]["controls"] == pytest.approx([70, 70], abs=10)
    assert best["well_costs"] == 0
    assert found.schedule(Plan.from_json(best)) in [request.schedule for request in run.requests]


def test_taking_over_keeps_limits_and_efficiency_and_reopens_only_by_name(problem, tree):
    events = "WECON\nP1 5 4* WELL /\n/\nWEFAC\nP1 0.9 /\n/\nTSTEP\n10 /\nWELOPEN\nP2 SHUT /\n/\n"
    edit(tree, "TSTEP", events + "TSTEP")
    found = problem(INFILL | {"wells.existing": "job"})
    period = found.schedule(found.initial).periods[-1]
    assert {c.well: c.efficiency for c in period.controls} == {"N1": 1, "P1": 0.9, "I1": 1}
    assert period.statuses == (("N1", Status.OPEN),)
    assert period.economic_limits == (EconomicLimits("P1", min_oil=5),)
    found = problem(INFILL | {"wells.existing": ["P2"]})
    assert ("P2", Status.OPEN) in found.schedule(found.initial).periods[-1].statuses


def test_a_deck_well_that_opens_after_the_start_is_a_new_well(problem, tree):
    edit(tree, "P2 OPEN BHP", "P2 SHUT BHP")
    edit(tree, "END", "WELOPEN\nP2 OPEN /\n/\nTSTEP\n10 /\nEND")
    plan = problem({"start": 60}).initial
    assert [(well.name, well.start_day) for well in plan.wells] == [("P2", 60)]
    assert [well.name for well in plan.existing] == ["P1", "I1"]


def test_each_realization_keeps_its_own_history(problem, tree, drive):
    tree["PERM.INC"] = tree["rock/r1/PERM.INC"]
    tree["OTHER.DATA"] = tree["FIELD.DATA"].replace(b"RATE 50", b"RATE 45")
    changes = {"model": {"deck": "*.DATA"}, "start": 60, "wells.initial": None}
    requests = drive(problem(changes)).requests
    assert [r.schedule.periods[0].controls[-1].water for r in requests] == [50, 45]
    edit(tree, "P1 G 3 3", "P1 G 3 4", "OTHER.DATA")
    found = problem(changes)
    assert [found.schedule(found.initial, r).wells()["P1"].wellhead for r in (0, 1)] == [
        (3, 3),
        (3, 4),
    ]
    edit(tree, "P2 OPEN BHP", "P2 SHUT BHP", "OTHER.DATA")
    with pytest.raises(InputError, match="OTHER and FIELD differ"):
        problem(changes)


def vary(name):
    return [{"vary": [name], "method": "ga", "simulations": 10}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": "2021-01-01"}, "start: is day 366.*2020-04-10"),
        ({"start": "2019-01-01"}, "start: is day -365"),
        ({"start": "soon"}, "start: expected a date"),
        ({"start": None, "wells.existing": "job"}, "wells.existing: needs start"),
        ({"wells.existing": ["P11"]}, "did you mean 'P1'"),
        ({"wells.initial": [NEW | {"cell": [4, 4]}]}, "too close to the existing well P1"),
        ({"wells.initial": [NEW | {"name": "p1"}]}, r"initial\[1\].name: the deck has"),
        ({"wells.initial": "deck", "stages": vary("location")}, "existing wells do not move"),
        ({"wells.initial": "deck", "stages": vary("type")}, "existing wells keep their type"),
        ({"wells.initial": "deck", "stages": vary("controls")}, "set wells.existing to job"),
    ],
)
def test_a_start_that_makes_no_sense_is_refused(problem, changes, message):
    given = {key: value for key, value in (INFILL | changes).items() if value is not None}
    with pytest.raises(InputError, match=message):
        problem(given)


def test_infill_wells_are_measured_against_doing_nothing(shared):
    job = yaml.safe_load((CASES / "other/infill.yaml").read_text())
    job["model"]["deck"] = str(shared / "decks/punq/PUNQS3.DATA")
    result = fieldplan.run(job, simulations=1, workers=1)
    baseline = result.summary["baseline"]
    assert baseline["mean"] == pytest.approx(418e6, rel=0.02)
    assert all(well["existing"] for well in baseline["wells"])
    assert len(result.wells) == len(baseline["wells"]) + 2
    assert b"on doing nothing" in result.files["report.html"]


def test_a_plan_that_loses_to_doing_nothing_is_still_reported_beside_it(problem, drive):
    def answer(request):
        time = np.array([request.schedule.end])
        return Production.of_field(time, time, *np.zeros((5, 1)))

    result = drive(problem(INFILL), answer).result
    assert result["baseline"]["mean"] - result["best"]["mean"] == pytest.approx(1e5)
