"""Holds the rate of a well whose THP limit makes Newton's method oscillate.

Where a well's layers give different fluids, its lift curve can meet its inflow at two stable rates.
The higher one may draw the cells down until it is lost, and the lower one let them recover until
the higher is back. The time step then has no solution at either, so the well takes their mean.
"""

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.arrays import ON_THP, Wells

_FIRST, _WINDOW = 4, 4  # the first iteration that is watched, and how many are compared
_SWING = 0.02  # of a well's rate, up and down


class HeldRates:
    """Watches the rates of the wells on THP through the iterations of one time step."""

    def __init__(self, wells: Wells) -> None:
        self._wells = wells
        self._rates: list[Floats] = []
        self._on_thp = np.zeros(len(wells.wells), bool)

    def note(self, iteration: int) -> None:
        """Takes the wells as they were solved in this iteration, and holds those that oscillate."""
        if iteration < _FIRST or not len(self._wells.lift_tables):
            return
        wells = self._wells.wells
        self._on_thp |= wells["active_limit"] == ON_THP
        self._rates.append(np.abs(wells["rate"] @ self._wells.volume_factor))
        if len(self._rates) >= _WINDOW:
            rates = np.array(self._rates[-_WINDOW:])
            changes, least = np.diff(rates, axis=0), _SWING * rates.max(axis=0)
            swings = (changes.max(axis=0) > least) & (changes.min(axis=0) < -least)
            held = swings & self._on_thp & (wells["held_rate"] == 0)
            wells["held_rate"][held] = rates.mean(axis=0)[held]

    def release(self) -> None:
        """Puts every well back on its THP limit."""
        if self._rates:
            self._wells.wells["held_rate"], self._on_thp[:], self._rates = 0.0, False, []
