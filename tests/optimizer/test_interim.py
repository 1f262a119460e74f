import pytest

from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.search import Search


@pytest.mark.parametrize("subset", ["fixed", "adaptive"])
def test_progress_finds_the_leader_without_comparing_every_plan(
    problem, analytic, monkeypatch, subset
):
    stage = {"method": "gps", "vary": ["location"], "simulations": 150, "subset": subset}
    search, leader = Search(problem({"model.use": 10, "stages": [stage]})), Evaluator.leader
    shortened = []

    def checked(evaluator, among=None):
        found = leader(evaluator, among)
        if among is not None:
            npvs = [evaluator.cache.npvs(p, evaluator.in_use) for p in (found, leader(evaluator))]
            shortened.append(evaluator.objective(npvs[0]) == evaluator.objective(npvs[1]))
        return found

    monkeypatch.setattr(Evaluator, "leader", checked)
    steps, answers = search.run(), None
    with pytest.raises(StopIteration):
        while True:
            answers = list(map(analytic, steps.send(answers)))
            search.progress()
    assert shortened and all(shortened)
