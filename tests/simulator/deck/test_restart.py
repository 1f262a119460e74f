"""RESTART, against OPM Flow's own restart from the same file."""

import re
import subprocess

import numpy as np
import pytest
import resfo

from fieldplan.errors import InputError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.backends.flow import Flow, FlowSettings
from fieldplan.simulator.backends.flow_summary import read_summary
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import DeckWriter, write_deck
from tests.simulator.deck.decks import PARTS, deck_text, files_of, keywords_of, with_gas
from tests.simulator.deck.syntax.test_imports import packed
from tests.support.jobs import small_job

GAS = with_gas()
STEP = 2  # days
FETKOVICH = "AQUFETP\n 1 2016 1* 1E6 1E-4 5 1 /\n/\n"
CARTER_TRACY = "AQUCT\n 1 2016 1* 10 0.2 1E-4 300 20 90 1 1 /\n/\n"
EQUIL = "EQUIL\n 2003 200 2030 0 2003 0 /\n 2003 206 2030 0 2003 0 /\n"
RESTART = "RESTART\n 'Base' 2 /\n"
# WECON shuts Q in the first month, and P's connection factors are doubled twice.
WELLS = PARTS["wells"].replace("'ORAT' 50 4* 150", "'BHP' 5* 195") + "\n"
WELLS += keywords_of(
    "WELSPECS Q G 2 3 1* OIL; COMPDAT Q 2* 2 3 OPEN 2* 0.2; WCONPROD Q OPEN ORAT 20 4* 150;"
    "WECON Q 30; WPIMULT P 0.1"
)
STEPS = "TSTEP\n 31 /\nWPIMULT\n P 2 /\n/\nTSTEP\n 29 10 /\nWELTARG\n I WRAT 30 /\n/\n"
STEPS += "DATES\n 1 APR 2020 /\n 1 MAY 2020 /\n/"


def case(start=RESTART, aquifer=FETKOVICH, **parts):
    """A deck with a default threshold pressure and an aquifer.

    With the Fetkovich aquifer it has SWATINIT too.
    """
    runspec = "\nUNIFIN\nAQUDIMS\n 0 0 2 40 1 20 /\nEQLDIMS\n 2 /\nEQLOPTS\n THPRES /\nENDSCALE\n/"
    own = {
        "runspec": GAS["runspec"] + runspec,
        "swof": GAS["swof"] + "\nSWATINIT\n 36*0.3 /" * (aquifer == FETKOVICH),
        "regions": "EQLNUM\n" + " 1 1 2 2" * 9 + " /",
        "solution": f"{start}THPRES\n 1 2 /\n/\n{aquifer}AQUANCON\n 1 1 1 1 3 3 3 I- /\n/",
        "wells": "SKIPREST\n" * (start != EQUIL) + WELLS,
        "steps": STEPS,
    }
    return deck_text(**GAS | own | parts)


@pytest.fixture(scope="module")
def earlier(flow, tmp_path_factory):
    """By aquifer, a folder with the earlier run's results and a deck that restarts from it."""
    folders = {}
    for aquifer in (FETKOVICH, CARTER_TRACY):
        folder = folders[aquifer] = tmp_path_factory.mktemp("earlier")
        text = DeckWriter(files_of(case(EQUIL, aquifer))).with_own_schedule()
        (folder / "CASE.DATA").write_text(text)
        command = [flow, "CASE.DATA", f"--solver-max-time-step-in-days={STEP}"]
        command.append("--threads-per-process=1")
        subprocess.run(command, cwd=folder, capture_output=True, check=True)
        (folder / "CASE.UNRST").rename(folder / "Base.UNRST")
        (folder / "CASE.DATA").write_text(case(aquifer=aquifer))
    return folders


@pytest.fixture(scope="module")
def arrays(earlier):
    """The arrays of report step 2."""
    found, step = {}, None
    for name, values in resfo.read(earlier[FETKOVICH] / "Base.UNRST"):
        step = values[0] if name.strip() == "SEQNUM" else step
        if step == 2:
            found.setdefault(name.strip(), values)
    return found


