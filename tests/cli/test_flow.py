"""The commands on OPM Flow, and jobs in producing fields, on the public decks."""

from dataclasses import replace

import numpy as np
import pytest

from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.backends.flow import Flow
from fieldplan.simulator.engine import Simulator
from tests.support.jobs import fieldplan, read_result, small_job, write_job

MODEL2 = "decks/model2/9_4C_WINJ_GINJ_VREP-W_REIN-G_STW"


def punq_job(shared, **changes):
    wells = {
        "initial": [
            {"name": "P1", "type": "producer", "cell": [13, 9]},
            {"name": "I1", "type": "injector", "cell": [6, 10]},
        ],
        "producers": {"bhp": {"min": 120, "max": 220, "initial": 200}, "max_water_cut": 0.9},
        "injectors": {"rate": "314.5 stb/day"},
        "min_spacing": "3 cells",
    }
    model = {"deck": str(shared / "decks/punq/PUNQS3.DATA")}
    return small_job(model=model, wells=wells, life="30 days", stages=[]) | changes


def problem_of(document, folder):
    job, tree = gather(parse_job(document), folder)
    return Problem(job, resolve(job, tree))


def test_a_deck_with_hysteresis_and_a_group_tree_runs_on_flow(flow, shared, against_flow, tmp_path):
    done = fieldplan(
        "simulate", shared / f"{MODEL2}.DATA", "--out", tmp_path, "--simulator", "flow"
    )
    assert done.returncode == 0, done.stderr
    tables = map(against_flow.read_csv, (tmp_path / "summary.csv", shared / f"{MODEL2}.flow.csv"))
    assert against_flow.agrees(against_flow.errors(*tables))


def test_a_job_of_two_stages_on_punq_finishes_on_flow(flow, shared, tmp_path):
    stages = [
        {"vary": ["location"], "method": "gps", "simulations": 2},
        {"vary": ["controls"], "method": "gps", "control_steps": 1, "simulations": 2},
    ]
    job = write_job(tmp_path, punq_job(shared, stages=stages))
    done = fieldplan("run", job, "--out", tmp_path, "--workers", "1", "--simulator", "flow")
    assert done.returncode == 0, done.stderr
    assert "gas counts for nothing" in done.stderr
    result = read_result(tmp_path)
    assert (result["simulator"], len(result["stages"]), result["failed_simulations"]) == (
        "flow",
        2,
        0,
    )
    assert result["best"]["mean"] > result["initial"]["mean"]
    assert "DRSDT" in (tmp_path / "deck/PLAN.DATA").read_text()


def test_an_infill_job_leaves_punq_s_history_unchanged(shared, tmp_path):
    problem = problem_of(punq_job(shared, start="end", life="1 years"), tmp_path)
    plans = (problem.initial, problem.initial.moved_to([(14, 20), (6, 10)]))
    simulator = Simulator(problem.deck.model)
    alone = simulator.run(problem.deck.schedule)
    first, second = (simulator.run(problem.schedule(plan)) for plan in plans)
    history = np.count_nonzero(first.time <= problem.history.day)
    assert first.time[history - 1] == problem.deck.schedule.end
    for name, values in first.vectors.items():
        np.testing.assert_array_equal(values[:history], second.vectors[name][:history])
        expected = alone.vectors[name][-1] if name in alone.vectors else 0  # a new well
        assert values[history - 1] == pytest.approx(expected, rel=0.005)
    assert first.oil[-1] != second.oil[-1]


def test_flow_confirms_a_plan_that_starts_in_mid_history(flow, shared, tmp_path):
    job = punq_job(shared, start="1967-04-20", life="120 days", field={"max_oil_rate": 900})
    job["wells"] |= {"existing": ["PRO-4"]}
    problem = problem_of(job, tmp_path)
    schedule = problem.schedule(problem.initial)
    ours = Simulator(problem.deck.model).run(schedule)
    theirs = Flow(problem.realizations[0].files).run(schedule)
    earned = [problem.economics.cash_flows(production).sum() for production in (ours, theirs)]
    assert earned[0] == pytest.approx(earned[1], rel=0.02)
    history = [np.interp(problem.history.day, p.time, p.oil) for p in (ours, theirs)]
    assert history[0] == pytest.approx(history[1], rel=0.005)


def test_flow_confirms_shut_ins_under_changing_controls(flow, tmp_path):
    job = small_job(stages=[], life="3000 days")
    job["wells"]["producers"]["max_water_cut"] = 0.3
    problem, random = problem_of(job, tmp_path), np.random.default_rng(1)
    producers = [well for well in problem.initial.wells if well.type == "producer"]
    varied = (replace(well, controls=tuple(random.uniform(2600, 3200, 10))) for well in producers)
    schedule = problem.schedule(problem.initial.with_wells(varied))
    simulators = (Simulator(problem.deck.model), Flow(problem.realizations[0].files))
    ours, theirs = (problem.economics.cash_flows(each.run(schedule)).sum() for each in simulators)
    assert ours == pytest.approx(theirs, rel=0.01)
