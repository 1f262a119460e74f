"""A released run's folder is still read, and today's folders hold all that it holds."""

import json

import pytest

import fieldplan
from tests.released.comparison import differences, key_paths, read
from tests.released.program import command, files_in, rows


def test_load_result_reads_the_folder(release, tmp_path):
    files, stored = files_in(release / "run"), read(release / "run/result.json")
    initial, best = stored["initial"], stored["best"]
    result = fieldplan.load_result(release / "run")

    assert differences(stored, result.summary) == []
    assert result.mean == best["mean"]
    assert result.gain == pytest.approx(best["mean"] / initial["mean"] - 1)
    npv = [
        {"realization": name, "initial": initial["npv"][name], "best": value}
        for name, value in best["npv"].items()
    ]
    assert differences(npv, result.npv) == []
    wells = [
        {key: well.get(key) for key in ("name", "type", "start_day", "cost", "length", "dogleg")}
        | {"i": well["cell"][0], "j": well["cell"][1], "existing": False}
        for well in best["wells"]
    ]
    assert differences(wells, result.wells) == []
    controls = [
        {"well": well["name"], "control": well["control"], "step": step, "value": value}
        for well in best["wells"]
        for step, value in enumerate(well["controls"], start=1)
    ]
    assert differences(controls, result.controls) == []
    history = [
        {column: "" if value is None else str(value) for column, value in row.items()}
        for row in result.history
    ]
    assert differences(rows(files["history.csv"]), history) == []
    result.save(tmp_path)
    saved = files_in(tmp_path)
    del saved[".fieldplan-files.json"]
    assert saved == dict(result.files) == files


def test_evaluate_scores_the_folder_s_plan(release, tmp_path):
    job, plan = release / "field/job.yaml", release / "run"
    command("evaluate", job, "--plan", plan, "--out", "scored", "--workers", 1, folder=tmp_path)
    was, now = read(plan / "result.json")["best"], read(tmp_path / "scored/result.json")["best"]
    for before, after in zip(was["wells"], now["wells"], strict=True):
        kept = ("name", "type", "start_day", "cell", "path", "control", "controls")
        assert differences({key: before[key] for key in kept if key in before}, after) == []
    assert now["npv"] == pytest.approx(was["npv"], rel=0.03)  # a later engine may differ a little


def test_run_writes_every_released_file_key_and_column(release, tmp_path):
    command("run", release / "field/job.yaml", "--out", "run", "--workers", 1, folder=tmp_path)
    was, now = files_in(release / "run"), files_in(tmp_path / "run")
    assert set(was) <= {name for name, content in now.items() if content}
    before, after = (key_paths(json.loads(files["result.json"])) for files in (was, now))
    assert before <= after
    for name in was:
        if name.endswith(".csv"):
            assert set(rows(was[name])[0]) <= set(rows(now[name])[0]), name


def test_simulate_writes_the_released_files_and_first_columns(release, tmp_path):
    command("simulate", release / "field/FIELD.DATA", "--out", "out", folder=tmp_path)
    released, files = read(release / "simulate.json"), files_in(tmp_path / "out")
    assert set(released["files"]) <= set(files)
    assert list(rows(files["summary.csv"])[0])[: len(released["columns"])] == released["columns"]
