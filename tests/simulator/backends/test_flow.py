import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pytest

from fieldplan.errors import InputError, SimulationError
from fieldplan.simulator.backends.flow import (
    Flow,
    FlowSettings,
    _wells_given_up,
    engine_version,
    run_as_written,
)
from fieldplan.simulator.backends.flow_deck import read_for_plans
from fieldplan.simulator.deck import read_deck
from tests.simulator.deck.decks import PARTS, deck_text, files_of
from tests.support.box import SEGMENTED, box_deck, box_problem, simulate

FILES = files_of(deck_text(steps="TSTEP\n 100 /"))
SCHEDULE = read_deck(FILES).schedule
ENDLESS = deck_text(steps="TSTEP\n 9*365000 /")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test must leave it empty."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    assert not list(folder.iterdir())


def processes_in(folder):
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with suppress(OSError):
            found += [link] if os.readlink(link).startswith(str(folder)) else []
    return found


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def test_a_schedule_gives_the_totals_of_the_deck_that_it_came_from(flow, tmp_path):
    production = Flow(FILES).run(SCHEDULE)
    own = run_as_written(FILES, tmp_path)
    assert (own.units.name, own.start.year) == ("METRIC", 2020)
    assert production.water_injected[-1] == pytest.approx(6000)
    daily = run_as_written(files_of(deck_text(steps="TSTEP\n 100*1 /")), tmp_path).production
    assert production.oil[-1] == pytest.approx(daily.oil[-1], rel=0.005)
    assert max(own.production.time[1:] - own.production.time[:-1]) < 30.01


def test_a_failure_carries_flow_s_own_words(flow):
    with pytest.raises(SimulationError, match=r"OPM Flow failed.*NONSENSE"):
        Flow(files_of(deck_text(edits="NONSENSE\n 1 /"))).run(SCHEDULE)


def test_a_well_that_flow_gave_up_on_fails_a_plan_and_warns_of_a_deck(flow, tmp_path, monkeypatch):
    wrapper = tmp_path / "flow"
    said = "well P will be shut because it cannot get converged."
    wrapper.write_text(f'#!/bin/sh\necho "{said}"\nexec "{flow}" "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(SimulationError, match=said):
        Flow(FILES).run(SCHEDULE)
    cutback = "\nWCUTBACK\n 'P' 0.9 3* 0.5 OIL /\n/"
    run = run_as_written(files_of(deck_text(wells=PARTS["wells"] + cutback)), tmp_path)
    assert said in run.warnings[0]
    assert "ignores WCUTBACK" in run.warnings[1]


def test_a_check_that_raises_ends_flow(flow, scratch):
    def check():
        if list(scratch.glob("*/CASE.PRT")):
            raise TimeoutError

    with pytest.raises(TimeoutError):
        run_as_written(files_of(ENDLESS), scratch, check)
    assert not processes_in(scratch)


def test_flow_and_its_files_go_when_its_parent_is_killed(flow, scratch, tmp_path):
    (tmp_path / "CASE.DATA").write_text(ENDLESS)
    command = ["simulate", tmp_path / "CASE.DATA", "--out", tmp_path, "--simulator", "flow"]
    with subprocess.Popen([sys.executable, "-m", "fieldplan", *command]) as parent:
        try:
            wait_for(lambda: list(scratch.glob("*/CASE.PRT")))
        finally:
            parent.send_signal(signal.SIGKILL)
    wait_for(lambda: not list(scratch.iterdir()))
    assert not processes_in(scratch)


def test_a_missing_flow_is_named_with_the_way_out(monkeypatch, scratch):
    monkeypatch.setenv("PATH", str(scratch))
    with pytest.raises(InputError, match=r"not installed.*embedded"):
        engine_version()


@pytest.mark.parametrize(
    "text",
    [
        "PYACTION\n A UNLIMITED /\n 'act.py' /",
        "pyinput\npass\nPYEND",
        "LOAD\n 'BASE' 5 /",
        "UNKNOWN\n 1 /\n import 'ROCK.BIN' 'X' /",
    ],
)
def test_a_job_s_deck_may_not_run_code_or_read_other_files(text):
    files = files_of(deck_text(edits=text))
    with pytest.raises(InputError, match=r"CASE.DATA:\d+: .* a job's deck may not"):
        read_for_plans(files)
    with pytest.raises(InputError, match="a job's deck may not"):
        Flow(files).run(SCHEDULE)


def test_the_same_words_in_a_title_or_a_report_are_harmless():
    solution = PARTS["solution"] + "\nRPTSOL\n RESTART=2 /"
    files = files_of(deck_text(units="METRIC\nTITLE\nRestart study", solution=solution))
    assert read_for_plans(files).schedule.end == 10


def test_a_well_that_flow_shuts_and_tests_again_fails_a_plan_only_if_that_recurs():
    once = "Well P 1 will be shut because it cannot get converged.\n well P 1 is being tested\n"
    assert _wells_given_up(once * 2, retries=2) == []
    assert _wells_given_up(once * 3, retries=2) == [once.splitlines()[0]]


def test_a_connection_in_impermeable_rock_does_not_abort_flow(flow):
    deck = box_deck().replace("\nPROPS", "\nEQUALS\nPERMY 0 6 6 5 5 3 3 /\n/\nPROPS")
    problem = box_problem(deck)
    schedule = problem.schedule(problem.initial)
    theirs = Flow(problem.realizations[0].files).run(schedule)
    assert theirs.oil[-1] == pytest.approx(simulate(problem, schedule).oil[-1], rel=0.01)


@pytest.mark.parametrize("version", ["flow 2022.10", "flow 2026.04"])
def test_only_the_older_flow_is_kept_from_shutting_a_segmented_well(flow, monkeypatch, version):
    monkeypatch.setattr("fieldplan.simulator.backends.flow._version", lambda program: version)
    plain, segmented = (read_deck(files_of(d)).schedule for d in (box_deck(), box_deck(SEGMENTED)))
    assert FlowSettings().fit_for(plain) == FlowSettings()
    options = FlowSettings().cautious().fit_for(segmented).workarounds
    assert options == ("--shut-unsolvable-wells=false",) * (version == "flow 2022.10")
