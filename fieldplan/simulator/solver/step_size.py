"""How long each time step is."""

import math

import numpy as np

from fieldplan.simulator.model import GAS, OIL, WATER, Floats
from fieldplan.simulator.settings import Settings

MONTH = 30.0


class StepSize:
    """Keeps the change in well rates over a step small.

    That change varies smoothly with a plan, so the steps and the NPV do too. Counts of iterations
    would not.
    """

    def __init__(self, settings: Settings, life: float) -> None:
        self._settings, self._life = settings, life
        self._longest = settings.longest_step * life
        self._first = min(settings.first_step, self._longest / 10)
        self._next = self._first
        self._ceiling = math.inf
        self._rates: Floats | None = None

    def propose(self, left: float) -> float:
        """The next step, such that the time left ends in no sliver."""
        step = min(self._next, self._longest, self._ceiling)
        return left if left <= 1.15 * step else min(step, left / 2)

    def restart(self, upset: float) -> None:
        """After a change to the wells, which upset this share of the field's flow."""
        self._rates = None
        self._next = min(self._next, max(self._first, 4 * self._first / max(upset, 1e-3)))

    def cut(self, step: float) -> None:
        self._ceiling = step / 2.5

    def accept(self, step: float, rates: Floats, typical: Floats) -> None:
        """`rates` are by well and component; `typical` is a size for each component's."""
        growth = self._settings.step_growth
        self._ceiling *= 1.4
        wanted = max(growth * step, self._next)
        if self._rates is not None:
            change = (np.abs(rates - self._rates).sum(axis=0) / typical).max()
            error = change * step / self._life / self._settings.rate_tolerance
            wanted = min(wanted, step * max(0.5, 1 / math.sqrt(error + 1e-12)))
        self._next, self._rates = max(wanted, self._first), rates


def typical_rates(rates: Floats, means: Floats) -> Floats:
    """A size for each component's rate, from the wells' now and the field's means so far."""
    size = np.maximum(np.abs(rates).sum(axis=0), means) + 1e-9
    size[WATER] += size[OIL]
    size[GAS] += 1e-3 * size[OIL]
    return size
