from pathlib import Path

import pytest

from fieldplan.errors import InputError
from fieldplan.job.ensemble import resolve
from fieldplan.job.job import load_job, parse_job
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.runner.editing import read_plan, scoring_job, with_options
from tests.support.jobs import small_job

WELL = {"name": "P", "type": "producer", "cell": [3, 3]}


def scoring(job, plan, unseen=None, folder=Path()):
    return scoring_job(job, folder, read_plan(plan), unseen, None)


@pytest.mark.parametrize(
    ("budget", "shares"), [(3, [1, 1, 1]), (50, [1, 16, 33]), (602, [2, 200, 400])]
)
def test_stages_keep_their_shares_of_another_budget(budget, shares):
    stages = [{"vary": ["location"], "method": "gps", "simulations": n} for n in (1, 100, 200)]
    job = with_options(parse_job(small_job(stages=stages)), None, None, budget)
    assert [stage.simulations for stage in job.stages] == shares


def test_unseen_realizations_are_in_neither_the_job_nor_the_plans_scores():
    plan = {"wells": [WELL], "npv": {"realization-4": 1.0}}
    job = scoring(parse_job(small_job()), plan, unseen=2)
    assert [found.name for found in resolve(job, {})] == ["realization-3", "realization-5"]
    with pytest.raises(InputError, match="left out 0 of the 2"):
        scoring(parse_job(small_job()), plan, unseen="all")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cell": [13, 3]}, r"plan\[1\].cell: .*outside the 12 x 12"),
        ({"controls": [200]}, "200 is outside wells.producers.bhp, 2000 to 3800"),
        ({"control": "rate"}, "under bhp control"),
        ({"start_day": 900}, "outside the plan's life"),
        ({"type": "injector"}, "has no producer"),
        ({"type": "gas_injector"}, "wells.gas_injectors: is required"),
        ({"existing": True}, "no existing producer P"),
        ({"controll": 1}, "unknown key"),
    ],
)
def test_a_plan_that_does_not_fit_the_job_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        job = scoring(parse_job(small_job()), {"wells": [WELL | change]})
        Problem(job, resolve(job, {}))


@pytest.mark.parametrize("name", ["choose-candidates", "curved-wells", "how-many-wells", "history"])
def test_a_reported_plan_is_read_back_as_the_same_plan(name):
    if name == "history":
        wells = small_job()["wells"] | {"initial": [WELL | {"cell": [5, 5]}], "existing": "job"}
        job = parse_job(small_job(start="300 days", wells=wells))
    else:
        job = load_job(Path(__file__).resolve().parents[2] / "examples" / f"{name}.yaml")
    realizations = resolve(job, {})[:1]
    written = Problem(job, realizations).initial.to_json()
    given = Problem(scoring(job, written), realizations).given
    assert given == Plan.from_json(written)
