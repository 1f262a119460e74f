"""A job on OPM Flow keeps all of its deck's schedule that its plan does not decide."""

from dataclasses import replace

import pytest
import yaml

from fieldplan.errors import SimulationError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.backends.flow import Flow, run_as_written
from fieldplan.simulator.backends.flow_deck import read_for_plans
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import DeckWriter, write_deck, write_schedule
from fieldplan.simulator.schedule import Connection, Period, Schedule
from tests.support.box import CASES, CONTROLS, OPEN, box_deck, box_problem, simulate

pytestmark = pytest.mark.usefixtures("flow")

ROCK = box_deck().partition("\nSCHEDULE")[0].replace("UNIFOUT", "UNIFOUT\nWSEGDIMS\n 2 9 2 /")
THP_DECK = (CASES / "restated/THP.DATA").read_text()
LIFT_TABLE = THP_DECK[THP_DECK.index("VFPPROD") : THP_DECK.index("WELSPECS")]
SEGMENTS = f"""{OPEN}WELSEGS
P1 2005 0 1* ABS HFA /
2 2 1 1 10 2015 0.1 1e-4 /
3 3 1 2 20 2025 0.1 1e-4 /
/
COMPSEGS
P1 /
6 5 2 1 5 15 /
6 5 3 1 15 25 /
/
WSEGVALV
'P*' 2 0.7 8e-5 /
/
"""
SECOND_PRODUCER = f"""{OPEN}WELSPECS
P2 NORTH 8 1 1* OIL /
/
COMPDAT
P2 2* 1 4 OPEN 2* 0.2 /
/
WCONPROD
P2 OPEN BHP 5* 180 /
/
GEFAC
NORTH 0.8 /
/
"""
GROUP_LIMIT = "GCONPROD\nNORTH ORAT 40 /\n/\n"
DECKS = {
    "segments": {"first": SEGMENTS},
    "multiplier": {"later": "BOX\n4 4 1 6 1 4 /\nMULTX\n24*0.01 /\nENDBOX\n"},
    "group limit": {"first": SECOND_PRODUCER + GROUP_LIMIT},
    "later group limit": {"first": SECOND_PRODUCER, "later": GROUP_LIMIT},
    "group uptime": {"first": SECOND_PRODUCER},
    "later THP limit of a list": {
        "first": f"{LIFT_TABLE}{OPEN}WLIST\n'*L' NEW P1 /\n/\n",
        "later": "WCONPROD\n'*L' OPEN BHP 5* 180 15 1 /\n/\n",
    },
    "recompletion": {"later": "COMPDAT\nP1 2* 1 1 OPEN 2* 0.2 /\n/\n"},
    "action": {
        "later": "ACTIONX\nA 1 /\nWOPR P1 > 1 /\n/\nWELOPEN\nI1 SHUT /\n/\nENDACTIO\nTSTEP\n1 /\n"
    },
    "UDQ": {
        "first": f"{OPEN}UDQ\nASSIGN FUMAX 90 /\n/\n",
        "controls": CONTROLS.replace("BHP 5* 180", "ORAT FUMAX 4* 180"),
    },
}


def case(path, **changes):
    job = parse_job(yaml.safe_load((CASES / path).read_text()) | changes)
    tree = {deck.name: deck.read_bytes() for deck in (CASES / path).parent.glob("*.DATA")}
    return Problem(job, resolve(job, tree))


def on_flow(name, **changes):
    return box_problem(box_deck(rock=ROCK, **DECKS[name]), simulator="flow", **changes)


def run(problem, plan=None):
    return Flow(problem.realizations[0].files).run(problem.schedule(plan or problem.initial))


def npv(problem, plan=None):
    return problem.economics.npv(plan or problem.initial, run(problem, plan))


def mirrored(plan):
    wells = tuple(replace(well, cell=(well.cell[0], 7 - well.cell[1])) for well in plan.wells)
    return replace(plan, wells=wells)


@pytest.mark.parametrize(("name", "right"), [("thp", 32.58e6), ("polymer", 26.65e6)])
def test_a_restated_job_scores_what_flow_gives_on_its_deck(name, right):
    assert npv(case(f"restated/{name}.yaml")) == pytest.approx(right, rel=0.02)


@pytest.mark.parametrize("name", DECKS)
def test_a_restated_job_produces_what_its_deck_does(name, tmp_path):
    problem = on_flow(name, life=721 if name == "action" else 720)
    own = run_as_written(problem.realizations[0].files, tmp_path).production
    found = run(problem)
    assert found.oil[-1] == pytest.approx(own.oil[-1], rel=0.01)
    assert found.water_injected[-1] == pytest.approx(own.water_injected[-1], rel=0.01)


@pytest.mark.parametrize(
    "name", ["later group limit", "group uptime", "recompletion", "multiplier"]
)
def test_the_decks_later_changes_reach_the_wells_of_its_history(name, tmp_path):
    problem = on_flow(name, start=180, life=540, wells={"initial": None})
    files, schedule = problem.realizations[0].files, problem.schedule(problem.initial)
    own = run_as_written(files, tmp_path).production
    assert run(problem).oil[-1] == pytest.approx(own.oil[-1], rel=0.01)
    assert all(
        names == (well,) for well, names in DeckWriter(files).wellbore_names(schedule).items()
    )


