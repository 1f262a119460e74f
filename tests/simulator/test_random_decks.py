"""A quick run of the random decks, and a test of each fault that they have found.

benchmarks/random_decks.py is the long run.
"""

from dataclasses import replace

import pytest

from fieldplan.cli.simulate import simulate_deck
from fieldplan.errors import SimulationError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.run import Run
from fieldplan.simulator.settings import Settings
from tests.support.box import CONTROLS, OPEN, SEGMENTED, WELLS, box_deck
from tests.support.flow import agrees, errors, run_flow, show
from tests.support.random_decks.causes import _named_keywords, read, simulate
from tests.support.random_decks.checks import against_flow, check_seed
from tests.support.random_decks.generator import describe
from tests.support.random_decks.reference import Reference
from tests.support.random_decks.remedies import disarmed

SECOND_PRODUCER = "WELSPECS\nP2 G 8 1 1* OIL /\n/\nCOMPDAT\nP2 2* 1 4 OPEN 2* 0.2 /\n/\n"
FIELD_LIMIT = "GCONPROD\nFIELD ORAT 100 3* RATE /\n/\n"


@pytest.fixture
def reference(flow, tmp_path):
    return Reference(tmp_path)


def run(text):
    deck = read_deck(DeckFiles("BOX.DATA", {"BOX.DATA": text.encode()}))
    return deck, Simulator(deck.model).run(deck.schedule)


def in_flow(text, folder):
    (folder / "BOX.DATA").write_text(text)
    return run_flow(folder / "BOX.DATA", "--solver-max-time-step-in-days=5", wells=True)[0]


@pytest.mark.parametrize("seed", range(10, 20))
def test_what_must_not_matter_does_not(seed):
    outcomes = check_seed(seed)
    assert len(outcomes) == 7
    assert [str(outcome) for outcome in outcomes if outcome.verdict != "agrees"] == []


@pytest.mark.parametrize("seed", [1003, 1007, 1022])
def test_what_must_not_matter_does_not_in_a_field_model(seed):
    assert [str(outcome) for outcome in check_seed(seed) if outcome.verdict != "agrees"] == []


def test_the_field_seeds_draw_every_feature():
    drawn = {keyword.name for seed in range(1000, 1080) for keyword in describe(seed).keywords}
    wanted = (
        "VFPPROD VFPINJ WSEGVALV WSEGSICD WSEGAICD GUIDERAT WGRUPCON GEFAC GCONSALE GCONSUMP "
        "COMPLUMP CECON WECONINJ GECON WELDRAW EHYSTR KRWR KRORG ROCKTAB AQUNUM VAPPARS DRSDTR "
        "DRVDT JFUNC OLDTRAN NONNC"
    )
    assert set(wanted.split()) - drawn == set()


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(1008, id="a dead well's ratios at rest"),
        pytest.param(1051, id="two stable rates"),
        pytest.param(1081, id="a negative mobility in an injector"),
        pytest.param(1136, id="a negative mobility in segments"),
    ],
)
def test_wells_that_once_stopped_a_run_converge(seed):
    deck = describe(seed)
    assert simulate(deck).time[-1] == deck.life


def test_a_curve_that_jumps_in_flow_converges():
    deck = describe(1120)  # it has KRWR and SOWCR, but no SCALECRS
    deck = disarmed(deck, _named_keywords(deck, "2022.10"), read(deck))
    assert simulate(deck).time[-1] == deck.life


@pytest.mark.parametrize("seed", [3, 10, 13, 29])
def test_a_random_deck_gives_flows_totals(reference, seed):
    deck = describe(seed)
    verdict, *error = against_flow(deck, simulate(deck), reference)
    assert verdict == "agrees", error


def test_a_seed_gives_one_deck_and_each_form_another_text():
    deck = describe(1)
    assert describe(1).text() == deck.text()
    forms = {"mirrored": True}, {"renamed": True}, {"units": "FIELD"}, {"report_factor": 3}
    assert len({deck.text(), *(deck.written(**form).text() for form in forms)}) == 5


def test_an_unrelated_warning_excuses_no_difference(reference, monkeypatch):
    deck = describe(29)
    assert any("Flow 2022.10" in warning for warning in read(deck).warnings)
    right = Simulator.run

    def with_too_much_oil(*arguments):
        found = right(*arguments)
        return replace(found, vectors=found.vectors | {"FOPT": 1.05 * found.oil})

    monkeypatch.setattr(Simulator, "run", with_too_much_oil)
    assert against_flow(deck, simulate(deck), reference)[0] == "fault"


