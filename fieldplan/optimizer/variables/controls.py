"""Each well's rate or BHP in each control step, as a share of its range."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.problem.scheduling import first_step
from fieldplan.simulator.model import Floats

_STEPS = 10  # where neither the stage nor an earlier one has said


def spherical_correlation(times: Floats, length: float) -> Floats:
    """Eq. 2.10 of Lu (2020), which is zero beyond the correlation length."""
    lag = np.minimum(np.abs(times[:, None] - times) / length, 1.0)
    return 1 - 1.5 * lag + 0.5 * lag**3


def step_count(start: Plan, options: Options) -> int:
    """The number of control steps: the stage's, or else that of an earlier stage."""
    so_far = max((len(well.controls) for well in start.controlled), default=1)
    return options.control_steps or (so_far if so_far > 1 else _STEPS)


def to_shares(problem: Problem, well: PlannedWell, steps: int) -> Floats:
    """A well's control in each of so many steps, from 0 at its lower bound to 1 at its upper."""
    rules = problem.rules.of(well.name, well.type)
    if not rules.adjustable:
        return np.zeros(steps)
    return (_in_steps(well, steps) - rules.lowest) / (rules.highest - rules.lowest)


def with_shares(problem: Problem, well: PlannedWell, shares: Floats) -> PlannedWell:
    """The well with these shares as its controls.

    Steps before it opens repeat its first control.
    """
    rules = problem.rules.of(well.name, well.type)
    if not rules.adjustable:
        return well
    span = rules.highest - rules.lowest
    exact = rules.lowest + span * shares
    # Rounded, so that a last bit of linear algebra does not make a new simulation. The
    # bounds and the values that are unchanged stay exactly as they were given.
    controls = exact.round(4 - math.floor(math.log10(span)))
    for given in (rules.lowest, rules.highest, _in_steps(well, len(shares))):
        controls = np.where(np.abs(exact - given) < 1e-9 * span, given, controls)
    first = first_step(problem.field, well, len(shares))
    controls[:first] = controls[first]
    return replace(well, controls=tuple(controls.clip(rules.lowest, rules.highest).tolist()))


def _in_steps(well: PlannedWell, steps: int) -> Floats:
    """The well's controls at the middle of each step."""
    middles = (np.arange(steps) + 0.5) / steps
    return np.array(well.controls)[(middles * len(well.controls)).astype(int)]


class Controls(Variable):
    """A value from 0 to 1 for each adjustable well and each step in which it is open."""

    discrete = False

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        super().__init__(problem, start, options)
        self.steps = step_count(start, options)
        self.spread = options.perturbation_size
        self._wells = [
            n
            for n, well in enumerate(start.controlled)
            if problem.rules.of(well.name, well.type).adjustable or "type" in options.vary
        ]
        firsts = [first_step(problem.field, start.controlled[n], self.steps) for n in self._wells]
        self._open = np.arange(self.steps) >= np.reshape(firsts, (-1, 1))  # by well and step
        self.lower = np.zeros(np.count_nonzero(self._open))
        self.upper = np.ones_like(self.lower)
        life = problem.life
        middles = (np.arange(self.steps) + 0.5) / self.steps
        correlation = spherical_correlation(life * middles, options.correlation_time or life / 2)
        self._smoothing = np.linalg.cholesky(correlation + 1e-10 * np.eye(self.steps))

    def read(self, plan: Plan) -> Floats:
        wells = plan.controlled
        shares = [to_shares(self.problem, wells[n], self.steps) for n in self._wells]
        return np.reshape(shares, self._open.shape)[self._open]

    def write(self, plan: Plan, values: Floats) -> Plan:
        wells, shares = plan.controlled, np.zeros(self._open.shape)
        shares[self._open] = values
        pairs = zip(self._wells, shares, strict=True)
        return plan.with_wells(with_shares(self.problem, wells[n], row) for n, row in pairs)

    def gradient(self, plan: Plan, gradients: Mapping[str, Floats]) -> Floats:
        """The gradient by these values, from those by rate or BHP of a plan from `write`."""
        rows, wells = np.zeros(self._open.shape), plan.controlled
        for row, n in zip(rows, self._wells, strict=True):
            rules = self.problem.rules.of(wells[n].name, wells[n].type)
            if rules.adjustable:
                row[:] = gradients[wells[n].name] * (rules.highest - rules.lowest)
        return rows[self._open]

    def perturbation(self, random: np.random.Generator) -> Floats:
        noise = random.standard_normal((len(self._wells), self.steps))
        return self.spread * (noise @ self._smoothing.T)[self._open]

    def mutated(self, values: Floats, random: np.random.Generator) -> Floats:
        return values + random.normal(0.0, 0.2, len(values))
