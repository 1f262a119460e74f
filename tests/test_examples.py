from pathlib import Path

import numpy as np
import pytest

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import load_job, parse_job
from fieldplan.optimizer.search import Search
from fieldplan.problem.problem import Problem
from fieldplan.report.folder import run_files
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator

EXAMPLES = sorted((Path(__file__).resolve().parents[1] / "examples").glob("*.yaml"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_gains_on_a_small_budget(path):
    document = load_job(path).document()
    many = document["model"]["generate"]["realizations"] > 3
    document["model"]["use"] = 6 if many else 1
    stages = document.get("stages", [document])
    for stage in stages:
        stage["simulations"] = (60 if many else 36) // len(stages)
        if "population" in stage:
            stage["population"] = 6
    job = parse_job(document)
    problem = Problem(job, resolve(job, {}))
    simulators = [Simulator(read_deck(found.files).model) for found in problem.realizations]
    search = Search(problem)
    steps, answers = search.run(), None
    with pytest.raises(StopIteration):
        while True:
            answers = [
                simulators[r.realization].run(r.schedule, r.settings or Settings())
                for r in steps.send(answers)
            ]
    result = search.result()
    start, last = search.history[0], job.all_stages[-1]
    if last.objective == "min":  # it gives up some of the mean for the worst case
        assert result["best"]["min"] > start["best_min"]
        assert result["best"]["mean"] >= min(np.ravel(last.keep_mean)) * start["best_mean"]
    else:
        assert result["best"]["mean"] > start["best_mean"]
    assert "deck/PLAN.DATA" in run_files(problem, result, search.history)