def restarted(arrays, text=None, name="Base.UNRST", **changes):
    kept = {key: values for key, values in (arrays | changes).items() if values is not None}
    return files_of(text or case(), {name: packed(kept, formatted=".F" in name)})


def as_written(simulator, folder):
    path = folder / "CASE.DATA"
    return BACKENDS[simulator].run_as_written(path, print, lambda: None, max_step=STEP)


@pytest.mark.parametrize("aquifer", [FETKOVICH, CARTER_TRACY], ids=["Fetkovich", "Carter-Tracy"])
def test_a_restarted_run_carries_on_as_flow_s_does(earlier, aquifer):
    ours = as_written("fieldplan", earlier[aquifer])
    if aquifer == FETKOVICH:  # Flow 2022.10 would lose SWATINIT's scaling, so take its unbroken run
        theirs = read_summary(earlier[aquifer], 0, [])
    else:
        theirs = as_written("flow", earlier[aquifer])
    assert (ours.start, ours.production.time[0]) == (theirs.start, 60)
    assert ours.report_days[1:] == pytest.approx(theirs.report_days[-3:])
    for name, values in theirs.production.vectors.items():
        if name.endswith(":Q"):  # it is shut, so all of its totals are from the restart file
            assert ours.production.vectors[name] == pytest.approx(values[-1], rel=1e-5), name
        own = ours.production.vectors[name]
        since_restart = abs(values[-1] - own[0])
        margin = 0.1 if name.startswith(("FPR", "WBHP")) else 0.01 * since_restart + 1e-3
        assert own[-1] == pytest.approx(values[-1], abs=margin), name


def test_the_scaling_and_thresholds_are_those_of_the_earlier_start(arrays):
    first, deck = read_deck(files_of(case(EQUIL))).model, read_deck(restarted(arrays))
    assert deck.model.start.isoformat() == "2020-03-01T00:00:00"
    assert [period.end for period in deck.schedule.periods] == [10, 31, 61]
    assert deck.model.faces.threshold == pytest.approx(first.faces.threshold, rel=1e-3)
    heights = deck.model.fluids.end_points.height
    assert heights == pytest.approx(first.fluids.end_points.height, rel=0.005)
    assert ["starts on 2020-03-01" in warning for warning in deck.warnings] == [True, False]


@pytest.mark.parametrize("name", ["Base.FUNRST", "Base.X0002", "BASE.F0002"])
def test_a_formatted_or_a_separate_file_gives_the_same_state(arrays, name):
    changes = {} if "UNRST" in name else {"SEQNUM": None}
    ours, usual = read_deck(restarted(arrays, name=name, **changes)), read_deck(restarted(arrays))
    assert ours.model.initial.pressure == pytest.approx(usual.model.initial.pressure, rel=1e-7)
    assert ours.schedule.wells().keys() == usual.schedule.wells().keys()


def test_a_connection_that_the_earlier_run_closed_stays_closed(arrays):
    connections = arrays["ICON"].copy()
    connections[5] = -1000
    text = re.sub(r"WPIMULT\n.*\n/\n", "", case())
    well = read_deck(restarted(arrays, text, ICON=connections)).schedule.wells()["P"]
    assert [connection.open for connection in well.connections] == [False, True]


def test_without_skiprest_time_counts_from_the_restart(arrays):
    header = arrays["INTEHEAD"].copy()
    header[16] = 0  # no wells
    files = restarted(arrays, case(wells=WELLS, steps="TSTEP\n 5 /"), INTEHEAD=header)
    assert read_deck(files).schedule.end == 5


WELL_RULES = {"producers": {"bhp": 150}, "injectors": {"bhp": 300}}


def problem_in(folder, **keys):
    keys = {"start": "10 days", "life": "51 days", "wells": WELL_RULES, "stages": []} | keys
    job, tree = gather(parse_job(small_job(model={"deck": "CASE.DATA"}, **keys)), folder)
    return Problem(job, resolve(job, tree))


