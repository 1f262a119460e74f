"""The group tree's limits, against rates that can be worked out by hand."""

import pytest

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from tests.simulator.deck.black_oil import GAS_FLOOD, black_oil
from tests.simulator.deck.decks import files_of, keywords_of
from tests.simulator.wells.runs import last_rates, mean_rate, run
from tests.support.box import _ROCK, box_deck
from tests.support.flow import run_flow

WELLS = keywords_of(
    "GRUPTREE A TOP; GRUPTREE B TOP; WELSPECS P1 A 6 5 1* OIL; WELSPECS P2 A 8 1 1* OIL;"
    "WELSPECS P3 B 3 6 1* OIL; WELSPECS I1 A 1 1 1* WATER; WELSPECS I2 B 1 3 1* WATER;"
    "COMPDAT * 2* 1 4 OPEN 2* 0.2"
)
CONTROLS = keywords_of("WCONPROD P* OPEN GRUP 5* 100; WCONINJE I* WATER OPEN GRUP 2* 260")
GUIDES = "WGRUPCON P1 YES 1 OIL; WGRUPCON P2 YES 2 OIL; WGRUPCON P3 YES 3 OIL"
LIMIT = f"{GUIDES}; GCONPROD TOP ORAT 120 3* RATE"


def box(keywords, more=""):
    return box_deck("", "", WELLS, CONTROLS + keywords_of(keywords) + more)


@pytest.mark.parametrize(
    ("keywords", "oil"),
    [
        ("", (20, 40, 60)),
        ("WELTARG P3 ORAT 30", (30, 60, 30)),
        ("GCONPROD A ORAT 45 3* RATE", (15, 30, 75)),
        ("GCONPROD A FLD 6* 3 OIL; GCONPROD B FLD 6* 1 OIL", (30, 60, 30)),
        ("WGRUPCON P3 NO; WELTARG P3 ORAT 90", (10, 20, 90)),
        ("WEFAC P* 0.5", (40, 80, 120)),
        ("GEFAC TOP 0.5", (20, 40, 60)),  # a group's limit is on its rate while it is on
        ("GEFAC A 0.5; GEFAC B 0.5", (40, 80, 120)),
    ],
)
def test_wells_share_a_limit_by_their_guide_rates(keywords, oil):
    _, rates = last_rates(box(f"{LIMIT}; {keywords}"))
    assert [rates[name][1] for name in ("P1", "P2", "P3")] == pytest.approx(oil, rel=1e-4)


def test_totals_count_the_efficiency_of_every_level():
    found = run(box("WELTARG P* ORAT 50; WEFAC P1 0.9; GEFAC A 0.8; GEFAC TOP 0.5"))
    assert found.oil[-1] == pytest.approx(720 * 50 * 0.5 * (0.8 * (0.9 + 1) + 1), rel=1e-4)


def test_a_group_replaces_a_share_of_the_voidage_of_the_group_that_it_names():
    limits = "GCONINJE A WATER VREP 3* 1.1; GCONINJE B WATER VREP 3* 0.5 4* A"
    found, rates = last_rates(box(f"{LIMIT}; {limits}"))
    excess = found.vectors["FPR"][-1] - 200
    voidage = 60 * (1.10 - 1e-4 * excess) / (1.02 * (1 - 4e-5 * excess))  # as surface water
    assert (-rates["I1"][0], -rates["I2"][0]) == pytest.approx(
        (1.1 * voidage, voidage / 2), rel=0.003
    )


@pytest.mark.parametrize(
    ("keywords", "injected"),
    [
        ("GCONINJE FIELD GAS REIN 2* 0.6", lambda gas: 0.6 * gas),
        ("GCONINJE FIELD GAS REIN 2* 0.6; GCONSUMP FIELD 900 200", lambda gas: 0.6 * (gas - 700)),
        ("GCONSALE FIELD 2000; GCONSUMP FIELD 500", lambda gas: gas - 2500),
    ],
)
def test_what_is_left_of_the_gas_is_reinjected(keywords, injected):
    found = run(black_oil(wells=f"{GAS_FLOOD}\n{keywords_of(keywords)}"))
    expected = injected(mean_rate(found, "FGPT", 0, 60))
    assert mean_rate(found, "FGIT", 0, 60) == pytest.approx(expected, rel=1e-3)


def test_sales_above_their_maximum_cut_gas_production_with_a_warning():
    limits = keywords_of("WELTARG I GRAT 1000; GCONSALE FIELD 2000 3000 1* RATE")
    text = black_oil(wells=f"{GAS_FLOOD}\n{limits}")
    assert mean_rate(run(text), "FGPT", 0, 180) == pytest.approx(3000, rel=0.01)
    assert any("may let them pass it" in w for w in read_deck(files_of(text)).warnings)


