import csv
from functools import cache

import numpy as np
import pytest

from fieldplan.cli.simulate import simulate_deck
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.synthetic import channelized
from tests.support.decks import without_cutback
from tests.support.plans import moved_at_random, random_schedule

DECKS = [
    "aquifer_ct/2D_OW_CTAQUIFER",
    "aquifer_fetkovich/2D_FETKOVICHAQUIFER",
    "brugge/BRUGGE",
    "egg/EGG_MODEL_FLOW",
    "egg_original/Egg_Model_ECL",
    "model2/0_BASE_MODEL2",
    "model2/6_ENDSCALE_MODEL2",
    "punq/PUNQS3",
    "spe1/SPE1CASE1",
    "spe1/SPE1CASE2",
    "spe1/SPE1CASE2_2P",
    "spe3/SPE3CASE1",
    "spe9/SPE9",
]


@pytest.fixture(scope="module")
def simulated(shared, tmp_path_factory):
    """Simulates a public deck once, and gives its path and the columns of summary.csv."""

    @cache
    def simulate(name):
        deck, folder = shared / f"decks/{name}.DATA", tmp_path_factory.mktemp("simulated")
        if b"WCUTBACK" in deck.read_bytes():  # Flow ignores it
            deck = without_cutback(deck, folder / "deck")
        simulate_deck(deck, folder)
        header, *rows = csv.reader((folder / "summary.csv").read_text().splitlines())
        return deck, dict(zip(header, np.array(rows, float).T.tolist(), strict=True))

    return simulate


@pytest.mark.parametrize("name", ["egg/EGG_MODEL_FLOW", "punq/PUNQS3", "spe9/SPE9"])
def test_each_well_gives_flows_oil_and_bhp(flow, against_flow, simulated, name):
    deck, ours = simulated(name)
    theirs, _ = against_flow.run_flow(deck, wells=True)
    assert ours.keys() == theirs.keys()
    days = theirs["TIME"][-1] * np.arange(1, 5) / 4

    def by_well(table, vector):
        keys = [key for key in theirs if key.startswith(vector)]
        return np.array([np.interp(days, table["TIME"], table[key]) for key in keys])

    oil, bhp = by_well(theirs, "WOPT"), by_well(theirs, "WBHP")[:, -1]
    error = np.abs(by_well(ours, "WOPT") - oil).max() / oil.max()
    print(f"{name}: oil within {error:.2%} of the largest well's")
    assert error < 0.03
    assert by_well(ours, "WBHP")[:, -1] == pytest.approx(bhp, rel=0.03)


@pytest.mark.parametrize("name", DECKS)
def test_a_public_deck_gives_flows_totals(shared, against_flow, simulated, name):
    _, ours = simulated(name)
    found = against_flow.errors(ours, against_flow.read_csv(shared / f"decks/{name}.flow.csv"))
    print(name, against_flow.show(found))
    assert against_flow.agrees(found), against_flow.show(found)


@pytest.mark.parametrize("seed", range(6))
def test_random_wells_give_flows_totals(flow, against_flow, tmp_path, seed):
    files = next(iter(channelized((12, 12, 3), 1, seed).values()))
    deck, rng = read_deck(files), np.random.default_rng(seed)
    schedule = random_schedule(deck.model, rng, 3000.0) if seed else moved_at_random(deck, rng)
    (tmp_path / "PLAN.DATA").write_text(write_deck(files, schedule))
    theirs, _ = against_flow.run_flow(tmp_path / "PLAN.DATA", against_flow.SHORT_STEPS)
    found = against_flow.errors(Simulator(deck.model).run(schedule).vectors, theirs)
    assert against_flow.agrees(found), against_flow.show(found)
