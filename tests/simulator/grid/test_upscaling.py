import numpy as np
import pytest
from scipy.stats import spearmanr

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.grid.upscaling import upscale
from fieldplan.simulator.synthetic import channelized
from tests.simulator.deck.decks import read
from tests.support.plans import moved_at_random

OIL_LEG = {"solution": "EQUIL\n 2000 200 3000 0 /"}


def test_uniform_rock_gets_the_transmissibility_of_larger_cells():
    upscaled = upscale(read(**OIL_LEG).model, (2, 3, 3))
    assert upscaled.model.grid.pore_volume == pytest.approx([100 * 120 * 20 * 0.25] * 2)
    (transmissibility,) = upscaled.model.faces.transmissibility
    assert transmissibility == pytest.approx(0.00852702 * 200 * 120 * 20 / 100, rel=1e-5)


@pytest.mark.parametrize(
    ("parts", "cells"),
    [
        (OIL_LEG, 1),
        (OIL_LEG | {"edits": "EQUALS\n MULTX 0.01 2 2 1 3 1 3 /\n/"}, 2),
        (OIL_LEG | {"edits": "EQUALS\n MULTZ 1E-4 1 4 1 3 1 1 /\n/"}, 2),
        ({"solution": "EQUIL\n 2000 200 2010 0 /"}, 2),
        (OIL_LEG | {"edits": "MULTIPLY\n PERMX 0.02 3 4 1 3 1 3 /\n/"}, 2),
    ],
    ids=["nothing", "a fault", "a barrier", "a contact", "a permeability contrast"],
)
def test_cells_are_not_merged_across(parts, cells):
    assert len(upscale(read(**parts).model, (4, 3, 3)).sections) == cells


@pytest.mark.parametrize("merge", [(1, 1, 3), (2, 2, 1), (3, 2, 9), (99, 99, 99)])
def test_an_upscaled_model_holds_the_same_fluids(merge):
    fine = read().model
    coarse = upscale(fine, merge).model
    for amount in (lambda m: 1, lambda m: m.initial.water, lambda m: m.grid.depth):
        totals = [(model.grid.pore_volume * amount(model)).sum() for model in (fine, coarse)]
        assert totals[0] == pytest.approx(totals[1])


def test_an_upscaled_model_ranks_layouts_as_the_full_model_does_for_less_work():
    deck = read_deck(next(iter(channelized((20, 20, 6), 1, 1).values())))
    simulator, rng = Simulator(deck.model), np.random.default_rng(0)
    layouts = [moved_at_random(deck, rng) for _ in range(12)]
    full, coarse = (
        [simulator.run(layout, settings) for layout in layouts]
        for settings in (Settings(), Settings.upscaled((2, 2, 2)))
    )
    assert spearmanr([p.oil[-1] for p in full], [p.oil[-1] for p in coarse]).statistic > 0.8
    assert sum(p.work for p in coarse) < 0.5 * sum(p.work for p in full)
