"""Each case is one well's keywords in three steps. Its totals must be Flow's after every step."""

import numpy as np
import pytest
import resfo

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from tests.simulator.deck.decks import PARTS, deck_text, files_of, keywords_of, run_flow

WELL = "WELSPECS P G 4 3 1* OIL 2* {}; COMPDAT P 2* 1 2 OPEN 2* 0.2; "
NO_CROSS_FLOW = WELL.format("SHUT NO")
CLOSED = "WCONPROD P OPEN ORAT 10 4* 100; WECON P 20 | WECON P 5 | "
CASES = {
    "a target adds a limit": "WCONPROD P OPEN BHP 5* 190 | WELTARG P ORAT 3 | WELTARG P LRAT 9",
    "a history keeps its BHP limit": "WCONHIST P OPEN ORAT 900; WELTARG P BHP 180"
    " | WCONHIST P OPEN ORAT 800 | WCONHIST P OPEN BHP 5 5 4* 190",
    "targets in a history": "WCONHIST P OPEN LRAT 10 5 | WELTARG P ORAT 30 | WELTARG P LRAT 50",
    "observed reservoir volume": "WCONHIST P OPEN RESV 10 5 | WELTARG P ORAT 30 | WELTARG P RESV 5",
    "an injection history": "WCONINJH P WATER OPEN 10 | WCONINJH P WATER OPEN 20 220 6* BHP"
    " | WCONHIST P OPEN ORAT 10",
    "an injector's limits stay": "WCONINJE P WATER OPEN RESV 1* 5 210 | WELTARG P WRAT 1"
    " | WCONINJH P WATER OPEN 50",
    "a control reopens": CLOSED + "WCONPROD P OPEN ORAT 10 4* 100",
    "these do not reopen": CLOSED + "WELTARG P ORAT 10; WEFAC P 0.9",
    "a productivity index": "WCONPROD P OPEN BHP 5* 190; WELPI P 0.5 | WELOPEN P SHUT 0 0 2 |",
    "actions of a group": "WCONPROD P OPEN GRUP 5* 170; GCONPROD FIELD ORAT 100 2* 20 RATE"
    " | GCONPROD FIELD NONE | GCONPROD FIELD NONE 10 3* RATE",
    "efficiency of a group": "WCONPROD P OPEN GRUP 5* 100; GEFAC G 0.5; GCONPROD G ORAT 10"
    " | GCONPROD FIELD ORAT 4 | WEFAC P 0.5",
}

# Where Flow 2022.10 differs: the oil of each step on Flow 2026.04.
NEWER = {
    "a zero rate does not shut": (
        NO_CROSS_FLOW + "WCONHIST P OPEN ORAT 0 | WELTARG P ORAT 5 | WELOPEN P OPEN",
        [0, 20, 20],
    ),
    "a well opens with no oil rate": (
        NO_CROSS_FLOW
        + "WCONPROD P SHUT RESV 4* 0.001 | WELOPEN P OPEN | WELTARG P RESV 99; WELTARG P ORAT 5",
        [0, 0, 20],
    ),
    "a new target does not reopen": (CLOSED + "WELTARG P ORAT 11", [0, 0, 0]),
    "WELOPEN reopens": (CLOSED + "WELOPEN P OPEN", [0, 0, 40]),
    "a repeated history reopens": (
        "WCONHIST P OPEN ORAT 10; WECON P 20 | WECON P 5 | WCONHIST P OPEN ORAT 10",
        [0, 0, 40],
    ),
    "a group's second limit needs an action": (
        "WCONPROD P OPEN GRUP 5* 100; GCONPROD FIELD ORAT 10 2* 2 | |",
        [40, 40, 40],
    ),
}


def deck_of(case):
    return deck_text(
        geometry=PARTS["geometry"].replace("*50", "*500").replace("*40", "*400"),
        solution="EQUIL\n 2000 200 2008 0 /",
        wells="" if case.startswith("WELSPECS") else keywords_of(WELL.format("SHUT YES")),
        steps="".join(f"{keywords_of(step)}TSTEP\n 0.01 3.99 /\n" for step in case.split("|")),
    ).replace("FOPT\nWBHP\n 'P' /", "FOPT\nFWPT\nFWIT")


@pytest.mark.parametrize("case", NEWER)
def test_a_well_follows_the_newer_flow_with_a_warning(case):
    keywords, oil = NEWER[case]
    deck = read_deck(files_of(deck_of(keywords)))
    ours = Simulator(deck.model).run(deck.schedule).vectors
    found = np.diff(np.interp([4, 8, 12], ours["TIME"], ours["FOPT"]), prepend=0)
    assert found == pytest.approx(oil, rel=0.03, abs=1)
    assert any("Flow 2022.10" in warning for warning in deck.warnings)


@pytest.mark.parametrize("case", CASES)
def test_a_wells_totals_match_flows(flow, tmp_path, case):
    text = deck_of(CASES[case])
    run_flow(flow, tmp_path, text)
    names = next(v for name, v in resfo.read(tmp_path / "CASE.SMSPEC") if name == "KEYWORDS")
    rows = [v for name, v in resfo.read(tmp_path / "CASE.UNSMRY") if name.strip() == "PARAMS"]
    theirs = dict(zip(np.char.strip(names.astype(str)), np.transpose(rows), strict=True))
    deck = read_deck(files_of(text))
    ours = Simulator(deck.model).run(deck.schedule).vectors
    for total in ("FOPT", "FWPT", "FWIT"):
        found, expected = (
            np.diff(np.interp([4, 8, 12], run["TIME"], run[total]), prepend=0)
            for run in (ours, theirs)
        )
        # A well flows for one short step before a limit closes it, and mostly makes water.
        slack = 8 if total == "FWPT" else 1
        assert found == pytest.approx(expected, rel=0.03, abs=slack), total
