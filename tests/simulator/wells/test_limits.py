"""Economic limits, cutbacks, field limits and a shared history."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.schedule import (
    Control,
    Cutback,
    EconomicLimits,
    FieldLimits,
    InjectionLimits,
    Period,
    Retest,
    Role,
    Schedule,
    Status,
    Workover,
)
from fieldplan.simulator.synthetic import channelized
from fieldplan.simulator.wells.margins import excess
from fieldplan.store.packing import pack
from tests.support.plans import vertical_well

SHORT = Settings(resolution=30, longest_step=0.001)
PLACES = {"P1": (3, 3), "P2": (10, 9), "P3": (4, 8), "I1": (6, 6), "I2": (9, 3)}


@pytest.fixture(scope="module")
def files():
    return next(iter(channelized((12, 12, 3), 1, 1).values()))


@pytest.fixture(scope="module")
def model(files):
    return read_deck(files).model


def flood(model, names=PLACES, end=6000.0, **more):
    wells = tuple(vertical_well(model, name, PLACES[name]) for name in names)
    controls = tuple(
        Control(n, Role.PRODUCER, 2500) if n[0] == "P" else Control(n, Role.WATER_INJECTOR, 5000)
        for n in names
    )
    return Schedule((Period(end, wells, controls, tuple((n, Status.OPEN) for n in names), **more),))


def rates(production, name):
    return np.diff(getattr(production, name), prepend=0) / np.diff(production.time, prepend=0)


def shut_in(limit, workover=Workover.WELL):
    return tuple(
        EconomicLimits(n, max_water_cut=limit, workover=workover) for n in ("P1", "P2", "P3")
    )


def test_oil_changes_smoothly_with_a_shut_in_limit(model):
    simulator = Simulator(model)
    limits = np.linspace(0.7, 0.8, 21)
    oil = np.array(
        [simulator.run(flood(model, economic_limits=shut_in(w))).oil[-1] for w in limits]
    )
    trend = np.polyval(np.polyfit(limits, oil, 2), limits)
    assert oil[-1] > 1.05 * oil[0]
    assert np.abs(oil / trend - 1).max() < 0.004


def test_a_shut_in_does_not_move_with_the_step_size(model):
    schedule = flood(model, economic_limits=shut_in(0.8))
    long, short = (Simulator(model).run(schedule, settings) for settings in (Settings(), SHORT))
    assert len(short.time) > 2 * len(long.time)
    assert long.oil[-1] == pytest.approx(short.oil[-1], rel=0.007)


def test_a_cutback_takes_its_factor_off_each_month(model):
    schedule = flood(model, ["P1", "I1"], cutbacks=(Cutback("P1", 0.9, max_water_cut=0.5),))
    found = Simulator(model).run(schedule, SHORT)
    oil, water = rates(found, "oil"), rates(found, "water")
    first = np.argmax(water > oil) + 2
    months = (found.time[first + 6] - found.time[first]) / 30
    assert oil[first + 6] / oil[first] == pytest.approx(0.9**months, rel=0.01)
    assert Simulator(model).run(schedule).oil[-1] == pytest.approx(found.oil[-1], rel=0.01)


def test_punq_cuts_back_its_gassy_wells(shared):
    deck = read_deck(collect_files(shared / "decks/punq/PUNQS3.DATA"))
    first, *rest = deck.schedule.periods
    assert {(c.max_gor, c.factor, c.rate) for c in first.cutbacks} == {(200, 0.75, "oil")}

    def run(max_gor, settings=None):
        cutbacks = tuple(replace(cutback, max_gor=max_gor) for cutback in first.cutbacks)
        schedule = Schedule((replace(first, cutbacks=cutbacks), *rest))
        return Simulator(deck.model).run(schedule, settings)

    # No well reaches the deck's own limit.
    free, cut = run(None), run(90)
    assert run(200).gas[-1] == free.gas[-1]
    assert cut.oil[-1] < 0.98 * free.oil[-1]
    assert cut.gas[-1] / cut.oil[-1] < 0.98 * free.gas[-1] / free.oil[-1]
    assert cut.oil[-1] == pytest.approx(run(90, SHORT).oil[-1], rel=0.01)


CASES = {
    "shut-in": {"economic_limits": shut_in(0.8)},
    "workovers": {"economic_limits": shut_in(0.8, Workover.CONNECTION)},
    "least oil rate": {"economic_limits": (EconomicLimits("P3", min_oil=4000),)},
    "retests": {"economic_limits": shut_in(0.6), "retests": (Retest("P3", 360),)},
    "field oil rate": {"field": FieldLimits(oil=12000)},
    "field liquid and injection": {
        "field": FieldLimits(liquid=30000, water_injection=InjectionLimits(surface=25000))
    },
    "voidage": {"field": FieldLimits(oil=15000, water_injection=InjectionLimits(voidage=0.95))},
}


@pytest.mark.parametrize("case", CASES)
def test_a_limit_acts_as_in_flow(flow, against_flow, tmp_path, files, model, case):
    schedule = flood(model, **CASES[case])
    (tmp_path / "PLAN.DATA").write_text(write_deck(files, schedule))
    theirs, _ = against_flow.run_flow(tmp_path / "PLAN.DATA", against_flow.SHORT_STEPS)
    simulator = Simulator(model)
    assert not against_flow.agrees(against_flow.errors(simulator.run(flood(model)).vectors, theirs))
    found = against_flow.errors(simulator.run(schedule).vectors, theirs)
    assert against_flow.agrees(found), against_flow.show(found)


def test_a_history_is_simulated_once_and_keeps_its_shut_ins(model):
    (history,) = flood(model, end=4000.0, economic_limits=shut_in(0.6)).periods
    simulator = Simulator(model)
    alone = simulator.run(Schedule((history,)))
    plan = Schedule((history, Period(4300.0)), history=1)
    first_calls, calls = [], []
    first = simulator.run(plan, check=lambda: first_calls.append(1))
    again = simulator.run(plan, check=lambda: calls.append(1))
    assert pack(again) == pack(first)
    assert len(first_calls) - len(calls) >= alone.newton_iterations
    assert (first.oil[: len(alone.oil)] == alone.oil).all()
    whole = simulator.run(Schedule((replace(history, end=4300.0),)))
    assert first.water[-1] == pytest.approx(whole.water[-1], rel=0.02)


def test_a_ratio_of_two_rounding_errors_closes_no_well():
    limits = EconomicLimits("P1", max_water_cut=0.5)
    assert excess(limits, (1e-16, 0.0, 1600.0)) < 0
    assert excess(limits, (1e-3, 0.0, 1600.0)) > 0
