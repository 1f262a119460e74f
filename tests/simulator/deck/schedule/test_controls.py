"""What the well keywords mean. test_wells_against_flow.py has the same rules from Flow."""

from dataclasses import replace

import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.model import OIL, WATER
from fieldplan.simulator.schedule import (
    ConnectionLimits,
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    Period,
    Productivity,
    Retest,
    Role,
    Status,
    Workover,
)
from tests.simulator.deck.decks import PARTS, keywords_of, read, with_gas


def periods(*steps, **parts):
    """One period for each step, after the first. Keywords in a step are set apart by `;`."""
    text = "".join(f"{keywords_of(step)}TSTEP\n 1 /\n" for step in ("", *steps))
    return read(steps=text, **parts).schedule.periods[1:]


def test_gas_injection_gas_limits_and_drsdt_are_read():
    step = "WCONINJE I GAS OPEN RATE 900 1* 300; WCONPROD P OPEN GRAT 2* 70 2* 90"
    (period,) = periods(step, **with_gas(wells=PARTS["wells"]))
    assert period.controls == (
        Control("P", Role.PRODUCER, 90, gas=70),
        Control("I", Role.GAS_INJECTOR, 300, gas=900),
    )
    deck = read(
        **with_gas(steps="DRSDT\n 0.5 FREE /\nTSTEP\n 1 /\nDRSDT\n 0.5 FREE /\nTSTEP\n 1 /")
    )
    assert [period.dissolution for period in deck.schedule.periods] == [
        Dissolution(0.5, True),
        None,
    ]


def test_a_history_keeps_to_the_rate_that_its_mode_names():
    steps = [f"WCONHIST P OPEN {items}" for items in ("LRAT 30 5", "RESV 30 5", "RESV 0 0")]
    assert [period.controls for period in periods(*steps)] == [
        (Control("P", Role.PRODUCER, 1.01325, liquid=35),),
        (Control("P", Role.PRODUCER, 1.01325, observed=(5, 30, 0)),),
        (Control("P", Role.PRODUCER, 1.01325, reservoir=0),),
    ]


def test_whistctl_overrules_the_mode_of_later_history():
    deck = read(steps="WHISTCTL\n WRAT /\nWCONHIST\n P OPEN ORAT 30 5 /\n/\nTSTEP\n 1 /")
    assert deck.schedule.periods[0].controls[0] == Control("P", Role.PRODUCER, 1.01325, water=5)


def test_keywords_that_repeat_the_current_state_change_nothing():
    same = "WEFAC * 1; WELOPEN * OPEN; WELTARG P ORAT 50; WELTARG P VFP 3; GRUPTREE G FIELD"
    text = f"TSTEP\n 1 /\n{PARTS['wells']}\n{keywords_of(same)}TSTEP\n 1 /"
    assert read(steps=text).schedule.periods[1] == Period(2)


@pytest.mark.parametrize(
    ("step", "reopens"),
    [
        ("WCONPROD P OPEN ORAT 50 4* 150", True),
        ("WELTARG P ORAT 60", False),
        ("WELOPEN P SHUT; WELOPEN P OPEN", True),
        ("WELOPEN P OPEN", True),
        ("WELTARG P ORAT 50", False),
        ("WEFAC P 0.5", False),
        ("WECON P 1", False),
        ("COMPDAT P 2* 3 3", False),
    ],
)
def test_only_some_keywords_reopen_a_well_with_economic_limits(step, reopens):
    assert periods("WECON P 20", step)[1].statuses == (("P", Status.OPEN),) * reopens


def test_well_limits_are_read_and_can_be_lifted():
    first, second = periods(
        "WECON P 3 1* 0.9 2* CON 6* 7; WTEST P 30 PE 2; WCUTBACK P 0.8 3* 0.75 LIQ 120; WELPI * 4",
        "WECON P; WTEST P 30 D; WCUTBACK P",
    )
    assert first.economic_limits == (
        EconomicLimits("P", 3, min_liquid=7, max_water_cut=0.9, workover=Workover.CONNECTION),
    )
    assert first.retests == (Retest("P", 30, 2, "EP"),)
    assert first.cutbacks == (Cutback("P", 0.75, "liquid", 0.8, None, 120),)
    assert first.productivities == (Productivity("P", (OIL,), 4), Productivity("I", (WATER,), 4))
    lifted = (EconomicLimits("P"),), (Retest("P", 0),), (Cutback("P", 1),)
    assert (second.economic_limits, second.retests, second.cutbacks) == lifted


