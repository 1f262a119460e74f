import json

import numpy as np
import pytest

from fieldplan.job.methods import METHODS
from fieldplan.report.folder import run_files
from fieldplan.simulator.production import Production


def risky(request):
    """The mean is best at a rate of 80. The first realization gains as the rate falls."""
    rate = request.schedule.periods[0].controls[-1].water
    oil = 100 - (rate - 80) ** 2 / 200 + (rate + 50) / 20 * (1 if request.realization else -7)
    one, zero = np.array([request.schedule.end]), np.zeros(1)
    return Production.of_field(one, oil * one, zero, zero, zero, zero, zero)


def stage(method="gps", simulations=400, **settings):
    steps = {"vary": ["controls"], "control_steps": 1}
    return {"method": method, "simulations": simulations, **steps, **settings}


@pytest.fixture
def run(problem, drive):
    def after_the_mean(*stages):
        changes = {"model.use": 8, "economics.well_cost": 0, "wells.injectors.rate.initial": 80}
        return drive(problem(changes | {"stages": [stage(), *stages]}), risky)

    return after_the_mean


@pytest.mark.parametrize("subset", [None, "fixed", "per-step", "adaptive"])
@pytest.mark.parametrize("method", ["stosag", "gps", "ga"])
def test_risk_stages_in_a_row_keep_one_share_of_the_mean(run, method, subset):
    settings = {"population": 8} if method == "ga" else {}
    risk = stage(method, objective="min", keep_mean="99%", subset=subset, **settings)
    before, first, second = run(risk, risk).result["stages"]
    assert before["min"] <= first["min"] <= second["min"] > before["min"]
    assert 0.99 * before["mean"] <= second["mean"] < 0.995 * before["mean"]


def test_a_sweep_returns_the_trade_off(run):
    done = run(stage(objective="min", keep_mean=["97%", "100%", "99%"], simulations=900))
    before, sweep = done.result["stages"]
    plans = done.result["trade_off"]
    assert [plan["keep_mean"] for plan in plans] == [1, 0.99, 0.97]
    assert all(plan["mean"] >= plan["keep_mean"] * before["mean"] - 1e-6 for plan in plans)
    rates = [plan["wells"][2]["controls"][0] for plan in plans]
    assert rates == pytest.approx([80, 80 - 200**0.5, 80 - 600**0.5], abs=1.5)
    assert plans[-1]["npv"] == done.result["best"]["npv"]
    assert sweep["simulations"] <= 900
    files = run_files(done.search.problem, done.result, [])
    assert {"trade-off.csv", "trade-off/keep-97.sch"} <= set(files)


def test_cvar_raises_the_mean_of_the_tail(run):
    best = run(stage(objective="cvar", tail="25%")).result["best"]
    assert best["cvar"] == pytest.approx(np.mean(sorted(best["npv"].values())[:2]))
    assert best["wells"][2]["controls"] == pytest.approx([65], abs=1)


def test_a_mean_stage_after_a_risk_stage_returns_to_the_best_mean(run):
    first, risk, last = run(stage(objective="min"), stage(simulations=1)).result["stages"]
    assert risk["mean"] < first["mean"] == last["mean"]


def test_screening_for_the_worst_case_saves_simulations_and_misses_nothing(run):
    screened, full = (run(stage(objective="min", screening=s)).result for s in (True, False))
    assert screened["best"] == full["best"]
    assert screened["simulations"] < full["simulations"]


@pytest.mark.parametrize("objective", ["min", "cvar"])
@pytest.mark.parametrize("method", [name for name in METHODS if name != "rate-gradient"])
def test_every_method_takes_a_risk_objective_and_replays(problem, drive, method, objective):
    vary = [{"priority-stosag": "type", "adjoint": "controls"}.get(method, "location")]
    risk = {"objective": objective, "keep_mean": [1, 0.98], "simulations": 70}
    field = problem({"model.use": 6, "stages": [{"method": method, "vary": vary, **risk}]})
    done = drive(field)
    assert done.result["best"]["min"] >= done.result["initial"]["min"]
    assert done.result["simulations"] <= 70
    assert len(set(done.requests)) == len(done.requests)
    assert drive(field).batches == done.batches
    json.dumps([done.snapshots, done.search.history], allow_nan=False)
