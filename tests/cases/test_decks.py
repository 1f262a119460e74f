"""Each deck in decks/ against OPM Flow's totals, which are stored beside it in NAME.flow.csv."""

from pathlib import Path

import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Simulator

DECKS = sorted((Path(__file__).parent / "decks").glob("*.DATA"))


@pytest.mark.parametrize("path", DECKS, ids=lambda path: path.stem)
def test_a_small_deck_gives_flows_totals(against_flow, path):
    deck = read_deck(collect_files(path))
    ours = Simulator(deck.model).run(deck.schedule).vectors
    found = against_flow.errors(ours, against_flow.read_csv(path.with_suffix(".flow.csv")))
    assert against_flow.agrees(found), against_flow.show(found)
