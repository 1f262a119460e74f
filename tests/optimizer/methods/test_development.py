"""Candidates, drilling order, count and the limits on where wells go."""

from itertools import combinations, permutations, product
from math import dist

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.job.well_types import WellType
from fieldplan.optimizer.variables.chromosome import Chromosome
from fieldplan.optimizer.variables.chromosome_operators import ChromosomeOperators
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.optimizer.variables.well_slots import WellSlots, WellSlotsOperators
from fieldplan.problem.plan import Plan
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Role

CELLS = [[2, 2], [6, 2], [10, 2], [2, 8], [6, 8], [10, 8], [6, 5]]
CANDIDATES = [{"name": f"C{n}", "cell": cell} for n, cell in enumerate(CELLS)]
PATHS = [
    {"name": "H", "heel": [4, 4, 2], "toe": [8, 4, 2], "type": "producer", "cost": 7e5},
    {"name": "BENT", "cells": [[11, 4, 1], [11, 5, 1], [11, 6, 2]]},
]
CHOICE = {
    "wells.initial": None,
    "wells.candidates": CANDIDATES,
    "wells.count": 3,
    "wells.drilling_time": 50,
}
LIMITS = {
    "wells.max_count": 6,
    "wells.fixed": ["P1"],
    "wells.regions": {"I1": {"j": [7, 9]}},
    "wells.forbidden": [{"i": [5, 8], "j": [1, 4]}],
    "wells.drilling_time": 20,
}
DEVELOP = ["count", "type", "location"]


def stages(method, vary, simulations=10, **settings):
    return {"stages": [{"method": method, "vary": vary, "simulations": simulations, **settings}]}


def oil(volume):
    return Production.of_field(np.array([1000.0]), np.array([volume]), *np.zeros((5, 1)))


def opened(schedule):
    """Each well's name, column, whether it produces, and its first day."""
    wells, day = [], 0.0
    for period in schedule.periods:
        produces = {c.well: c.role is Role.PRODUCER for c in period.controls}
        wells += [(w.name, w.wellhead, produces[w.name], day) for w in period.wells]
        day = period.end
    return wells


def bred(encoding, operators, population, random):
    for generation in range(1, 9):
        children = operators.offspring(
            population, random.random(len(population)), random, generation
        )
        population = [encoding.repair(operators.mutate_one(genes, random)) for genes in children]
        yield from map(encoding.plan, population)


@pytest.mark.parametrize("seed", range(3))
def test_the_operators_on_candidates_yield_only_feasible_plans(problem, seed):
    more = {"wells.candidates": CANDIDATES + PATHS, "wells.count": 4, "wells.fixed": ["C3"]}
    field, random = problem(CHOICE | more), np.random.default_rng(seed)
    chromosome = Chromosome(
        field, field.initial, Options(("selection", "type", "order", "controls"), 2)
    )
    first = [chromosome.drawn(random) for _ in range(12)]
    for plan in map(chromosome.plan, first):
        assert min(plan.wells, key=lambda well: well.start_day).type == "producer"
    plans = set(bred(chromosome, ChromosomeOperators(chromosome, 1.0, 0.1), first, random))
    assert len(plans) > 50
    for plan in plans:
        types = {well.name: well.type for well in plan.wells}
        assert len(types) == 4
        assert types["C3"] == types.get("H", "producer") == "producer"
        assert sorted(well.start_day for well in plan.wells) == [0, 50, 100, 150]
        for one, other in combinations(field.schedule(plan).wells().values(), 2):
            pairs = product(one.connections, other.connections)
            assert min(dist(a.cell[:2], b.cell[:2]) for a, b in pairs) >= 3
        assert all(0 <= u <= 100 for w in plan.wells if w.type == "injector" for u in w.controls)


def assert_within_limits(wells):
    cells = {name: cell for name, cell, _, _ in wells}
    assert ("P1", (3, 3), True, 0) in wells
    assert 7 <= cells.get("I1", (1, 7))[1] <= 9
    assert not any((5 <= i <= 8 and j <= 4) or j == 10 for i, j in cells.values())
    assert all(dist(a, b) >= 3 for a, b in combinations(cells.values(), 2))
    assert sorted(day for *_, day in wells) == [0, 20, 40, 60, 80, 100][: len(wells)]


