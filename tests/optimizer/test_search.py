import json
import math

import pytest

from fieldplan.errors import SimulationError
from fieldplan.job.methods import METHODS
from fieldplan.optimizer.evaluation.fidelity import GRADIENT_COST
from fieldplan.optimizer.search import Failure
from fieldplan.problem.plan import Plan

EVERY_USE = [
    (name, vary)
    for name, method in METHODS.items()
    for vary in [*([one] for one in method.can_vary), list(method.can_vary)]
    if not {"selection", "location"} <= set(vary) and name != "rate-gradient"  # it needs real rates
] + [("ga", ["type", "location", "controls"]), ("ga", ["selection", "type", "order", "controls"])]
MOVERS = [name for name, method in METHODS.items() if "location" in method.can_vary]
CHOICE = {
    "wells.candidates": "deck",
    "wells.initial": [{"name": "P1", "type": "producer"}, {"name": "I1", "type": "injector"}],
}


def stage(method, vary, simulations, **settings):
    return {"method": method, "vary": vary, "simulations": simulations, **settings}


@pytest.mark.parametrize(("method", "vary"), EVERY_USE)
@pytest.mark.parametrize(
    ("realizations", "budget", "subset"),
    [(1, 3, None), (1, 25, None), (2, 1, None), (7, 60, None), (7, 90, "adaptive")],
)
def test_every_method_keeps_the_contract(
    problem, drive, method, vary, realizations, budget, subset
):
    settings = {"population": 6} if "population" in METHODS[method].model_fields else {}
    subset = subset and {"auto": None, "adjoint": "fixed"}.get(method, subset)
    changes = {
        "model.use": realizations,
        "stages": [stage(method, vary, budget, subset=subset, **settings)],
    }
    changes |= CHOICE if "selection" in vary else {}
    field = problem(changes | ({"wells.drilling_time": 30} if "order" in vary else {}))
    run = drive(field)
    result = run.result
    assert len(set(run.requests)) == len(run.requests)
    work = sum(GRADIENT_COST if request.settings else 1 for request in run.requests)
    charged = result["simulations"] + result["scoring_simulations"]
    assert charged in (math.ceil(work - 1e-9), math.ceil(work + 1e-9))  # in whole runs
    assert result["simulations"] <= budget
    assert result["scoring_simulations"] <= 2 * realizations
    assert result["best"]["mean"] >= result["initial"]["mean"]
    assert all(run.batches)
    assert drive(field).batches == run.batches
    json.dumps([run.snapshots, run.search.history, result], allow_nan=False)


@pytest.mark.parametrize("realizations", [1, 8])
def test_chained_stages_find_the_known_best_plan(problem, drive, analytic, realizations):
    wrong_types = [
        {"name": "P1", "type": "injector", "cell": [3, 3]},
        {"name": "P2", "type": "producer", "cell": [10, 3]},
        {"name": "I1", "type": "producer", "cell": [6, 8]},
    ]
    stages = [
        stage("ga", ["type"], 20 * realizations, population=4),
        stage("stosag", ["location"], 60 * realizations),
        stage("gps", ["location"], 60 * realizations),
        stage("stosag", ["controls"], 90 * realizations, control_steps=3),
    ]
    field = problem({"model.use": realizations, "wells.initial": wrong_types, "stages": stages})
    run = drive(field)
    best = run.result["best"]
    assert [well["type"] for well in best["wells"]] == ["producer", "producer", "injector"]
    assert [well["cell"] for well in best["wells"]] == [[2, 7], [9, 7], [6, 2]]
    assert best["wells"][2]["controls"] == pytest.approx([70] * 3, abs=4)
    reasons = [finished["stop_reason"] for finished in run.result["stages"]]
    assert (reasons[0], reasons[2], reasons[3]) == ("converged", "converged", "budget")

    plan = Plan.from_json(best)
    asked = [request for request in run.requests if request.schedule == field.schedule(plan)]
    npvs = {f"r{r.realization + 1}": field.economics.npv(plan, analytic(r)) for r in asked}
    assert best["npv"] == npvs
    means = [row["best_mean"] for row in run.search.history]
    assert means == sorted(means)


def test_another_seed_searches_elsewhere(problem, drive):
    stages = [stage("stosag", ["location"], 20)]
    first, second = (drive(problem({"stages": stages, "seed": seed})) for seed in (1, 2))
    assert first.requests != second.requests


def test_screening_reaches_the_same_optimum_sooner(problem, drive):
    def cost(screening):
        stages = [stage("gps", ["location"], 2000, screening=screening)]
        history = drive(problem({"model.use": 10, "stages": stages})).search.history
        best = history[-1]["best_mean"]
        return best, next(row["simulations"] for row in history if row["best_mean"] == best)

    (best, screened), (same, in_full) = cost(True), cost(False)
    assert best == same
    assert screened < in_full


def test_batches_are_as_wide_as_the_job_asks(problem, drive):
    run = drive(problem({"model.use": 1, "stages": [stage("gps", ["location"], 30, batch=6)]}))
    assert len(run.batches[1]) == 6


@pytest.mark.parametrize("method", MOVERS)
def test_a_plan_that_fails_on_one_realization_is_never_the_best(problem, drive, analytic, method):
    def fails_near_the_optimum(request):
        if request.realization == 1 and request.schedule.wells()["P1"].wellhead[1] > 3:
            return Failure("no convergence")
        return analytic(request)

    run = drive(problem({"stages": [stage(method, ["location"], 200)]}), fails_near_the_optimum)
    assert run.result["failed_simulations"] > 0
    assert run.result["last_failure"] == "r2: no convergence"
    assert run.result["best"]["wells"][0]["cell"][1] <= 3
    assert run.result["best"]["mean"] > run.result["initial"]["mean"]


@pytest.mark.parametrize("method", MOVERS)
def test_a_search_can_leave_a_start_that_fails(problem, drive, analytic, method):
    field = problem({"stages": [stage(method, ["location"], 40)]})
    start = field.schedule(field.initial)
    run = drive(field, lambda r: Failure("stuck") if r.schedule == start else analytic(r))
    assert run.result["initial"] is None
    assert run.result["best"] is not None


@pytest.mark.parametrize("method", MOVERS)
@pytest.mark.parametrize("broken", [{0, 1}, {1}])
def test_a_hopeless_search_stops_early_with_the_cause(problem, drive, analytic, method, broken):
    asked = []

    def answer(request):
        asked.append(request)
        return Failure("bad table") if request.realization in broken else analytic(request)

    with pytest.raises(SimulationError, match="r2: bad table"):
        drive(problem({"stages": [stage(method, ["location"], 1000)]}), answer)
    assert len(asked) <= 14
