"""The gradient by wells' paths, and the simulations to compare it with."""

from dataclasses import replace

import numpy as np

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.variables.trajectories import Trajectories
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.paths.gradients import path_gradients
from fieldplan.problem.problem import Problem
from fieldplan.simulator.engine import Settings, Simulator


class PathStudy:
    """A job on a generated field, at its own plan or at random paths about a cell from that."""

    def __init__(self, document, segments=None, is_bent=True):
        job = parse_job(document)
        self.problem = problem = Problem(job, resolve(job, {}))
        self._simulator, random = Simulator(problem.deck.model), np.random.default_rng(0)
        options = Options(("trajectory",), segments=segments)
        given = Trajectories(problem, problem.initial, options)
        self.plan = None if is_bent else problem.initial
        while self.plan is None:
            values = given.read(problem.initial) + given.perturbation(random)
            self.plan = given.repair(given.write(problem.initial, values.clip(0.03, 0.97)))
        self.variable = Trajectories(problem, self.plan, options)
        self.values = self.variable.read(self.plan)

    def npv(self, plan):
        return self.problem.economics.npv(plan, self._simulator.run(self.problem.schedule(plan)))

    def estimate(self, settings=None):
        """The gradient for a move of one cell in each value."""
        weights, schedule = (
            self.problem.economics.objective_weights(),
            self.problem.schedule(self.plan),
        )
        ran = self._simulator.run(
            schedule, replace(settings or Settings(), objective_weights=weights)
        )
        by_point = path_gradients(self.problem, self.plan, schedule, ran)
        return self.variable.gradient(self.plan, by_point) * self.variable.spread

    def central(self):
        """The same from moves of one cell each way on the full model, as far as bounds allow."""
        found = []
        for step in np.diag(self.variable.spread):
            ends = [(self.values + way * step).clip(0, 1) for way in (1, -1)]
            ahead, behind = (self.npv(self.variable.write(self.plan, end)) for end in ends)
            found.append((ahead - behind) * step.sum() / (ends[0] - ends[1]).sum())
        return np.array(found)

    def gain(self, direction, cells):
        """The NPV's relative gain from a repaired step that moves no value by over `cells`."""
        step = cells * self.variable.spread * direction / np.abs(direction).max()
        plan = self.variable.repair(self.variable.write(self.plan, (self.values + step).clip(0, 1)))
        return self.npv(plan) / self.npv(self.plan) - 1 if plan else np.nan
