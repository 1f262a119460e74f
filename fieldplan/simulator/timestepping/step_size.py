"""Time-step control."""

import math
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import GAS, OIL, WATER, Floats
from fieldplan.simulator.settings import Settings

_RESTART = 0.5  # of the longest step: the first after a change has no earlier one to blend with
_AFTER_FULL_CHANGE = 0.7  # report steps, after a change to all of the field's flow
_REJECTED = 4.0  # a step whose error is over this many tolerances is repeated


class Flows(NamedTuple):
    """The rates at the end of a step, in surface volume per day, by component."""

    wells: Floats
    cells: Floats  # the net inflow of each
    volume_factor: Floats  # the reservoir volume of a surface unit


class StepSize:
    """Keeps the change in flows over a step small.

    That change varies smoothly with a plan, so the steps and the NPV do too. Counts of iterations
    would not.
    """

    def __init__(self, settings: Settings, life: float) -> None:
        self._settings, self._life = settings, life
        self._longest = settings.longest_step * life
        self.resolution = settings.resolution  # accuracy alone never asks for a shorter step
        self._first = min(settings.first_step, max(life / 1000, 1.0))
        self._next = self._first
        self._ceiling = math.inf
        self._last: Flows | None = None

    def propose(self, left: float, longest: float) -> float:
        """Returns the next step in days, such that the time `left` ends in no very short step."""
        step = min(self._next, max(self._longest, self.resolution), self._ceiling, longest)
        return left if left <= 1.15 * step else min(step, left / 2)

    def restart(self, rate_change: float) -> None:
        """Shortens the next step after the wells changed this share of the field's flow."""
        self._last = None
        after_change = min(
            _RESTART * self._longest, _AFTER_FULL_CHANGE * self.resolution / max(rate_change, 1e-3)
        )
        self._next = min(self._next, max(after_change, self.resolution))

    def cut(self, step: float) -> None:
        """Limits the next steps, after Newton's method failed on one of `step` days."""
        self._ceiling = step / 2.5

    def accepts(self, step: float, now: Flows, mean_rates: Floats) -> bool:
        """Returns whether a solved step is accurate enough, and sizes the next try.

        `mean_rates` are the field's mean rates so far.
        """
        growth = self._settings.step_growth
        wanted = max(growth * step, min(1.5 * growth * step, self.resolution), self._next)
        if self._last is not None:
            error = self._change(self._last, now, mean_rates) * step / self._life
            accurate = step * max(0.5, 1 / math.sqrt(error + 1e-12))
            wanted = min(wanted, max(accurate, self.resolution))
            if error > _REJECTED and step > 1.5 * self.resolution:
                self._next = wanted
                return False
        self._ceiling *= 1.4
        self._next, self._last = max(wanted, self._first), now
        return True

    def _change(self, last: Flows, now: Flows, mean_rates: Floats) -> float:
        """Returns the change in flows between two steps, as a multiple of its tolerance."""
        size = np.maximum(np.abs(now.wells).sum(axis=0), mean_rates) + 1e-9
        throughput = size @ now.volume_factor
        size[WATER] += size[OIL]
        size[GAS] += 1e-3 * size[OIL]
        in_wells = (np.abs(now.wells - last.wells).sum(axis=0) / size).max()
        # A front shows in the cells' inflows long before it shows in the wells' rates.
        moved = np.abs(now.cells - last.cells)
        in_cells = (
            (np.ones(len(moved)) @ moved)[:3] @ now.volume_factor[: moved.shape[1]] / throughput
        )
        settings = self._settings
        return float(max(in_wells / settings.rate_tolerance, in_cells / settings.front_tolerance))
