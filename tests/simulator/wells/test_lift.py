"""THP limits, against SciPy's interpolation and OPM Flow 2026.04."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from tests.simulator.deck.black_oil import GAS_FLOOD, black_oil
from tests.simulator.deck.decks import keywords_of
from tests.simulator.wells.runs import last_rates, mean_rate, run
from tests.support.box import OPEN, box_deck

INJECTOR = keywords_of("WCONINJE I1 WATER OPEN BHP 2* 230")
# The BHP at a THP of 10 bar. The well lifts best at 300 m3/day, and not at all below 80.
RATES, BHPS = (1, 50, 150, 300, 1000), np.array([235, 220, 150, 140, 190])


def words(values):
    return " ".join(map(str, values))


TABLE = f"VFPPROD\n1 2015 LIQ WCT GOR /\n{words(RATES)} /\n10 50 /\n0 /\n0 /\n0 /\n"
TABLE += f"1 1 1 1 {words(BHPS)} /\n2 1 1 1 {words(BHPS + 40)} /\n"


def box(first, later=""):
    controls = keywords_of(first) if "WCONINJE" in first else INJECTOR + keywords_of(first)
    return box_deck(OPEN + TABLE, keywords_of(later), controls=controls)


@pytest.mark.parametrize(
    ("kinds", "point"),
    [
        ("LIQ WCT GOR", lambda w, o, g: (w + o, w / (w + o), g / o)),
        ("OIL WOR GLR", lambda w, o, g: (o, w / o, g / (w + o))),
        ("GAS WGR OGR", lambda w, o, g: (g, w / g, o / g)),
    ],
)
def test_a_producers_bhp_is_its_tables_at_its_rates(kinds, point):
    typical = point(40, 200, 2e4)
    rate, water, gas = (value * np.array([0, 0.7, 2, 1000]) for value in typical)
    axes = rate, np.array([10, 30]), water, gas, np.array([0, 100])
    bhps = 150 + np.random.default_rng(0).uniform(0, 8, [len(axis) for axis in axes])
    bhps += np.array([0, 15, 60, 20000])[:, None, None, None, None]
    table = f"VFPPROD\n1 2000 {kinds} THP GRAT /\n" + "".join(f"{words(a)} /\n" for a in axes)
    for at in product(*map(range, bhps.shape[1:])):
        table += f"{words(np.add(at, 1))} {words(bhps[:, *at])} /\n"
    wells = "WELSPECS Q G 6 2 2000 OIL; COMPDAT Q 2* 2 5 OPEN 2* 0.2"
    wells = keywords_of(f"{wells}; WCONPROD Q OPEN THP 5* 50 17 1 40")
    found, rates = last_rates(black_oil(wells=GAS_FLOOD + "\n" + table + wells))
    rate, water, gas = point(*rates["Q"])
    assert min(rates["Q"]) > 0
    expected = RegularGridInterpolator(axes, bhps)((rate, 17, water, gas, 40))
    assert found.vectors["WBHP:Q"][-1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("axis", range(5), ids=["rate", "THP", "water", "gas", "lift"])
def test_a_table_is_extrapolated_far_past_its_end_as_in_flow(axis):
    axes = [(0, 1e5), (10, 30), (0, 1e3), (0, 1e5), (0, 100)]
    axes[axis] = [(0, 2), (1, 2), (0, 1e-3), (0, 5), (0, 2)][axis]
    table = "VFPPROD\n1 2000 LIQ WCT GOR THP GRAT /\n" + "".join(f"{words(a)} /\n" for a in axes)
    for at in product(range(2), repeat=4):
        bhps = (150 + 0.01 * (rate, *at)[axis] for rate in range(2))
        table += f"{words(np.add(at, 1))} {words(bhps)} /\n"
    wells = "WELSPECS Q G 6 2 2000 OIL; COMPDAT Q 2* 2 5 OPEN 2* 0.2"
    wells = keywords_of(f"{wells}; WCONPROD Q OPEN THP 5* 50 17 1 40")
    found, rates = last_rates(black_oil(wells=GAS_FLOOD + "\n" + table + wells))
    water, oil, gas = rates["Q"]
    value = (water + oil, 17, water / (water + oil), gas / oil, 40)[axis]
    intervals = (value - axes[axis][0]) / (axes[axis][1] - axes[axis][0])
    assert intervals > 10
    assert found.vectors["WBHP:Q"][-1] == pytest.approx(150 + 0.01 * intervals, abs=1e-4)


def test_an_injectors_bhp_is_its_tables_with_the_head_from_the_tables_depth():
    table = "VFPINJ\n2 1905 WAT /\n0 2000 /\n10 50 /\n1 205 185 /\n2 245 225 /\n"
    controls = keywords_of("WCONPROD P1 OPEN BHP 5* 180; WCONINJE I1 WATER OPEN THP 2* 400 30 2")
    found, rates = last_rates(box_deck(OPEN + table, controls=controls))
    head = 100 * 1020 / 1.02 * 9.80665e-5
    assert found.vectors["WBHP:I1"][-1] == pytest.approx(
        225 + rates["I1"][0] / 100 + head, abs=0.03
    )


def test_a_well_takes_the_higher_of_the_two_rates_that_meet_its_thp_limit():
    found, rates = last_rates(box("WCONPROD P1 OPEN THP 5* 100 10 1"))
    liquid = sum(rates["P1"])
    assert liquid > 300
    assert found.vectors["WBHP:P1"][-1] == pytest.approx(np.interp(liquid, RATES, BHPS))
    assert found.warnings == ()


DEPLETING = "WCONPROD P1 OPEN THP 5* 100 10 1; WCONINJE I1 WATER SHUT BHP 2* 230"
FLOOD = "WELOPEN I1 OPEN"


def test_a_well_that_dies_stays_closed_and_gets_a_warning():
    found = run(box(DEPLETING, FLOOD))
    assert mean_rate(found, "FOPT", 0, 5) > 200
    assert mean_rate(found, "FOPT", 90, 720) == 0
    assert [text[:20] for text in found.warnings if "THP" in text] == ["well P1 dies on day "]


@pytest.mark.parametrize(("reason", "reopens"), [("P", True), ("E", False)])
def test_a_dead_well_is_retested_for_the_reason_p(reason, reopens):
    found = run(box(f"{DEPLETING}; WTEST P1 100 {reason}", FLOOD))
    assert mean_rate(found, "FOPT", 90, 360) < 10  # it may flow on what has built up around it
    assert (mean_rate(found, "FOPT", 500, 720) > 300) == reopens


@pytest.mark.parametrize(
    ("keyword", "reopens"),
    [
        ("WELOPEN P1 OPEN", True),
        ("WCONPROD P1 OPEN THP 5* 100 10 1", True),
        ("WEFAC P1 0.9", False),
    ],
)
def test_a_keyword_that_opens_a_dead_well_reopens_it(keyword, reopens):
    text = box(DEPLETING, FLOOD).replace("END\n", f"{keywords_of(keyword)}TSTEP\n90 /\nEND\n")
    found = run(text)
    assert mean_rate(found, "FOPT", 90, 720) == 0
    assert (mean_rate(found, "FOPT", 720, 810) > 300) == reopens


SHARED = (
    "WELSPECS P2 G 3 6 1* OIL; COMPDAT P2 2* 1 4 OPEN 2* 0.2; WCONPROD P2 OPEN BHP 5* 100;"
    "WCONPROD P1 OPEN GRUP 5* 100 10 1; GCONPROD FIELD ORAT 600 3* RATE;"
    "WCONINJE I1 WATER OPEN BHP 2* 280"
)


@pytest.mark.parametrize(
    ("first", "later", "in_flow"),
    [
        ("WCONPROD P1 OPEN ORAT 150 4* 100 10 1", "WELTARG P1 ORAT 30", 54000),
        (SHARED, "WGRUPCON P1 YES 1 OIL; WGRUPCON P2 YES 30 OIL", 46950),
    ],
)
def test_a_well_that_is_cut_back_until_it_cannot_lift_dies_as_in_flow(first, later, in_flow):
    assert run(box(first, later)).vectors["WOPT:P1"][-1] == pytest.approx(in_flow, rel=0.005)


@pytest.mark.parametrize(("cuts", "is_beyond"), [("0 1e-6", True), ("0 1", False)])
def test_a_well_far_beyond_its_table_gets_a_warning(cuts, is_beyond):
    table = f"VFPPROD\n1 2015 LIQ WCT GOR /\n1 1e4 /\n10 /\n{cuts} /\n0 /\n0 /\n"
    table += "1 1 1 1 150 160 /\n1 2 1 1 150 160 /\n"
    controls = INJECTOR + keywords_of("WCONPROD P1 OPEN THP 5* 50 10 1")
    warnings = "".join(run(box_deck(OPEN + table, controls=controls)).warnings)
    assert ("P1 is far beyond its lift table" in warnings) == is_beyond
    assert ("in the water ratio" in warnings) == is_beyond


def test_a_well_dies_on_the_same_day_in_long_steps_as_in_short_ones():
    text = box("WCONPROD P1 OPEN THP 5* 100 10 1; WCONINJE I1 WATER OPEN RATE 60 1* 400")
    long = text.replace("12*30", "12*300")
    days = [float(re.search(r"dies on day (\S+),", run(t).warnings[0])[1]) for t in (long, text)]
    assert days[0] == pytest.approx(days[1], abs=3)


@pytest.mark.parametrize(("factor", "dies"), [(0.02, True), (0.9, False)])
def test_a_well_that_dies_as_its_connections_are_choked_gets_a_warning(factor, dies):
    warnings = run(box("WCONPROD P1 OPEN THP 5* 100 10 1", f"WPIMULT P1 {factor}")).warnings
    assert any("just after its connections change on day 360" in w for w in warnings) == dies
