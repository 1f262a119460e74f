"""Everest's tutorials on Equinor's Drogon ensemble, as jobs. Nothing is simulated."""

import numpy as np
import pytest

from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import load_job
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.production import Production
from tests.support.box import in_force


def test_the_starting_plan_is_each_realizations_own_schedule_and_has_the_npv_of_flows(shared):
    job = load_job(shared / "jobs/drogon/order.yaml")
    job = job.model_copy(update={"model": job.model.model_copy(update={"use": 2})})
    job, tree = gather(job, shared / "jobs/drogon")
    problem = Problem(job, resolve(job, tree))
    own = read_deck(problem.realizations[1].files).schedule
    assert own.wells()["A4"].segments != problem.deck.schedule.wells()["A4"].segments
    for number, deck in enumerate((problem.deck.schedule, own)):
        planned = problem.schedule(problem.initial, number)
        assert planned.end == deck.end
        for day in {0, *(period.end for period in (*planned.periods, *deck.periods))}:
            assert in_force(planned, day) == in_force(deck, day)

    totals = np.loadtxt(shared / "decks/drogon/realization-0.flow.csv", delimiter=",", skiprows=1)
    time, oil, water, injected, gas = totals.T[:5]
    ends = np.append(np.arange(0, 2557, 30), 2557)  # from the plan's start, on day 120
    earned = np.interp(120 + ends, time, 440 * oil + 0.4 * gas - 6.3 * (water + injected))
    costs = sum(5e6 / 1.08 ** (120 * turn / 365) for turn in range(6))
    expected = np.diff(earned) @ 1.08 ** (-ends[1:] / 365) - costs
    npv = problem.economics.npv(problem.initial, Production.of_field(*totals.T[:7]))
    assert npv == pytest.approx(expected)