def test_uptime_does_not_lessen_a_wells_share_of_a_field_limit(flow, tmp_path):
    controls = f"{CONTROLS}WCONPROD\nP2 OPEN BHP 5* 180 /\n/\nWEFAC\nP2 0.5 /\n/\n{FIELD_LIMIT}"
    text = box_deck(wells=WELLS + SECOND_PRODUCER, controls=controls)
    ours, theirs = run(text)[1].vectors, in_flow(text, tmp_path)
    assert ours["WOPT:P2"][-1] == pytest.approx(theirs["WOPT:P2"][-1], rel=0.02)


def test_a_reservoir_rate_is_counted_in_the_wells_own_pvt_region(flow, tmp_path):
    controls = "WCONPROD\nP1 OPEN RESV 4* 100 50 /\n/\nWCONINJE\nI1 WATER OPEN RESV 1* 90 /\n/\n"
    text = box_deck(controls=controls)
    for old, new in {
        "TABDIMS\n /": "TABDIMS\n 1 2 /",
        "0.5 0 /\n": "0.5 0 /\n 200 1.2 4e-5 0.5 0 /\n",
        "2.2 /\n": "2.2 /\n 50 1.42 1.9\n 400 1.38 2.2 /\n",
        "0.9 /\n": "0.9 /\n 850 1020 0.9 /\n",
        "5e-5 /\n": "5e-5 /\n 200 5e-5 /\nREGIONS\nPVTNUM\n 192*2 /\n",
    }.items():
        text = text.replace(old, new)
    found = errors(run(text)[1].vectors, in_flow(text, tmp_path))
    assert agrees(found), show(found)


def test_a_well_that_is_past_a_new_economic_limit_flows_for_at_most_a_day():
    vectors = run(box_deck(later="WECON\nP1 1e5 4* WELL /\n/\n"))[1].vectors
    assert vectors["TIME"][vectors["FOPT"].argmax()] == pytest.approx(361)


def test_a_field_limit_holds_in_a_step_that_converges_slowly():
    deck = describe(501, steady=True, symmetric=True).written(mirrored=True)
    (tree,) = (period.groups for period in read(deck).schedule.periods if period.groups)
    limit = tree.group("FIELD").production.oil
    found = simulate(deck)
    assert found.oil == pytest.approx(limit * found.time, rel=0.01)


def test_welpi_for_a_well_whose_oil_is_immobile_is_a_clear_error():
    with pytest.raises(SimulationError, match="W0: it has no productivity for WELPI"):
        simulate(describe(447, steady=True, symmetric=True))


def test_a_well_that_flows_only_once_the_pressure_has_built_up_gets_a_warning():
    assert run(box_deck())[1].warnings == ()
    (warning,) = run(box_deck(controls=CONTROLS.replace("180", "210")))[1].warnings
    assert warning.startswith("well P1 cannot flow at its BHP limit on day 0, and flows again")


def test_a_field_limit_on_a_history_well_gets_a_warning():
    controls = f"{CONTROLS}WCONHIST\nP2 OPEN ORAT 80 /\n/\n{FIELD_LIMIT}"
    deck, _ = run(box_deck(OPEN, wells=WELLS + SECOND_PRODUCER, controls=controls))
    assert [warning for warning in deck.warnings if "limits a well under WCONHIST" in warning]


@pytest.mark.parametrize(
    ("seed", "cause"),
    [
        (234, "MINPV"),
        (153, "a well that cannot flow"),
        (122, "a well that cannot flow"),
        (430, "a small drawdown"),
        (630, "MULTFLT"),
    ],
)
def test_a_warning_names_the_cause_of_a_difference(reference, seed, cause):
    deck = describe(seed)
    if reference.version(deck) != "2022.10":
        pytest.skip("these are differences from Flow 2022.10")
    verdict, _, detail = against_flow(deck, simulate(deck), reference)
    assert verdict == "warned"
    assert cause in detail


