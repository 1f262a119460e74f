"""Hysteresis, compaction, numerical aquifers and the like: totals, warnings and refusals."""

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.model import KRG, KRW
from fieldplan.simulator.physics.hysteresis import ScanningCurves
from fieldplan.simulator.physics.scaling import curve_at
from tests.simulator.deck.black_oil import black_oil
from tests.simulator.deck.decks import files_of
from tests.simulator.deck.props import rock_cases
from tests.simulator.deck.props.rock_cases import aquifer, compacting, hysteresis, j_function
from tests.support import flow

TOLERANCE = 0.0025
# These have only the usual tolerances. In the first four a scanning curve does not meet its
# bounding curve. In the last, Flow's pressure does not follow the gas that VAPPARS frees at once.
LOOSER = (
    "hysteresis 4",
    "hysteresis by default",
    "hysteresis with end points",
    "Carlson hysteresis with vertical scaling",
    "VAPPARS between DRSDTs",
)


def read(parts):
    return read_deck(files_of(black_oil(**parts)))


@pytest.mark.parametrize("case", rock_cases.CASES)
def test_a_case_gives_the_totals_of_flow_2026(case):
    deck = rock_cases.deck_of(case)
    ours = Simulator(deck.model).run(deck.schedule.with_max_step(rock_cases.STEP)).vectors
    found = flow.errors(ours, rock_cases.stored()[case])
    assert flow.agrees(found), flow.show(found)
    assert case in LOOSER or max(found.values()) < TOLERANCE, flow.show(found)


def test_no_case_would_pass_with_its_keywords_left_out():
    totals, plain = rock_cases.stored(), ("plain", "falling and rising", "wet")
    for case in totals.keys() - plain:
        assert not any(flow.agrees(flow.errors(totals[other], totals[case])) for other in plain)


def test_an_edit_of_end_points_that_were_never_given_starts_from_the_tables():
    edits = "MULTIPLY\n KRW 0.5 /\n/\nADD\n SOWCR 0.1 4* 1 2 /\n/\nCOPY\n SWL SWCR /\n/\n"
    given = "KRW\n 60*0.5 /\nSOWCR\n 24*0.3 36*0.2 /\nSWCR\n 60*0.2 /\n"
    edited, expected = (read(rock_cases.scaled(t)).model.fluids.end_points for t in (edits, given))
    assert edited.scaled == pytest.approx(expected.scaled)
    assert edited.height == pytest.approx(expected.height)
    assert (edited.height[:, KRW] == 0.5).all()


def test_a_curve_scaled_vertically_without_scalecrs_has_no_jump():
    fluids = read(rock_cases.scaled("KRWR\n 60*0.2 /\nSOWCR\n 60*0.3 /\n")).model.fluids
    water = np.linspace(0.6, 0.9, 3001)
    krw = curve_at(fluids, KRW, np.zeros(len(water), int), water)
    assert np.abs(np.diff(krw)).max() < 0.01
    # Each side is the table's curve at Sw, times 0.2 / 0.5, or stretched from 0.2 to 1.
    assert krw[[0, -1]] == pytest.approx([0.4 * (0.1 + 0.4 * 0.15 / 0.35), 0.6])


def test_a_scanning_curve_just_above_the_critical_saturation_is_no_jump():
    fluids = read(hysteresis("0.1 2 2* KR")).model.fluids
    mobile = np.geomspace(1e-5, 0.1, 200)
    scanning = ScanningCurves(fluids, fluids.hysteresis)
    stretch = scanning.terms(KRG, np.zeros(len(mobile), int), 0.05 + mobile, None)[:, 0, 2]
    span = (0.8 - 0.3) / stretch
    assert (span > 0.999 * np.minimum(mobile, 0.0015)).all()
    assert (span < 1.001 * mobile).all()  # so no gas flows below the critical saturation
    land = 1 / (0.3 - 0.05) - 1 / (0.8 - 0.05)
    assert span[-1] == pytest.approx(0.1 - 0.1 / (1 + 0.1 * (0.8 - 0.15) + land * 0.1))