@pytest.mark.parametrize("name", ["segments", "group limit", "later THP limit of a list"])
def test_mirroring_the_wells_gains_nothing(name):
    problem = on_flow(name)
    assert npv(problem, mirrored(problem.initial)) == pytest.approx(npv(problem), rel=0.002)


def test_segments_follow_a_well_down_a_dip():
    rock = ROCK.replace("48*2000", " ".join(f"8*{2050 - 10 * j}" for j in range(1, 7)))
    problem = box_problem(box_deck(SEGMENTS, rock=rock), simulator="flow")
    text = write_schedule(
        problem.schedule(mirrored(problem.initial)), problem.realizations[0].files
    )
    assert "'P1' 2035 0 1* ABS 'HFA' /\n 2 2 1 1 10 2045 " in text
    assert " 6 2 2 1 5 15 2* 2045 1* 2 /" in text


def test_a_connection_that_no_segment_reaches_is_an_error():
    files = on_flow("segments").realizations[0].files
    well = read_deck(files).schedule.wells()["P1"]
    well = replace(well, connections=(Connection((6, 5, 1), 0.2), *well.connections))
    with pytest.raises(SimulationError, match=r"P1: its segments do not reach .* \(6, 5, 1\)"):
        write_deck(files, Schedule((Period(1, (well,)),)))


def test_records_of_a_well_wait_for_it_and_need_its_type():
    problem = case("restated/polymer.yaml")
    files, plan = problem.realizations[0].files, problem.initial
    producer, injector = sorted(plan.wells, key=lambda well: well.name, reverse=True)

    def text(*wells):
        return write_schedule(problem.schedule(replace(plan, wells=wells)), files)

    assert "WPOLYMER" not in text(producer)
    assert "WPOLYMER" not in text(replace(producer, name="I1"))
    before, after = text(producer, replace(injector, start_day=100.0)).split("-- Day 100\n")
    assert "WPOLYMER" not in before
    assert "WPOLYMER\n 'I1' 2 0 /" in after


def test_a_passive_tracer_is_not_refused_and_is_exported():
    rock = ROCK.replace("UNIFOUT", "UNIFOUT\nTRACERS\n 1* 1 /").replace(
        "PVTW", "TRACER\nT WAT /\n/\nPVTW"
    )
    problem = box_problem(box_deck(later="WTRACER\n'I*' T 1 /\n/\n", rock=rock))
    text = write_schedule(problem.schedule(problem.initial), problem.realizations[0].files)
    assert "WTRACER\n 'I1' T 1 /" in text.partition("-- Day 360")[2]


def test_group_controls_that_only_flow_simulates_stay_in_force_from_their_day():
    later = "GCONPROD\nNORTH ORAT 40 90 2* WELL /\n/\nGUIDERAT\n0 RES 1 1 /\n"
    problem = box_problem(box_deck(SECOND_PRODUCER + GROUP_LIMIT, later), simulator="flow")
    text = write_schedule(problem.schedule(problem.initial), problem.realizations[0].files)
    before, after = text.split("-- Day 360\n")
    assert "GCONPROD\n 'NORTH' ORAT 40 1* 1* 1* RATE " in before
    assert "GUIDERAT\n 0 RES 1 1 /\nGCONPROD\n 'NORTH' ORAT 40 90 1* 1* WELL /\n/" in after


def test_what_a_plan_cannot_keep_is_named_with_its_place():
    later = DECKS["action"]["later"] + "WTMULT\nP1 ORAT 0.5 /\n/\n"
    files = box_problem(box_deck(later=later), simulator="flow").realizations[0].files
    first, second = read_for_plans(files).warnings
    assert first.startswith("BOX0.DATA:")
    assert "WTMULT is left out" in first
    assert "ACTIONX stays in force" in second


def test_flow_opens_a_well_once_it_can_flow():
    problem = case("other/pressure-builds.yaml")
    ours = simulate(problem, problem.schedule(problem.initial))
    assert run(problem).oil[-1] == pytest.approx(ours.oil[-1], rel=0.02)
    assert npv(problem) == pytest.approx(problem.economics.npv(problem.initial, ours), rel=0.02)


def test_flow_resolves_a_fast_depletion_and_keeps_to_the_longest_step():
    deck = box_deck()
    problem = box_problem(
        deck, life=180, wells={"initial": [{"name": "P1", "type": "producer", "cell": [4, 3]}]}
    )
    schedule, flow = problem.schedule(problem.initial), Flow(problem.realizations[0].files)
    usual, fine = flow.run(schedule), flow.run(schedule.with_max_step(0.5))
    assert max(fine.time[1:] - fine.time[:-1]) < 0.501
    assert usual.oil[-1] == pytest.approx(fine.oil[-1], rel=0.005)


def test_keywords_on_which_newer_versions_of_flow_abort_become_comments():
    rock = ROCK.replace("UNIFOUT", "UNIFOUT\nOPTIONS\n 1 /\nNOMONITO")
    problem = box_problem(box_deck(OPEN + "WCUTBACK\nP1 0.5 3* 0.8 OIL /\n/\n", rock=rock))
    lines = write_deck(
        problem.realizations[0].files, problem.schedule(problem.initial)
    ).splitlines()
    for keyword in ("OPTIONS", "NOMONITO", "WCUTBACK"):
        assert keyword not in lines
        assert f"-- {keyword}" in lines
