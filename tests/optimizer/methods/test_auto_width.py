"""How `auto` fills a batch, uses its budget and reports on the way, on the analytic stand-in."""

import math
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.optimizer.evaluation.history import speed_up
from fieldplan.optimizer.methods.auto.allocation import Task
from fieldplan.optimizer.methods.auto.searches import Searches
from fieldplan.optimizer.search import Search
from fieldplan.problem.plan import Plan
from fieldplan.simulator.settings import Settings

BEST_CELLS = [[2, 7], [9, 7], [6, 2]]


def auto(simulations, **others):
    return {"stages": None, "vary": ["location", "controls"], "simulations": simulations} | others


@pytest.fixture
def answer(analytic):
    """With work in proportion to the cells, as on a field where upscaling saves time."""

    def answered(request):
        settings = request.settings or Settings()
        work = (0.02 + 0.98 / math.prod(settings.merge)) * (2 if settings.objective_weights else 1)
        return replace(analytic(request), work=work)

    return answered


def test_speed_up_is_all_the_work_over_the_time_on_so_many_slots():
    rows = [{"work": 16, "longest_run": 1}, {"work": "4", "longest_run": "3"}, {"work": 0}]
    assert speed_up(rows, 8) == 20 / (2 + 3)
    assert speed_up(rows, 1) == 1


@pytest.mark.parametrize(("batch", "budget", "least"), [(8, 120, 5), (32, 600, 16)])
def test_the_history_has_every_batch_and_they_fill_the_slots(
    problem, drive, answer, batch, budget, least
):
    run = drive(problem({"model.use": 10} | auto(budget, batch=batch)), answer)
    rows = [row for row in run.search.history if row["runs"]]
    assert [row["runs"] for row in rows] == list(map(len, run.batches))
    for row, requests in zip(rows, run.batches, strict=True):
        work = [answer(request).work for request in requests]
        assert (row["work"], row["longest_run"]) == pytest.approx((sum(work), max(work)), abs=1e-3)
    assert speed_up(rows, batch) >= least
    assert [well["cell"] for well in run.result["best"]["wells"]] == BEST_CELLS


def test_half_of_the_gain_is_confirmed_by_half_of_the_budget(problem, drive, answer):
    run = drive(problem({"model.use": 10} | auto(120)), answer)
    start, end = run.result["initial"]["mean"], run.result["best"]["mean"]
    early = [row["best_mean"] for row in run.search.history if row["simulations"] <= 60]
    assert max(early) > (start + end) / 2 > start


def test_a_stopped_search_on_a_sample_scores_its_lead_on_every_realization(problem, answer):
    field = problem({"model.use": 12} | auto(48))
    search, answers = Search(field), None
    steps = search.run()
    while search.progress()["estimated_mean"] is None:
        answers = list(map(answer, steps.send(answers)))
    progress = search.progress()
    assert progress["estimated_mean"] > progress["best_mean"] == progress["initial_mean"]

    stopping = search.stop()
    with pytest.raises(StopIteration):
        stopping.send(list(map(answer, next(stopping))))
    best = search.result()["best"]
    assert len(best["npv"]) == 12
    assert best["mean"] == pytest.approx(progress["estimated_mean"], rel=1e-6)


@pytest.mark.parametrize("vary", [["location", "controls"], ["controls"], ["type", "location"]])
def test_a_stop_within_the_first_round_keeps_that_rounds_gain(problem, answer, monkeypatch, vary):
    finished = []
    monkeypatch.setattr(Searches, "review", lambda *_: finished.append(True))
    search, answers = Search(problem({"model.use": 12} | auto(200, vary=vary))), None
    steps = search.run()
    while search.progress()["estimated_mean"] is None:
        answers = list(map(answer, steps.send(answers)))
    estimate = search.progress()["estimated_mean"]
    stopping = search.stop()
    with pytest.raises(StopIteration):
        stopping.send(list(map(answer, next(stopping))))
    start, best = (search.result()[key]["mean"] for key in ("initial", "best"))
    assert search.progress()["simulations"] < 20 and not finished
    assert best - start == pytest.approx(estimate - start, rel=0.2)


def test_wrong_location_gradients_give_way_to_the_other_searches(problem, drive, answer):
    def misleading(request):
        production = answer(request)
        return replace(production, location_gradient=-production.location_gradient)

    run = drive(problem({"model.use": 3} | auto(150)), misleading)
    assert [well["cell"] for well in run.result["best"]["wells"]] == BEST_CELLS


def test_controls_are_tuned_alone_when_moving_the_wells_too_gains_nothing(
    problem, drive, answer, monkeypatch
):
    def misleading(request):
        production = answer(request)
        return replace(production, location_gradient=-production.location_gradient)

    tasks, run_round = [], Searches.run

    def noted(self, choice, *others):
        tasks.append(choice.task)
        return run_round(self, choice, *others)

    monkeypatch.setattr(Searches, "run", noted)
    drive(problem({"model.use": 3} | auto(150)), misleading)
    assert tasks[:3] == [Task.GRADIENT, Task.CONTROLS, Task.MOVES]


def test_a_search_ends_early_only_when_no_plan_is_left_to_try(problem, drive):
    changes = {"model.use": 1, "wells.drilling_time": 100} | auto(200, vary=["order"])
    run = drive(problem(changes))
    assert run.result["stop_reason"] == "converged"
    assert len({request.schedule for request in run.requests}) == math.factorial(3)


def on_flow(problem, drive, answer, approximation):
    """`answer` stands in for Flow, which gives no work."""

    def either(request):
        return approximation(request) if request.simulator else replace(answer(request), work=0.0)

    field = problem({"model.use": 1, "simulator": "flow"} | auto(10))
    return field, drive(field, either)


def test_on_flow_the_embedded_simulator_guides_and_flow_scores(problem, drive, answer):
    def biased(request):
        production = answer(request)
        return replace(production, vectors=production.vectors | {"FOPT": 1.1 * production.oil})

    field, run = on_flow(problem, drive, answer, biased)
    assert run.result["copies"][0]["copy"] == "embedded"
    assert run.result["copies"][0]["verdict"] == "trusted"
    assert [well["cell"] for well in run.result["best"]["wells"]] == BEST_CELLS
    assert sum(request.simulator is None for request in run.requests) <= 11 < len(run.requests)
    best = Plan.from_json(run.result["best"])
    scored = answer(replace(run.requests[0], schedule=field.schedule(best)))
    assert run.result["best"]["mean"] == pytest.approx(field.economics.npv(best, scored))


def test_on_flow_an_approximation_that_ranks_plans_wrongly_is_dropped(problem, drive, answer):
    def reversed_ranking(request):
        production = answer(request)
        oil = 400 * production.time - production.oil
        return replace(production, vectors=production.vectors | {"FOPT": oil})

    _, run = on_flow(problem, drive, answer, reversed_ranking)
    assert [check["verdict"] for check in run.result["copies"]] == ["misleads"]
    assert np.count_nonzero([request.simulator for request in run.requests]) <= 5
    assert run.result["best"]["mean"] > run.result["initial"]["mean"]
