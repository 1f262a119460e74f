"""Projected limited-memory BFGS, for a maximum within the unit box."""

from collections import deque
from collections.abc import Callable

import numpy as np

from fieldplan.optimizer.algorithms.objective import Asking
from fieldplan.simulator.model import Floats

_MEMORY = 10
_CUTS = 3


class QuasiNewton:
    """`improved` lists each point that beat the one before, and `trial` is the point being scored.

    Both can be read after the objective has ended the search by raising.
    """

    def __init__(self, step: float, tolerance: float = 2e-5) -> None:
        self._step = step  # the typical move of a variable, until there is a curvature
        self._tolerance = tolerance  # a gain below this share of the value is none
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
        self.improved: list[Floats] = []
        self.trial: Floats | None = None

    def climb(
        self, objective: Callable[[Floats], Asking[tuple[float, Floats]]], point: Floats
    ) -> Asking[Floats]:
        value, gradient = yield from objective(point)
        self.improved.append(point)
        stalls = 0
        while stalls < 2:
            move, before = self._direction(point, gradient), value
            for _ in range(_CUTS + 1):
                trial = (point + move).clip(0, 1)
                predicted = float(gradient @ (trial - point))
                if not predicted > 0:
                    break
                self.trial = trial
                reached, derivative = yield from objective(trial)
                self.trial = None
                if np.isfinite(reached):  # even a step too far tells of the curvature
                    self._pairs.append((trial - point, gradient - derivative))
                if reached > value:
                    point, value, gradient = trial, reached, derivative
                    self.improved.append(point)
                    break
                # To the top of the parabola through both values.
                share = predicted / (2 * (predicted - (reached - value)))
                move = (trial - point) * min(max(share, 0.15), 0.5)
            if value > before + self._tolerance * abs(before):
                stalls = 0
            else:
                stalls, self._step = stalls + 1, self._step / 3
                self._pairs.clear()
        return point

    def _direction(self, point: Floats, gradient: Floats) -> Floats:
        free = ~(((point <= 0) & (gradient <= 0)) | ((point >= 1) & (gradient >= 0)))
        ascent = gradient * free
        if not ascent.any():
            return ascent
        pairs = [(s * free, y * free) for s, y in self._pairs]
        pairs = [(s, y) for s, y in pairs if s @ y > 1e-6 * np.sqrt((s @ s) * (y @ y))]
        move, shares = ascent.copy(), []
        for s, y in reversed(pairs):
            shares.append(s @ move / (s @ y))
            move -= shares[-1] * y
        if pairs:
            s, y = pairs[-1]
            move *= np.sqrt((s @ s) / (y @ y))
        for (s, y), share in zip(pairs, reversed(shares), strict=True):
            move += (share - y @ move / (s @ y)) * s
        move = (move * free).clip(-0.5, 0.5)
        if pairs and gradient @ ((point + move).clip(0, 1) - point) > 0:
            return move
        typical = np.sqrt(np.square(ascent[ascent != 0]).mean())
        return np.asarray(self._step * (ascent / typical).clip(-2, 2))
