import csv
from itertools import pairwise

import pytest

from fieldplan.simulator.synthetic import channelized
from tests.support.box import box_deck
from tests.support.jobs import fieldplan, small_job, write_job


def assert_bad_input(done, *words):
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    for word in words:
        assert word in done.stderr


def test_simulate_writes_the_summary(tmp_path):
    (files,) = channelized((12, 12, 3), 1, 1).values()
    for name, content in files.contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    done = fieldplan("simulate", tmp_path / files.main, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert {path.suffix for path in (tmp_path / "out").glob("[!.]*")} == {
        ".csv",
        ".SMSPEC",
        ".UNSMRY",
    }
    *_, last = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
    assert float(last["FOPT"]) > 0


def test_a_missing_include_is_named_with_its_line(tmp_path):
    (tmp_path / "A.DATA").write_text("RUNSPEC\nINCLUDE\n 'GONE.INC' /\n")
    done = fieldplan("simulate", tmp_path / "A.DATA", "--out", tmp_path)
    assert_bad_input(done, "A.DATA:", "GONE.INC")


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_a_missing_file_is_named(tmp_path, command):
    assert_bad_input(fieldplan(command, tmp_path / "gone", "--out", tmp_path), "gone")


def test_a_well_outside_the_grid_is_refused(tmp_path):
    wells = small_job()["wells"] | {"initial": [{"name": "P", "type": "producer", "cell": [99, 1]}]}
    job_file = write_job(tmp_path, small_job(wells=wells))
    assert_bad_input(fieldplan("run", job_file, "--out", tmp_path), "wells.initial", "outside")


def test_serving_beyond_loopback_needs_a_token():
    assert_bad_input(fieldplan("serve", "--host", "0.0.0.0"), "FIELDPLAN_TOKEN")


def test_a_wrong_or_missing_setting_is_named():
    assert_bad_input(fieldplan("worker"), "FIELDPLAN_BROKER_URL")
    assert_bad_input(fieldplan("serve", FIELDPLAN_CACHE_MB="lots"), "FIELDPLAN_CACHE_MB")


@pytest.mark.parametrize("simulator", ["fieldplan", "flow"])
def test_simulate_takes_finer_steps_when_asked(request, tmp_path, simulator):
    if simulator == "flow":
        request.getfixturevalue("flow")
    (deck := tmp_path / "BOX.DATA").write_text(box_deck())
    done = fieldplan(
        "simulate", deck, "--out", tmp_path, "--simulator", simulator, "--max-step", "6"
    )
    assert done.returncode == 0, done.stderr
    days = [float(row["TIME"]) for row in csv.DictReader((tmp_path / "summary.csv").open())]
    assert days[-1] == 720 and max(b - a for a, b in pairwise(days)) < 6.7
