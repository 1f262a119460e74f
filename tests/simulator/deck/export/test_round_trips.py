"""A deck's schedule, exported and read again, is the same on each of its report days."""

from dataclasses import replace

import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import write_deck, write_schedule
from fieldplan.simulator.groups import FIELD, GroupInjection, GroupProduction
from fieldplan.simulator.schedule import FieldLimits, InjectionLimits, Schedule
from tests.simulator.deck.decks import deck_text, files_of, keywords_of, with_gas
from tests.simulator.deck.schedule.test_lift_tables import INJECTION, PRODUCTION
from tests.simulator.deck.schedule.test_segments import SEGMENTS
from tests.support.round_trip import in_force, read_back

STORIES = {
    "lift": (
        PRODUCTION + INJECTION,
        "WCONPROD P OPEN THP 5* 90 20 3 7; WCONINJE I WATER OPEN RATE 60 2* 40 3",
        "WELTARG P LIFT 9; WTMULT P THP 0.5; WELTARG I THP 45",
        "WCONPROD P OPEN BHP 5* 90 1* 0; WCONINJE I WATER OPEN RATE 60",
    ),
    "segments": (
        SEGMENTS,
        "WSEGVALV P 2 0.7 1e-4 1* 0.3; WSEGSICD P 3 4 0.002",
        "WSEGVALV P 2 0.7 2e-4 4* SHUT; WELOPEN P SHUT 4 3 1",
        "WSEGAICD P 3 5 0.001 -2 1020 0.5 5* 2.1 0.9 OPEN 1.1 1.2 1.3 0.7 0.8 0.9",
    ),
    "groups": (
        "GUIDERAT\n 9 OIL 1 0.5 1 2 2* NO 0.3 /\n",
        "GRUPTREE G TOP; GEFAC G 0.9; GCONPROD TOP LRAT 40 2* 60 RATE NO; WGRUPCON P YES 4 OIL;"
        "GCONPROD G FLD 30 3* RATE 2* FORM; GCONINJE G WATER VREP 70 2* 1.1 NO 3 RATE 1* FIELD",
        "GCONSUMP FIELD 5 2; GCONSALE TOP 100 120 80 RATE; GCONINJE TOP GAS REIN 2* 0.9 4* G",
        "GCONSALE TOP 90; GCONINJE TOP GAS REIN 2* 0.9 4* G; GECON G 3 1* 0.9 2* WELL",
        "GRUPTREE G FIELD; GEFAC G 1; GCONPROD G NONE; GECON G; GCONSALE TOP -1; WGRUPCON P NO",
    ),
    "limits": (
        "",
        "COMPDAT P 2* 3 3; COMPLUMP P 2* 2 3 5; CECON P 2* 2 2 0.8 2* +CON 1* 3; WECONINJ I 5;"
        "WELDRAW P 20 GAS; WELPI P 3",
        "COMPLUMP P 2* 3 3 1; CECON P 2* 2 2; CECON P 2* 1 1 0.7; COMPDAT P 2* 3 3",
        "COMPLUMP P 2* 3 3 9; CECON P; WECONINJ I; WELDRAW P",
    ),
}


def deck_files(first, *steps):
    text = "".join(f"{keywords_of(step)}TSTEP\n 1 /\n" for step in steps)
    return files_of(deck_text(**with_gas(steps=first + text)))


def check_round_trip(files, history=0):
    schedule = replace(read_deck(files, lenient=True).schedule, history=history)
    found = read_back(files, schedule)
    for period in schedule.periods:
        assert in_force(found, period.end) == pytest.approx(in_force(schedule, period.end))


@pytest.mark.parametrize("history", [0, 1])
@pytest.mark.parametrize("story", STORIES)
def test_each_kind_of_change_reads_back(story, history):
    check_round_trip(deck_files(*STORIES[story]), history)


@pytest.mark.parametrize(
    "deck", ["model3/3A_WSEGSICD_MODEL3", "model2/0A2_GRCTRL_LRAT_ORAT_GGR_BASE_MODEL2_STW"]
)
def test_public_decks_read_back(shared, deck):
    check_round_trip(collect_files(shared / f"decks/opm-tests/{deck}.DATA"))


def test_the_field_has_the_lower_of_its_own_limits_and_a_jobs():
    files = deck_files("", "GCONPROD FIELD ORAT 40 50 2* RATE; GCONINJE FIELD WATER RATE 70")
    (period,) = read_deck(files).schedule.periods
    caps = FieldLimits(30, 60, liquid=80, water_injection=InjectionLimits(90, voidage=1))
    found = (
        read_back(files, Schedule((replace(period, field=caps),))).periods[0].groups.group(FIELD)
    )
    assert found.production == GroupProduction(30, 50, liquid=80)
    assert found.water_injection == GroupInjection(70, voidage=1)


def test_segment_dimensions_are_raised_to_fit():
    files = deck_files(SEGMENTS, "")
    assert "WSEGDIMS\n 1 5 2 /" in write_deck(files, read_deck(files).schedule)


def test_a_well_in_a_group_of_groups_gets_a_group_of_its_own_below_that():
    files = deck_files("", "GRUPTREE G TOP; GEFAC TOP 0.5")
    (period,) = read_deck(files).schedule.periods
    wells = tuple(replace(well, group="TOP") for well in period.wells)
    text = write_schedule(Schedule((replace(period, wells=wells),)), files)
    assert " 'TOP_W' 'TOP' /" in text
    assert " 'P' 'TOP_W' 4 3 " in text
