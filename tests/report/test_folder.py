import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import load_job, parse_job
from fieldplan.optimizer.search import Search
from fieldplan.problem.problem import Problem
from fieldplan.report.folder import run_files
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.files import DeckFiles

DEMO = Path(__file__).resolve().parents[2] / "examples/demo.yaml"


@pytest.fixture(scope="module")
def problem():
    """The demo job on a coarser grid, with a smaller budget."""
    document = load_job(DEMO).document()
    document["model"]["generate"].update(cells=[12, 12, 2], realizations=2)
    document["simulations"] = 96
    job = parse_job(document)
    return Problem(job, resolve(job, {}))


@pytest.fixture(scope="module")
def files(problem):
    from fieldplan.simulator.engine import Settings, Simulator

    simulators = [Simulator(read_deck(each.files).model) for each in problem.realizations]
    search = Search(problem)
    steps, answers = search.run(), None
    with pytest.raises(StopIteration):
        while True:
            batch = steps.send(answers)
            answers = [
                simulators[r.realization].run(r.schedule, r.settings or Settings()) for r in batch
            ]
    return run_files(problem, {"state": "succeeded", **search.result()}, search.history)


def test_the_demo_job_improves_its_plan(files):
    result = json.loads(files["result.json"])
    assert result["failed_simulations"] == 0
    assert result["best"]["mean"] > 1.02 * result["initial"]["mean"]


def test_the_exports_all_describe_the_best_plan(files):
    tables = {"result.json", "history.csv", "wells.csv"}
    assert set(files) == tables | {"report.html", "plan.sch", "deck/PLAN.DATA"}
    best = json.loads(files["result.json"])["best"]["wells"]
    listed = csv.DictReader(io.StringIO(files["wells.csv"].decode()))
    assert [(row["name"], row["type"], [int(row["i"]), int(row["j"])]) for row in listed] == [
        (well["name"], well["type"], well["cell"]) for well in best
    ]
    for well in best:
        assert (
            "'{}' 'WELLS' {} {} ".format(well["name"], *well["cell"]) in files["plan.sch"].decode()
        )
    assert files["plan.sch"] in files["deck/PLAN.DATA"]


def test_flow_confirms_the_npv_of_the_exported_deck(files, flow, against_flow, tmp_path):
    (tmp_path / "PLAN.DATA").write_bytes(files["deck/PLAN.DATA"])
    totals, _ = against_flow.run_flow(tmp_path / "PLAN.DATA")
    days = np.arange(0, 3001, 30)
    oil, water, injected = (
        np.diff([against_flow.value_at(totals, vector, day) for day in days])
        for vector in ("FOPT", "FWPT", "FWIT")
    )
    npv = ((50 * oil - 5 * water - 5 * injected) / 1.1 ** (days[1:] / 365)).sum() - 8 * 8e6
    ours = json.loads(files["result.json"])["best"]["npv"]["realization-1"]
    assert ours == pytest.approx(npv, rel=0.015)


def test_a_run_with_no_plan_yet_leaves_its_result_and_the_starting_plan(problem):
    result = {"state": "cancelled", **Search(problem).result()}
    files = run_files(problem, result, [])
    assert set(files) == {"result.json", "history.csv", "plan.sch", "deck/PLAN.DATA"}
    assert json.loads(files["result.json"]) == result
    exported = read_deck(DeckFiles("deck/PLAN.DATA", files)).schedule.wells()
    assert {n: w.wellhead for n, w in exported.items()} == {
        well.name: well.cell for well in problem.initial.wells
    }
