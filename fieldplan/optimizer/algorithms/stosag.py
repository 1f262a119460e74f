"""Steepest ascent on the stochastic simplex approximate gradient: Algorithm 2 of Lu (2020)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np

from fieldplan.optimizer.algorithms.batches import topped_up
from fieldplan.optimizer.algorithms.objective import Asking, Objective, distinct
from fieldplan.simulator.model import Floats

_IDLE_ROUNDS = 10  # that find nothing new to try, after which there is taken to be nothing left


def simplex_gradient(moves: Floats, changes: Floats) -> Floats:
    """The least-squares gradient that explains these changes in value by these moves."""
    return np.asarray(np.linalg.lstsq(moves, changes, rcond=1e-3)[0])


@dataclass(frozen=True)
class SimplexGradient:
    """The StoSAG gradient: Eqs. 2.6 and 2.8.

    It is in units of each variable's `spread`, so that variables of different kinds can be mixed.
    """

    perturbation: Callable[[np.random.Generator], Floats]
    spread: Floats
    perturbations: int  # for each realization

    def __call__(
        self, objective: Objective, point: Floats, random: np.random.Generator
    ) -> Asking[Floats]:
        size = objective.realizations
        # A gradient is of no use without the means to try a step along it.
        each = min(self.perturbations, objective.remaining // size - 1)
        if each < 1:
            return np.zeros_like(point)
        owners = np.repeat(np.arange(size), each)
        nearby = [objective.repair(point + self.perturbation(random)) for _ in owners]
        pairs = [(point, k) for k in range(size)] + list(zip(nearby, owners.tolist(), strict=True))
        values = yield from objective.sample(pairs)
        changes = values[size:] - values[owners]
        moves = (np.array(nearby) - point) / self.spread  # as repaired, not as drawn
        gradient = np.zeros_like(point)
        for k in range(size):
            own = (owners == k) & np.isfinite(changes)
            if own.any():
                gradient += simplex_gradient(moves[own], changes[own])
        return gradient / size


@dataclass(frozen=True)
class Ascent:
    """Steepest ascent within bounds, with a line search that halves its step up to `cuts` times."""

    gradient: Callable[[Objective, Floats, np.random.Generator], Asking[Floats]]
    lower: Floats
    upper: Floats
    step: Floats  # the longest, by variable
    cuts: int = 5
    resamples: int | None = None  # failures in a row that end the search
    width: int = 1  # steps tried at once

    def climb(
        self,
        objective: Objective,
        point: Floats,
        random: np.random.Generator,
        iterations: int | None = None,
    ) -> Asking[Floats]:
        [value] = yield from objective.score([point])
        direction = np.zeros_like(point)
        first_cut = failures = idle = 0
        for _ in count() if iterations is None else range(iterations):
            before = objective.remaining
            if np.isfinite(value):
                # After a failure this adds to the samples already taken at the same point.
                direction = direction + (yield from self.gradient(objective, point, random))
            else:  # an infeasible point has no gradient, and any way out will do
                direction = random.standard_normal(len(point))
            found = yield from self._line_search(
                objective, point, value, direction, first_cut, random
            )
            if found:
                point = yield from objective.review(found[0])
                [value] = yield from objective.score([point])
                first_cut, failures = max(found[2] - 1, 0), 0
                direction = np.zeros_like(point)
            else:
                first_cut, failures = 0, failures + 1
                direction = 0.5 * direction  # or a misleading sample would never be outweighed
            idle = idle + 1 if objective.remaining == before else 0
            if idle == _IDLE_ROUNDS or failures == self.resamples:
                break
        return point

    def _line_search(
        self,
        objective: Objective,
        point: Floats,
        value: float,
        direction: Floats,
        first_cut: int,
        random: np.random.Generator,
    ) -> Asking[tuple[Floats, float, int] | None]:
        """The first better point, its value and the cuts that it took."""
        # A variable held at its bound must not set the scale for those that can move.
        blocked = np.where(direction > 0, point >= self.upper, point <= self.lower)
        direction = np.where(blocked, 0.0, direction)
        if not direction.any():
            return None
        longest = self.step * direction / np.abs(direction).max()
        steps = [objective.repair(point + longest / 2**cut) for cut in range(self.cuts + 1)]
        trials = distinct(steps[first_cut:], apart_from=point)

        def extra() -> Floats:
            # The gradient is an estimate, so each variable gets a step length of its own.
            cut = max(first_cut - 2, 0) + random.integers(3)
            shares = random.uniform(0, 2, len(point)) / 2**cut
            return objective.repair(point + longest * shares.clip(max=1))

        for n in range(0, len(trials), self.width):
            batch = topped_up(objective, trials[n : n + self.width], self.width, extra)
            values = yield from objective.score(batch, incumbent=point)
            if values.max() > value:
                best = batch[int(values.argmax())]
                cuts = (cut for cut, step in enumerate(steps) if np.array_equal(step, best))
                return best, float(values.max()), next(cuts, first_cut)
        return None
