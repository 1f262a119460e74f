import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.schedule import Role
from fieldplan.simulator.synthetic import channelized


def digests(realizations, seed):
    return [files.digest for files in channelized((6, 5, 2), realizations, seed).values()]


def test_a_realization_does_not_depend_on_how_many_are_asked_for():
    assert digests(4, seed=1)[:2] == digests(2, seed=1)


def test_realizations_and_seeds_all_differ():
    assert len({*digests(3, seed=1), *digests(3, seed=2)}) == 6


@pytest.mark.parametrize("cells", [(2, 1, 1), (1, 2, 3), (3, 3, 1), (11, 7, 3)])
def test_any_grid_gives_the_same_field_with_a_water_flood(cells):
    deck = read_deck(channelized(cells, 1, 0)["realization-1"])
    grid = deck.model.grid
    corners = grid.corners.reshape(-1, 3)
    np.testing.assert_allclose(np.ptp(corners, axis=0), [10_000, 10_000, 140])
    assert corners[:, 2].min() == 4800
    np.testing.assert_allclose(grid.permeability, grid.permeability[:, :1] * [1, 1, 0.1])
    np.testing.assert_allclose(deck.model.initial.water, 0.1)
    columns = [well.wellhead for well in deck.schedule.wells().values()]
    assert len(set(columns)) == len(columns)
    roles = {control.role for control in deck.schedule.periods[0].controls}
    assert roles == {Role.PRODUCER, Role.WATER_INJECTOR}


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (((5, 5, 0), 1, 1), "cells"),
        (((1, 1, 5), 1, 1), "cells"),
        (((5, 5, 1), 0, 1), "realizations"),
        (((5, 5, 1), 1, -1), "seed"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, field):
    with pytest.raises(InputError, match=f"model.generate.{field}"):
        channelized(*arguments)


def test_flow_and_our_simulator_agree_on_a_generated_deck(flow, against_flow, tmp_path):
    from fieldplan.simulator.engine import Simulator

    files = channelized((10, 10, 3), 1, 1)["realization-1"]
    for name, content in files.contents.items():
        (tmp_path / name).write_bytes(content)
    theirs, _ = against_flow.run_flow(tmp_path / files.main)
    deck = read_deck(files)
    ours = Simulator(deck.model).run(deck.schedule).vectors
    errors = against_flow.errors({name: list(v) for name, v in ours.items()}, theirs)
    assert against_flow.agrees(errors), errors
