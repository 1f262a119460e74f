import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.model import PCOW
from fieldplan.simulator.physics.in_place import phases_of, volumes_in_place
from fieldplan.simulator.physics.influence import infinite_aquifer
from fieldplan.simulator.physics.scaling import curve_at
from fieldplan.simulator.physics.tables import oil_inverse_volume
from tests.simulator.deck import black_oil as deck
from tests.simulator.deck.black_oil import EQUIL, black_oil, varied
from tests.simulator.deck.decks import array, files_of

FETKOVICH = f"{EQUIL}AQUFETP\n 1 2060 210 1E8 1E-4 20 /\n 2 2060 210 1E8 1E-4 20 /\n/\n"
EXPLICIT = "PRESSURE\n 60*200 /\nSWAT\n 60*0.3 /\nRS\n 60*50 /\n"


def read(**parts):
    return read_deck(files_of(black_oil(**parts)))


def test_a_missing_undersaturated_branch_is_scaled_from_the_next():
    pvto = "PVTO\n 20 40 1.1 2 /\n 50 100 1.2 1\n 200 1.14 2 /\n 125 260 1.4 1\n 300 1.39 1 /\n/\n"
    oil = read(oil=pvto + deck.PVDG).model.fluids.pvt[0].oil
    assert oil_inverse_volume(oil, np.array([140.0]), np.array([20.0])) == pytest.approx(
        1 / (1.1 * 1.14 / 1.2)
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_phase_that_fills_part_of_two_cells_does_not_flow_between_them(seed):
    datum, gas, water = np.random.default_rng(seed).uniform([1990, 2005, 2045], [2080, 2025, 2060])
    solution = f"EQUIL\n {datum} 200 {water} 0.02 {gas} 0.01 1 0 0 /\n{deck.RSVD}"
    model = read(solution=solution, options="ENDSCALE\n/", scaling=varied(PCW=(0.4, 1))).model
    phases, (first, second) = phases_of(model.fluids, model.initial), model.faces.cells.T
    head = (phases.gradient[:, first] + phases.gradient[:, second]) / 2
    head *= model.grid.depth[first] - model.grid.depth[second]
    drop = phases.pressure[:, first] - phases.pressure[:, second] - head
    present = phases.saturation > np.array([[0.2001], [0.0001], [0.0001]])
    assert np.abs(drop[present[:, first] & present[:, second]]).max() < 0.02


def test_swatinit_is_kept_above_the_contact_by_scaling_capillary_pressure():
    model = read(scaling="SWATINIT\n 60*0.4 /").model
    above = np.flatnonzero((model.grid.depth < 2052) & (model.initial.gas == 0))
    assert model.initial.water[above] == pytest.approx(0.4)
    assert model.initial.water[model.grid.depth > 2052] == pytest.approx(1)
    capillary = curve_at(model.fluids, PCOW, above, model.initial.water[above])
    assert np.corrcoef(capillary, 2052 - model.grid.depth[above])[0, 1] > 0.999


def test_volumes_in_place_follow_from_a_uniform_state():
    solution = EXPLICIT.replace("200", "100") + "SGAS\n 60*0.2 /"
    water = "PVTW\n 100 1.02 4E-5 0.5 0 /\nDENSITY\n 850 1020 1 /"
    pores = 60 * 80 * 60 * 6 * 0.25
    oil = pores * 0.5 / 1.18
    expected = pores * 0.3 / 1.02, oil, 50 * oil + pores * 0.2 / 0.0115
    found = volumes_in_place(read(solution=solution, water=water).model)
    assert found == pytest.approx(expected, rel=1e-3)


def test_the_infinite_aquifer_meets_its_early_and_late_limits():
    (early, first), (late, last) = infinite_aquifer()[[0, -1]]
    assert first == pytest.approx(2 * np.sqrt(early / np.pi) - early / 2, rel=3e-3)
    assert last == pytest.approx((np.log(late) + 0.80907) / 2, rel=1e-3)


def test_an_aquifer_with_no_outer_face_is_left_out_with_a_warning():
    found = read(solution=f"{FETKOVICH}AQUANCON\n 1 1 6 1 2 1 5 I+ /\n 2 2 3 1 2 1 5 I- /\n/")
    assert [len(aquifer.cells) for aquifer in found.model.aquifers] == [10]
    assert any("aquifer 2 is connected to no outer face" in line for line in found.warnings)


def test_an_irreversible_threshold_holds_both_ways_with_a_warning():
    region = np.tile([2, 2, 2, 1, 1, 1], 10)
    record = " 2030 200 2052 0 2013 0 1 0 0 /\n"
    found = read(
        options="EQLDIMS\n 2 /\nEQLOPTS\n THPRES IRREVERS /",
        regions=array("EQLNUM", region),
        solution=f"EQUIL\n{record * 2}{deck.RSVD}/\nTHPRES\n 1 2 7 /\n/",
    )
    sides = region[found.model.faces.cells]
    assert (found.model.faces.threshold == np.where(sides != sides[:, ::-1], 7, 0)).all()
    assert any("holds both ways" in line for line in found.warnings)


def changed(part, text, old, new):
    assert old in text
    return {part: text.replace(old, new, 1)}


OIL, CURVES = deck.PVTO + deck.PVDG, f"SWOF\n{deck.SWOF}SGOF\n{deck.SGOF}"
SECOND = deck.SWFN + deck.SGFN + deck.SOF3
REFUSED = [
    (changed("oil", OIL, " 80 170", " 60 170"), " 60 170", "Rs must rise"),
    (changed("oil", OIL, " 80 170", " 80 130"), " 80 130", "bubble point must rise"),
    (changed("oil", OIL, "170 1.26 1.1", "170 1.26"), " 80 170", "needs whole rows"),
    (changed("oil", OIL, "\n 560 1.344 1.12", ""), " 125 260", "needs undersaturated rows"),
    (changed("oil", OIL, "0.0066", "0.02"), " 40 0.03", "volume factor must fall"),
    (changed("oil", OIL, "1.26 1.1", "1.26 -1"), " 80 170", "viscosity must be positive"),
    ({"oil": deck.PVTO + deck.PVTG.replace("\n 2E-5", "\n 6E-5")}, " 100 5E-5", "Rv must fall"),
    ({"oil": deck.PVTO + OIL[5:]}, "PVTO", "has 2 tables, but RUNSPEC asks for 1"),
    ({"options": "TABDIMS\n 2 1 /"}, "SWOF", "RUNSPEC asks for 2"),
    (changed("swof", CURVES, "0.8 0.85", "1.2 0.85"), " 0 0 0.9 0", "must not be above 1"),
    (changed("swof", SECOND, "0.55", "0.15"), " 0 0 0\n 0.12", "oil saturation must rise"),
    ({"swof": f"SWOF\n{deck.SWOF}{deck.SGFN}"}, "SGFN", "cannot go with SWOF"),
    ({"phases": "WATER"}, "SGOF", "needs GAS"),
    ({"scaling": "SWL\n 60*0.1 /"}, "SWL", "needs ENDSCALE"),
    ({"options": "ENDSCALE\n/", "scaling": "SWU\n 60*0.1 /"}, "SWU", "SWL above SWU"),
    ({"options": "ENDSCALE\n DIRECT /"}, " DIRECT", "only its default"),
    ({"options": "EQLOPTS\n QUIESC /"}, " QUIESC", "supported are THPRES"),
    ({"options": "SATOPTS\n IRREVERS /"}, " IRREVERS", "only HYSTER is supported"),
    (changed("solution", EQUIL, "1 0 0 /", "0 0 0 /"), " 2030 200", "datum must lie there"),
    (changed("solution", EQUIL, deck.RSVD, ""), " 2030 200", "asks for RSVD or PBVD"),
    ({"solution": f"{EXPLICIT}SGAS\n 60*0.8 /"}, "SGAS", "sum to more than 1"),
    (
        {"solution": f"{FETKOVICH}AQUANCON\n 1 6 6 1 2 1 5 I+ /\n 2 6 6 1 1 1 1 J- /\n/"},
        " 2 6 6",
        "aquifer 1 already feeds",
    ),
]


@pytest.mark.parametrize(("parts", "start", "cause"), REFUSED, ids=[case[2] for case in REFUSED])
def test_bad_properties_are_refused_with_their_place(parts, start, cause):
    text = black_oil(**parts)
    line = text[: text.index(f"\n{start}")].count("\n") + 2
    with pytest.raises(InputError, match=rf"CASE.DATA:{line}: .*{cause}"):
        read_deck(files_of(text))
