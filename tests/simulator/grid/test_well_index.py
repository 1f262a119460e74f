import math
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.backends.flow import Flow
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import write_deck, write_schedule
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.grid.perforation import Perforator
from fieldplan.simulator.grid.well_index import connection_factor, with_factor
from fieldplan.simulator.schedule import Connection, Control, Period, Role, Schedule, Status, Well
from fieldplan.simulator.synthetic import channelized
from tests.simulator.deck.decks import files_of, run_flow
from tests.simulator.deck.grids import well_along_each_axis

INDICES = ("projection", "interpolation")
FIRST, SECOND = channelized((10, 10, 3), 2, 1).values()
PATHS = (
    [[1500, 4900, 4700], [900, 4300, 4990]],
    [[3300, 700, 4790], [4400, 1500, 4860], [6900, 2700, 4900]],
)


@pytest.fixture(scope="module")
def model():
    return read_deck(FIRST).model


def factors(model, path, index="projection"):
    connections = Perforator(model.grid).connections(path, 0.5, index=index)
    return [connection_factor(model.grid, model.units, each) for each in connections]


def flood(model, paths, pressures, diameter=0.5):
    """An injector and then producers."""
    wells, controls = [], []
    for number, path in enumerate(paths):
        connections = Perforator(model.grid).connections(path, diameter, index=INDICES[number % 2])
        wells.append(Well(f"W{number}", connections[0].cell[:2], connections))
        role = Role.PRODUCER if number else Role.WATER_INJECTOR
        controls.append(Control(f"W{number}", role, pressures[number > 0]))
    statuses = tuple((well.name, Status.OPEN) for well in wells)
    return Schedule((Period(900.0, tuple(wells), tuple(controls), statuses),))


def test_a_path_along_a_cells_axis_gives_flows_factor_and_kh(flow, tmp_path):
    cells, text = well_along_each_axis(skin=1.5)
    model, theirs = read_deck(files_of(text)).model, run_flow(flow, tmp_path, text)
    expected = theirs["SCON"].reshape(-1, theirs["INTEHEAD"][33])[:3, [0, 3]]
    for index in INDICES:
        for (i, j, k, direction), flows in zip(cells, expected, strict=True):
            corners = model.grid.corners[k - 1, j - 1, i - 1]
            path = np.moveaxis(corners, "ZYX".index(direction), 0).mean(axis=(1, 2))
            found = Perforator(model.grid).connections(path, 0.2, 1.5, index)
            (connection,) = (each for each in found if each.cell == (i, j, k))
            ours = with_factor(model.grid, model.units, connection)
            assert ours.direction == direction
            assert [ours.factor, ours.kh] == pytest.approx(flows, rel=1e-4)


def test_the_projection_is_the_norm_of_the_three_axes_factors(model):
    along = [
        connection_factor(model.grid, model.units, Connection((1, 1, 1), 0.5, d)) for d in "XYZ"
    ]
    expected = np.linalg.norm(np.array([0.6, 0.3, 0.5]) * along)
    assert factors(model, [[100, 400, 4800], [700, 100, 4800 + 70 / 3]]) == pytest.approx(
        [expected]
    )


def test_the_interpolation_is_that_of_appendix_c2(model):
    vector, (k, _, kz) = np.array([60.0, 30.0, 40.0]), model.grid.permeability[0]
    sin2 = 1 - vector**2 / (vector @ vector)
    weights = (1 - sin2) * sin2.prod() / sin2
    level = 0.28 * math.sqrt(0.1 * 1000**2 + (140 / 3) ** 2) / (1 + math.sqrt(0.1))
    radius = np.average([level, level, 0.14 * math.sqrt(2) * 1000], weights=weights)
    across = np.average([math.sqrt(k * kz), math.sqrt(k * kz), k], weights=weights)
    expected = 0.00708188 * across * np.linalg.norm(vector) / math.log(radius / 0.25)
    heel = np.array([100, 100, 4801])
    assert factors(model, [heel, heel + vector], INDICES[1]) == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize("index", INDICES)
