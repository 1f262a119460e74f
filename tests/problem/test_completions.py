"""A move to an equal place gains nothing, and a job that restates its deck loses nothing."""

from dataclasses import replace

import numpy as np
import pytest

import fieldplan
from fieldplan.errors import InputError
from fieldplan.problem.completions import Site
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.grid.well_index import connection_factor
from tests.support.box import (
    CASES,
    LIFT,
    ON_THP,
    OPEN,
    SEGMENTED,
    WELLS,
    box_deck,
    box_problem,
    decks_own_npv,
    npv,
    simulate,
)

MIRRORED = [(3, 5), (8, 1)]
SAME_WELL = {
    "layers with a gap": {
        "first": "COMPDAT\nP1 2* 1 1 OPEN 2* 0.2 /\nP1 2* 4 4 OPEN 2* 0.2 /\n/\n"
    },
    "a shut layer": {"first": OPEN + "WELOPEN\nP1 SHUT 0 0 2 /\n/\n"},
    "skin by layer": {
        "first": "COMPDAT\nP1 2* 1 1 OPEN 2* 0.3 1* 0 /\nP1 2* 2 4 OPEN 2* 0.1 1* 30 /\n/\n"
    },
    "given factors": {
        "first": "COMPDAT\nP1 2* 1 1 OPEN 1* 0.5 0.2 /\nP1 2* 2 4 OPEN 1* 2 0.2 /\n/\n"
    },
    "given Kh and radius": {"first": "COMPDAT\nP1 2* 1 4 OPEN 2* 0.2 150 0 1* Z 60 /\n/\n"},
    "a multiplier": {"first": OPEN + "WPIMULT\nP1 0.1 /\n/\n"},
    "a productivity index": {"first": OPEN + "WELPI\nP1 2 /\n/\n"},
    "a datum": {"wells": WELLS.replace("6 5 1*", "6 5 1800")},
    "uptime": {"first": OPEN + "WEFAC\nP1 0.6 /\n/\nGEFAC\nG 0.8 /\n/\n"},
    "horizontal": {
        "first": "COMPDAT\nP1 6 5 2 2 OPEN 2* 0.2 3* Y /\nP1 6 4 2 2 OPEN 2* 0.2 3* Y /\n/\n"
    },
    "off its wellhead": {"first": "COMPDAT\nP1 6 3 1 4 OPEN 2* 0.2 /\n/\n"},
    "segments and valves": {"first": SEGMENTED},
    "a tubing-head limit": {"first": LIFT + OPEN, "controls": ON_THP},
    "a later drawdown limit": {"later": "WELDRAW\nP1 5 /\n/\n"},
    "later damage": {"later": "WPIMULT\nP1 0.05 /\n/\n"},
    "later uptime": {"later": "WEFAC\nP1 0.3 /\n/\n"},
    "a later workover": {"first": "COMPDAT\nP1 2* 1 1 OPEN 2* 0.2 /\n/\n", "later": OPEN},
    "a later shut-in": {"later": "WELOPEN\nI1 SHUT /\n/\n"},
    "a later group limit": {"later": "GCONPROD\nG ORAT 40 3* RATE /\n/\n"},
    "a field limit": {"first": OPEN + "GCONINJE\nFIELD WATER RATE 50 /\n/\n"},
    "an economic limit": {"later": "WECON\nP1 1e5 4* WELL /\n/\nTSTEP\n1 /\n"},
}


@pytest.mark.parametrize("kind", SAME_WELL)
def test_a_restated_deck_scores_as_the_deck_does_and_mirroring_gains_nothing(kind):
    problem = box_problem(box_deck(**SAME_WELL[kind]))
    start = npv(problem, problem.initial)
    assert start == pytest.approx(decks_own_npv(problem), rel=0.02)
    assert npv(problem, problem.initial.moved_to(MIRRORED)) == pytest.approx(start, rel=0.002)
    expected = {
        "a later drawdown limit": ["WELDRAW is simulated, but OPM Flow ignores it"],
        "segments and valves": ["COMPSEGS: is read as in OPM Flow 2026.04"],
    }
    warnings = [warning.split(": ", 1)[-1].split(";")[0] for warning in problem.warnings]
    assert warnings == expected.get(kind, [])


