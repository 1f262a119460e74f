"""`auto`, `adjoint` and `rate-gradient`, on the real simulator."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.fidelity import Fidelity
from fieldplan.optimizer.evaluation.requests import Failure
from fieldplan.optimizer.methods.auto.model_selection import rank_correlation
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.backends.flow import Flow
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator
from tests.support.thief import thesis_stages, write_thief_field

RATES = {"min": 0, "max": 100, "initial": 20}


def simulator_of(problem):
    simulators = [Simulator(read_deck(each.files).model) for each in problem.realizations]
    return lambda r: simulators[r.realization].run(r.schedule, r.settings or Settings())


def auto(vary, simulations):
    return {"stages": None, "vary": vary, "simulations": simulations}


def staged(method, vary, simulations, **settings):
    return {"stages": [{"method": method, "vary": vary, "simulations": simulations, **settings}]}


def finish(steps, answer):
    answers = None
    try:
        while True:
            answers = list(map(answer, steps.send(answers)))
    except StopIteration as end:
        return end.value


def on_files(document):
    job, tree = gather(parse_job(document), Path())
    return Problem(job, resolve(job, tree))


def weighty(answer):
    """Work in proportion to the cells, as on a field large enough for upscaling to save time."""

    def answered(request):
        production, settings = answer(request), request.settings or Settings()
        work = (0.15 + 0.85 / np.prod(settings.merge)) * (2 if settings.objective_weights else 1)
        return replace(production, work=float(work))

    return answered


def verdicts(rows, copy):
    return [row["verdict"] for row in rows if row.get("copy") == copy and "verdict" in row]


def test_auto_notices_a_thief_zone_and_does_no_worse_than_the_thesis(tmp_path, drive):
    """Both searches are local and random, so they are compared over several fields."""
    ours, theirs = [], []
    for seed in (1, 2, 3):
        job = write_thief_field(tmp_path / str(seed), 24, seed=seed)
        field = on_files(job | {"vary": ["location"], "simulations": 100})
        answer = simulator_of(field)
        run = drive(field, answer)
        assert verdicts(run.result["copies"], "2x2x8")[0] in ("misleads", "too rough")
        assert "trusted" not in verdicts(run.search.history, "1x1x8")
        ours.append(run.result["best"]["mean"])
        staged = drive(on_files(job | {"stages": thesis_stages(100)}), answer)
        theirs.append(staged.result["best"]["mean"])
    assert np.mean(ours) >= np.mean(theirs)


def test_auto_pays_for_its_work_reports_the_full_model_and_replays(tmp_path, drive):
    job = write_thief_field(tmp_path, 24, realizations=4, has_thief=False)
    job["wells"]["injectors"] = {"bhp": {"min": 200, "max": 230, "initial": 205}}
    field = on_files(job | {"vary": ["location", "controls"], "simulations": 80})
    answer, answers = simulator_of(field), {}
    run = drive(field, lambda request: answers.setdefault(request, answer(request)))
    result, unit = run.result, np.mean([answers[request].work for request in run.batches[0]])
    work = sum(found.work / unit if r.settings else 1 for r, found in answers.items())
    assert work - result["scoring_simulations"] <= result["simulations"] + 1e-9 <= 80 + 1e-9
    assert len(answers) == len(run.requests) > 80
    assert "trusted" in verdicts(result["copies"], "1x1x8")  # with no thief zone, layers may merge
    best = Plan.from_json(result["best"])
    plain = [replace(request, schedule=field.schedule(best)) for request in run.batches[0]]
    npvs = [field.economics.npv(best, answer(request)) for request in plain]
    assert list(result["best"]["npv"].values()) == pytest.approx(npvs, rel=1e-12)
    assert result["best"]["mean"] > 1.2 * result["initial"]["mean"]
    assert drive(field, answers.__getitem__).batches == run.batches
    json.dumps([run.snapshots, run.search.history], allow_nan=False)


@pytest.mark.parametrize("fault", ["fails", "turns"])
def test_an_upscaled_model_that_fails_or_turns_wrong_is_left(problem, drive, analytic, fault):
    seen = []

    def answer(request):
        production = weighty(analytic)(request)
        if replace(request.settings or Settings(), objective_weights=()) == Settings():
            return production
        seen.append(request)
        if fault == "fails":
            return Failure("no convergence")
        oil = 400 * production.time - production.oil  # the worse a plan, the better it looks
        return (
            replace(
                production,
                vectors=production.vectors | {"FOPT": oil},
                location_gradient=-production.location_gradient,
            )
            if len(seen) > 8
            else production
        )

    result = drive(problem({"model.use": 1} | auto(["location"], 250)), answer).result
    assert result["copies"][0]["verdict"] != "trusted" or fault == "turns"
    assert "misleads" in [check["verdict"] for check in result["copies"]] or fault == "fails"
    assert result["copies"][-1]["verdict"] != "trusted"
    assert [well["cell"] for well in result["best"]["wells"]] == [[2, 7], [9, 7], [6, 2]]


@pytest.mark.parametrize(
    ("vary", "changes"),
    [
        (["count", "type", "location", "order"], {"wells.max_count": 5, "wells.drilling_time": 60}),
        (["trajectory", "controls"], {"wells.max_length": "80 m"}),
        (["type", "location"], {"wells.fixed": ["P1"], "wells.forbidden": [{"i": [11, 12]}]}),
    ],
)
def test_auto_gains_with_each_kind_of_variable_within_the_constraints(
    problem, drive, vary, changes
):
    field = problem({"model.use": 1} | changes | auto(vary, 30))
    run = drive(field, weighty(simulator_of(field)))
    best = Plan.from_json(run.result["best"])
    assert run.result["best"]["mean"] > run.result["initial"]["mean"]
    assert not field.path_limits.breach(best) and field.layout.repair(best) == best
    assert {well.start_day for well in best.wells} == set(
        field.choices.opening_days[: len(best.wells)]
    )


def test_auto_runs_on_flow_alone_if_it_is_told_not_to_approximate(flow, problem, drive):
    search = staged("auto", ["location", "controls"], 16, approximate=False)
    field = problem({"model.use": 1, "simulator": "flow"} | search)
    simulator = Flow(field.realizations[0].files)
    run = drive(field, lambda request: simulator.run(request.schedule))
    assert not any(request.settings for request in run.requests)
    assert run.result["simulations"] <= 16
    assert run.result["best"]["mean"] > run.result["initial"]["mean"]


@pytest.mark.parametrize("method", ["auto", "adjoint"])
def test_the_worst_case_rises_while_the_mean_is_kept(problem, drive, method):
    changes = staged(method, ["controls"], 50, objective="min", keep_mean=1.0, control_steps=2)
    field = problem({"model.use": 3} | changes)
    result = drive(field, weighty(simulator_of(field))).result
    assert result["best"]["min"] > 1.1 * result["initial"]["min"]
    assert result["best"]["mean"] >= result["initial"]["mean"]


def test_the_gradient_of_a_plan_matches_differences_of_its_npv(problem):
    """With discounting, a change of price, a late well, and both kinds of control."""
    field = problem(
        {
            "model.use": 1,
            "economics.discount_rate": "20%",
            "economics.prices": [{"start": "400 days", "oil_price": 250}],
            "wells.drilling_time": 180,
            "wells.producers": {"bhp": {"min": 150, "max": 195, "initial": 180}},
        }
    )
    evaluator, answer = Evaluator(field), simulator_of(field)
    evaluator.budget.remaining = 100
    controls = Controls(field, field.initial, Options(("controls",), 3))
    estimate, point = Estimate(Fidelity(evaluator, None), [0]), controls.read(field.initial)
    plan = controls.write(field.initial, point)
    ((_, gradients),) = finish(estimate.gradients([plan]), answer)
    gradient = controls.gradient(plan, gradients.controls)
    differences = []
    for step in 0.02 * np.eye(len(point)):
        plans = [controls.write(field.initial, point + sign * step) for sign in (1, -1)]
        differences.append(np.subtract(*finish(estimate.values(plans), answer)) / 0.04)
    assert gradient == pytest.approx(differences, abs=0.02 * np.abs(differences).max())


def test_an_upscaled_model_gives_location_gradients_in_smooth_rock(tmp_path):
    field = on_files(write_thief_field(tmp_path, 24, has_thief=False) | {"stages": []})
    evaluator, answer, plan = Evaluator(field), simulator_of(field), field.initial
    evaluator.budget.remaining = 100
    estimate = Estimate(Fidelity(evaluator, (2, 2, 8)), [0])
    places = Locations(field, plan, Options(("location",)))
    ((_, by_well),) = finish(estimate.gradients([plan]), answer)
    gradients = places.gradient(plan, by_well.cells).ravel()
    differences = []
    for step in 2 * np.eye(len(gradients)):
        plans = [places.write(plan, places.read(plan) + sign * step) for sign in (1, -1)]
        differences.append(np.subtract(*finish(estimate.values(plans), answer)) / 4)
    assert np.linalg.norm(gradients - differences) < 0.5 * np.linalg.norm(differences)


def test_a_gradient_from_a_stage_of_controls_serves_a_later_stage_of_trajectories(problem):
    stages = [
        {"method": "adjoint", "vary": ["controls"], "simulations": 9},
        {"method": "auto", "vary": ["trajectory"], "simulations": 9},
    ]
    field = problem({"model.use": 1, "wells.max_length": "80 m", "stages": stages})
    evaluator = Evaluator(field)
    evaluator.begin(1, field.job.all_stages[0], evaluator.goal, 9)
    steps = Estimate(Fidelity(evaluator, None), [0]).gradients([field.initial])
    ((_, gradients),) = finish(steps, simulator_of(field))
    assert all(gradients.paths[well.name].any() for well in field.initial.wells)


def test_adjoint_beats_stosag_with_a_fifth_of_its_budget(problem, drive):
    changes = {"model.use": 1, "economics.water_production_cost": 150}
    changes |= {"wells.producers": {"bhp": {"min": 150, "max": 195, "initial": 180}}}
    results = []
    for method, budget in (("adjoint", 20), ("stosag", 100)):
        field = problem(changes | staged(method, ["controls"], budget, control_steps=5))
        results.append(drive(field, simulator_of(field)).result)
    assert results[0]["simulations"] <= 20
    assert results[0]["best"]["mean"] >= results[1]["best"]["mean"]


def choice(budget):
    cells = [(2, 2), (11, 2), (6, 5), (2, 8), (11, 8)]
    return {
        "model.use": 1,
        "wells.candidates": [{"name": f"C{i}-{j}", "cell": [i, j]} for i, j in cells],
        "wells.initial": None,
        "wells.count": 2,
        "wells.producers": {"rate": RATES, "min_bhp": 100},
        "wells.injectors": {"rate": RATES, "max_bhp": 400},
    } | staged("rate-gradient", ["selection", "type", "controls"], budget)


@pytest.mark.parametrize("budget", [8, 120])
def test_rate_gradient_ends_with_the_wells_asked_for(problem, drive, budget):
    field = problem(choice(budget))
    run = drive(field, simulator_of(field))
    assert len(run.requests[1].schedule.wells()) == 10
    assert run.result["simulations"] <= budget
    assert len({well["name"] for well in run.result["best"]["wells"]}) == 2
    if budget > 100:
        assert {well["type"] for well in run.result["best"]["wells"]} == {"producer", "injector"}
        assert run.result["best"]["mean"] > 1.5 * run.search.history[0]["best_mean"]


def test_rank_correlation_is_spearmans():
    ranks = np.arange(5.0)
    assert rank_correlation(ranks**3, np.array([1.0, 2, 0, 3, 4])) == 0.7  # 1 - 6 x 6 / (5 x 24)
    assert rank_correlation(ranks, np.ones(5)) == 0
    assert rank_correlation(ranks, np.append(ranks[1:], np.nan)) == 0


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"stages": None}, "stages", "unless the job has vary"),
        ({"vary": ["location"]}, "vary", "cannot go with stages"),
        ({"stages": None, "vary": ["location"]}, "simulations", "is required with vary"),
        (auto(["place"], 9), "vary", "unknown variable"),
        (auto(["order"], 9), "vary", "cannot vary order"),
        (staged("adjoint", ["location"], 9), "stages[1].vary", "only controls"),
        (staged("auto", ["location"], 9, subset="fixed"), "stages[1].subset", "auto chooses"),
        (choice(9) | {"wells.producers": {"bhp": 180}}, "stages[1].method", "producers.rate"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(problem, changes, place, cause):
    with pytest.raises(InputError, match=cause) as refused:
        problem(changes)
    assert refused.value.place == place
