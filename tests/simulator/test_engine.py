from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.run import Run
from fieldplan.simulator.schedule import Period, Schedule
from fieldplan.simulator.synthetic import channelized
from fieldplan.store.packing import pack
from tests.simulator.deck.decks import PARTS, read
from tests.support.plans import random_schedule, vertical_well


@pytest.fixture(scope="module")
def field():
    return read_deck(next(iter(channelized((12, 12, 3), 1, 1).values())))


def test_a_linear_flood_follows_buckley_leverett():
    cells, pore_volume, rate = 400, 400 * 100 * 0.25, 10.0
    moved = np.linspace(0, 1, 61)
    table = "\n".join(f" {0.2 + 0.6 * s:.6f} {s**2:.8f} {(1 - s) ** 2:.8f} 0" for s in moved)
    deck = read(
        runspec=f"DIMENS\n {cells} 1 1 /\nOIL\nWATER",
        geometry=f"DX\n {cells}*1 /\nDY\n {cells}*10 /\nDZ\n {cells}*10 /\nTOPS\n {cells}*2000 /",
        rock="".join(f"PERM{x}\n {cells}*2000 /\n" for x in "XYZ") + f"PORO\n {cells}*0.25 /",
        oil="PVCDO\n 200 1 1E-6 4 0 /",
        water="PVTW\n 200 1 1E-6 1 0 /\nDENSITY\n 850 1020 1 /\nROCK\n 200 0 /",
        swof=f"SWOF\n{table} /",
        solution="EQUIL\n 2005 200 3000 0 /",
        wells=f"WELSPECS\n P G {cells} 1 1* OIL /\n I G 1 1 1* WATER /\n/\n"
        "COMPDAT\n P 2* 1 1 OPEN 2* 0.2 /\n I 2* 1 1 OPEN 2* 0.2 /\n/\n"
        f"WCONPROD\n P OPEN BHP 5* 200 /\n/\nWCONINJE\n I WATER OPEN RATE {rate} 1* 900 /\n/",
        steps="TSTEP\n 500*3 /",
    )
    found = Simulator(deck.model).run(deck.schedule, Settings(resolution=1.5, longest_step=0.001))

    # Welge: the oil recovered follows from the saturation at the outlet.
    outlet = np.linspace(1e-4, 1 - 1e-4, 4000)
    water_cut = outlet**2 / (outlet**2 + (1 - outlet) ** 2 / 4)
    front = np.argmax(water_cut / outlet)
    injected = 0.6 / np.gradient(water_cut, outlet)[front:]
    recovered = 0.6 * outlet[front:] + injected * (1 - water_cut[front:])
    exact = np.interp(rate * found.time / pore_volume, np.r_[0, injected], np.r_[0, recovered])
    assert found.oil / pore_volume == pytest.approx(exact, abs=0.01 * exact[-1])
    breakthrough = found.time[np.argmax(found.water > 0.002 * pore_volume)]
    assert breakthrough == pytest.approx(injected[0] * pore_volume / rate, rel=0.08)
    # The default steps round off the breakthrough, and end in the same place.
    default = Simulator(deck.model).run(deck.schedule)
    assert default.oil[-1] / pore_volume == pytest.approx(exact[-1], rel=0.005)


@pytest.mark.parametrize("seed", range(8))
def test_mass_is_conserved_whatever_the_wells_do(field, seed):
    schedule = random_schedule(field.model, np.random.default_rng(seed), 3000.0)
    run = Run(DiscreteModel(field.model), schedule, Settings(), lambda: None)
    before = run.balance.mass.sum(axis=0)
    found = run.finish()
    taken = [found.water[-1] - found.water_injected[-1], found.oil[-1]]
    assert before - run.balance.mass.sum(axis=0) == pytest.approx(taken, abs=1e-4 * before.sum())


def test_a_run_does_not_depend_on_those_before_it(field):
    simulator = Simulator(field.model)
    first = simulator.run(field.schedule)
    simulator.run(random_schedule(field.model, np.random.default_rng(1), 1000.0))
    assert pack(simulator.run(field.schedule)) == pack(first)


def test_a_field_with_no_wells_stays_at_rest():
    deck = read(wells="", solution="EQUIL\n 2000 200 2016 0 1* 1* 0 0 0 /", steps="TSTEP\n 3650 /")
    found = Simulator(deck.model).run(deck.schedule)
    assert found.pressure == pytest.approx(found.pressure[0], abs=0.01)
    assert not found.oil.any()


def test_a_producer_leaves_its_rate_when_it_reaches_its_bhp_limit():
    wells = PARTS["wells"].replace("'OPEN' 'RATE'", "'SHUT' 'RATE'").replace("' 50", "' 5")
    deck = read(wells=wells, steps="TSTEP\n 200*10 /")
    found = Simulator(deck.model).run(deck.schedule)
    rates = np.diff(found.oil, prepend=0) / np.diff(found.time, prepend=0)
    assert rates[:2] == pytest.approx(5)
    assert rates.max() < 5.001
    assert rates[-1] < 0.05
    assert found.pressure[-1] == pytest.approx(150, abs=1.5)


def test_a_producer_never_injects():
    wells = PARTS["wells"].replace("4* 150", "4* 400").replace("'OPEN' 'RATE'", "'SHUT' 'RATE'")
    deck = read(wells=wells)
    found = Simulator(deck.model).run(deck.schedule)
    assert not found.oil.any()
    assert not found.water_injected.any()


def test_injectors_that_reach_their_bhp_limit_do_not_stall_newton(shared):
    """With producers in poor rock, updates leapt between the full rate and none."""
    deck = read_deck(collect_files(shared / "decks/egg/EGG_MODEL_FLOW.DATA"))
    cells = [(4, 59), (17, 58), (1, 32), (23, 34), (54, 30), (4, 12), (34, 1), (59, 6)]
    cells += [(22, 41), (37, 50), (28, 14), (32, 24)]
    wells = tuple(map(partial(vertical_well, deck.model), deck.schedule.wells(), cells))
    schedule = Schedule((replace(deck.schedule.periods[0], end=3600, wells=wells),))
    assert Simulator(deck.model).run(schedule, Settings.upscaled((2, 2, 7))).newton_iterations < 100


def test_a_period_of_no_length_changes_nothing(field):
    simulator, first = Simulator(field.model), replace(field.schedule.periods[0], end=100)
    later = Period(200, controls=first.controls)
    found = simulator.run(Schedule((first, replace(later, end=100), later)))
    assert found.oil[-1] == pytest.approx(simulator.run(Schedule((first, later))).oil[-1], rel=1e-3)


def test_a_step_that_cannot_converge_is_an_error(field):
    with pytest.raises(SimulationError, match="no convergence on day 0"):
        Simulator(field.model).run(field.schedule, Settings(newton_iterations=0))


def test_the_caller_can_stop_a_run(field):
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        Simulator(field.model).run(field.schedule, check=stop)


def test_an_empty_schedule_gives_no_rows(field):
    assert not len(Simulator(field.model).run(Schedule(())).time)
