import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.job.well_types import WellType
from fieldplan.simulator.groups import Group, GroupInjection
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Control, FieldLimits, Role
from tests.support.box import CASES, CONTROLS, OPEN, box_deck, box_problem

CANDIDATES = [{"name": f"C{i}", "cell": [i, 5]} for i in (1, 4, 7, 10)]


def controls(problem, plan=None):
    return {c.well: c for c in problem.schedule(plan or problem.initial).periods[0].controls}


def test_a_well_has_its_own_keys_in_place_of_its_types(problem):
    own = {"P2": {"rate": "100 stb/day", "max_oil_rate": 9}, "I1": {"bhp": 250, "layers": [2, 2]}}
    field = problem({"wells.by_name": own})
    assert controls(field) == {
        "P1": Control("P1", Role.PRODUCER, 180),
        "P2": Control("P2", Role.PRODUCER, 180, oil=9, liquid=pytest.approx(15.8987, 1e-5)),
        "I1": Control("I1", Role.WATER_INJECTOR, 250),
    }
    assert [c.cell[2] for c in field.schedule(field.initial).wells()["I1"].connections] == [2]


def test_a_well_of_another_type_takes_that_types_controls(problem):
    field = problem({"wells.by_name": {"P2": {"bhp": 120, "max_oil_rate": 9}}})
    injector = field.completions.retyped(field.initial.wells[1], WellType.INJECTOR)
    found = controls(field, field.initial.with_wells([injector]))
    assert found["P2"] == Control("P2", Role.WATER_INJECTOR, 260, water=20)


def test_a_search_keeps_each_well_within_its_own_bounds(problem, drive):
    stage = {"vary": ["controls"], "method": "adjoint", "simulations": 30, "control_steps": 2}
    own = {"I1": {"rate": {"min": 10, "max": 40, "initial": 20}}}
    best = drive(problem({"wells.by_name": own, "stages": [stage]})).result["best"]
    assert best["wells"][2]["controls"] == [40, 40]


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"wells.by_name": {"P11": {"bhp": 1}}}, "wells.by_name.P11", "did you mean 'P1'"),
        ({"wells.by_name": {"I1": {"min_bhp": 1}}}, "wells.by_name.I1.min_bhp", "of injectors"),
        ({"wells.by_name": {"I1": {"rate": "1 bar"}}}, "wells.by_name.I1.rate", "liquid rate"),
        ({"wells.by_name": {"P1": {"max_gor": 9}}}, "wells.by_name.P1.max_gor", "needs gas"),
        ({"wells.by_name": {"P1": {"layers": [1, 9]}}}, "wells.by_name.P1.layers", "outside"),
        ({"life": "2019-01-01"}, "life", "after the plan's start, 2020-01-01"),
    ],
)
def test_a_mistake_is_refused_at_its_place(problem, changes, place, cause):
    with pytest.raises(InputError, match=cause) as raised:
        problem(changes)
    assert raised.value.place == place


def test_life_may_be_a_date(problem):
    assert problem({"life": "2021-01-01"}).life == 366
    assert problem({"life": "2021-01-01", "start": 60}).end == 366


@pytest.mark.parametrize(
    ("method", "vary"), [("auto", "selection"), ("auto", "count"), ("mixed-ga", "count")]
)
def test_up_to_so_many_candidates_are_drilled(problem, drive, method, vary):
    def answer(request):
        paying = {"C4", "C10"} & set(request.schedule.wells())
        time = np.array([1000.0])
        return Production.of_field(time, time * len(paying), *np.zeros((5, 1)))

    changes = {"wells.initial": None, "wells.candidates": CANDIDATES, "wells.max_count": 3}
    run = drive(
        problem(changes | {"stages": [{"method": method, "vary": [vary], "simulations": 120}]}),
        answer,
    )
    assert {well["name"] for well in run.result["best"]["wells"]} == {"C4", "C10"}
    assert max(len(request.schedule.wells()) for request in run.requests) == 3


def test_the_jobs_field_limits_replace_only_those_of_their_kind():
    deck = box_deck(
        OPEN + "GCONPROD\nFIELD ORAT 40 3* RATE /\n/\nGCONINJE\nFIELD WATER RATE 50 /\n/\n"
    )
    problem = box_problem(deck, field={"max_oil_rate": 30})
    first = problem.schedule(problem.initial).periods[0]
    assert first.field == FieldLimits(oil=30)
    assert first.groups.group("FIELD") == Group("FIELD", water_injection=GroupInjection(50))
    assert problem.replaced == ["field: replaces the deck's limits of the same kind"]


@pytest.mark.parametrize(
    ("deck", "words"),
    [
        (
            {"controls": CONTROLS.replace("BHP 5* 180", "ORAT 50 4* 180")},
            "oil rate limit is dropped for P1",
        ),
        ({"later": "WELTARG\nP1 BHP 150 /\n/\n"}, "changes to the controls of P1"),
        (
            {
                "later": "WCONINJE\nP1 WATER OPEN BHP 2* 230 /\n/\n"
                "WCONPROD\nI1 OPEN BHP 5* 180 /\n/\n"
            },
            "converts P1, I1",
        ),
        (
            {
                "controls": CONTROLS.replace("P1 OPEN", "P1 SHUT"),
                "later": "WELOPEN\nP1 OPEN /\n/\n",
            },
            "opens P1 on other",
        ),
    ],
)
def test_what_a_plan_drops_from_its_deck_is_a_warning(deck, words):
    problem = box_problem(box_deck(**deck))
    [warning] = problem.warnings
    assert words in warning and warning in problem.replaced


def test_a_new_well_without_the_decks_tubing_head_limit_is_a_warning():
    deck = (CASES / "restated/THP.DATA").read_text()
    assert box_problem(deck, simulator="flow").warnings == []
    wells = {"initial": [{"name": "NEW", "type": "producer", "cell": [2, 2]}]}
    [warning] = box_problem(deck, wells=wells, simulator="flow").warnings
    assert "NEW will lack the tubing-head limit" in warning
