from dataclasses import replace

import numpy as np
import pytest

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import FIELD_VECTORS, WELL_VECTORS
from fieldplan.simulator.schedule import Control, Period, Role, Schedule, Status
from fieldplan.simulator.synthetic import channelized
from tests.support.plans import random_schedule, vertical_well


@pytest.fixture(scope="module")
def field():
    return read_deck(next(iter(channelized((12, 12, 3), 1, 1).values())))


def assert_wells_add_up(production):
    for vector in WELL_VECTORS[:-1]:
        summed = sum(production.vectors[f"{vector}:{well}"] for well in production.wells)
        np.testing.assert_allclose(summed, production.vectors[f"F{vector[1:]}"], rtol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_wells_totals_add_up_to_the_fields(field, seed):
    schedule = random_schedule(field.model, np.random.default_rng(seed), 3000.0)
    found = Simulator(field.model).run(schedule)
    of_wells = [f"{vector}:{well}" for vector in WELL_VECTORS for well in schedule.wells()]
    assert list(found.vectors) == [*FIELD_VECTORS, *of_wells]
    assert_wells_add_up(found)


@pytest.mark.parametrize("history", [0, 1])
def test_a_well_has_volumes_and_a_bhp_only_while_it_is_open(field, history):
    new = vertical_well(field.model, "NEW", (6, 6))
    control = Control("NEW", Role.PRODUCER, 1.0, liquid=2.0, efficiency=0.5)
    periods = (
        replace(field.schedule.periods[0], end=300),
        Period(900, (new,), (control,), (("NEW", Status.OPEN),)),
        Period(1200, statuses=(("NEW", Status.SHUT),)),
    )
    found = Simulator(field.model).run(Schedule(periods, history))
    liquid = found.vectors["WOPT:NEW"] + found.vectors["WWPT:NEW"]
    assert liquid == pytest.approx(0.5 * 2.0 * (found.time - 300).clip(0, 600), rel=1e-5)
    assert list(found.vectors["WBHP:NEW"] > 0) == list((found.time > 300) & (found.time <= 900))
    assert_wells_add_up(found)


def test_an_upscaled_model_gives_only_the_fields_vectors(field):
    found = Simulator(field.model).run(field.schedule, Settings.upscaled((2, 2, 3)))
    assert tuple(found.vectors) == FIELD_VECTORS