def test_a_job_s_exported_deck_needs_no_restart_file(earlier):
    problem = problem_in(earlier[FETKOVICH], simulator="flow")
    files, schedule = problem.realizations[0].files, problem.schedule(problem.initial)
    assert read_deck(files_of(write_deck(files, schedule))).restart is None
    native = read_summary(earlier[FETKOVICH], 0, []).production
    before = read_deck(files).restart.summary
    exported = Flow(files).run(schedule, FlowSettings(STEP))
    for name in ("FOPT", "FWPT", "FGPT"):
        since_restart = native.vectors[name][-1] - before[name]
        assert exported.vectors[name][-1] == pytest.approx(since_restart, rel=0.005)


def test_a_job_that_cannot_be_exported_or_would_forget_the_wells_is_refused(earlier):
    with pytest.raises(InputError, match="Carter-Tracy"):
        problem_in(earlier[CARTER_TRACY])
    with pytest.raises(InputError, match="start: is required, since the deck restarts"):
        problem_in(earlier[FETKOVICH], start=None, wells=WELL_RULES | {"initial": "deck"})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("'Base' 2", "'Base' 9", "has no report step 9; it has 0, 1, 2, 3, 4, 5"),
        ("'Base' 2", "'Other' 2", r"'Other\.UNRST' was not found"),
        ("'Base' 2", "'Base'", "RESTART needs"),
        ("'Base' 2", "'Base' 2 SAVE", "SAVE file"),
        ("SKIPREST\n", "", "has P, I, Q; wells that only the restart file defines"),
        (" 29 10", " 39", r"no report step at the restart, 2020-03-01 \(day 60\)"),
        ("1 JAN 2020", "1 JAN 2021", "before the deck's START"),
        ("METRIC", "FIELD", "is in METRIC units"),
        ("36*0.25", "0 35*0.25", "has 36 active cells, but the deck has 35"),
        ("WECON", "WELSPECS\n R G 1 2 1* OIL /\n/\nWECON", "has no R"),
        ("UNIFIN", "SATOPTS\n 'HYSTER' /", r"SATOPTS \(hysteresis\)"),
        ("UNIFIN", "POLYMER", "a restart with POLYMER"),
        ("WECON", "WCUTBACK\n P 0.9 3* 0.5 /\n/\nWECON", "WCUTBACK before its date"),
        (FETKOVICH, "", "has aquifer 1"),
    ],
)
def test_a_deck_that_does_not_fit_its_restart_file_is_refused(earlier, old, new, cause):
    contents = collect_files(earlier[FETKOVICH] / "CASE.DATA").contents
    files = files_of(case().replace(old, new), {"Base.UNRST": contents["Base.UNRST"]})
    with pytest.raises(InputError, match=cause):
        read_deck(files, lenient=True)


@pytest.mark.parametrize("name", ["PPCW", "THRESHPR", "SWAT", "RS", "IWEL", "INTEHEAD", "XAAQ"])
def test_a_missing_or_short_array_is_named(arrays, name):
    for values in (None, arrays[name][:3]):
        with pytest.raises(InputError, match=name):
            read_deck(restarted(arrays, **{name: values}))


def test_states_that_cannot_be_restored_are_refused(arrays):
    with pytest.raises(InputError, match="undersaturated oil beside free gas"):
        read_deck(restarted(arrays, RS=arrays["RS"] * np.float32(0.9)))
    wells = arrays["IWEL"].reshape(3, -1).copy()
    wells[2, 39] = 5  # closed for economic reasons
    text = case(wells=f"SKIPREST\n{WELLS}WTEST\n Q 100 E /\n/")
    with pytest.raises(InputError, match="Q closed until WTEST"):
        read_deck(restarted(arrays, text, IWEL=wells.ravel()))


def test_the_mnemonic_of_a_report_is_no_restart():
    for words in ("RESTART /", "RESTART = 2 /", "RESTART FIP= 2 /", "RESTART 2 /"):
        text = deck_text(solution=f"{PARTS['solution']}\nRPTSOL\n {words}")
        assert read_deck(files_of(text)).restart is None
