"""The gradients that a search is given under limits that bind, against central differences."""

from dataclasses import replace

import pytest

from fieldplan.optimizer.evaluation.context import Context
from fieldplan.simulator.engine import Simulator
from tests.support.box import CONTROLS, LIFT, ON_THP, OPEN, WELLS, box_deck, box_problem, npv

TWO = WELLS + "WELSPECS\nP2 G 3 5 1* OIL /\n/\nCOMPDAT\nP2 2* 2 3 OPEN 2* 0.2 /\n/\n"
BOTH = {"wells": TWO, "controls": CONTROLS.replace("P1 OPEN", "'P*' OPEN")}


@pytest.mark.parametrize(
    ("deck", "job", "held_back"),
    [
        (box_deck(OPEN + "GCONPROD\nG LRAT 3* 90 RATE /\n/\n", **BOTH), {}, "P2"),
        (box_deck(**BOTH), {"field": {"max_liquid_rate": 90}}, "P2"),
        (box_deck(LIFT + OPEN, "WELTARG\nP1 THP 10 /\n/\n", controls=ON_THP), {}, "P1"),
    ],
    ids=["a group's limit", "the job's field limit", "a THP limit that is later lowered"],
)
def test_a_well_that_a_limit_holds_back_has_its_gradient(deck, job, held_back):
    problem = box_problem(deck, **job)
    context = Context(problem)
    context.evaluator.budget.remaining = 9
    plan, simulator = problem.initial, Simulator(problem.deck.model)
    steps = context.models.full.gradients([plan], [0])
    with pytest.raises(StopIteration) as ended:
        steps.send([simulator.run(asked.schedule, asked.settings) for asked in next(steps)])
    _, [[gradients]] = ended.value.value
    for well in plan.wells:
        higher, lower = (
            npv(problem, plan.with_wells([replace(well, controls=(well.controls[0] + change,))]))
            for change in (0.25, -0.25)
        )
        assert gradients.controls[well.name] == pytest.approx([2 * (higher - lower)], rel=0.05)
    assert abs(gradients.controls[held_back][0]) > 10
