"""THP limits, lift tables, uptime and groups: those that a job gives, and those of its deck."""

from dataclasses import replace

import pytest

from fieldplan.cli.understood import group_lines, well_lines
from fieldplan.errors import InputError
from fieldplan.job.well_types import WellType
from fieldplan.problem.plan import Plan
from fieldplan.simulator.groups import GroupProduction
from fieldplan.simulator.schedule import Retest
from tests.support.box import CONTROLS, LIFT, ON_THP, OPEN, WELLS, box_deck, box_problem, in_force

PLATFORMS = (
    "GRUPTREE\nNORTH PLAT /\nSOUTH PLAT /\nG FIELD /\n/\n"
    + WELLS.replace("P1 G", "P1 NORTH")
    + "WELSPECS\nP2 SOUTH 3 5 1* OIL /\n/\nCOMPDAT\nP2 2* 2 3 OPEN 2* 0.2 /\n/\n"
)
BOTH_OPEN = CONTROLS.replace("P1 OPEN", "'P*' OPEN")
NEW = [
    {"name": "NEW", "type": "producer", "cell": [7, 2]},
    {"name": "NEWI", "type": "injector", "cell": [2, 2]},
]


def on_platforms(first="", later=""):
    return box_deck(OPEN + first, later, wells=PLATFORMS, controls=BOTH_OPEN)


def at(problem, day=0, plan=None):
    return in_force(problem.schedule(plan or problem.initial), day)


def test_the_jobs_keys_reach_the_controls_in_the_decks_units():
    wells = {
        "producers": {"bhp": 180, "min_thp": "2 MPa", "lift_table": 1, "uptime": "90%"},
        "injectors": {"bhp": 230, "max_thp": 40, "lift_table": 2},
        "by_name": {"I1": {"max_thp": 30, "uptime": 0.5}},
    }
    problem = box_problem(box_deck(LIFT + OPEN + "WEFAC\nP1 0.6 /\n/\n"), wells=wells)
    found = {n: (c.thp, c.lift_table, c.efficiency) for n, c in at(problem).controls.items()}
    assert found == {"P1": (20, 1, 0.9), "I1": (30, 2, 0.5)}
    assert problem.replaced == ["wells: `uptime` replaces the deck's for P1"]
    assert problem.warnings == []
    assert next(well_lines(problem)).endswith(
        "THP at least 20 bar by lift table 1; uptime 90%; group G"
    )


@pytest.mark.parametrize(
    ("wells", "place", "cause"),
    [
        ({"producers": {"lift_table": 2}}, "producers.lift_table", "its VFPPROD tables are 1"),
        ({"by_name": {"I1": {"lift_table": 1}}}, "by_name.I1.lift_table", "no table 1"),
        ({"producers": {"min_thp": 20}}, "producers.lift_table", "the deck gives P1 none"),
        ({"by_name": {"I1": {"max_thp": 20}}}, "by_name.I1.lift_table", "required with max_thp"),
        ({"producers": {"group": "g"}}, "producers.group", "no group g; did you mean 'G'"),
        ({"by_name": {"I1": {"min_thp": 20}}}, "by_name.I1.min_thp", "not a key of injectors"),
        ({"producers": {"max_thp": 20}}, "producers.max_thp", "unknown key"),
        ({"producers": {"uptime": 0}}, "producers.uptime", "above 0"),
        ({"producers": {"uptime": 95}}, "producers.uptime", "a percentage"),
        ({"producers": {"min_thp": "20 m"}}, "producers.min_thp", "not a unit of pressure"),
    ],
)
def test_a_wrong_key_is_refused_by_its_place(wells, place, cause):
    wells = wells | {"producers": {"bhp": 180} | wells.get("producers", {})}
    with pytest.raises(InputError, match=cause) as error:
        box_problem(box_deck(LIFT + OPEN), wells=wells)
    assert error.value.place == f"wells.{place}"


def test_every_realization_must_have_the_table():
    wells = {"producers": {"bhp": 180, "min_thp": 20, "lift_table": 1}}
    with pytest.raises(InputError, match=r"it has no VFPPROD \(in BOX1"):
        box_problem(box_deck(LIFT + OPEN), box_deck(), wells=wells)


def test_a_well_that_a_search_may_add_needs_a_table_before_the_search_starts():
    deck = box_deck(LIFT + OPEN, controls=ON_THP)
    listed = [{"name": "P1", "type": "producer", "cell": [6, 5]}]
    wells = {"initial": listed, "producers": {"bhp": 180, "min_thp": 25}}
    control = at(box_problem(deck, wells=wells)).controls["P1"]
    assert (control.thp, control.lift_table) == (25, 1)
    stage = {"method": "auto", "vary": ["count"], "simulations": 9}
    with pytest.raises(InputError, match="gives a well that the search adds none"):
        box_problem(deck, wells=wells | {"max_count": 3}, stages=[stage])


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"lift_table": 1}, "limits nothing"), ({"lift_table": 1, "min_thp": 5}, "is extrapolated")],
)
def test_a_doubtful_use_of_a_table_is_a_warning(keys, words):
    problem = box_problem(box_deck(LIFT + OPEN), wells={"producers": {"bhp": 180} | keys})
    [warning] = problem.warnings
    assert words in warning


