import csv
import io
from itertools import combinations

import numpy as np
import pytest

from fieldplan.errors import InputError, SimulationError
from fieldplan.job.job import parse_job
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.geometry import doglegs, gap, lengths
from fieldplan.problem.plan import Plan
from fieldplan.report.folder import run_files
from fieldplan.simulator.production import Production

WELLS = [
    {"name": "P1", "type": "producer", "path": [[10, 15, 2002], [50, 15, 2008]]},
    {"name": "P2", "type": "producer", "path": [[230, 75, 2002], [190, 75, 2002]]},
    {"name": "I1", "type": "injector", "cell": [6, 5]},
]
LIMITS = {
    "wells.initial": WELLS,
    "wells.min_spacing": "25 m",
    "wells.fixed": ["I1"],
    "wells.max_dogleg": "20 deg/30m",
    "wells.producers": {"bhp": 180, "min_length": 30, "max_length": 70, "bounds": {"y": [10, 80]}},
}


def stage(method="gps", simulations=60, **settings):
    return {"method": method, "vary": ["trajectory"], "simulations": simulations, **settings}


def crowding(request):
    """Every well wants to be long and at the middle, where I1 is."""
    rate = 100.0
    for well in request.schedule.wells().values():
        for c in well.connections:
            away = np.hypot(20 * (c.cell[0] - 6), 10 * (c.cell[1] - 5))
            rate += np.linalg.norm(c.pieces or [[0]], axis=1).sum() * (2 - away / 100)
    one, zero = np.array([request.schedule.end]), np.zeros(1)
    return Production.of_field(one, rate * one, zero, zero, zero, zero, zero)


def assert_within_limits(plan):
    paths = [np.array(well.path) for well in plan.wells if well.path]
    for path in paths:
        assert 30 <= lengths(path).sum() <= 70
        assert doglegs(path, 30).max(initial=0) <= 20
        assert path[:, 1].min() >= 10 and path[:, 1].max() <= 80
    injector = np.array([[110.0, 45, 2000], [110, 45, 2010]])
    assert min(np.linalg.norm(gap(a, b)) for a, b in combinations([*paths, injector], 2)) >= 25


@pytest.mark.parametrize("segments", [1, 5])
def test_any_vector_stands_for_a_plan_within_the_limits(problem, segments):
    field, random = problem(LIMITS), np.random.default_rng(1)
    space = Space(field, field.initial, Options(("trajectory",), segments=segments))
    plans = [space.plan(space.drawn(random)) for _ in range(40)]
    assert sum(plan != field.initial for plan in plans) >= 34
    for plan in plans:
        assert_within_limits(plan)


def test_a_step_of_one_spread_moves_a_point_by_a_cell(problem):
    field = problem(LIMITS)
    space = Space(field, field.initial, Options(("trajectory",)))
    moved = space.plan(space.start + space.spread * np.isin(range(12), [2, 3, 4]))
    assert moved.wells[0].path == ((10, 15, 2007), (70, 25, 2008))
    assert moved.wells[1:] == field.initial.wells[1:]


@pytest.mark.parametrize("constraints", ["repair", "penalty"])
def test_a_search_presses_on_its_limits_and_reports_a_plan_within_them(problem, drive, constraints):
    stages = [stage(m, 100, constraints=constraints) for m in ("stosag", "gps")]
    stages.append(stage("stosag", 30, segments={"producer": 4}, constraints=constraints))
    field = problem(LIMITS | {"model.use": 1, "stages": stages})
    run = drive(field, crowding)
    best = run.result["best"]
    assert_within_limits(Plan.from_json(best))
    assert best["mean"] > 1.5 * run.result["initial"]["mean"]
    assert max(well.get("length", 0) for well in best["wells"]) > 68
    assert drive(field, crowding).batches == run.batches


def test_stages_turn_slanted_wells_into_segments_and_back(problem):
    field, random = problem(LIMITS), np.random.default_rng(1)
    plan = field.initial
    for segments, points in ((4, 5), (None, 5), (1, 2)):
        space = Space(field, plan, Options(("trajectory",), segments=segments))
        assert space.plan(space.start).wells[0].path[-1] == pytest.approx(plan.wells[0].path[-1])
        plan = space.plan(space.start + 0.2 * space.perturbation(random))
        assert [len(well.path) for well in plan.wells] == [points, points, 0]


