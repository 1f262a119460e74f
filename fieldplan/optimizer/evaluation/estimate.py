"""A stage's objective, estimated from one model and some of the realizations."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.optimizer.evaluation.fidelity import Fidelity, Gradients
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_NEAR = 0.002  # share of the NPV within which a realization is as good as in the tail


def _weighted(gradients: Sequence[Gradients], weights: Floats) -> Gradients:
    means = (
        {name: np.tensordot(weights, [own[name] for own in kind], 1) for name in kind[0]}
        for kind in zip(*gradients, strict=True)
    )
    return Gradients(*means)


class Estimate:
    """Values and gradients of the objective, from `model` on these `realizations`."""

    def __init__(self, model: Fidelity, realizations: Sequence[int]) -> None:
        self.model, self.realizations = model, tuple(realizations)
        self.evaluator = model.evaluator
        self._reference = None if self.evaluator.goal.is_mean else self.evaluator.best
        self._at_reference: Floats | None = None
        # Values from one source can be compared.
        self.source = model.name, self.realizations, self._reference and self._reference.plan

    @property
    def runs_left(self) -> float:
        """How many runs of this model the budget still pays for."""
        return self.evaluator.budget.available / self.model.cost

    @property
    def cost(self) -> float:
        """Of one plan's value, in full runs."""
        return self.model.cost * len(self.realizations)

    def values(self, plans: Sequence[Plan]) -> Steps[Floats]:
        """Each plan's objective. Minus infinity for one that fails or breaks a limit."""
        yield from self._calibrate()
        table = yield from self.model.npvs(plans, self.realizations)
        values = [self._value(npvs) for npvs in table]
        self.evaluator.leads.note(self.source, dict(zip(plans, values, strict=True)))
        return np.array(values)

    def gradients(self, plans: Sequence[Plan]) -> Steps[list[tuple[float, Gradients | None]]]:
        """Each plan's objective and gradients. None if a run failed or the plan breaks a limit."""
        allowed = [plan for plan in plans if not self.evaluator.problem.path_limits.breach(plan)]
        yield from self._calibrate()
        table, gradients = yield from self.model.gradients(allowed, self.realizations)
        found: dict[Plan, tuple[float, Gradients | None]] = {}
        for plan, npvs, by_realization in zip(allowed, table, gradients, strict=True):
            if not np.isnan(npvs).any():
                found[plan] = self._value(npvs), _weighted(by_realization, self._weights(npvs))
        self.evaluator.leads.note(self.source, {plan: value for plan, (value, _) in found.items()})
        return [found.get(plan, (-math.inf, None)) for plan in plans]

    def weights_near(self, npvs: Floats) -> Steps[Floats]:
        """Each realization's weight in the gradient, for a plan with these NPVs."""
        yield from self._calibrate()
        return self._weights(npvs)

    @property
    def _own(self) -> list[int]:
        """The positions of these realizations in what `_estimated` returns."""
        return list(self.realizations if self._reference else range(len(self.realizations)))

    def _calibrate(self) -> Steps[None]:
        if self._reference and self._at_reference is None:
            (self._at_reference,) = yield from self.model.npvs(
                [self._reference.plan], self.realizations
            )

    def _estimated(self, npvs: Floats) -> Floats:
        """NPVs on the full model's scale, which a risk objective needs.

        They are the best plan's true NPVs, plus the changes from that plan that this model shows.
        """
        if self._reference is None or self._at_reference is None:
            return npvs
        return self._reference.changed_by(npvs - self._at_reference, self.realizations)

    def _value(self, npvs: Floats) -> float:
        return self.evaluator.objective(self._estimated(npvs))

    def _weights(self, npvs: Floats) -> Floats:
        """Each realization's weight in the gradient.

        The edge of the tail is smoothed, or an ascent would stop where two realizations change
        places.
        """
        goal, estimated = self.evaluator.goal, self._estimated(npvs)
        even = np.full(len(npvs), 1 / len(npvs))
        if goal.is_mean:
            return even
        near = _NEAR * float(np.abs(estimated).mean()) or 1.0
        edge = estimated[goal.weights(estimated) > 0].max()
        weights = np.exp(-(estimated[self._own] - edge).clip(0, 50 * near) / near)
        return np.asarray(weights / weights.sum() + even * (estimated.mean() < goal.floor + near))