@pytest.mark.parametrize("arithmetic", [False, True])
def test_the_operators_on_well_slots_yield_only_feasible_plans(problem, arithmetic):
    field, random = problem(LIMITS), np.random.default_rng(1)
    slots = WellSlots.around(field, field.initial, DEVELOP)
    operators = WellSlotsOperators(slots, 1.0, 0.1, arithmetic)
    plans = set(bred(slots, operators, slots.drawn(20, random), random))
    assert len({len(plan.wells) for plan in plans}) > 3
    for plan in plans:
        assert_within_limits(opened(field.schedule(plan)))


@pytest.mark.parametrize("method", ["iterative", "mixed-ga", "genocop"])
def test_wells_that_do_not_pay_are_dropped_and_the_rest_moved(problem, drive, method):
    def answer(request):
        wells = opened(request.schedule)
        assert_within_limits(wells)
        # One producer in the far corner is all that pays for itself.
        gaps = [dist(cell, (11, 8)) for name, cell, produces, _ in wells if produces]
        return oil(1e4 - 200 * min(gaps))

    field = problem(LIMITS | {"model.use": 1} | stages(method, DEVELOP, 400, population=14))
    best = drive(field, answer).result["best"]
    assert sorted(well["cell"] for well in best["wells"]) == [[3, 3], [11, 8]]


def test_the_ga_finds_the_best_of_all_plans_for_most_seeds(problem, drive):
    value = np.random.default_rng(5).uniform(0, 1000, (7, 2))

    def volume(wells):
        flooded = 1 + 0.8 * any(not produces for _, produces, _ in wells)
        return flooded * sum(value[n, int(p)] * (1 + p) * 0.998**day for n, p, day in wells)

    def answer(request):
        return oil(volume([(int(n[1]), p, day) for n, _, p, day in opened(request.schedule)]))

    every = [
        list(zip(chosen, types, (0, 50, 100), strict=True))
        for chosen in permutations(range(7), 3)
        for types in product([True, False], repeat=3)
        if any(types)
    ]
    assert len(every) == 1470
    best = 400 * max(map(volume, every)) - 3e5
    job = (
        CHOICE | {"model.use": 1} | stages("ga", ["selection", "type", "order"], 300, population=20)
    )
    found = [
        drive(problem(job | {"seed": seed}), answer).result["best"]["mean"] for seed in range(8)
    ]
    assert sum(npv == pytest.approx(best) for npv in found) >= 6


def test_rigs_and_campaigns_set_the_days_and_controls_start_with_the_well(problem):
    infill = [{"start": "2021-01-01", "count": 2, "rigs": 1}]
    field = problem(
        CHOICE
        | {
            "wells.count": 6,
            "wells.rigs": 2,
            "wells.infill": infill,
            "wells.producers.bhp": {"min": 150, "max": 190},
        }
    )
    assert sorted(well.start_day for well in field.initial.wells) == [0, 0, 50, 50, 366, 416]
    space = Space(field, field.initial, Options(("controls",), 4))
    assert len(space.start) == 4 * 4 + 2 * 3
    plan = space.plan(space.drawn(np.random.default_rng(1)))
    periods = field.schedule(plan).periods
    assert [period.end for period in periods] == [50, 250, 366, 416, 500, 750, 1000]
    assert [len(period.controls) for period in periods] == [2, 2, 4, 1, 1, 6, 6]
    assert Plan.from_json(plan.to_json()) == plan


def test_a_path_keeps_its_cells_direction_and_cost_and_others_keep_away(problem):
    given = [{"name": name, "type": "producer"} for name in ("H", "BENT", "C3")]
    field = problem(CHOICE | {"wells.candidates": CANDIDATES + PATHS, "wells.initial": given})
    wells = field.schedule(field.initial).wells()
    assert [(c.cell, c.direction) for c in wells["H"].connections] == [
        ((i, 4, 2), "X") for i in range(4, 9)
    ]
    assert {c.direction for c in wells["BENT"].connections} == {"Y"}
    assert field.economics.well_costs(field.initial) == 9e5
    space = Space(field, field.initial, Options(("location",)))
    assert [w.cell for w in space.plan(np.array([7.0, 6])).wells] == [(4, 4), (11, 4), (7, 7)]