def test_a_start_that_breaks_a_limit_is_scored_but_never_the_best(problem, drive):
    field = problem(LIMITS | {"wells.producers.max_length": 35, "stages": [stage(simulations=1)]})
    result = drive(field, crowding).result
    assert "max_length: the length of P1" in field.warnings[0]
    assert result["best"]["mean"] < result["initial"]["mean"]
    assert all(well["length"] <= 35 for well in result["best"]["wells"][:2])


def test_a_job_with_no_feasible_plan_says_which_limit_failed(problem, drive):
    field = problem(LIMITS | {"wells.min_spacing": 500, "stages": [stage()]})
    with pytest.raises(SimulationError, match="min_spacing: the distance between P1 and I1"):
        drive(field, crowding)


def test_a_vertical_well_keeps_its_distance_from_paths(problem, drive, analytic):
    wells = [WELLS[0] | {"path": [[70, 15, 2002], [140, 15, 2002]]}, *WELLS[1:]]
    moving = {"vary": ["location"], "method": "gps", "simulations": 80}
    field = problem({"wells.initial": wells, "wells.min_spacing": 25, "stages": [moving]})
    result = drive(field, analytic).result  # I1 would be best at [6, 2], on P1
    assert result["best"]["wells"][2]["cell"] == [6, 5]


def test_a_path_keeps_its_distance_from_an_existing_well(problem):
    new = {"name": "N", "type": "producer", "path": [[20, 35, 2002], [90, 35, 2002]]}
    with pytest.raises(InputError, match="between N and P1 is 10,"):
        problem({"start": "end", "wells.initial": [new], "wells.min_spacing": 25})


def test_candidates_that_cross_are_never_drilled_together(problem, drive):
    crossing = "A,80 45 2002 / 140 45 2002\nB,110 15 2007 / 110 75 2007"
    table = f"name,path\n{crossing}\nC,5 85 2002 / 30 85 2002"
    choosing = {"vary": ["selection"], "method": "ga", "population": 4, "simulations": 20}
    changes = {"wells.candidates": {"csv": table}, "wells.count": 2, "wells.initial": None}
    field = problem(changes | {"wells.min_spacing": 20, "stages": [choosing, stage(simulations=8)]})
    run = drive(field, crowding)
    assert all("C" in request.schedule.wells() for request in run.requests)
    assert all("path" in well for well in run.result["best"]["wells"])


def test_a_path_is_paid_for_outside_the_reservoir_and_exported_as_a_survey(problem, drive):
    path = [[10, 15, 1900], [10, 15, 2003], [40, 55, 2003]]
    cost = {"vertical": 10, "horizontal": 100}
    field = problem({"wells.initial": [WELLS[0] | {"path": path}], "economics.well_cost": cost})
    run = drive(field, crowding)
    assert run.result["best"]["well_costs"] == pytest.approx(1030 + 5000)
    assert parse_job(field.job.document()) == field.job
    text = run_files(field, run.result, [])["surveys/P1.csv"].decode()
    toe = list(csv.DictReader(io.StringIO(text)))[-1]
    assert list(toe) == ["md", "inclination", "azimuth", "tvd", "x", "y", "dogleg"]
    assert [float(toe[key]) for key in ("x", "y", "tvd")] == path[-1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wells.initial": [WELLS[0] | {"cell": [1, 1]}]}, "cannot go with cell"),
        ({"wells.initial": [WELLS[0] | {"path": [[1, 2, 3]] * 2}]}, "same point twice"),
        ({"wells.initial": [WELLS[0] | {"path": [[1, 2, 3], [4, 5, 6]]}]}, "z 2000 to 2010"),
        ({"wells.producers.min_length": 80}, "above its max_length"),
        ({"wells.producers.max_length": 35}, "no stage varies trajectory"),
        ({"wells.producers.bounds": {"z": [0, 9]}, "stages": [stage()]}, "no active cell"),
        ({"stages": [stage(keep_mean="99%")]}, "needs objective"),
        ({"stages": [stage(objective="min", tail="9%")]}, "needs objective: cvar"),
        ({"stages": [stage(vary=["location"], segments=3)]}, "needs trajectory"),
    ],
)
def test_bad_input_is_refused_with_its_cause(problem, changes, message):
    with pytest.raises(InputError, match=message):
        problem(LIMITS | changes)
