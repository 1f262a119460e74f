"""Plans on OPM Flow restart from the end of their history."""

from dataclasses import replace

import pytest

from fieldplan.simulator.backends import flow as flow_runs
from fieldplan.simulator.backends.flow import Flow
from fieldplan.simulator.backends.flow_restart import Restart, can_restart
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.schedule import Period, Role, Schedule, Status
from tests.simulator.deck.decks import PARTS, deck_text, files_of
from tests.support.box import LIFT, ON_THP, OPEN, box_deck

STEPS = "TSTEP\n 3*30 /"


def infill_plan(files):
    """After the deck's 90 days, its producer gets another BHP and a new one is drilled."""
    history = read_deck(files).schedule
    control = next(c for c in history.periods[0].controls if c.role is Role.PRODUCER)
    well = history.wells()[control.well]
    moved = tuple(replace(c, cell=(2, 2, c.cell[2])) for c in well.connections)
    plan = Period(
        150.0,
        wells=(replace(well, name="NEW", connections=moved, wellhead=(2, 2)),),
        controls=(replace(control, bhp=control.bhp + 5), replace(control, well="NEW")),
        statuses=(("NEW", Status.OPEN),),
    )
    return Schedule((*history.periods, plan), history=len(history.periods))


@pytest.fixture
def decks_run(flow, monkeypatch):
    """Whether each run of Flow was a restart."""
    restarted, finished = [], flow_runs._finished

    def noting(command, files, check):
        restarted.append(b"\nRESTART\n" in files["CASE.DATA"])
        return finished(command, files, check)

    monkeypatch.setattr(flow_runs, "_finished", noting)
    return restarted


def sharing():
    kept = {}
    return lambda name, simulate, check: kept.get(name) or kept.setdefault(name, simulate())


def test_a_restarted_plan_gives_the_unbroken_run_s_vectors(decks_run):
    files, share = files_of(deck_text(steps=STEPS)), sharing()
    plan = infill_plan(files)
    computed, loaded = Flow(files, share).run(plan), Flow(files, share).run(plan)
    assert decks_run == [False, True, True, True]  # the history, its trial, and the plan twice
    unbroken = Flow(files).run(plan)
    assert list(computed.vectors) == list(unbroken.vectors)
    assert unbroken.vectors["WOPT:NEW"][-1] > 0
    for name, values in unbroken.vectors.items():
        assert computed.vectors[name].tobytes() == loaded.vectors[name].tobytes()
        assert computed.vectors[name] == pytest.approx(values, abs=1e-3 * values.max()), name


def test_a_history_in_which_flow_may_close_a_well_is_not_restarted(decks_run):
    files = files_of(deck_text(wells=PARTS["wells"] + "\nWECON\n 'P' 1 /\n/", steps=STEPS))
    assert Flow(files, sharing()).run(infill_plan(files)).time[-1] == 150
    assert decks_run == [False]


def test_a_history_under_a_thp_limit_is_restarted(decks_run):
    files = files_of(box_deck(LIFT + OPEN, "WELTARG\nP1 THP 12 /\n/\n", controls=ON_THP))
    plan = replace(read_deck(files).schedule, history=12)
    restarted, unbroken = Flow(files, sharing()).run(plan), Flow(files).run(plan)
    assert decks_run == [False, True, True, False]
    assert restarted.vectors["FOPT"][-1] == pytest.approx(unbroken.vectors["FOPT"][-1], rel=1e-3)


@pytest.mark.parametrize(
    ("keyword", "releases"),
    [
        ("SWATINIT\n 36*0.3 /", [2026]),
        ("SATOPTS\n HYSTER /", [2026]),
        ("ROCKOPTS\n 2* SATNUM /", [2022, 2026]),
        ("ROCKOPTS\n 1* 'STORE' /", []),
    ],
)
def test_only_a_flow_that_restores_the_cells_state_is_restarted(keyword, releases):
    text = deck_text(swof=f"{PARTS['swof']}\n{keyword}")
    keywords = list(parse(files_of(text), []))
    assert [year for year in (2022, 2026) if can_restart(keywords, text, year)] == releases


def test_a_restart_that_fails_its_trial_is_not_used(decks_run, monkeypatch):
    deck = Restart.deck

    def with_other_rock(self, text):
        return deck(self, text).replace("\nPROPS\n", "\nMULTIPLY\n PERMX 2 /\n/\nPROPS\n")

    monkeypatch.setattr(Restart, "deck", with_other_rock)
    files = files_of(deck_text(steps=STEPS))
    Flow(files, sharing()).run(infill_plan(files))
    assert decks_run == [False, True, False]
