"""Realizations that the search never sees, and the gain on them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fieldplan.errors import InputError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.search import Failure
from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production
from tests.support.small_field import DECK, analytic_production

SEARCH = {"stages": [{"vary": ["location"], "method": "gps", "simulations": 40}]}


def scaled(request):
    """Each realization has its own share of the oil, so that their gains differ."""
    run = analytic_production(request)
    return Production(run.vectors | {"FOPT": run.oil * (1 + request.realization**2 / 10)})


def names(realizations):
    return [each.name for each in realizations]


@pytest.mark.parametrize(
    ("use", "searched", "held_out"),
    [
        (2, ["r1", "r2"], ["r3", "r4"]),
        (None, [f"r{n}" for n in range(1, 11)], ["r11", "r12"]),
        (["r2", "r7"], ["r2", "r7"], ["r1", "r3"]),
    ],
)
def test_which_realizations_are_held_out(problem, use, searched, held_out):
    field = problem({"model.use": use, "model.holdout": 2})
    assert (names(field.realizations), names(field.held_out)) == (searched, held_out)


@pytest.mark.parametrize(("use", "cause"), [(2, "leaves 10 of 12"), (None, "none to search on")])
def test_too_large_a_holdout_is_refused(problem, use, cause):
    with pytest.raises(InputError, match=cause) as caught:
        problem({"model.use": use, "model.holdout": 12})
    assert caught.value.place == "model.holdout"


def test_a_broken_or_repeated_held_out_realization_is_named_before_any_work(problem, tree):
    tree["rock/r3/PERM.INC"] = tree["rock/r1/PERM.INC"]
    assert "r3 has the same files as r1" in "".join(problem({"model.holdout": 1}).warnings)
    tree["rock/r3/PERM.INC"] = b"PERMX\n7*100 /\n"
    with pytest.raises(InputError, match="in r3"):
        problem({"model.holdout": 1})


def test_the_gain_and_its_error_are_those_of_a_paired_t_test(problem, drive):
    held = drive(problem(SEARCH | {"model.holdout": 4}), scaled).result["holdout"]
    assert list(held["best"]["npv"]) == ["r3", "r4", "r5", "r6"]
    before, best = (np.array(list(held[key]["npv"].values())) for key in ("initial", "best"))
    assert held["gain"] == pytest.approx(best.mean() / before.mean() - 1)
    statistic = stats.ttest_rel(best, before).statistic
    assert held["gain"] / held["standard_error"] == pytest.approx(statistic)
    assert held["npv_gain"] / held["npv_standard_error"] == pytest.approx(statistic)


def test_the_search_is_the_same_whatever_is_held_out(document, tree, drive):
    """The held-out field lacks its western half, and has cells that the others lack."""
    other = DECK.replace("0 107*1 12*0 108*1 12*0", "6*0 6*1 " * 20)
    files = {"a/1.DATA": DECK, "a/2.DATA": other.replace("240*0.2", "120*0.05 120*0.3")}
    files = {name: text.encode() for name, text in files.items()}
    files["a/PERM.INC"] = tree["rock/r1/PERM.INC"]
    changes = SEARCH | {"wells.initial": None, "wells.count": 3}

    def build(**model):
        job = parse_job(document(changes | {"model": {"deck": "a/*.DATA", **model}}))
        return Problem(job, resolve(job, files))

    alone, held, both = build(use=1), build(holdout=1), build()
    assert held.initial == alone.initial != both.initial
    assert (held.field.ever_active == alone.field.ever_active).all()
    assert (held.field.always_active == alone.field.always_active).all()

    def answer(request):
        zero, days = np.zeros(1), np.array([request.schedule.end])
        oil = sum(1e4 * sum(well.wellhead) for well in request.schedule.wells().values())
        return Production.of_field(days, zero + oil, *[zero] * 5)

    without, run = drive(alone, answer), drive(held, answer)
    assert run.batches[:-1] == without.batches
    assert {request.realization for request in run.batches[-1]} == {1}
    assert run.search.history[:-1] == without.search.history
    assert run.search.history[-1]["runs"] == len(run.batches[-1])
    assert (run.result.pop("holdout")["gain"], run.result) == (None, without.result)


def test_a_held_out_realization_has_its_own_wells_and_active_cells(document, tree):
    """There P1 has another diameter, and the top of [1, 1] is active."""
    other = DECK.replace("0 107*1", "108*1").replace("1 1 OPEN 2* 0.3", "1 1 OPEN 2* 0.4")
    files = {"1.DATA": DECK.encode(), "2.DATA": other.encode()}
    files["PERM.INC"] = tree["rock/r1/PERM.INC"]
    jobs = [parse_job(document({"model": {"deck": "*.DATA", "holdout": n}})) for n in (1, 0)]
    held, both = (Problem(job, resolve(job, files)) for job in jobs)
    first, second, *others = held.initial.wells
    plan = replace(held.initial, wells=(first, replace(second, cell=(1, 1)), *others))
    assert held.schedule(plan, 1) == both.schedule(plan, 1)
    cells = [len(held.schedule(plan, r).wells()["P2"].connections) for r in (0, 1)]
    assert cells == [1, 2]


def test_a_failure_on_a_held_out_realization_is_a_warning_and_is_left_out(problem, drive):
    field = problem(SEARCH | {"model.holdout": 3})

    def answer(request):
        is_initial = request.schedule == field.schedule(field.initial)
        return Failure("no way") if request.realization == 3 and not is_initial else scaled(request)

    result = drive(field, answer).result
    held = result["holdout"]
    assert list(held["initial"]["npv"]) == list(held["best"]["npv"]) == ["r3", "r5"]
    assert result["warnings"][0].endswith("the best plan on r4: no way")
    assert result["failed_simulations"] == 0


def test_a_given_plan_is_scored_on_the_holdout_too(problem, drive):
    plan = [{"name": "P1", "type": "producer", "cell": [2, 7]}]
    held = drive(problem({"plan": plan, "model.holdout": 1})).result["holdout"]
    assert held["best"]["npv"]["r3"] > held["initial"]["npv"]["r3"]
    assert held["gain"] > 0
    assert held["standard_error"] is None


def test_with_no_initial_plan_a_producing_field_s_gain_is_on_its_baseline(problem, drive):
    changes = {"start": "end", "wells.initial": None, "wells.count": 1, "model.holdout": 2}

    def answer(request):
        zero, days = np.zeros(1), np.array([request.schedule.end])
        return Production.of_field(days, zero + 1e4 * len(request.schedule.wells()), *[zero] * 5)

    held = drive(problem(changes), answer).result["holdout"]
    assert held["initial"] is None
    assert held["gain"] == pytest.approx(held["best"]["mean"] / held["baseline"]["mean"] - 1)