def test_welspecs_says_how_a_well_closes():
    deck = read(wells=PARTS["wells"].replace("'OIL'", "'OIL' 2* STOP"))
    assert [well.closes_to for well in deck.schedule.periods[0].wells] == [
        Status.STOPPED,
        Status.SHUT,
    ]


def test_lists_and_lumps_pick_wells_and_connections():
    first, second = periods(
        "WLIST *A NEW P I; WLIST *B NEW; WLIST *B MOV I; WELOPEN *A STOP",
        "COMPLUMP I 2* 3 3 7; WELOPEN *B SHUT 3* 5 9",
    )
    assert first.statuses == (("P", Status.STOPPED),)
    assert [connection.open for connection in second.wells[0].connections] == [True, False]


def test_limits_of_connections_injectors_and_drawdown_are_read_and_can_be_lifted():
    first, second = periods(
        "CECON P 4* 0.9; CECON P 2* 2 2 0.8 2* +CON 1* 3; WECON P 2; WECONINJ I 5; WELDRAW * 20",
        "CECON P 2* 1 1; WECONINJ I; WELDRAW P",
    )
    upper = ConnectionLimits(((4, 3, 1),), 0.9)
    lower = ConnectionLimits(((4, 3, 2),), 0.8, workover=Workover.CONNECTION_AND_BELOW, min_oil=3)
    own = EconomicLimits("P", 2, workover=Workover.NONE, connections=(upper, lower))
    assert first.economic_limits == (own, EconomicLimits("I", min_injection=5))
    assert first.controls == (Control("P", Role.PRODUCER, 150, oil=50, max_drawdown=20),)
    assert second.economic_limits == (replace(own, connections=(lower,)), EconomicLimits("I"))
    assert second.controls == (Control("P", Role.PRODUCER, 150, oil=50),)


def test_connections_that_share_a_number_are_a_lump():
    first, second = periods("COMPDAT P 2* 3 3; COMPLUMP P 2* 2 3 7", "COMPLUMP P 2* 3 3 1")
    assert [c.lump for c in first.wells[0].connections] == [0, 7, 7]
    assert [c.lump for c in second.wells[0].connections] == [1, 0, 1]  # the first is 1 by default


def test_wtmult_multiplies_a_limit_and_fbhpdef_changes_the_default_bhp():
    assert periods("WTMULT P ORAT 0.5; WTMULT I BHP 1.1")[0].controls == (
        Control("P", Role.PRODUCER, 150, oil=25),
        Control("I", Role.WATER_INJECTOR, 330, water=60),
    )
    wells = "FBHPDEF\n 70 400 /\n" + PARTS["wells"].replace(" 4* 150", "").replace(" 1* 300", "")
    assert [control.bhp for control in read(wells=wells).schedule.periods[0].controls] == [70, 400]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("GCONPROD FIELD ORAT 5 9 2* WELL", r"item 7 \(action\) is 'WELL'"),
        ("GCONPROD X ORAT 5", "declares a group 'X'"),
        ("GRUPTREE H G; GRUPTREE G H", "inside itself"),
        ("WELTARG P THP 20", "WELTARG: P has a THP limit, but no lift table"),
        ("WTMULT P WRAT 2", "the well has no such limit"),
        ("WELDRAW P 20 2* MAX", r"item 5 \(measure\)"),
        ("WECONINJ I 5 POTN", r"item 3 \(quantity\)"),
        ("WELTARG I ORAT 20", "but the well is a water_injector"),
        ("WECON P 5 5* YES", r"item 8 \(end run\)"),
        ("WEFAC P 0", "only values above 0"),
        ("WLIST *A ADD P", "makes a list"),
    ],
)
def test_unsupported_well_and_group_controls_are_refused(step, cause):
    with pytest.raises(InputError, match=cause):
        periods(step)


def test_a_connection_that_is_given_again_after_welpi_counts_as_new():
    scaled, again = periods(
        "COMPDAT P 2* 1 1 OPEN 2* 0.2; WELPI P 3", "COMPDAT P 2* 2 2 OPEN 2* 0.2"
    )
    assert not scaled.wells
    assert [connection.restated for connection in again.wells[0].connections] == [0, 1]
