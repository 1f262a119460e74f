"""Decks that OPM Flow runs, or nearly runs, and that must not be called mistakes."""

from pathlib import Path

import numpy as np
import pytest

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.reader import survey_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.physics.tables import extrapolate
from tests.simulator.deck.black_oil import EQUIL, PVDG, PVTO, RSVD, SGOF, black_oil
from tests.simulator.deck.decks import files_of

CASES = Path(__file__).parent
BASE = black_oil()


def changed(old, new):
    assert old in BASE
    return survey_deck(files_of(BASE.replace(old, new, 1)))


def before(section, text):
    return f"\n{section}\n", f"\n{text}\n{section}\n"


def test_a_positive_item_9_of_equil_averages_as_the_negative_one_with_a_warning():
    text = (CASES / "other/EQUIL_ITEM_9.DATA").read_text().replace("200 2100", "200 2013")
    positive, negative = (
        read_deck(files_of(text.replace("0 20 /", f"0 {n} /"))) for n in (20, -20)
    )
    assert np.array_equal(positive.model.initial.water, negative.model.initial.water)
    assert len(np.unique(positive.model.initial.water)) == 3
    assert ["EQUIL: item 9" in line for line in positive.warnings] == [True]
    assert not negative.warnings


def test_a_section_with_a_banner_is_seen_after_an_unsupported_keyword():
    text = (CASES / "other/SECTION_BANNER.DATA").read_text()
    assert len(read_deck(files_of(text)).model.grid.aquifer_cells) == 1
    deck = read_deck(files_of(text.replace("\nPROPS", "\nPINCHREG\n 1 /\nPROPS")), lenient=True)
    assert [entry.cause.split()[2] for entry in deck.unsupported] == ["PINCHREG"]
    assert deck.model.fluids.saturation


def test_a_short_gas_table_is_named_and_extended():
    deck = read_deck(collect_files(CASES / "other/SHORT_GAS_TABLE.DATA"))
    assert [line.split(": ")[1] for line in deck.warnings] == ["PVTO", "PVDG"]
    oil = Simulator(deck.model).run(deck.schedule).vectors["FOPT"][-1]
    # Flow cannot run this deck. With a row added to PVDG, format 1's simulator gave 343,540 in
    # 36 steps, and 353,328 in 1,000.
    assert oil == pytest.approx(353_328, rel=0.01)


def test_an_oil_table_that_ends_too_soon_keeps_a_positive_mobility():
    deck = read_deck(
        files_of(black_oil(phases="WATER\nGAS", oil=f"PVDO\n 50 1.2 1\n 150 1.19 2 /\n{PVDG}"))
    )
    oil = deck.model.fluids.pvt[0].oil
    fluidity = extrapolate(np.array([150.0, 300, 900]), oil.excess_pressure, oil.fluidity[0])
    assert fluidity * 1.19 * 2 == pytest.approx([1, 0.5, 0.5])
    assert ["PVDO: the table ends too soon" in line for line in deck.warnings] == [True]