@pytest.mark.parametrize(
    ("items", "warning"),
    [
        ("0 OIL 1 1 4* YES 0.5", "OPM Flow damps them in each of its time steps"),
        ("30 OIL 1 1 4* NO", "OPM Flow stops at it"),
        ("30 OIL 1 1 4* YES 0.5", None),
    ],
)
def test_a_formula_on_which_flow_differs_gets_a_warning(items, warning):
    found = read_deck(files_of(box(LIMIT, f"GUIDERAT\n{items} /\n"))).warnings
    assert [warning in text for text in found if "GUIDERAT" in text] == [True] * bool(warning)


def test_flow_runs_the_export_of_a_groups_workover_and_of_guide_rates_that_cannot_rise(
    flow, tmp_path
):
    files = files_of(box(f"{LIMIT}; GECON A 2* 0.9 2* WELL", "GUIDERAT\n30 OIL 1 1 4* NO /\n"))
    (tmp_path / "PLAN.DATA").write_text(text := write_deck(files, read_deck(files).schedule))
    assert run_flow(tmp_path / "PLAN.DATA")[0]["FOPT"][-1] == pytest.approx(120 * 720, rel=0.01)
    (period, *_) = read_deck(files_of(text)).schedule.periods
    assert period.groups.group("A").economic_limits.workover == "none"


def over_water(keywords):
    """Some hours of three producers: P1 in the water leg, and the others above it."""
    rock = _ROCK.replace("2000 200 2200 0", "2000 200 2030 0")
    wells = WELLS.replace(" * 2* 1 4 ", " * 2* 1 1 ") + keywords_of(
        "COMPDAT P1 2* 4 4 OPEN 2* 0.2; COMPDAT P1 2* 1 1 SHUT 2* 0.2"
    )
    text = box_deck("", "", wells, CONTROLS + keywords_of(keywords), rock)
    return last_rates(text.replace("12*30", "0.01"))


LIQUID_GUIDES = "WGRUPCON P* YES 1 LIQ"


@pytest.mark.parametrize("group", ["A", "TOP"])
def test_an_oil_limit_does_not_free_a_water_well_from_a_liquid_limit(group):
    limits = {
        "A": "GCONPROD A LRAT 3* 50 RATE; GCONPROD TOP ORAT 20 3* RATE",
        "TOP": "GCONPROD TOP ORAT 20 2* 75 RATE",
    }
    found, rates = over_water(f"{LIQUID_GUIDES}; {limits[group]}")
    liquid = {name: sum(rates[name]) for name in ("P1", "P2", "P3")}
    assert liquid["P2"] + liquid["P3"] == pytest.approx(20, rel=1e-3)
    assert 24 < liquid["P1"] <= {"A": 40, "TOP": 55}[group] * 1.001
    assert any("P1 gives none of the oil that limits group TOP" in w for w in found.warnings)


def test_groups_oil_rates_follow_their_guide_rates_of_oil_under_a_liquid_limit():
    guides = "WGRUPCON P1 YES 3 LIQ; GCONPROD A FLD 6* 1 OIL; GCONPROD B FLD 6* 2 OIL"
    limits = f"{LIQUID_GUIDES}; {guides}; GCONPROD TOP LRAT 3* 120 RATE"
    found, rates = over_water(limits)
    assert [sum(rates[name]) for name in ("P1", "P2", "P3")] == pytest.approx((60, 20, 40), 1e-3)
    assert not any("of another phase" in warning for warning in found.warnings)
    found, rates = over_water(f"{limits}; WELTARG P1 WRAT 30")
    assert [sum(rates[name]) for name in ("P1", "P2", "P3")] == pytest.approx((30, 30, 60), 1e-3)
    assert any("group A shares a limit by a guide rate of another" in w for w in found.warnings)


def test_as_in_flow_a_reservoir_volume_is_shared_by_the_sums_of_surface_volumes():
    wells = keywords_of(
        "WELSPECS P1 G 3 1 1* OIL; WELSPECS P2 G 6 2 1* OIL; COMPDAT P1 2* 2 2 OPEN 2* 0.2;"
        "COMPDAT P2 2* 5 5 OPEN 2* 0.2; WCONPROD P* OPEN GRUP 5* 50; WGRUPCON P* YES 1 LIQ;"
        "GCONPROD FIELD RESV 4* RATE YES 5* 20"
    )
    _, rates = last_rates(black_oil(wells=wells, steps="TSTEP\n 0.1 /"))
    # With the same guide rate, the oil well takes far more than the well in the water leg.
    (_, oil, gas), water = rates["P1"], rates["P2"][0]
    assert 1.27 * oil / water == pytest.approx(1 + gas / oil, rel=0.05)


@pytest.mark.parametrize("is_later", [True, False])
def test_an_injection_limit_that_takes_over_from_a_lower_groups_gets_a_warning(is_later):
    own, higher = map(keywords_of, ("GCONINJE A WATER RATE 60", "GCONINJE TOP WATER RATE 50"))
    first = CONTROLS + keywords_of(LIMIT) + own + higher * (not is_later)
    found = run(box_deck("", higher * is_later, WELLS, first))
    assert mean_rate(found, "FWIT", 400, 720) == pytest.approx(50, rel=1e-3)
    assert any("group A goes from its own injection" in w for w in found.warnings) == is_later
