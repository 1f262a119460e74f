from dataclasses import replace

import numpy as np
import pytest

from fieldplan.simulator.adjoint import tape
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import GRADIENT_COLUMNS
from fieldplan.simulator.schedule import (
    Control,
    FieldLimits,
    Period,
    Role,
    Schedule,
    Status,
)
from fieldplan.simulator.synthetic import channelized
from tests.support.gradients.differences import EXACT, cosine, in_control_steps, objective, prices
from tests.support.plans import vertical_well


def changed(schedule, number, name, factor):
    step, place = divmod(number, len(schedule.periods[0].controls))
    periods, controls = list(schedule.periods), list(schedule.periods[step].controls)
    controls[place] = replace(controls[place], **{name: getattr(controls[place], name) * factor})
    periods[step] = replace(periods[step], controls=tuple(controls))
    return Schedule(tuple(periods))


def assert_matches_central_differences(deck, share_of_largest=0.0):
    simulator, schedule = Simulator(deck.model), in_control_steps(deck.schedule)
    rows = prices(schedule.end)
    gradient = simulator.run(schedule, replace(EXACT, objective_weights=rows)).gradient
    controls = [control for period in schedule.periods for control in period.controls]
    values = np.array([[getattr(c, name) or 0 for name in GRADIENT_COLUMNS] for c in controls])
    by_share = gradient * values
    assert by_share.any()
    for flat in np.argsort(-np.abs(by_share).ravel())[: min(4, np.count_nonzero(by_share))]:
        number, column = divmod(flat, len(GRADIENT_COLUMNS))
        name = GRADIENT_COLUMNS[column]
        share = 3e-4 if name == "bhp" else 1e-3  # a larger one may cross a switch of control
        up, down = (
            simulator.run(changed(schedule, number, name, 1 + s), EXACT) for s in (share, -share)
        )
        difference = (objective(up, rows) - objective(down, rows)) / (2 * share)
        slack = share_of_largest * np.abs(by_share).max()
        assert by_share[number, column] == pytest.approx(difference, rel=0.01, abs=slack), (
            number,
            name,
        )


@pytest.fixture(scope="module")
def field():
    return read_deck(next(iter(channelized((12, 12, 3), 1, 1).values())))


def test_the_gradient_matches_central_differences_for_oil_and_water(field):
    assert_matches_central_differences(field)


@pytest.mark.parametrize(
    "name",
    [
        "spe1/SPE1CASE1",  # DRSDT, and a switch from rate to BHP
        "spe1/SPE1CASE2",
        "aquifer_fetkovich/2D_FETKOVICHAQUIFER",
    ],
)
def test_the_gradient_matches_central_differences_on_a_public_deck(shared, name):
    assert_matches_central_differences(read_deck(collect_files(shared / f"decks/{name}.DATA")))


def test_the_gradient_of_a_gas_condensate_is_within_a_hundredth_of_its_largest_entry(shared):
    """One small entry, a difference of large terms, is itself off by 3%."""
    deck = read_deck(collect_files(shared / "decks/spe3/SPE3CASE1.DATA"))
    assert_matches_central_differences(deck, share_of_largest=0.01)


@pytest.mark.parametrize(
    ("rate", "limits"),
    [
        pytest.param(None, None, id="on BHP"),
        pytest.param(4000.0, None, id="on a rate"),
        pytest.param(None, FieldLimits(liquid=6000.0), id="under a field limit"),
    ],
)
def test_the_well_location_gradient_agrees_with_moving_the_wells(rate, limits):
    deck = read_deck(next(iter(channelized((20, 20, 2), 1, 1).values())))
    simulator, rows = Simulator(deck.model), prices(3000)
    controls = (
        *(Control(f"W{n}", Role.PRODUCER, 3000.0) for n in range(4)),
        *(Control(f"W{n}", Role.WATER_INJECTOR, 6000.0, water=rate) for n in (4, 5)),
    )

    def run(cells, **settings):
        wells = [vertical_well(deck.model, f"W{n}", tuple(c)) for n, c in enumerate(cells.tolist())]
        opened = tuple((well.name, Status.OPEN) for well in wells)
        schedule = Schedule((Period(3000, tuple(wells), controls, opened, field=limits),))
        return simulator.run(schedule, Settings(**settings))

    cells = np.array([(4, 4), (16, 5), (5, 15), (13, 17), (8, 9), (15, 12)])
    steps = np.eye(cells.size, dtype=int).reshape(-1, *cells.shape)
    differences = [
        (objective(run(cells + s), rows) - objective(run(cells - s), rows)) / 2 for s in steps
    ]
    estimate = run(cells, objective_weights=rows).location_gradient.ravel()
    assert cosine(estimate, differences) > 0.8
    assert 0.5 < np.linalg.norm(estimate) / np.linalg.norm(differences) < 2


def test_a_schedule_with_no_wells_has_empty_gradients(field):
    found = Simulator(field.model).run(
        Schedule((Period(100),)), Settings(objective_weights=prices(100))
    )
    assert found.gradient.shape == (0, len(GRADIENT_COLUMNS)) and found.location_gradient.shape == (
        0,
        2,
    )


def test_asking_for_a_gradient_changes_no_total_and_may_spill_to_disk(field, monkeypatch):
    simulator, settings = (
        Simulator(field.model),
        Settings(objective_weights=prices(field.schedule.end)),
    )
    found = simulator.run(field.schedule, settings)
    assert (found.oil == simulator.run(field.schedule).oil).all()
    monkeypatch.setattr(tape, "_IN_MEMORY", 1000)
    spilt = simulator.run(field.schedule, settings)
    assert found.gradient.any()
    assert (spilt.gradient == found.gradient).all()
