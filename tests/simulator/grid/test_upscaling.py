from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import spearmanr

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.grid.upscaling import upscale
from fieldplan.simulator.model import KROW, KRW, FaceChange
from fieldplan.simulator.physics.scaling import curve_at, saturation_at
from fieldplan.simulator.synthetic import channelized
from tests.simulator.deck.decks import PARTS, array, read
from tests.support.plans import moved_at_random, vertical_well

OIL_LEG = {"solution": "EQUIL\n 2000 200 3000 0 /"}
WELLS = (
    "WELSPECS\n 'P' 'G' 4 24 1* 'OIL' /\n 'I' 'G' 36 24 1* 'WATER' /\n/\n"
    "COMPDAT\n 'P' 2* 1 4 'OPEN' 2* 0.2 /\n 'I' 2* 1 4 'OPEN' 2* 0.2 /\n/\n"
    "WCONPROD\n 'P' 'OPEN' 'BHP' 5* 180 /\n/\nWCONINJE\n 'I' 'WATER' 'OPEN' 'BHP' 2* 230 /\n/"
)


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


def field(edits="", solution="EQUIL\n 2000 200 2030 0 /", **parts):
    """48 x 48 x 4 cells that dip along i. The first 16 along it hold oil."""
    tops = 2000 + 2.0 * np.tile(np.arange(48), 48)
    return read(
        runspec=PARTS["runspec"].replace("4 3 3", "48 48 4") + parts.pop("runspec", ""),
        geometry="DX\n 9216*50 /\nDY\n 9216*50 /\nDZ\n 9216*3 /\n" + array("TOPS", tops),
        rock="PORO\n 9216*0.25 /\nPERMX\n 9216*200 /\nPERMY\n 9216*200 /\nPERMZ\n 9216*20 /",
        edits=edits,
        solution=solution,
        wells=WELLS,
        steps="TSTEP\n 2000 /",
        **parts,
    )


def test_the_water_leg_is_merged_hard_and_still_supports_the_wells():
    deck = field()
    upscaled = upscale(deck.model, (1, 1, 4))
    in_oil = deck.model.initial.water < 0.9
    assert (upscaled.sections[upscaled.parent[in_oil], 2] == 1).all()
    assert (upscaled.model.initial.water > 0.9).sum() < 32 * 48 / 4  # of its columns
    simulator = Simulator(deck.model)
    full, coarse = (simulator.run(deck.schedule, Settings(merge=m)) for m in [(1, 1, 1), (1, 1, 4)])
    assert coarse.oil[-1] == pytest.approx(full.oil[-1], rel=0.05)


def test_a_well_far_out_in_the_water_leg_has_a_gradient_for_a_move_of_one_cell():
    deck, merge = field(), (1, 1, 4)
    simulator, (period,) = Simulator(deck.model), deck.schedule.periods

    def run(i, **settings):
        wells = period.wells[0], vertical_well(deck.model, "I", (i, 24))
        schedule = replace(deck.schedule, periods=(replace(period, wells=wells),))
        return simulator.run(schedule, Settings(merge=merge, **settings))

    gradient = run(36, objective_weights=((2000, 1, 0, 0, 0, 0),)).location_gradient[1, 0]
    assert gradient == pytest.approx((run(44).oil[-1] - run(28).oil[-1]) / 16, rel=0.4)


def two_rock_types():
    """A tenth of the cells, at random, are of a tighter rock that holds more water."""
    tight = np.random.default_rng(0).random(9216) < 0.1
    return field(
        array("PERMX", np.where(tight, 2, 200)),
        "EQUIL\n 2000 200 3000 0 /",
        runspec="\nTABDIMS\n 2 /",
        swof=PARTS["swof"] + "\n 0.6 0 0.9 0\n 0.7 0.1 0 0\n 1 1 0 0 /",
        regions="SATNUM\n" + " ".join(map(str, 1 + tight)) + " /",
    ).model


def test_fragments_of_another_rock_type_are_absorbed_with_their_movable_oil():
    fine = two_rock_types()
    coarse = upscale(fine, (2, 2, 4)).model
    assert len(coarse.grid.depth) <= 700  # 576 blocks, and 900 tight cells in them
    movable = np.where(fine.fluids.saturation_region, 0.7 - 0.6, 0.8 - 0.2) @ fine.grid.pore_volume
    cells, none = np.arange(len(coarse.grid.depth)), np.zeros(len(coarse.grid.depth))
    flooded = saturation_at(coarse.fluids, KROW, cells, none)
    assert (flooded - coarse.initial.water) @ coarse.grid.pore_volume == pytest.approx(movable)
    assert curve_at(coarse.fluids, KRW, cells, coarse.initial.water) == pytest.approx(0, abs=1e-9)


def test_a_thin_streak_that_conducts_much_is_no_fragment():
    edits = "EQUALS\n PORO {} 4* 1 1 /\n PERMX {} 4* 1 1 /\n MULTZ 1E-5 4* 1 1 /\n/"
    counts = [
        len(upscale(field(edits.format(0.02, k), **OIL_LEG).model, (2, 2, 4)).sections)
        for k in (200, 20000)
    ]
    assert counts == [576, 2 * 576]


def test_a_seal_that_the_schedule_makes_holds_between_merged_cells():
    model = two_rock_types()
    i = np.nonzero(model.grid.index >= 0)[2][model.faces.cells]
    across = np.flatnonzero((i.min(axis=1) == 20) & (i.max(axis=1) == 21))
    seal = FaceChange(100.0, across, np.zeros(len(across)))
    upscaled = upscale(replace(model, faces=replace(model.faces, changes=(seal,))), (2, 2, 4))
    faces, (change,) = upscaled.model.faces, upscaled.model.faces.changes
    west = np.zeros(len(upscaled.sections), bool)
    west[upscaled.parent[model.faces.cells[i <= 20]]] = True
    crossing = np.flatnonzero(np.not_equal(*west[faces.cells].T))
    assert change.faces.tolist() == crossing.tolist() and change.transmissibility.max() < 1e-12
