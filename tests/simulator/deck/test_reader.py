import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.physics.tables import extrapolate
from tests.simulator.deck.decks import deck_text, files_of, read

# What is replaced, by what, and the cause. The error must point to the line marked with `@`.
MISTAKES = [
    ("36*0.25", "35*0.25@", "PORO: has 35 values where 36 are needed"),
    ("36*0.25", "99999999999999*0.25@", "has 99999999999999 values"),
    ("36*0.25", "30*0.25\n 0.2O@\n 5*0.25", "'0.2O' is not a number"),
    ("PERMX\n 36*200", "PERMX@\n 1* 35*200", r"PERMX has no value in cell \(1, 1, 1\)"),
    ("DX\n 36*50", "DX@\n 35*50 60", "do not fit together"),
    (" 4 3 3 /", " 4000 3000 3000 /@", "cells are too many"),
    ("INIT", "SPECGRID@\n 4 3 2 /", "differs from DIMENS"),
    ("INIT", "SPECGRID\n 4 3 3 1 T /@", r"item 5 \(radial\) is 'T'"),
    ("INIT", "GRIDUNIT\n YARDS /@", "supported are METRES"),
    ("INIT", "BOX\n 1 5 1 1 1 1 /@", r"item 2 \(i2\) must be a whole number from 1 to 4"),
    ("INIT", "COPY\n PERMX PERMY /@\n/", "PERMX has no values yet"),
    ("INIT", "EQUALS\n MULTREG 1 /@\n/", "the array MULTREG is not supported"),
    ("INIT", "TSTEP@\n 1 /", "belongs in the SCHEDULE section"),
    ("INIT", "12 13 /@", "expected a keyword, but found '12 13 /'"),
    ("OIL\nWATER", "OIL WATER@", "a line of its own"),
    ("REGIONS", "EQUALS\n PORO 0.1 /@\n/", "cannot be changed in the PROPS section"),
    ("REGIONS", "REGIONS\nSATNUM@\n 36*2 /", "a whole number from 1 to 1"),
    ("1 JAN 2020 /", "30 FEB 2020 /@", "30 FEB 2020 is not a date"),
    ("0.2 0 0.9 0.4", "0.5 0 0.9 0.4@", "water saturation must rise down the table, .* row 2"),
    ("0.2 0 0.9 0.4", "0.2 0 0.9@", "needs two or more rows"),
    ("ROCK\n 150 5E-5 /", "ROCK@\n 150 5E-5 /\n 1 1 /", "has 2 records, but RUNSPEC asks for 1"),
    ("1.02 4E-5 0.5 0", "1.02 4E-5 0 0@", r"item 4 \(viscosity\) must be positive"),
    ("EQUIL\n 2000 200 2016", "EQUIL@\n 6000 200 7000", "gives a pressure of -"),
    ("'G' 4 3 1* 'OIL'", "'G' 5 3 1* 'OIL'@", r"item 3 \(i\) must be a whole number from 1 to 4"),
    ("'G' 4 3 1* 'OIL'", "'G' 4 3 1* 'OIL@", "a quote is not closed"),
    ("'P' 2* 1 2", "'Q'@ 2* 1 2", "declares a well 'Q'"),
    ("1 2 'OPEN' 2* 0.2", "1 2 'OPEN' 2* 0.2 2* 1E-5@", r"item 12 \(d factor\)"),
    ("'ORAT' 50 4* 150", "'ORAT' 50 4* 150 20 1@", "no VFPPROD before this gives table 1"),
    ("'ORAT' 50", "'CRAT'@ 50", r"item 3 \(mode\) is 'CRAT'"),
    ("'ORAT' 50", "'LRAT'@ 50", "is missing, though the mode is LRAT"),
    ("'ORAT' 50", "'ORAT'@ -50", "a negative value is not supported"),
    ("'WATER' 'OPEN'", "'GAS'@ 'OPEN'", "is 'GAS'"),
    ("TSTEP\n 10", "TSTEP\n 10 -1@", "positive number of days"),
    ("TSTEP\n 10", "TSTEP\n 9999999999*1@", "at most"),
    ("TSTEP\n 10 /", "TSTEP\n 10 /\nDATES\n 5 JAN 2020 /@\n/", "the run is at day 10"),
]


@pytest.mark.parametrize(("right", "wrong", "cause"), MISTAKES)
def test_a_mistake_is_refused_with_its_line_and_cause(right, wrong, cause):
    before, after = deck_text().replace(right, wrong, 1).split("@")
    with pytest.raises(InputError, match=cause) as refusal:
        read_deck(files_of(before + after))
    assert refusal.value.place == f"CASE.DATA:{len(before.splitlines())}"


@pytest.mark.parametrize(
    ("part", "needed"),
    [("runspec", "DIMENS"), ("rock", "PORO"), ("oil", "PVDO or PVCDO"), ("solution", "EQUIL")],
)
def test_a_missing_required_keyword_is_named(part, needed):
    with pytest.raises(InputError, match=f"the deck has no {needed}"):
        read(**{part: ""})


def test_inactive_cells_may_hold_anything():
    deck = read(edits="EQUALS\n ACTNUM 0 2 2 2 2 1 1 /\n PORO -999 /\n PERMX -999 /\n/")
    assert len(deck.model.grid.depth) == 35
    assert deck.model.grid.cell(2, 2, 1) == -1


def test_unused_tops_give_a_warning():
    geometry = "DX\n 36*5 /\nDY\n 36*5 /\nDZ\n 36*5 /\nTOPS\n 12*2000 12*2005 12*2020 /"
    (warning,) = read(geometry=geometry).warnings
    assert "gap or an overlap above cell (1, 1, 3)" in warning


def test_tabulated_oil_of_constant_compressibility_follows_its_formula():
    oil = read().model.fluids.pvt[0].oil
    pressure = np.linspace(20, 600, 37)
    inverse_volume = extrapolate(pressure, oil.excess_pressure, oil.inverse_volume[0])
    viscosity = inverse_volume / extrapolate(pressure, oil.excess_pressure, oil.fluidity[0])
    assert 1 / inverse_volume == pytest.approx(1.2 * np.exp(-1.5e-4 * (pressure - 200)), rel=1e-4)
    assert viscosity == pytest.approx(3 * np.exp(1e-4 * (pressure - 200)), rel=1e-4)