def test_the_j_function_of_water_leaves_gas_to_pcg():
    model = read(j_function("WATER 90") | {"scaling": "PCG\n 60*6 /\n"}).model
    porosity = model.grid.pore_volume / model.grid.size.prod(axis=1)
    leverett = 0.318316 * 90 * np.sqrt(porosity / model.grid.permeability[:, :2].mean(axis=1))
    heights = model.fluids.end_points.height
    assert heights[:, 2] == pytest.approx(leverett)
    assert heights[:, 5] == pytest.approx(6 / 0.4)


@pytest.mark.parametrize(
    ("parts", "warning"),
    [
        (j_function("BOTH 9 9 2* Z"), "PERMY is used and not PERMZ"),
        (j_function("WATER 90"), "the gas table's capillary pressure is then in Pa"),
        (hysteresis("", "ENDSCALE\n/\n", "IKRG\n 60*0.5 /\n"), "IKRG has no effect without KRG"),
        (
            hysteresis("", "ENDSCALE\n/\n", "KRORW\n 60*0.6 /\n", swof=rock_cases.MOBILE_WATER),
            "KRORW differs from KRO at the same saturation in 60 cells",
        ),
        (
            hysteresis("", "ENDSCALE\n/\n", "KRGR\n 60*0.6 /\nSOGCR\n 60*0 /\n"),
            "KRGR differs from KRG at the same saturation in 60 cells",
        ),
        (
            rock_cases.CASES["Carlson hysteresis with vertical scaling"],
            "IKRGR is left out of Carlson's shift",
        ),
        (compacting("REVERS 1"), "Flow 2022.10 gives a face its upstream cell's multiplier"),
        (compacting("REVERS 1", options=""), "RUNSPEC has no ROCKCOMP"),
        (
            compacting(
                "REVERS 2",
                " 100 0.9 1\n 300 1 1 /\nROCK\n 150 5E-4 /\n",
                regions="ROCKNUM\n 30*1 30*2 /\n",
            ),
            "has one record for 2 ROCK regions",
        ),
        (aquifer(" 1 6 1 5 2E4 500 0.3 100 /\n", " 1 2 2 1 1 2 2 K+ /\n"), "connected to no cell"),
    ],
)
def test_what_may_surprise_gets_a_warning(parts, warning):
    assert any(warning in line for line in read(parts).warnings)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (hysteresis("0.1 5"), r"EHYSTR.*only 0 to 4 are supported"),
        (hysteresis("") | {"options": "TABDIMS\n 2 /\nSATOPTS\n DIRECT /\n"}, "SATOPTS.*DIRECT"),
        (hysteresis("", regions="IMBNUM\n 60*3 /\n"), "IMBNUM is 3"),
        (compacting("HYSTER 1"), "ROCKCOMP.*HYSTER.*supported"),
        (compacting("REVERS 2"), "ROCKTAB: has 1"),
        (j_function("BOTH 9 9") | {"options": ""}, "JFUNC: needs ENDSCALE"),
        (j_function("BOTH 9 9") | {"scaling": "PCW\n 60*1 /\n"}, "PCW cannot go with JFUNC"),
        (aquifer(" 1 6 1 5 2E4 500 0.3 100 /\n", " 2 1 6 1 2 5 5 K+ /\n"), "no AQUNUM defines"),
        ({"steps": "DRVDT\n -1 /\nTSTEP\n 1 /"}, "DRVDT.*-1"),
        ({"steps": "MULTX\n 60*-1 /\nTSTEP\n 1 /"}, "MULTX: has -1"),
    ],
)
def test_a_mistake_or_an_unsupported_option_is_refused_at_its_line(parts, cause):
    with pytest.raises(InputError, match=rf"CASE\.DATA:\d+: .*{cause}"):
        read(parts)
