from dataclasses import replace

import pytest

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.schedule import Connection, Control, Period, Role, Status, Well
from tests.simulator.deck.decks import PARTS, deck_text, files_of, read


def after_a_step(keywords):
    return read(steps=f"TSTEP\n 1 /\n{keywords}\nTSTEP\n 1 /").schedule.periods[1]


def test_the_first_period_holds_the_wells_and_their_limits():
    (period,) = read().schedule.periods
    assert period.wells[0] == Well(
        "P", (4, 3), (Connection((4, 3, 1), 0.2), Connection((4, 3, 2), 0.2)), group="G"
    )
    assert period.controls == (
        Control("P", Role.PRODUCER, bhp=150, oil=50),
        Control("I", Role.WATER_INJECTOR, bhp=300, water=60),
    )
    assert period.statuses == (("P", Status.OPEN), ("I", Status.OPEN))


def test_each_report_step_is_a_period_with_only_its_own_changes():
    steps = "TSTEP\n 2*10 /\nDATES\n 1 MAR 2020 /\n 1 'JLY' 2020 12:00:00 /\n/\nTSTEP\n 0.5 /"
    periods = read(steps=steps).schedule.periods
    assert [period.end for period in periods] == [10, 20, 60, 182.5, 183]
    assert not any(period.wells or period.controls or period.statuses for period in periods[1:])


def test_defaults_are_in_the_units_of_the_deck():
    wells = PARTS["wells"].replace(" 2* 0.2", "").replace(" 4* 150", "").replace(" 1* 300", "")
    (period,) = read(units="FIELD", wells=wells).schedule.periods
    assert period.wells[0].connections[0].diameter == pytest.approx(1)
    assert [control.bhp for control in period.controls] == pytest.approx([14.696, 1e5], rel=1e-4)


def test_a_new_control_replaces_every_limit_and_may_change_the_role():
    period = after_a_step("WCONPROD\n '*' 'STOP' 'BHP' 3* 70 80 120 /\n/")
    limits = {"bhp": 120, "liquid": 70, "reservoir": 80}
    assert period.controls == tuple(Control(name, Role.PRODUCER, **limits) for name in "PI")
    assert period.statuses == (("P", Status.STOPPED), ("I", Status.STOPPED))


def test_a_cell_completed_again_is_replaced():
    (well,) = after_a_step("COMPDAT\n P 0 0 2 2 SHUT 1* 7 0.3 900 -1 1* X 12 /\n/").wells
    again = Connection((4, 3, 2), 0.3, "X", -1, 7, 900, 12, open=False)
    assert well.connections == (Connection((4, 3, 1), 0.2), again)


@pytest.mark.parametrize(
    ("order", "cells"),
    [
        ("TRACK", [(1, 1, 1), (1, 1, 3), (2, 1, 3), (3, 1, 2)]),
        ("DEPTH", [(1, 1, 1), (3, 1, 2), (1, 1, 3), (2, 1, 3)]),
        ("INPUT", [(3, 1, 2), (1, 1, 3), (2, 1, 3), (1, 1, 1)]),
    ],
)
def test_connections_run_from_heel_to_toe(order, cells):
    wells = f"WELSPECS\n H G 1 1 /\n/\nCOMPORD\n H {order} /\n/\n"
    wells += "COMPDAT\n H 3 1 2 2 /\n H 1 1 3 3 /\n H 2 1 3 3 /\n H 1 1 1 1 /\n/"
    assert [c.cell for c in read(wells=wells).schedule.wells()["H"].connections] == cells


def test_a_connection_in_an_inactive_cell_is_kept_with_a_warning():
    deck = read(edits="EQUALS\n ACTNUM 0 4 4 3 3 1 1 /\n/")
    assert len(deck.schedule.wells()["P"].connections) == 2
    assert "P does not flow in the inactive cell (4, 3, 1)" in deck.warnings[0]


def test_welopen_acts_on_the_well_unless_it_names_connections():
    period = after_a_step("WELOPEN\n I SHUT /\n P SHUT 0 0 2 /\n/")
    assert period.statuses == (("I", Status.SHUT),)
    assert [connection.open for connection in period.wells[0].connections] == [True, False]


def test_a_well_with_no_open_connection_is_shut():
    assert after_a_step("WELOPEN\n P SHUT 0 0 0 /\n/").statuses == (("P", Status.SHUT),)


def test_a_deck_with_no_steps_keeps_its_wells():
    deck = read(steps="")
    assert (list(deck.schedule.wells()), deck.schedule.end) == (["P", "I"], 0)
    assert "no time passes" in deck.warnings[0]


def test_a_written_deck_reads_back_as_the_same_schedule():
    changes = "WEFAC\n P 0.9 /\n/\nWPIMULT\n I 2 2* 3 /\n/\nTSTEP\n 10 /"
    files = files_of(deck_text(steps=changes))
    schedule = read_deck(files).schedule
    assert schedule.periods[0].controls[0].efficiency == 0.9
    assert [connection.multiplier for connection in schedule.wells()["I"].connections] == [1, 2]
    first, *later = read_deck(files_of(write_deck(files, schedule))).schedule.periods
    # The export's first steps are short, and it retests the wells that cannot flow yet.
    assert (replace(first, end=10, retests=()),) == schedule.periods
    assert later == [Period(period.end) for period in later]
    assert later[-1].end == pytest.approx(10)
