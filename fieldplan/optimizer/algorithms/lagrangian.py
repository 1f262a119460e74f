"""The augmented Lagrangian (Algorithm 12) and its split gradient (Eqs. 5.34-5.37) of Lu (2020)."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.optimizer.algorithms.risk import Goal
from fieldplan.optimizer.algorithms.stosag import simplex_gradient
from fieldplan.simulator.model import Floats

_TOLERANCE = 1e-3
_OUTER_LOOPS = 1000
_IDLE_LOOPS = 4  # in a row that neither move nor simulate, after which no penalty will help
_LEAST_MU = 1e-4
_LARGEST_PENALTY_RISE = (
    0.1  # of the scale: a rise in the penalty that one step is not going to earn
)
_MEAN_UNIT = 0.1  # of the scale: losing 1% of the mean is like passing a limit by 10%
_MEAN_MARGIN = 2 * _TOLERANCE  # so that the search settles on the right side of the floor


class Outcomes(Objective, Protocol):
    """An objective that also gives its value on each realization."""

    def outcomes(
        self, points: Sequence[Floats], incumbent: Floats | None = None, slack: float = 0.0
    ) -> Asking[Floats]:
        """Values by point and realization.

        A point's row is NaN if it was abandoned for being more than `slack` below the incumbent.
        """

    def mean(self, values: Floats) -> float:
        """The mean over the whole ensemble, estimated from one row of outcomes."""


@dataclass
class Multipliers:
    """Lagrange multipliers and the penalty parameter `mu`, for constraints c <= 0.

    They are scaled for an objective of about 1. At first, c = 0.1 costs a tenth of it.
    """

    values: Floats
    mu: float = 0.05
    tolerance: float = 0.1

    def penalty(self, excess: Floats) -> float:
        """What these values of the constraints subtract from the objective: Eq. 5.18."""
        held = np.maximum(excess, -self.mu * self.values)
        return float((self.values * held + held**2 / (2 * self.mu)).sum())

    def derivatives(self, excess: Floats) -> Floats:
        return np.maximum(self.values + excess / self.mu, 0.0)

    def update(self, excess: Floats, converged: bool = True) -> bool:
        """Steps 2 to 4. True once the constraints hold and the multipliers have settled."""
        if np.linalg.norm(np.maximum(excess, -self.mu * self.values)) < _TOLERANCE:
            return True
        if not converged:
            # A loop that was cut short says nothing against the penalty, and a stiffer one
            # would leave the search unable to move along a limit.
            self.values = (self.values + self.derivatives(excess)) / 2
            return False
        if np.linalg.norm(excess.clip(0)) <= self.tolerance:
            self.values, power = self.derivatives(excess), 0.2
        else:
            self.mu, power = max(self.mu / 4, _LEAST_MU), 0.1
        self.tolerance = max(self.tolerance * min(self.mu**power, 0.5), 0.01)
        return False


@dataclass
class Lagrangian:
    """An `Objective` for the inner loop. Its constraints are `limits`, then the goal's floor."""

    base: Outcomes
    goal: Goal
    limits: Callable[[Floats], Floats]  # those that take no simulation
    scale: float
    multipliers: Multipliers
    gains: int | None = None  # after which an inner loop ends, though it has not converged
    latest: Floats | None = None  # the point of the last gain
    _gained: int = 0

    @property
    def realizations(self) -> int:
        return self.base.realizations

    @property
    def remaining(self) -> int:
        return self.base.remaining

    def repair(self, point: Floats) -> Floats:
        return self.base.repair(point)

    def pending(self, point: Floats) -> Hashable | None:
        return self.base.pending(point)

    def sample(self, pairs: Sequence[tuple[Floats, int]]) -> Asking[Floats]:
        return self.base.sample(pairs)

    def solve(
        self,
        climb: Callable[[Objective, Floats], Asking[Floats]],
        point: Floats,
        persist: bool = False,
    ) -> Asking[Floats]:
        """Runs `climb` and updates the multipliers until they settle.

        With `persist`, it goes on for as long as there is anything new to try.
        """
        idle = 0
        for _ in range(_OUTER_LOOPS):
            start, before = point, self.remaining
            point = yield from climb(self, point)
            # A loop that ran out of budget must not stiffen the penalty for those who inherit it.
            if self.remaining < 2 * self.realizations:
                break
            idle = idle + 1 if self.remaining == before and np.array_equal(start, point) else 0
            if idle == _IDLE_LOOPS or ((yield from self._update(point)) and not persist):
                break
        return point

    def excess(self, point: Floats, values: Floats | None = None) -> Floats:
        """The value c of each constraint.

        With no `values`, the floor on the mean is taken as met.
        """
        short = -np.inf if values is None else self.goal.floor - self.base.mean(values)
        return np.append(self.limits(point), short / (_MEAN_UNIT * self.scale) + _MEAN_MARGIN)

    def penalty(self, point: Floats, values: Floats | None = None) -> float:
        return self.scale * self.multipliers.penalty(self.excess(point, values))

    def score(self, points: Sequence[Floats], incumbent: Floats | None = None) -> Asking[Floats]:
        kept, slack = list(range(len(points))), 0.0
        if incumbent is not None:
            [values] = yield from self.base.outcomes([incumbent])
            if not np.isnan(values).any():
                relief = self.penalty(incumbent, values) - np.array(list(map(self.penalty, points)))
                kept = np.flatnonzero(relief > -_LARGEST_PENALTY_RISE * self.scale).tolist()
                slack = float(relief.max())
        scores = np.full(len(points), -np.inf)
        table = yield from self.base.outcomes([points[n] for n in kept], incumbent, slack)
        for n, values in zip(kept, table, strict=True):
            if not np.isnan(values).any():
                scores[n] = self.goal.value(values) - self.penalty(points[n], values)
        return scores

    def review(self, point: Floats) -> Asking[Floats]:
        self.latest = point
        self.latest = point = yield from self.base.review(point)
        self._gained += 1
        if self.gains and self._gained % self.gains == 0:
            yield from self._update(point, converged=False)
        return point

    def _update(self, point: Floats, converged: bool = True) -> Asking[bool]:
        [values] = yield from self.base.outcomes([point])
        return bool(np.isnan(values).any()) or self.multipliers.update(
            self.excess(point, values), converged
        )


