"""Drives wells' rates to zero one by one: Algorithm 4 of Lu (2020)."""

from collections.abc import Callable

import numpy as np

from fieldplan.optimizer.algorithms.objective import Asking
from fieldplan.simulator.model import Floats


def drilled_share(rates: Floats, critical: Floats) -> tuple[Floats, Floats]:
    """The share of its cost that a well is charged, by Eq. 3.14, and its derivative."""
    steepness = 5 / critical
    share = np.tanh(steepness * rates / 2)
    return share, steepness / 2 * (1 - share**2)


class Elimination:
    """Gradient ascent on rates, with steps so long that one rate reaches a bound in each.

    It ends when `count` wells flow. `rates` holds the latest rates, also after the objective has
    ended the search by raising.
    """

    def __init__(self, rates: Floats, lower: Floats, upper: Floats, count: int, cuts: int) -> None:
        self.rates, self._lower, self._upper = rates, lower, upper
        self._count, self._cuts = count, cuts

    def run(self, objective: Callable[[Floats], Asking[tuple[float, Floats]]]) -> Asking[None]:
        value, gradient = yield from objective(self.rates)
        seen = set()
        while np.count_nonzero(self.rates) > self._count and self.rates.tobytes() not in seen:
            rates = self.rates
            seen.add(rates.tobytes())
            bound = np.where(gradient > 0, self._upper, self._lower)
            moving = (rates > 0) & (rates != bound) & (gradient != 0)
            if not moving.any():
                return
            reach = np.where(moving, (bound - rates) / np.where(moving, gradient, 1.0), np.inf)
            move = reach.min() * gradient * moving
            longest = np.where(reach <= reach.min() * (1 + 1e-9), bound, rates + move)
            trials = [longest, *(rates + move / 2**cut for cut in range(1, self._cuts + 1))]
            for trial in (*trials, longest):  # the longest step is taken if none is a gain
                reached, derivative = yield from objective(trial)
                if reached > value:
                    break
            if not np.isfinite(reached):
                return
            self.rates, value, gradient = trial, reached, derivative
