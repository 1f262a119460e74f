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

TRIALS = 14  # that an ascent needs, to come near its end


class ControlAscent:
    """Improves one plan's controls. `step` is the first change, as a share of their range.

    If the budget allows, ascents with other first steps run beside it, to fill the `batch`.
    """

    def __init__(
        self, estimate: Estimate, start: Plan, options: Options, step: float, batch: int
    ) -> None:
        self._estimate, self._start = estimate, start
        self._controls = Controls(estimate.evaluator.problem, start, options)
        size, budget = len(estimate.realizations), estimate.evaluator.budget.available
        count = min(batch // size, int(budget / (TRIALS * size * estimate.model.gradient_cost)))
        factors = [1.0, *np.geomspace(2.5, 0.2, max(count - 1, 0)).tolist()]
        self._ascents = [QuasiNewton(self._controls.read(start), step * each) for each in factors]
        self.first = self._plan(self._controls.read(start))  # the start, with every control step

    def run(self) -> Steps[bool]:
        """Returns whether it converged within the budget."""
        if not len(self._controls.lower):
            return True
        estimate = self._estimate
        with suppress(BudgetSpent):
            while going := [
                (a, self._plan(a.trial)) for a in self._ranked() if a.trial is not None
            ]:
                room = estimate.model.affordable_runs(gradient=True) // len(estimate.realizations)
                going = going[: max(room, 1)]
                found = yield from estimate.gradients([plan for _, plan in going])
                for (ascent, plan), (value, gradients) in zip(going, found, strict=True):
                    by_well = gradients and self._controls.gradient(plan, gradients.controls)
                    ascent.tell(value, 0 * self._controls.lower if by_well is None else by_well)
            return True
        return False

    def best(self) -> Plan | None:
        """The best plan that it found, if that beats the start."""
        improved = self._ranked()[0].improved[1:]
        return self._plan(improved[-1]) if improved else None

    def untried(self) -> Plan | None:
        """The trial plan at which the budget ran out, if any."""
        trial = self._ranked()[0].trial
        return None if trial is None else self._plan(trial)

    def _ranked(self) -> list[QuasiNewton]:
        return sorted(self._ascents, key=lambda ascent: -ascent.value)

    def _plan(self, point: Floats) -> Plan:
        return self._controls.write(self._start, point)


def run(
    stage: AdjointStage, start: Plan, context: Context, random: np.random.Generator
) -> Steps[Plan]:
    evaluator = context.evaluator
    estimate = Estimate(context.models.full, evaluator.in_use)
    tuning = ControlAscent(estimate, start, Options.of(stage), stage.control_step_size, stage.batch)
    converged = yield from tuning.run()
    final = tuning.best() or start
    if converged:
        return final
    # On the whole ensemble the best plan is already scored, so the final scoring can go to
    # the next trial. That becomes the best plan only if its NPV is higher.
    if evaluator.in_use == evaluator.ensemble:
        final = tuning.untried() or final
    yield from evaluator.confirm(final)
    raise BudgetSpent
