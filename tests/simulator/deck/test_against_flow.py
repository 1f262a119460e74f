"""Pore volumes, transmissibilities and the initial state, against Flow's own output."""

import numpy as np
import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.flatten import text_before_schedule
from tests.simulator.deck.decks import PARTS, array, deck_text, files_of, flow_faces, run_flow

random = np.random.default_rng(1)
ROCK = (
    array("PORO", random.uniform(0.1, 0.3, 36))
    + array("NTG", random.uniform(0.5, 1, 36))
    + "".join(array(f"PERM{axis}", random.lognormal(4, 1, 36)) for axis in "XYZ")
)
PLAN_VIEW = "DX\n 36*50 /\nDY\n 36*40 /\n"
NO_CAPILLARITY = "SWOF\n 0.2 0 0.9 0\n 0.8 0.5 0 0\n 0.9 1 0 0 /"

CASES = {
    "field units, tabulated oil and slices of their own size": {
        "units": "FIELD",
        "rock": ROCK,
        "geometry": "DXV\n 10 20 30 40 /\nDYV\n 5 15 25 /\nDZV\n 3 7 9 /\nTOPS\n 12*2000 /",
        "oil": "PVDO\n 100 1.2 2\n 190 1.15 2.2\n 400 1.1 3 /",
    },
    "columns that step past each other": {
        "rock": ROCK,
        "geometry": PLAN_VIEW
        + array("DZ", random.uniform(2, 9, 36))
        + array("TOPS", 2000 + random.uniform(0, 9, 12)),
    },
    "a cell of no thickness, tops with gaps and a datum in the water": {
        "geometry": PLAN_VIEW + "DZ\n 12*4 5*6 0 6*6 12*10 /\nTOPS\n 12*2000 12*2006 12*2015 /",
        "solution": "EQUIL\n 2100 200 2012 0.05 /",
    },
    "boxes and edits, with saturations at the centres": {
        "edits": """EQUALS\n PORO 0.1 1 2 1 2 1 1 /\n PERMX 5 /\n NTG 0.5 2* 2 3 2* /\n/
            MULTIPLY\n PORO 2 /\n/\nBOX\n 2 3 1 2 2 3 /\nADD\n PORO 0.05 /\n PERMY 77 4* 3 3 /\n/
            PERMZ\n 4*3 4* /\nCOPY\n PERMY PERMX /\n/\nENDBOX
            EQUALS\n ACTNUM 0 3 3 1 1 2 2 /\n PORO 0 2 2 3 3 1 1 /\n/""",
        "solution": "EQUIL\n 2000 200 2012 0.01 4* 0 /",
    },
    "only the top layer given, and a sharp contact inside a cell": {
        "geometry": "DX\n 12*50 /\nDY\n 12*40 /\nDZ\n 12*5 /\nTOPS\n 12*2000 /",
        "rock": f"BOX\n 1 4 1 3 1 1 /\n{PARTS['rock'].replace('36*', '12*')}\nENDBOX",
        "swof": NO_CAPILLARITY,
        "solution": "EQUIL\n 2000 200 2008 0.3 /",
    },
    "regions, a defaulted table entry and a level stretch of capillary pressure": {
        "units": "METRIC\nTABDIMS\n 2 2 /\nEQLDIMS\n 2 /",
        "oil": "PVCDO\n 200 1.2 1.5E-4 3 0 /\n 180 1.1 1E-4 2 0 /",
        "water": "PVTW\n 200 1.02 4E-5 0.5 0 /\n/\nDENSITY\n 850 1020 1 /\n 700 1100 1 /\n"
        "ROCK\n 150 5E-5 /\n 100 1E-5 /",
        "swof": PARTS["swof"] + "\n 0.1 0 1 0.6\n 0.3 0.1 0.5 1*\n 0.7 0.4 0 0\n 1 1 0 0 /",
        "regions": array("SATNUM", random.integers(1, 3, 36))
        + array("PVTNUM", [1, 1, 2, 2] * 9)
        + array("EQLNUM", [1, 1, 2, 2] * 9),
        "solution": "EQUIL\n 2000 200 2016 0 /\n 2005 210 2011 0 /",
    },
    "a contact far below": {"solution": "EQUIL\n 2000 200 20000 0 /"},
}


def assert_same_model(model, theirs):
    grid = model.grid
    assert grid.pore_volume == pytest.approx(theirs["PORV"][grid.index.ravel() >= 0], rel=1e-6)
    assert grid.depth == pytest.approx(theirs["DEPTH"], rel=1e-6)
    for axis, name in enumerate("XYZ"):
        assert grid.size[:, axis] == pytest.approx(theirs[f"D{name}"], rel=1e-5)
        assert grid.permeability[:, axis] == pytest.approx(theirs[f"PERM{name}"], rel=1e-6)
    faces = dict(zip(map(tuple, model.faces.cells), model.faces.transmissibility, strict=True))
    assert faces == pytest.approx(flow_faces(theirs, grid), rel=1e-5)
    assert model.initial.pressure == pytest.approx(theirs["PRESSURE"], abs=2e-4)
    assert model.initial.water == pytest.approx(theirs["SWAT"], abs=1e-4)


@pytest.mark.parametrize("case", CASES)
def test_the_model_is_the_one_that_flow_builds(case, flow, tmp_path):
    text = deck_text(**CASES[case])
    assert_same_model(read_deck(files_of(text)).model, run_flow(flow, tmp_path, text))


def test_flow_reads_an_untidy_deck_once_it_is_flattened(flow, tmp_path):
    text = deck_text(
        units="TITLE\nInclude a/b's\nFIELD",
        rock="INCLUDE\n 'Sub\\Rock.inc' / the rock\n/\nSKIP\nnonsense\nENDSKIP",
        edits="MULTIPLY\n 'PERMX ', 2.0D0 /\nCOPY\n PERMX PERMY /\n/",
        solution="EQUIL 2000, 200, 2016, 0 /",
    )
    files = files_of(text.lower().encode("utf-16"), {"sub/ROCK.INC": ROCK.removesuffix("/\n")})
    flat = f"{text_before_schedule(files)}SCHEDULE\n{PARTS['wells']}\n{PARTS['steps']}\n"
    assert_same_model(read_deck(files).model, run_flow(flow, tmp_path, flat))


@pytest.mark.parametrize(
    ("deck", "cells", "wells"),
    [
        ("egg/EGG_MODEL_FLOW", 18553, 12),
        ("egg_original/Egg_Model_ECL", 18553, 12),
        ("spe1/SPE1CASE2_2P", 300, 2),
    ],
)
def test_public_decks_are_read_unchanged(deck, cells, wells, shared, against_flow):
    found = read_deck(collect_files(shared / f"decks/{deck}.DATA"))
    assert (len(found.model.grid.depth), len(found.schedule.wells())) == (cells, wells)
    assert (
        found.schedule.end == against_flow.read_csv(shared / f"decks/{deck}.flow.csv")["TIME"][-1]
    )
    assert found.warnings == []