@pytest.fixture
def wet_west(tree):
    tops = b"TOPS\n" + b"4*3100 8*2000\n" * 10 + b"/"
    tree["FIELD.DATA"] = tree["FIELD.DATA"].replace(b"TOPS\n120*2000 /", tops)


@pytest.mark.usefixtures("wet_west")
def test_a_producer_in_the_aquifer_becomes_an_injector(problem):
    assert problem(CHOICE).candidates["C0"].types == (WellType.INJECTOR,)
    field = problem()
    slots = WellSlots.around(field, field.initial, DEVELOP)
    plan = slots.plan(np.array([1, 0, 2, 3, 1, 0, 10, 3, 0, 0, 6, 8.0]))
    assert [well.type for well in plan.wells] == ["injector", "producer"]


@pytest.mark.usefixtures("wet_west")
def test_with_no_plan_the_start_is_in_the_oil_and_is_not_reported(problem, drive):
    field = problem({"wells.initial": None, "wells.max_count": 4})
    result = drive(field, lambda _: oil(1e4)).result
    assert result["initial"] is None
    columns = [well["cell"][0] for well in result["best"]["wells"] if well["type"] == "producer"]
    assert len(columns) == 3
    assert min(columns) > 4


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        (CHOICE | {"wells.count": 8}, "wells.count", "only 7 candidates"),
        (CHOICE | {"wells.count": None}, "wells.count", "required"),
        (CHOICE | {"wells.min_spacing": "9 cells"}, "wells.min_spacing", "no 3 candidates"),
        (CHOICE | {"wells.drilling_time": 500}, "wells.drilling_time", "well 3 would open"),
        (
            CHOICE | {"wells.infill": [{"start": 60, "count": 1}]},
            "wells.infill[1].start",
            "not free",
        ),
        (CHOICE | {"wells.infill": [{"start": 600, "count": 3}]}, "wells.infill", "leaves none"),
        (
            CHOICE | {"wells.candidates": [{"name": "A", "cell": [13, 1]}]},
            "wells.candidates[1]",
            "outside",
        ),
        (
            CHOICE | {"wells.candidates": [{"name": "A", "cell": [1, 10]}]},
            "wells.candidates[1]",
            "no active",
        ),
        (CHOICE | {"wells.candidates": "/etc/wells.csv"}, "wells.candidates", "only a job file"),
        (CHOICE | stages("iterative", ["count"]), "stages[1].vary", "vary selection"),
        (CHOICE | stages("ga", ["order", "location"]), "stages[1].vary", "a stage apart"),
        (stages("ga", ["order"]), "stages[1].vary", "drilling_time"),
        (stages("ga", ["selection"]), "stages[1].vary", "wells.candidates"),
        (stages("stosag", ["count"]), "stages[1].vary", "stosag cannot vary count"),
        ({"wells.max_count": 2}, "wells.max_count", "has 3"),
        ({"wells.initial": None, "wells.max_count": 40}, "wells.min_spacing", "room was found"),
        ({"wells.rigs": 2}, "wells.drilling_time", "required"),
        ({"wells.fixed": ["P3"]}, "wells.fixed", "P3 is not a well"),
        ({"wells.forbidden": [{"i": [1, 4]}]}, "wells.initial", "P1 at [3, 3] is in a forbidden"),
        ({"wells.regions": {"P1": {"j": [1, 11]}}}, "wells.regions.P1", "outside the 12 x 10"),
    ],
)
def test_a_job_that_cannot_make_sense_is_refused(problem, changes, place, cause):
    with pytest.raises(InputError) as refusal:
        problem(changes)
    assert refusal.value.place == place
    assert cause in refusal.value.cause