@pytest.mark.parametrize("kind", [kind for kind in SAME_WELL if "later" in SAME_WELL[kind]])
@pytest.mark.parametrize("existing", ["deck", "job"])
def test_what_follows_a_start_stays_in_force(kind, existing):
    wells = {"initial": None, "existing": existing}
    problem = box_problem(box_deck(**SAME_WELL[kind]), wells=wells, start=100, life=620)
    assert npv(problem, problem.initial) == pytest.approx(decks_own_npv(problem), rel=0.02)


@pytest.mark.parametrize("change", [{"layers": [1, 4]}, {"layers": [3, 3]}, {"diameter": 0.5}])
@pytest.mark.parametrize("kind", ["layers with a gap", "given factors", "a multiplier", "a datum"])
def test_what_the_job_changes_is_changed_in_the_initial_plan_too(kind, change):
    problem = box_problem(box_deck(**SAME_WELL[kind]), wells=change)
    start = npv(problem, problem.initial)
    assert npv(problem, problem.initial.moved_to(MIRRORED)) == pytest.approx(start, rel=0.002)
    if "layers" in change:
        cells = problem.completions.perforations(Site.of(problem.initial.wells[0]))
        assert [k for _, _, k in cells] == list(range(change["layers"][0], change["layers"][1] + 1))
    is_as_in_the_deck = kind == "given factors" and change == {"layers": [1, 4]}
    is_listed = any(f"`{next(iter(change))}`" in line for line in problem.replaced)
    assert is_listed != is_as_in_the_deck


@pytest.mark.parametrize("job", ["wpimult", "datum"])
def test_the_mirrored_cases_gain_nothing(job):
    result = fieldplan.evaluate(
        CASES / f"mirrored/{job}.yaml", CASES / "mirrored/plan.yaml", workers=1
    )
    assert abs(result.gain) < 0.002
    assert result.summary["best"]["wells"][0]["perforations"] == [[8, 1, k] for k in (1, 2, 3, 4)]


def test_uptime_is_kept():
    assert fieldplan.run(CASES / "restated/wefac.yaml", workers=1).mean == pytest.approx(
        42.25e6, rel=0.02
    )


def test_each_realization_keeps_its_own_connection_factors():
    decks = [box_deck(f"COMPDAT\nP1 2* 1 4 OPEN 1* {factor} 0.2 /\n/\n") for factor in (0.3, 5)]
    problem = box_problem(*decks)
    for number in (0, 1):
        own = decks_own_npv(problem, number)
        for plan in (problem.initial, problem.initial.moved_to(MIRRORED)):
            assert npv(problem, plan, number) == pytest.approx(own, rel=0.02)
    assert decks_own_npv(problem, 1) > 2 * decks_own_npv(problem, 0)


def test_a_given_factor_follows_the_rock_and_the_datum_follows_the_dip():
    deck = box_deck(
        "COMPDAT\nP1 2* 1 1 OPEN 1* 3 0.2 /\n/\n", wells=WELLS.replace("6 5 1*", "6 5 1990")
    )
    deck = deck.replace("48*2000", "40*2000 8*2050")
    deck = deck.replace("\nPROPS", "\nMULTIPLY\nPERMX 2 1 8 6 6 /\nPERMY 2 1 8 6 6 /\n/\nPROPS")
    problem = box_problem(deck)
    well = problem.schedule(problem.initial.moved_to([(6, 6), (1, 1)])).wells()["P1"]
    model = problem.deck.model
    assert connection_factor(model.grid, model.units, well.connections[0]) == pytest.approx(6)
    assert well.reference_depth == pytest.approx(2040)


def test_a_deviated_well_goes_only_where_all_of_it_fits():
    forbidden = [{"i": [2, 2], "j": [2, 2]}]
    problem = box_problem(box_deck(**SAME_WELL["horizontal"]), wells={"forbidden": forbidden})
    well = problem.initial.wells[0]
    allowed = [problem.layout.allows(well, cell) for cell in [(3, 2), (3, 1), (2, 3), (2, 4)]]
    assert allowed == [True, False, False, True]


def test_a_path_through_a_wells_own_cells_is_the_same_well():
    problem = box_problem(
        box_deck(OPEN + "WPIMULT\nP1 0.1 /\n/\n", wells=WELLS.replace("6 5 1*", "6 5 1800"))
    )
    limits, well = problem.path_limits, problem.initial.wells[0]
    bent = problem.initial.with_wells(
        [limits.along(well, limits.line(well) + np.array([[0, 0, 0.01], [0, 0, -0.01]]))]
    )
    assert npv(problem, bent) == pytest.approx(npv(problem, problem.initial), rel=0.002)


