"""Time steps: totals are converged in time, and a schedule's longest step is kept."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.schedule import Period, Schedule
from tests.simulator.dipping_deck import dipping_deck
from tests.simulator.edited_cases import CASES, edited_case

NO_TUNING = ("TUNING\n 1 1 /\n/\n/\n", "")
BLOWDOWN = ("ORAT 3000 4* 100", "BHP 5* 100")


def steps(found):
    return np.diff(found.time, prepend=0)


@pytest.mark.parametrize("reports", ["2*91", "182", "14*13", "182*1"])
@pytest.mark.parametrize("reported", [True, False], ids=["deck", "plan"])
def test_a_fast_depletion_needs_no_tuning(against_flow, reports, reported):
    deck = edited_case("decks/FAST_DEPLETION", NO_TUNING, ("2*91", reports))
    ours = Simulator(deck.model).run(replace(deck.schedule, reported=reported)).vectors
    flow = against_flow.read_csv(CASES / "decks/FAST_DEPLETION.flow.csv")
    assert against_flow.agrees(found := against_flow.errors(ours, flow)), against_flow.show(found)


@pytest.mark.parametrize("opens", [0.0, 400.0])
def test_a_blowdown_of_a_few_days_is_resolved_whenever_it_starts(opens):
    """Steps of five days lose a quarter of its oil, since too much gas is produced."""
    deck = edited_case("decks/GASSY_WELLBORE", BLOWDOWN, ("I WATER OPEN", "I WATER SHUT"))
    simulator, first = Simulator(deck.model), deck.schedule.periods[0]
    short = simulator.run(Schedule((replace(first, end=30.0, max_step=0.02),)))
    found = simulator.run(Schedule((Period(opens), replace(first, end=1080.0))))
    assert found.oil[-1] == pytest.approx(short.oil[-1], rel=0.02)
    assert len(found.time) < 100


def test_the_longest_step_holds_from_its_period_on():
    deck = edited_case("decks/FAST_DEPLETION", NO_TUNING)
    first = replace(deck.schedule.periods[0], end=500.0)
    schedule = Schedule(
        (first, Period(600.0, max_step=3.0), Period(701.1), Period(2000, max_step=99))
    )
    found = Simulator(deck.model).run(schedule)
    limited = (found.time > 500) & (found.time <= 701.1)
    assert steps(found)[limited].max() == pytest.approx(3.0)
    assert steps(found)[found.time <= 500].max() > 30
    assert 30 < steps(found)[found.time > 701.1].max() <= 99.001


def test_the_longest_step_holds_after_a_restart_and_is_relaxed_on_an_upscaled_model():
    deck = edited_case("decks/FAST_DEPLETION", NO_TUNING)
    first = replace(deck.schedule.periods[0], end=20.0, max_step=4.0)
    simulator, schedule = Simulator(deck.model), Schedule((first, Period(400.0)), history=1)
    assert steps(simulator.run(schedule)).max() == pytest.approx(4.0)
    assert steps(simulator.run(schedule, Settings.upscaled((2, 2, 1)))).max() == pytest.approx(12.0)


def test_tuning_of_30_days_or_more_lifts_a_shorter_one_and_keeps_the_accuracy_of_its_steps():
    reports = "2*91 /\nTUNING\n 1 30 /\n/\n/\nTSTEP\n 3000"
    deck = edited_case("decks/FAST_DEPLETION", ("2*91", reports))
    simulator = Simulator(deck.model)
    found, capped = simulator.run(deck.schedule), simulator.run(deck.schedule.with_max_step(30))
    assert steps(found)[found.time <= 182].max() == pytest.approx(1)
    assert steps(capped).max() == pytest.approx(30)
    assert len(found.time) < len(capped.time)
    assert found.oil[-1] == pytest.approx(capped.oil[-1], rel=0.002)


def test_a_field_at_rest_takes_long_steps(tmp_path):
    deck = dipping_deck("gas into the water", tmp_path)
    found = Simulator(deck.model).run(Schedule((Period(120.0),)))
    assert len(found.time) < 30
