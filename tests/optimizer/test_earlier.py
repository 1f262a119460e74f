from dataclasses import replace

import pytest

from fieldplan.optimizer.earlier import EarlierRun

STAGES = [
    {"vary": ["location"], "method": "gps", "simulations": 20},
    {"vary": ["location"], "method": "gps", "simulations": 40},
]


@pytest.fixture
def newer_engine(analytic):
    def answer(request):
        production = analytic(request)
        return replace(production, vectors=production.vectors | {"FOPT": 0.9 * production.oil})

    return answer


def stopped_at(run, simulations):
    result = next(r for _, r in run.snapshots if r["simulations"] >= simulations)
    rows = [row for row in run.search.history if row["simulations"] <= result["simulations"]]
    return EarlierRun(result, rows)


def test_a_stopped_job_goes_on_from_its_best_plan_with_the_budget_left(
    problem, drive, newer_engine
):
    field = problem({"stages": STAGES})
    earlier = stopped_at(drive(field), 30)
    run = drive(field, newer_engine, earlier)

    assert run.snapshots[0][1] == earlier.result  # until its plan is scored again
    assert run.search.history[: len(earlier.history)] == earlier.history
    assert run.batches[1][0].schedule == field.schedule(earlier.plans()[0])
    assert run.result["stages"][0]["simulations"] == 20
    assert len(run.requests) - 4 <= 60 - earlier.result["simulations"]
    assert earlier.result["simulations"] < run.result["simulations"] <= 60
    assert run.result["best"]["mean"] > 0.9 * earlier.result["best"]["mean"]
    assert run.result["initial"]["mean"] < 0.91 * earlier.result["initial"]["mean"]


@pytest.mark.parametrize("rise", [0, 20])
def test_a_job_that_had_ended_searches_only_if_its_budget_is_raised(
    problem, drive, newer_engine, rise
):
    before = drive(problem({"stages": STAGES[:1]}))
    earlier = EarlierRun(before.result, before.search.history)
    run = drive(
        problem({"stages": [STAGES[0] | {"simulations": 20 + rise}]}), newer_engine, earlier
    )
    assert run.result["simulations"] == 20 + rise
    assert (run.result["best"]["wells"] == before.result["best"]["wells"]) == (not rise)