def test_two_segments_in_one_cell_add_up(model, index):
    path = [[100, 100, 4801], [300, 200, 4840], [900, 100, 4830]]
    apart = factors(model, path[:2], index) + factors(model, path[1:], index)
    assert factors(model, path, index) == pytest.approx([sum(apart)])


@pytest.mark.parametrize("index", INDICES)
def test_the_index_is_continuous_as_a_toe_enters_a_cell_or_leaves_an_axis(model, index):
    heel, toe = [500, 500, 4820], np.array([1000, 500, 4820])
    (before,) = factors(model, [heel, toe], index)
    for move in 0.01 * np.eye(3):
        assert sum(factors(model, [heel, toe + move], index)) == pytest.approx(before, rel=1e-3)


@pytest.mark.parametrize("index", INDICES)
def test_a_cell_with_no_vertical_permeability_flows_by_the_vertical_extent(model, index):
    tight = replace(
        model, grid=replace(model.grid, permeability=model.grid.permeability * [1, 1, 0])
    )
    assert factors(tight, [[100, 500, 4820], [900, 500, 4820]], index) == [0]
    assert 0 < factors(tight, [[100, 500, 4801], [200, 500, 4840]], index)[0] < math.inf


def test_pieces_survive_json_and_leave_other_schedules_as_they_were(model):
    schedule = flood(model, PATHS, (4600, 3000))
    assert Schedule.from_json(schedule.to_json()) == schedule
    plain = Schedule((Period(1.0, (Well("P", (1, 1), (Connection((1, 1, 1), 0.5),)),)),))
    assert b'"connections":[{"cell":[1,1,1],"diameter":0.5}]' in plain.to_json()


def test_each_realizations_deck_carries_its_own_factors(model):
    schedule = flood(model, PATHS, (4600, 3000))
    for files in (FIRST, SECOND):
        text = write_deck(files, schedule)
        deck = read_deck(files_of(text))
        written = deck.schedule.wells()["W1"].connections
        expected = factors(deck.model, PATHS[1], "interpolation")
        assert [each.factor for each in written] == pytest.approx(expected)
        assert all(each.kh for each in written)
        assert write_schedule(schedule, files) in text
    with pytest.raises(InputError, match="without a realization"):
        write_schedule(schedule)


def assert_flow_agrees(files, model, schedule):
    ours, theirs = Simulator(model).run(schedule).vectors, Flow(files).run(schedule).vectors
    for name in ("FOPT", "FWIT"):
        assert ours[name][-1] == pytest.approx(theirs[name][-1], rel=0.01)
        assert ours[name][-1] > 0


def test_slanted_wells_give_flows_totals(flow, model):
    assert_flow_agrees(FIRST, model, flood(model, PATHS, (4600, 3000)))


def test_slanted_wells_in_and_out_of_punqs_active_cells_give_flows_totals(flow, shared):
    files = collect_files(shared / "decks/punq/PUNQS3.DATA")
    model = read_deck(files).model
    centres = model.grid.corners.mean(axis=(3, 4, 5))
    paths = [centres[[0, 4], [12, 10], [1, 8]], centres[[2, 4], [21, 18], [9, 12]]]
    paths.append(centres[[0, 4], [0, 0], [0, 0]])
    schedule = flood(model, paths, (280, 215), diameter=0.2)
    active = [
        [model.grid.cell(*c.cell) >= 0 for c in w.connections] for w in schedule.wells().values()
    ]
    assert [set(each) for each in active] == [{False, True}, {True}, {False}]
    assert_flow_agrees(files, model, schedule)


def test_a_well_that_misses_the_grid_changes_nothing_in_either_simulator(flow, model):
    (period,) = flood(model, PATHS, (4600, 3000)).periods
    lost = replace(
        period,
        wells=(*period.wells, Well("LOST", (1, 1), ())),
        controls=(*period.controls, Control("LOST", Role.PRODUCER, 3000)),
        statuses=(*period.statuses, ("LOST", Status.OPEN)),
    )
    assert_flow_agrees(FIRST, model, Schedule((lost,)))
