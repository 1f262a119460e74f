"""A stage's objective as one model and a few realizations estimate it."""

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
    def __init__(self, model: Fidelity, realizations: Sequence[int]) -> None:
        self.model, self.realizations = model, tuple(realizations)
        self.evaluator = model.evaluator
        self._anchor = None if self.evaluator.goal.is_mean else self.evaluator.best
        self._at_anchor: Floats | None = None

    @property
    def runs_left(self) -> float:
        return self.evaluator.budget.remaining / self.model.cost

    def values(self, plans: Sequence[Plan]) -> Steps[Floats]:
        yield from self._calibrate()
        table = yield from self.model.npvs(plans, self.realizations)
        return np.array([self._value(npvs) for npvs in table])

    def gains(self, plans: Sequence[Plan], rival: Plan, turn: int) -> Steps[Floats]:
        """Over the rival. A plan that is losing on some realizations is spared the rest."""
        (to_beat,) = yield from self.values([rival])
        (base,) = yield from self.model.npvs([rival], self.realizations)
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

    def slope(self, plan: Plan, controls: Controls) -> Steps[tuple[float, Floats]]:
        """The value, and its gradient in the shares of the controls' ranges."""
        value, slopes = yield from self.slopes(plan)
        if slopes is None:
            return value, np.zeros_like(controls.lower)
        return value, controls.gradient(plan, slopes.controls)

    def slopes(self, plan: Plan) -> Steps[tuple[float, Gradients | None]]:
        """The value, and its slopes unless a run has failed or the plan breaks a limit."""
        if self.evaluator.problem.path_limits.breach(plan):
            return -math.inf, None
        yield from self._calibrate()
        npvs, slopes = yield from self.model.slopes(plan, self.realizations)
        if np.isnan(npvs).any():
            return -math.inf, None
        weights = self._weights(npvs)
        means = (
            {name: weights @ np.array([own[name] for own in kind]) for name in kind[0]}
            for kind in zip(*slopes, strict=True)
        )
        return self._value(npvs), Gradients(*means)

    @property
    def _own(self) -> list[int]:
        """Where these realizations are in `_estimated`."""
        return list(self.realizations if self._anchor else range(len(self.realizations)))

    def _calibrate(self) -> Steps[None]:
        if self._anchor and self._at_anchor is None:
            (self._at_anchor,) = yield from self.model.npvs([self._anchor.plan], self.realizations)

    def _estimated(self, npvs: Floats) -> Floats:
        """A tail and a floor need true levels: the best plan's, plus the gains that are seen."""
        if self._anchor is None or self._at_anchor is None:
            return npvs
        levels = self._anchor.npvs
        nearest = np.abs(levels[:, None] - levels[self._own]).argmin(axis=1)
        nearest[self._own] = range(len(npvs))
        return np.asarray(levels + (npvs - self._at_anchor)[nearest])

    def _value(self, npvs: Floats) -> float:
        return self.evaluator.objective(self._estimated(npvs))

    def _weights(self, npvs: Floats) -> Floats:
        """Smoothed, or an ascent would stop where two realizations change places."""
        goal, estimated = self.evaluator.goal, self._estimated(npvs)
        even = np.full(len(npvs), 1 / len(npvs))
        if goal.is_mean:
            return even
        near = _NEAR * float(np.abs(estimated).mean()) or 1.0
        edge = estimated[goal.weights(estimated) > 0].max()
        weights = np.exp(-(estimated[self._own] - edge).clip(0, 50 * near) / near)
        return np.asarray(weights / weights.sum() + even * (estimated.mean() < goal.floor + near))