@pytest.mark.parametrize(
    ("seed", "warning"),
    [
        (2023, "W4 starts on BHP, with a lift table that flattens"),
        (3007, "drops MULTREGT from the connections of NNC"),
        (3019, "limits a well under WCONINJH to another share"),
        (638, "leaves the other phase's injection out"),
        (2028, "W3 shares a group's limit by a potential that friction limits"),
        (2028, "KRORW makes oil's curve jump"),
        (2033, "W2 has no stable rate at its THP limit"),
        (4019, "G1 goes from its own injection control to a higher group's limit"),
        (5011, "W3 has segments and starts injecting at its THP limit"),
        (5059, "its reservoir rate holds here"),
        (4072, "KRORW is used, but with Stone's models OPM Flow takes either"),
    ],
)
def test_what_parted_a_field_model_from_flow_gets_a_warning(seed, warning):
    deck, plain = describe(seed), describe(1003)
    assert warning in "".join((*read(deck).warnings, *simulate(deck).warnings))
    assert warning[3:] not in "".join((*read(plain).warnings, *simulate(plain).warnings))


@pytest.mark.parametrize(("items", "warns"), [("4*", True), ("2* 2020 1*", False)])
def test_a_connection_with_a_segment_and_no_depth_gets_a_warning(items, warns):
    deck, _ = run(box_deck(SEGMENTED.replace("4*", items)))
    assert any("puts a connection at depth zero" in text for text in deck.warnings) == warns


def test_nonnc_removes_the_same_connections_from_a_mirrored_grid_of_two_rows():
    deck, mirrored = read(describe(4001)), read(describe(4001).written(mirrored=True))
    assert sorted(deck.model.faces.transmissibility) == pytest.approx(
        sorted(mirrored.model.faces.transmissibility)
    )
    assert any("numbered as neighbours would be" in warning for warning in deck.warnings)


def test_a_history_well_under_a_group_limit_is_warned_of_for_both_versions_of_flow():
    for version in ("2022.10", "2026.04"):
        assert "GCONINJE" in {keyword.name for keyword in _named_keywords(describe(4012), version)}


def test_long_steps_do_not_drain_an_injectors_cell_past_its_residual_gas():
    deck = read(describe(4044))  # its injector is in a thin cell of the gas cap
    run = Run(DiscreteModel(deck.model), deck.schedule, Settings(), lambda: None)
    found = run.finish()
    short = Simulator(deck.model).run(deck.schedule.with_max_step(3.3))
    assert run.state.values[run.wells.arrays.connections["cell"], 1].max() < 0.97
    assert found.vectors["FWIT"][-1] == pytest.approx(short.vectors["FWIT"][-1], rel=0.01)


@pytest.mark.parametrize(
    ("seed", "check"),
    [
        pytest.param(4073, "mirrored plan", id="in a step that has converged"),
        pytest.param(3041, "mirrored", id="when its share of a group's limit is zero"),
    ],
)
def test_a_well_is_not_forced_to_its_bhp_limit(seed, check):
    (outcome,) = (outcome for outcome in check_seed(seed) if outcome.check == check)
    assert outcome.verdict == "agrees", outcome


def test_a_field_limit_below_flows_tolerance_gets_a_warning():
    assert any("--tolerance-wells" in warning for warning in read(describe(192)).warnings)


def test_pinch_outs_that_flow_2026_drops_get_a_warning():
    assert any("2026.04 drops some" in warning for warning in read(describe(180)).warnings)


@pytest.mark.parametrize(("seed", "is_sensitive"), [(30, True), (10, False)])
def test_simulate_warns_of_a_deck_that_needs_shorter_steps(seed, is_sensitive, tmp_path, capsys):
    (tmp_path / "CASE.DATA").write_text(describe(seed).text())
    simulate_deck(tmp_path / "CASE.DATA", tmp_path / "out")
    assert ("sensitive to the time step" in "".join(capsys.readouterr())) == is_sensitive


@pytest.mark.parametrize("seed", [60, 83, 119])
def test_decks_that_once_hung_on_the_cells_order_or_the_report_step_do_not(seed):
    assert [str(outcome) for outcome in check_seed(seed) if outcome.verdict == "fault"] == []


def test_a_job_reopens_a_well_that_the_decks_economic_limit_closed_as_the_deck_does():
    (outcome,) = (outcome for outcome in check_seed(106) if outcome.check == "restated job")
    assert outcome.verdict == "agrees", outcome


def test_wells_whose_shares_switch_at_any_step_length_do_not_fail_the_run_or_lose_mass():
    deck = read(describe(3009))
    run = Run(DiscreteModel(deck.model), deck.schedule, Settings(), lambda: None)
    before = run.balance.mass[:, 1].sum()
    oil = run.finish().oil[-1]
    assert before - run.balance.mass[:, 1].sum() == pytest.approx(oil, abs=1e-4 * before)