@pytest.mark.parametrize(
    "wells", [{}, {"initial": [{"name": "N", "type": "producer", "cell": [2, 2]}]}]
)
def test_closing_the_top_layer_does_not_lower_the_datum(wells):
    problem = box_problem(box_deck(), wells=wells)
    well = problem.initial.wells[0]
    top = problem.completions.completed(Site.of(well)).connections[0].cell
    lower = problem.completions.completed(Site.of(replace(well, open_intervals=(4,))))
    assert [c.cell[2] for c in lower.connections if c.open] == [4]
    assert lower.reference_depth is None and lower.connections[0].cell == top


@pytest.mark.parametrize("method", ["auto", "gps", "ga"])
def test_a_search_of_perforations_leaves_the_water_leg_and_opens_the_oil(drive, method):
    deck = box_deck("COMPDAT\nP1 2* 2 4 OPEN 2* 0.2 /\n/\n").replace(
        "2000 200 2200 0", "2000 200 2020 0"
    )
    settings = {"population": 8} if method == "ga" else {}
    stage = {"vary": ["perforations"], "method": method, "simulations": 50, **settings}
    prices = {"oil_price": 400, "water_production_cost": 300}
    problem = box_problem(deck.replace("192*20 ", "192*0.1 "), stages=[stage], economics=prices)
    simulator = Simulator(problem.deck.model)
    result = drive(problem, lambda r: simulator.run(r.schedule, r.settings)).result
    assert result["initial"]["wells"][0]["perforations"] == [[6, 5, k] for k in (2, 3, 4)]
    assert result["best"]["wells"][0]["perforations"] == [[6, 5, k] for k in (1, 2)]


def test_a_plan_may_give_perforations_and_may_be_moved_without_them():
    def scored(**well):
        problem = box_problem(box_deck(), plan=[{"name": "P1", "type": "producer"} | well])
        return problem.completions.perforations(Site.of(problem.given.wells[0]))

    own = [[6, 5, 2], [6, 5, 3]]
    assert scored(cell=[2, 2], perforations=own) == [(2, 2, 2), (2, 2, 3)]
    assert scored(cell=[6, 5], perforations=[[6, 5, 1]]) == [(6, 5, 1)]
    assert scored(cell=[6, 5], open_intervals=[1, 4]) == [(6, 5, 1), (6, 5, 4)]
    with pytest.raises(InputError, match=r"plan\[1\].open_intervals: 9 is outside"):
        scored(cell=[6, 5], open_intervals=[9])


def test_a_job_may_limit_the_time_step():
    problem = box_problem(box_deck(), max_step="5 days")
    assert problem.schedule(problem.initial).periods[0].max_step == 5
    assert np.diff(simulate(problem, problem.schedule(problem.initial)).time).max() < 5.001


@pytest.mark.parametrize("kind", ["layers with a gap", "given factors", "a datum", "uptime"])
def test_swapping_a_decks_well_for_a_new_one_gains_nothing(kind):
    problem = box_problem(box_deck(**SAME_WELL[kind]), wells={"max_count": 3})
    producer, injector = problem.initial.wells
    swapped = replace(problem.initial, wells=(replace(producer, name="W1"), injector))
    assert npv(problem, swapped) == pytest.approx(npv(problem, problem.initial), rel=1e-6)


def test_an_injectors_index_does_not_make_it_a_better_producer():
    problem = box_problem(box_deck(OPEN + "WELPI\nI1 2 /\nP1 2 /\n/\n"))
    producer, injector = problem.initial.wells
    exchanged = replace(injector, name="P1"), replace(producer, name="I1")
    found = npv(problem, replace(problem.initial, wells=exchanged))
    assert found == pytest.approx(npv(problem, problem.initial), rel=0.02)


def test_a_well_is_never_cut_short_by_the_edge_of_the_grid():
    deck, well = (
        box_deck(**SAME_WELL["horizontal"]),
        {"name": "P1", "type": "producer", "cell": [3, 1]},
    )
    with pytest.raises(InputError, match="part of it leaves the grid"):
        box_problem(deck, plan=[well])
    listed = box_problem(deck, wells={"initial": [well]})
    assert listed.completions.perforations(Site.of(listed.initial.wells[0])) == [
        (3, 1, k) for k in (1, 2, 3, 4)
    ]
    assert "completed as a new well" in listed.warnings[0]
