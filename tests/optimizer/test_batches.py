"""The thesis's methods fill their stage's batch with runs that pay."""

import numpy as np
import pytest

from tests.support.drainage import CANDIDATES, LAYOUT, drained, speed_up

DEVELOP, CHOOSE = ["count", "type", "location"], ["selection", "type", "order"]
STAGES = {
    "ga": {"vary": ["type", "location"], "population": 6},
    "stosag": {"vary": ["location"]},
    "gps": {"vary": ["location"]},
    "iterative": {"vary": DEVELOP, "population": 6, "ga_generations": 1},
    "mixed-ga": {"vary": DEVELOP, "population": 6},
    "genocop": {"vary": DEVELOP, "population": 6},
    "priority-stosag": {"vary": CHOOSE, "population": 6},
}


@pytest.fixture
def search(problem, drive):
    def run(method, batch, simulations, realizations=1, seed=1, **settings):
        stage = STAGES[method] | {"method": method, "batch": batch, "simulations": simulations}
        wells = CANDIDATES if "selection" in stage["vary"] else LAYOUT
        job = {"model.use": realizations, "seed": seed, "stages": [stage | settings]}
        return drive(problem(wells | job), drained)

    return run


def of_the_search(run):
    """The batches after the starting plan's."""
    return run.batches[1:]


@pytest.mark.parametrize("method", STAGES)
@pytest.mark.parametrize(("batch", "simulations"), [(8, 64), (64, 320)])
def test_a_method_fills_its_batch(search, method, batch, simulations):
    run = search(method, batch, simulations)
    assert speed_up(of_the_search(run), batch) > 0.7 * batch
    assert len(set(run.requests)) == len(run.requests)
    assert run.result["simulations"] <= simulations


@pytest.mark.parametrize("method", ["stosag", "gps"])
@pytest.mark.parametrize("objective", ["mean", "min"])
@pytest.mark.parametrize(("batch", "simulations"), [(8, 120), (64, 480)])
def test_screening_leaves_batches_wide(search, method, objective, batch, simulations):
    run = search(method, batch, simulations, realizations=10, objective=objective)
    assert speed_up(of_the_search(run), batch) > 0.65 * batch


def test_a_wide_pattern_search_gains_as_much_for_its_budget(search):
    def gain(batch):
        results = [search("gps", batch, 200, seed=seed).result for seed in (1, 2)]
        return np.mean([result["best"]["mean"] - result["initial"]["mean"] for result in results])

    assert gain(8) > 0.9 * gain(2)


def test_a_batch_of_two_adds_no_runs_to_a_generation(search):
    run = search("mixed-ga", 2, 30)
    assert max(map(len, run.batches[:4])) <= 6