@dataclass(frozen=True)
class SplitGradient:
    """The gradient of a `Lagrangian`, in units of each variable's `spread`.

    The perturbations are simulated on the realizations in the tail. While the floor on the mean is
    active, it takes one more on each realization. The other constraints need no simulation.
    """

    perturbation: Callable[[np.random.Generator], Floats]
    spread: Floats
    perturbations: int  # in all

    def __call__(
        self, objective: Objective, point: Floats, random: np.random.Generator
    ) -> Asking[Floats]:
        assert isinstance(objective, Lagrangian)
        size = objective.realizations
        [values] = yield from objective.base.outcomes([point])
        derivatives = objective.multipliers.derivatives(objective.excess(point, values))
        # The last of a budget is better spent on the tail alone than not at all.
        for_mean = np.arange(size if derivatives[-1] and objective.remaining > 2 * size else 0)
        # A gradient is of no use without the means to try a step along it.
        count = min(self.perturbations, objective.remaining - size - len(for_mean))
        if count < 1:
            return np.zeros_like(point)
        weights = objective.goal.weights(values)
        tail = random.permutation(np.flatnonzero(weights))
        owners = np.append(np.resize(tail, count), for_mean)
        nearby = [objective.repair(point + self.perturbation(random)) for _ in owners]
        found = yield from objective.sample(list(zip(nearby, owners.tolist(), strict=True)))
        moves, changes = (np.array(nearby) - point) / self.spread, found - values[owners]
        weights = np.where(np.isin(np.arange(size), owners[:count]), weights, 0.0)
        weights = weights / weights.sum() + bool(len(for_mean)) * derivatives[-1] / (
            _MEAN_UNIT * size
        )
        gradient = np.zeros_like(point)
        for k in range(size):
            own = (owners == k) & np.isfinite(changes)
            if own.any():
                # A few samples see only their share of a gradient, and the parts must add up.
                seen = min(own.sum() / len(point), 1.0)
                gradient += weights[k] * simplex_gradient(moves[own], changes[own]) / seen
        if derivatives[:-1].any():
            steps = np.diag(0.05 * self.spread)
            rise = [objective.penalty(point + s) - objective.penalty(point - s) for s in steps]
            gradient -= np.array(rise) / 0.1
        return gradient
