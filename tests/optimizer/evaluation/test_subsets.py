from dataclasses import replace

import pytest


def run(problem, drive, answer, subset, method="iterative"):
    stage = {"vary": ["location"], "method": method, "simulations": 500, "subset": subset}
    return drive(problem({"model.use": 12, "stages": [stage]}), answer)


@pytest.mark.parametrize("method", ["iterative", "gps", "stosag", "ga", "mixed-ga", "genocop"])
@pytest.mark.parametrize(
    ("subset", "in_use"), [("fixed", "r1 r6 r12"), ("per-step", "r1 r6 r12"), ("adaptive", "r6")]
)
def test_a_subset_stands_for_the_ensemble(problem, drive, analytic, method, subset, in_use):
    found = run(problem, drive, analytic, subset, method)
    assert found.search.history[1]["realizations"] == in_use
    assert len(found.result["best"]["npv"]) == 12
    assert found.result["best"]["mean"] > found.result["initial"]["mean"]
    assert found.result["simulations"] <= 500
    assert found.result["scoring_simulations"] <= 24


@pytest.mark.parametrize("method", ["iterative", "gps"])
@pytest.mark.parametrize("subset", ["fixed", "per-step", "adaptive"])
def test_a_subset_that_ranks_plans_wrongly_loses_nothing(problem, drive, analytic, subset, method):
    def answer(request):
        production = analytic(request)
        heads = [well.wellhead for well in request.schedule.wells().values()]
        if heads != [(3, 3), (10, 3), (6, 8)] and request.realization not in (0, 5, 11):
            return replace(production, vectors=production.vectors | {"FOPT": 0 * production.oil})
        return production

    found = run(problem, drive, answer, subset, method)
    assert found.result["best"] == found.result["initial"]
    assert "r1 r6 r12" in {row["realizations"] for row in found.search.history}
