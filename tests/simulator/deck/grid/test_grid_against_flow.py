"""Pore volumes and transmissibilities, cell by cell and face by face, against Flow's INIT."""

import numpy as np
import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.flatten import text_before_schedule
from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.schedule import Connection
from tests.simulator.deck.decks import array, files_of, run_flow
from tests.simulator.deck.grid import newer_flow
from tests.simulator.deck.grids import (
    CELLS,
    assert_same_grid,
    faulted_deck,
    flow_grid,
    grid_of,
    well_along_each_axis,
)

random = np.random.default_rng(3)


def factors(*names):
    return "".join(array(name, random.uniform(0.1, 2, CELLS)) for name in names)


MINUS = "GRIDOPTS\n YES 0 /"
CASES = {
    "leaning pillars": {},
    "left-handed, in field units": {"mirror": True, "units": "FIELD"},
    "pillars of no length": {"slope": 0},
    "a grid in feet in a metric deck": {"edits": "GRIDUNIT\n FEET /"},
    "collapsed cells": {"thin": 0.15},
    "pinch-outs": {"thin": 0.15, "edits": "PINCH\n 0.1 /\n" + factors("MULTZ", "MULTZ-")},
    "face multipliers": {
        "runspec": MINUS,
        "edits": factors("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-")
        + "EDIT\n"
        + factors("MULTX", "MULTY-", "MULTZ", "MULTZ-", "MULTPV"),
    },
    "region edits": {
        "edits": """EQUALREG\n PORO 0.2 1 /\n PERMX 30 2 M /\n/\nMULTIREG\n PERMY 3 3 O /\n/
            ADDREG\n PERMZ 9 2 F /\n/\nCOPYREG\n PERMX PERMY 1 M /\n/
            OPERATER\n PERMZ 2 MULTX PERMX 0.1 /\n/"""
    },
    "limits and operations": {
        "edits": """MINVALUE\n PERMX 40 /\n/\nMAXVALUE\n PORO 0.2 1 3 /\n/
            OPERATE\n PERMY 1 5 1 4 2 4 MULTA PERMX 2 5 /\n NTG 1 5 1 2 1 6 POLY PORO 0.5 2 /
            NTG 1 5 3 4 1 6 SLOG PORO -0.5 1 /\n PERMZ 1 5 1 4 1 6 MULTIPLY NTG /\n/"""
    },
    "edited pore volumes and transmissibilities": {
        "edits": f"""MINPV\n 500 /\nPINCH\n/\nEDIT\nMULTIPLY\n PORV 10 1 1 /\n TRANX 0.1 2 3 /
            TRANZ 0.5 1 5 1 4 2 4 /\n/\nEQUALS\n TRANY 4 1 5 1 2 1 3 /\n PORV 0 2 2 2 2 2 2 /\n/
            ADD\n TRANX 2 /\n/\nMAXVALUE\n TRANZ 90 /\n/\nMULTIREG\n PORV 2 1 M /\n/
            BOX\n 1 2 1 1 1 3 /\n{array("TRANX", range(6))}PORV\n 6*777 /\nENDBOX"""
    },
}


@pytest.mark.parametrize(("seed", "case"), list(enumerate(CASES)))
def test_a_faulted_grid_is_the_one_that_flow_builds(seed, case, flow, tmp_path):
    text = faulted_deck(seed, **CASES[case])
    assert_same_grid(*grid_of(files_of(text)), flow_grid(flow, tmp_path, text))


@pytest.mark.parametrize("case", newer_flow.CASES)
def test_a_grid_is_that_of_flow_2026_with_a_warning_only_if_2022_differs(case):
    with np.load(newer_flow.STORED) as stored:
        theirs = {key.split(":")[1]: stored[key] for key in stored if key.startswith(f"{case}:")}
    warnings = []
    assert_same_grid(*grid_of(files_of(newer_flow.deck_of(case)), warnings), theirs)
    assert any("2022.10" in line for line in warnings) != theirs["same in 2022.10"], warnings


@pytest.mark.parametrize(
    "deck",
    [
        "punq/PUNQS3",
        "brugge/BRUGGE",
        "model2/0_BASE_MODEL2",
        "model2/6_ENDSCALE_MODEL2",
        "model2/9_4C_WINJ_GINJ_VREP-W_REIN-G_STW",
        "spe9/SPE9",
        "aquifer_ct/2D_OW_CTAQUIFER",
        "aquifer_fetkovich/2D_FETKOVICHAQUIFER",
    ],
)
def test_a_public_grid_is_the_one_that_flow_builds(deck, shared, flow, tmp_path):
    files = collect_files(shared / f"decks/{deck}.DATA")
    text = text_before_schedule(files).replace("\nGRID\n", "\nGRID\nINIT\n")
    assert_same_grid(*grid_of(files), flow_grid(flow, tmp_path, f"{text}SCHEDULE\nTSTEP\n 1 /\n"))


def test_connection_factors_and_gravity_in_leaning_cells_are_flows(flow, tmp_path):
    cells, text = well_along_each_axis()
    model, theirs = read_deck(files_of(text)).model, run_flow(flow, tmp_path, text)
    connections = [Connection((i, j, k), diameter=0.2, direction=d) for i, j, k, d in cells]
    ours = [connection_factor(model.grid, model.units, each) for each in connections]
    per_connection = theirs["INTEHEAD"][33]
    assert ours == pytest.approx(theirs["SCON"][::per_connection][:3], rel=1e-5)
    assert model.initial.pressure == pytest.approx(theirs["PRESSURE"], abs=2e-4)
