"""`method: adjoint`: a bounded quasi-Newton ascent of the controls, on adjoint gradients."""

from contextlib import suppress

import numpy as np

from fieldplan.job.methods import AdjointStage
from fieldplan.optimizer.algorithms.quasi_newton import QuasiNewton
from fieldplan.optimizer.evaluation.budget import BudgetSpent
from fieldplan.optimizer.evaluation.context import Context
from fieldplan.optimizer.evaluation.estimate import Estimate
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats


class ControlAscent:
    """Improves one plan's controls. `step` is the first change, as a share of their range."""

    def __init__(self, estimate: Estimate, start: Plan, options: Options, step: float) -> None:
        self._estimate, self._start = estimate, start
        self._controls = Controls(estimate.evaluator.problem, start, options)
        self._ascent = QuasiNewton(step)

    def run(self) -> Steps[bool]:
        """Returns whether it converged within the budget."""
        if not len(self._controls.lower):
            return True
        with suppress(BudgetSpent):
            yield from self._ascent.climb(
                self._value_and_gradient, self._controls.read(self._start)
            )
            return True
        return False

    def improved(self) -> list[Plan]:
        """The plans that it found, each better than the one before."""
        return [self._plan(point) for point in self._ascent.improved[1:]]

    def untried(self) -> Plan | None:
        """The trial plan at which the budget ran out, if any."""
        return None if self._ascent.trial is None else self._plan(self._ascent.trial)

    def _plan(self, point: Floats) -> Plan:
        return self._controls.write(self._start, point)

    def _value_and_gradient(self, point: Floats) -> Steps[tuple[float, Floats]]:
        return self._estimate.gradient_at(self._plan(point), self._controls)


def run(
    stage: AdjointStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    evaluator = context.evaluator
    estimate = Estimate(context.models.full, evaluator.in_use)
    tuning = ControlAscent(estimate, start, Options.of(stage), stage.control_step_size)
    converged = yield from tuning.run()
    final = [start, *tuning.improved()][-1]
    if converged:
        return final
    # On the whole ensemble the best plan is already scored, so the final scoring can go to
    # the next trial. That becomes the best plan only if its NPV is higher.
    if evaluator.in_use == evaluator.ensemble:
        final = tuning.untried() or final
    yield from evaluator.confirm(final)
    raise BudgetSpent
