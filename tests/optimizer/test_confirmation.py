from dataclasses import replace

import pytest

import fieldplan
from fieldplan.optimizer.search import Failure
from tests.support.box import JOB, box_deck
from tests.support.jobs import fieldplan as command
from tests.support.jobs import read_result, write_job

STAGES = [{"vary": ["location"], "method": "gps", "simulations": 120}]


@pytest.mark.parametrize(("confirm", "count"), [("flow", 3), ({"realizations": 9}, 5)])
def test_both_plans_run_on_as_many_realizations_as_asked(problem, drive, confirm, count):
    run = drive(problem({"model.use": 5, "stages": STAGES, "confirm": confirm}))
    confirmed = run.result["confirmed"]
    assert [request.simulator for request in run.batches[-1]] == ["flow"] * 2 * count
    assert confirmed["best"] == confirmed["own"]["best"] and len(confirmed["best"]["npv"]) == count
    assert confirmed["gain"] == confirmed["own"]["gain"] > 0
    assert run.result["warnings"] == []


def test_gains_that_part_are_warned_of(problem, drive, analytic):
    field = problem({"stages": STAGES, "confirm": "flow"})

    def no_gain_in_flow(request):
        start = replace(request, schedule=field.schedule(field.initial))
        return analytic(start if request.simulator else request)

    result = drive(field, no_gain_in_flow).result
    assert result["confirmed"]["gain"] == 0
    assert "OPM Flow gives a gain of +0.0%, where" in result["warnings"][0]


def test_a_failure_in_flow_loses_no_plan(problem, drive, analytic):
    field = problem({"stages": STAGES, "confirm": "flow"})
    result = drive(field, lambda r: Failure("no room") if r.simulator else analytic(r)).result
    assert result["best"]["mean"] > result["initial"]["mean"]
    assert (result["confirmed"]["best"], result["failed_simulations"]) == (None, 0)
    assert "did not run the initial plan on r1: no room" in result["warnings"][0]


def test_flow_confirms_a_real_gain(flow, tmp_path):
    (tmp_path / "BOX.DATA").write_text(box_deck())
    job = write_job(tmp_path, JOB | {"stages": None, "vary": ["location"], "simulations": 20})
    done = command("run", job, "--out", tmp_path / "out", "--confirm", "flow", "--workers", "1")
    assert done.returncode == 0, done.stderr
    result = read_result(tmp_path / "out")
    confirmed = result["confirmed"]
    assert confirmed["gain"] == pytest.approx(confirmed["own"]["gain"], rel=0.1)
    assert confirmed["gain"] > 0.05 and confirmed["best"] != confirmed["own"]["best"]
    assert "OPM Flow: from" in done.stdout and result["warnings"] == []
    assert "The gain on two simulators" in (tmp_path / "out/report.html").read_text()


def test_a_missing_flow_is_refused_before_the_search(tmp_path, monkeypatch):
    (tmp_path / "BOX.DATA").write_text(box_deck())
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(fieldplan.InputError, match="confirm: OPM Flow is not installed"):
        fieldplan.run(write_job(tmp_path, JOB), confirm="flow")
