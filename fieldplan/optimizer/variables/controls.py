"""Each well's rate or BHP in each control step, as a share of its range."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.optimizer.plan import Plan, PlannedWell
from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.simulator.model import Floats

if TYPE_CHECKING:
    from fieldplan.optimizer.problem import Problem

_STEPS = 10  # where neither the stage nor an earlier one has said


def spherical_correlation(times: Floats, length: float) -> Floats:
    """Eq. 2.10 of Lu (2020), which is zero beyond the correlation length."""
    lag = np.minimum(np.abs(times[:, None] - times) / length, 1.0)
    return 1 - 1.5 * lag + 0.5 * lag**3


class Controls(Variable):
    discrete = False

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        so_far = max(len(well.controls) for well in start.controlled)
        self.steps = options.control_steps or (so_far if so_far > 1 else _STEPS)
        self.spread = options.perturbation_size
        self._wells = [
            n
            for n, well in enumerate(start.controlled)
            if problem.rules[well.type].adjustable or "type" in options.vary
        ]
        self.lower = np.zeros(len(self._wells) * self.steps)
        self.upper = np.ones_like(self.lower)
        life = problem.job.life
        self._middles = (np.arange(self.steps) + 0.5) / self.steps
        correlation = spherical_correlation(
            life * self._middles, options.correlation_time or life / 2
        )
        self._smoothing = np.linalg.cholesky(correlation + 1e-10 * np.eye(self.steps))

    @staticmethod
    def obstacle(problem: Problem) -> str | None:
        plan = problem.initial
        if not plan.controlled:
            return "every well is under the deck's controls; set wells.existing to job"
        kinds = problem.rules if plan.wells else {well.type for well in plan.controlled}
        if not any(problem.rules[kind].adjustable for kind in kinds):
            return "every control is fixed; give a bhp or a rate as {min, max}"
        return None

    def read(self, plan: Plan) -> Floats:
        wells = plan.controlled
        shares = np.zeros((len(self._wells), self.steps))
        for row, n in zip(shares, self._wells, strict=True):
            rules = self.problem.rules[wells[n].type]
            if rules.adjustable:
                span = rules.highest - rules.lowest
                row[:] = (self._in_steps(wells[n]) - rules.lowest) / span
        return shares.ravel()

    def write(self, plan: Plan, values: Floats) -> Plan:
        wells = list(plan.controlled)
        for shares, n in zip(values.reshape(-1, self.steps), self._wells, strict=True):
            rules = self.problem.rules[wells[n].type]
            if not rules.adjustable:
                continue
            span = rules.highest - rules.lowest
            exact = rules.lowest + span * shares
            # Rounded, so that a last bit of linear algebra does not make a new simulation. The
            # bounds and the values that are unchanged stay exactly as they were given.
            controls = exact.round(4 - math.floor(math.log10(span)))
            for given in (rules.lowest, rules.highest, self._in_steps(wells[n])):
                controls = np.where(np.abs(exact - given) < 1e-9 * span, given, controls)
            controls = controls.clip(rules.lowest, rules.highest)
            wells[n] = replace(wells[n], controls=tuple(controls.tolist()))
        return plan.with_wells(wells)

    def perturbation(self, random: np.random.Generator) -> Floats:
        noise = random.standard_normal((len(self._wells), self.steps))
        return self.spread * (noise @ self._smoothing.T).ravel()

    def mutated(self, values: Floats, random: np.random.Generator) -> Floats:
        return values + random.normal(0.0, 0.2, len(values))

    def _in_steps(self, well: PlannedWell) -> Floats:
        """The well's controls at the middle of each of this stage's steps."""
        return np.array(well.controls)[(self._middles * len(well.controls)).astype(int)]