@pytest.mark.parametrize(
    "job",
    [{}, *({"start": 90, "life": 630, "wells": {"existing": who}} for who in ("deck", "job"))],
)
def test_a_restated_deck_has_the_decks_wells_limits_and_groups_on_every_day(job):
    first = (
        "WELDRAW\nP1 15 /\n/\nWGRUPCON\nP1 YES 3 OIL /\n/\nGCONPROD\nG LRAT 3* 90 RATE /\n/\n"
        "WECONINJ\nI1 2 /\n/\nWTEST\n'*' 40 PE /\n/\nCOMPLUMP\nP1 2* 2 3 4 /\n/\n"
        "CECON\nP1 2* 3 3 0.8 /\n/\n"
    )
    later = "WELTARG\nP1 THP 12 /\n/\nGEFAC\nG 0.7 /\n/\nWELDRAW\nP1 9 /\n/\nWEFAC\nI1 0.5 /\n/\n"
    problem = box_problem(box_deck(LIFT + OPEN, later, controls=ON_THP + first), **job)
    for day in (0, 100, 360, 700):
        assert at(problem, day) == in_force(problem.deck.schedule, day)
    assert at(problem, 360).controls["P1"].thp == 12
    assert problem.replaced == []


def test_the_jobs_shut_in_limit_ends_only_the_economic_retests():
    deck = box_deck(LIFT + OPEN, controls=ON_THP + "WTEST\nP1 40 PE /\n/\n")
    problem = box_problem(deck, wells={"producers": {"bhp": 180, "max_water_cut": 0.9}})
    assert at(problem).retests["P1"] == Retest("P1", 40, reasons="P")


def test_an_added_or_retyped_well_takes_the_limits_and_group_of_the_decks_well_of_its_type():
    wells = WELLS.replace("I1 G", "I1 WATER")
    guide = "WGRUPCON\nP1 YES 3 OIL /\n/\n"
    problem = box_problem(box_deck(LIFT + OPEN, wells=wells, controls=ON_THP + guide))
    swapped = zip(problem.initial.wells, (WellType.INJECTOR, WellType.PRODUCER), strict=True)
    added = problem.completions.new_well("W1", WellType.PRODUCER, (3, 3))
    state = at(problem, plan=Plan((*(problem.completions.retyped(*s) for s in swapped), added)))
    found = {n: (state.controls[n].thp, w.group, bool(w.guide)) for n, w in state.wells.items()}
    assert found == {"P1": (None, "WATER", False), "I1": (20, "G", False), "W1": (20, "G", True)}


def test_a_new_well_joins_the_lowest_group_that_holds_the_decks_wells_of_its_type():
    deck = on_platforms("GCONPROD\nPLAT LRAT 3* 90 RATE /\n/\n")
    problem = box_problem(deck, wells={"initial": NEW})
    assert {n: w.group for n, w in at(problem).wells.items()} == {"NEW": "PLAT", "NEWI": "G"}
    assert problem.warnings == []
    assert list(group_lines(problem)) == ["PLAT      liquid at most 90"]


def test_a_limit_that_a_new_well_escapes_is_a_warning_until_the_job_names_a_group():
    deck = on_platforms(later="GCONPROD\nNORTH LRAT 3* 90 RATE /\n/\n")
    [warning] = box_problem(deck, wells={"initial": NEW}).warnings
    assert "NEW will be in the group PLAT, and escape the limits or downtime of NORTH" in warning
    problem = box_problem(deck, wells={"initial": NEW, "producers": {"bhp": 180, "group": "NORTH"}})
    assert (at(problem).wells["NEW"].group, problem.warnings) == ("NORTH", [])
    assert list(group_lines(problem)) == ["NORTH     from 2030-12-27, liquid at most 90"]


def test_an_existing_well_changes_its_group_only_by_name():
    wells = {
        "initial": NEW,
        "existing": "job",
        "producers": {"bhp": 180, "group": "SOUTH"},
        "by_name": {"P2": {"group": "NORTH"}},
    }
    problem = box_problem(on_platforms(), wells=wells, start=90, life=630)
    groups = {name: well.group for name, well in at(problem, 90).wells.items()}
    assert groups == {"P1": "NORTH", "P2": "NORTH", "NEW": "SOUTH", "I1": "G", "NEWI": "G"}
    assert at(problem, 60).wells["P2"].group == "SOUTH"


def test_the_jobs_field_limit_leaves_the_limits_on_parts_of_the_field():
    limits = "GCONPROD\nPLAT ORAT 40 2* 90 RATE /\nNORTH ORAT 10 3* RATE /\n/\n"
    problem = box_problem(
        on_platforms(limits), field={"max_oil_rate": 60}, start=90, life=630, wells={"initial": NEW}
    )
    before, after = (at(problem, day).groups for day in (60, 90))
    assert before.group("PLAT").production == GroupProduction(oil=40, liquid=90)
    assert after.group("PLAT").production == replace(before.group("PLAT").production, oil=None)
    assert after.group("NORTH") == before.group("NORTH")
