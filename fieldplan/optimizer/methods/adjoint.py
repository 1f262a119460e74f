"""`method: adjoint`."""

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


class Tuning:
    """An ascent of one plan's controls."""

    def __init__(self, appraisal: Estimate, start: Plan, options: Options, step: float) -> None:
        self._appraisal, self._start = appraisal, start
        self._controls = Controls(appraisal.evaluator.problem, start, options)
        self._ascent = QuasiNewton(step)

    def run(self) -> Steps[bool]:
        """Returns whether it converged within the budget."""
        if not len(self._controls.lower):
            return True
        with suppress(BudgetSpent):
            yield from self._ascent.climb(self._slope, self._controls.read(self._start))
            return True
        return False

    def trail(self) -> list[Plan]:
        """Each better than the one before."""
        return [self._plan(point) for point in self._ascent.trail[1:]]

    def untried(self) -> Plan | None:
        """The step that the budget did not pay for."""
        return None if self._ascent.trial is None else self._plan(self._ascent.trial)

    def _plan(self, point: Floats) -> Plan:
        return self._controls.write(self._start, point)

    def _slope(self, point: Floats) -> Steps[tuple[float, Floats]]:
        return self._appraisal.slope(self._plan(point), self._controls)


def run(
    stage: AdjointStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    evaluator = context.evaluator
    appraisal = Estimate(context.models.full, evaluator.in_use)
    tuning = Tuning(appraisal, start, Options.of(stage), stage.control_step_size)
    converged = yield from tuning.run()
    final = [start, *tuning.trail()][-1]
    if converged:
        return final
    # On the whole ensemble the last gain is scored already, so one more step risks nothing.
    if evaluator.in_use == evaluator.ensemble:
        final = tuning.untried() or final
    yield from evaluator.confirm(final)
    raise BudgetSpent
