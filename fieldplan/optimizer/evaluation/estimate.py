"""A stage's objective, estimated from one model and some of the realizations."""

import math
from collections.abc import Sequence

import numpy as np

from fieldplan.optimizer.evaluation.fidelity import Fidelity, Gradients
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.variables.controls import Controls
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_NEAR = 0.002  # share of the NPV within which a realization is as good as in the tail


class Estimate:
    """Values and gradients of the objective, from `model` on these `realizations`."""

    def __init__(self, model: Fidelity, realizations: Sequence[int]) -> None:
        self.model, self.realizations = model, tuple(realizations)
        self.evaluator = model.evaluator
        self._reference = None if self.evaluator.goal.is_mean else self.evaluator.best
        self._at_reference: Floats | None = None

    @property
    def runs_left(self) -> float:
        """How many runs of this model the budget still pays for."""
        return self.evaluator.budget.remaining / self.model.cost

    def values(self, plans: Sequence[Plan]) -> Steps[Floats]:
        """Each plan's objective. Minus infinity for one that fails or breaks a limit."""
        yield from self._calibrate()
        table = yield from self.model.npvs(plans, self.realizations)
        return np.array([self._value(npvs) for npvs in table])

    def gains(self, plans: Sequence[Plan], incumbent: Plan, turn: int) -> Steps[Floats]:
        """Each plan's gain over the incumbent.

        A plan that loses on the first few realizations is not run on the rest. `turn` rotates which
        are first.
        """
        (to_beat,) = yield from self.values([incumbent])
        (base,) = yield from self.model.npvs([incumbent], self.realizations)
        if self.evaluator.goal.is_mean:
            order = np.roll(np.arange(len(base)), turn)
        else:
            order = np.argsort(self._estimated(base)[self._own], kind="stable")
        gains, alive = np.zeros(len(plans)), np.arange(len(plans))
        size = 1 if len(base) < 6 else 2
        while size < len(base) and math.isfinite(to_beat):
            some = [self.realizations[n] for n in order[:size]]
            table = yield from self.model.npvs([plans[n] for n in alive.tolist()], some)
            gains[alive] = np.nan_to_num((table - base[order[:size]]).mean(axis=1), nan=-np.inf)
            alive, size = alive[gains[alive] > 0], 2 * size + 1
        values = yield from self.values([plans[n] for n in alive.tolist()])
        if math.isfinite(to_beat):
            gains[alive] = values - to_beat
        else:  # any plan that runs is a gain
            gains[alive] = np.where(np.isfinite(values), np.abs(values) + 1, -np.inf)
        return gains

    def gradient_at(self, plan: Plan, controls: Controls) -> Steps[tuple[float, Floats]]:
        """The objective and its gradient by the controls, each as a share of its range."""
        value, gradients = yield from self.gradients(plan)
        if gradients is None:
            return value, np.zeros_like(controls.lower)
        return value, controls.gradient(plan, gradients.controls)

    def gradients(self, plan: Plan) -> Steps[tuple[float, Gradients | None]]:
        """The objective and its gradients.

        They are None if a run failed or the plan breaks a limit.
        """
        if self.evaluator.problem.path_limits.breach(plan):
            return -math.inf, None
        yield from self._calibrate()
        npvs, gradients = yield from self.model.gradients(plan, self.realizations)
        if np.isnan(npvs).any():
            return -math.inf, None
        weights = self._weights(npvs)
        means = (
            {name: weights @ np.array([own[name] for own in kind]) for name in kind[0]}
            for kind in zip(*gradients, strict=True)
        )
        return self._value(npvs), Gradients(*means)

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
