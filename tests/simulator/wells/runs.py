"""Runs a deck's text, for the tests of wells."""

import numpy as np

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.run import Run
from tests.simulator.deck.decks import files_of


def last_rates(text):
    """The production, and each well's last rates of water, oil and gas out of the reservoir.

    Those are the rates while the well is on, without any efficiency factor.
    """
    deck = read_deck(files_of(text))
    simulation = Run(DiscreteModel(deck.model), deck.schedule, Settings(), lambda: None)
    production, wells = simulation.finish(), simulation.wells
    return production, dict(zip(wells.number, wells.rate.copy(), strict=True))


def run(text):
    return last_rates(text)[0]


def mean_rate(production, total, start, end):
    totals = np.interp((start, end), (0, *production.time), (0, *production.vectors[total]))
    return (totals[1] - totals[0]) / (end - start)
