import csv

import pytest

import fieldplan
from fieldplan.problem.wellbores import recompletion
from fieldplan.runner.running import jobs_at
from tests.support.box import JOB, box_deck
from tests.support.jobs import small_job, write_job


def test_a_losing_plan_is_reported_as_given_and_its_names_stay_text(tmp_path):
    wells = [{"name": "=1+1", "type": "producer", "cell": [3, 3]}]
    job = small_job(wells=small_job()["wells"] | {"initial": wells})
    plan = {"wells": [wells[0] | {"controls": [3700, 3750]}]}
    seen = []
    result = fieldplan.evaluate(job, plan, out=tmp_path, workers=1, progress=seen.append)
    assert result.gain < 0
    assert seen[-1]["best_mean"] == result.mean
    assert [(row["well"], row["value"]) for row in result.controls] == [
        ("=1+1", 3700),
        ("=1+1", 3750),
    ]
    (row,) = csv.DictReader((tmp_path / "wells.csv").read_text("utf-8-sig").splitlines())
    assert row["name"] == "'=1+1"
    assert "stands for the well '=1+1'" in (tmp_path / "plan.sch").read_text()
    assert fieldplan.load_result(tmp_path).npv == result.npv


def test_bad_input_raises_with_its_place():
    with pytest.raises(fieldplan.InputError) as refusal:
        fieldplan.run(small_job(life="soon"))
    assert refusal.value.place == "life"


def test_a_result_is_exported_with_the_schedule_that_scored_it(tmp_path, monkeypatch):
    """As when a later release completes the same plan's wells in another way."""
    (tmp_path / "BOX.DATA").write_text(box_deck())
    stage = {"vary": ["location"], "method": "gps", "simulations": 6}
    before = fieldplan.run(write_job(tmp_path, JOB | {"stages": [stage]}), workers=1)
    moved = recompletion.moved
    monkeypatch.setattr(
        recompletion, "moved", lambda own, shift, _, depths: moved(own, shift, 0.5, depths)
    )
    with jobs_at(None) as jobs:
        after = jobs.export(jobs.jobs()[0]["id"])
    for name in ("plan.sch", "deck/PLAN.DATA"):
        assert after[name] == before.files[name]
    assert b"Cumulative cash flow" in after["report.html"]