def test_a_saturation_table_that_ends_too_soon_stops_both_phases():
    swof = f"SWOF\n 0.2 0.01 0.9 0\n 0.7 0.5 0.1 0 /\nSGOF\n{SGOF}"
    deck = read_deck(files_of(black_oil(swof=swof)))
    rows = deck.model.fluids.saturation[0].water
    assert (rows[0, 1], rows[-1, 0], rows[-1, 2]) == (0, 1, 0)
    assert deck.model.initial.water.max() == pytest.approx(0.7)  # as in Flow
    assert [line.split(": ")[1] for line in deck.warnings] == ["SWOF", "SWOF"]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("PERMY\n 60*40 /", "", "PERMY is not given"),
        ("60*0.25", "60*25", "PORO is above 1"),
        ("60*0.25", "-0.1 59*0.25", "PORO is negative or has no value in 1 cells"),
        ("METRIC", "FIELD\nMETRIC", "both FIELD and METRIC"),
        (*before("PROPS", "MULTFLT\n F 0.1 /\n/"), "no fault F"),
        (*before("PROPS", "NNC\n 1 1 1 9 1 1 3 /\n/"), "does not name two cells"),
        (*before("PROPS", "NNC\n 1 1 1 1 1 1 3 /\n/"), "does not name two cells"),
        (*before("SUMMARY", "AQUANCON\n 3 6 6 1 2 1 5 I+ /\n/"), "no AQUCT or AQUFETP"),
        (*before("REGIONS", "SWATINIT\n 60*1 /"), "SWATINIT is not kept"),
        ("ROCK\n", "ROCKOPTS\n 1* STORE /\nROCK\n", "does not follow STORE"),
    ],
)
def test_a_slip_that_flow_runs_is_run_with_a_warning(old, new, warning):
    found = changed(old, new)
    assert found.deck
    assert not found.refusals
    assert [warning in line for line in found.warnings] == [True]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("PERMX\n 60*60", "PERMX\n -5 59*60"),
        ("60*80", "59*80 90"),
        ("150 5E-5", "150 -1E-6"),
        ("0.8 0.5 0 0.05", "0.8 0.05 0 0.05"),
        (" 80 170", " 80 130"),
        ("DENSITY", "GRAVITY\n 30 1 0.7 /\nDENSITY"),
        before("PROPS", "MULTX\n -1 59*1 /"),
        before("REGIONS", "SWL\n 60*0.1 /"),
        (EQUIL, "PRESSURE\n 60*100 /\nSWAT\n 60*0.3 /\nSGAS\n 60*0.8 /\nRS\n 60*40 /\n"),
    ],
)
def test_an_odd_value_that_flow_runs_is_unsupported_and_leaves_a_grid_to_plan_on(old, new):
    found = changed(old, new)
    assert found.mistake is None
    assert len(found.deck.unsupported) == 1
    assert len(found.deck.model.grid.depth) == 60


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("DZ\n 60*6", "DZ\n 15*6"),
        before("GRID", "TRACERS\n 1* 1 /\nCPR\n/\nUDTDIMS\n 1 1 1 1 /"),
        before("PROPS", "FILEUNIT\n METRIC /\nACTNUM\n 2 59*1 /"),
        before("REGIONS", "EHYSTR\n 0.1 0 /\nISWL\n 60*0.1 /"),
        before("SOLUTION", "EQUALS\n FIPZON 2 /\n/\nCOPY\n FIPZON FIPNUM /\n/\nFIPOWG"),
        before("SUMMARY", "DATUMR\n 2000 /\nTVDPFWT1\n 1000 0\n 3000 0 /"),
    ],
)
def test_what_changes_no_flow_is_read_without_a_word(old, new):
    found, base = changed(old, new), read_deck(files_of(BASE))
    assert (found.mistake, found.warnings, found.deck.unsupported) == (None, [], ())
    assert np.array_equal(found.deck.model.initial.pressure, base.model.initial.pressure)
    assert np.array_equal(found.deck.model.grid.pore_volume, base.model.grid.pore_volume)


def test_a_cell_centred_on_a_sharp_contact_lies_above_it_as_in_flow_2026():
    swof = f"SWOF\n 0.2 0 0.9 0\n 1 1 0 0 /\nSGOF\n{SGOF}"
    solution = f"EQUIL\n 2030 200 2044 0 1900 0 1 0 0 /\n{RSVD}"
    deck = read_deck(files_of(black_oil(swof=swof, solution=solution)))
    assert deck.model.initial.water[deck.model.grid.depth == 2044].tolist() == [0.2, 0.2]
    assert ["2022.10" in line for line in deck.warnings] == [True]


def test_a_radial_grid_is_unsupported_and_no_mistake():
    found = changed("DIMENS", "RADIAL\nDIMENS")
    assert (found.mistake, found.deck) == (None, None)
    assert "RADIAL" in found.refusals.entries()[0].cause


def test_mistakes_in_the_fluids_and_the_schedule_are_listed_together():
    text = black_oil(oil=PVTO + PVDG.replace("0.0066", "0.02"), steps="TSTEP\n -1 /")
    lines = str(survey_deck(files_of(text.replace(" 0.45 0.1", " 0.15 0.1"))).mistake).splitlines()
    assert [line.split(": ")[1] for line in lines] == ["PVDG", "SWOF", "TSTEP"]


@pytest.mark.parametrize(
    ("name", "keyword"),
    [
        ("MINPV_WITHOUT_PINCH", "MINPV"),
        ("PINCH_ALL", "PINCH"),
        ("MULTFLT_IN_EDIT", "MULTFLT"),
        ("MULTREGT_ON_NNC", "MULTREGT"),
        ("ROCK_BY_REGION", "ROCK"),
        ("REPORT_REGION", None),
        ("DATUM_KEYWORD", None),
    ],
)
def test_the_keyword_on_which_flow_2022_differs_is_named(name, keyword):
    warnings = read_deck(collect_files(CASES / f"decks/{name}.DATA")).warnings
    assert [line.split(": ")[1] for line in warnings] == ([keyword] if keyword else [])
