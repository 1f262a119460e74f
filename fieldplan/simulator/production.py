"""The result of a simulation."""

from dataclasses import dataclass, field

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import RATES

GRADIENT_COLUMNS = (*RATES, "bhp")  # fields of Control


@dataclass(frozen=True)
class Production:
    """Field totals at the end of each time step, in the deck's units. Day zero has no row."""

    time: Floats  # days
    oil: Floats
    water: Floats
    water_injected: Floats
    gas: Floats
    gas_injected: Floats
    pressure: Floats  # mean, weighted by hydrocarbon pore volume
    newton_iterations: int = 0
    linear_iterations: int = 0
    work: float = 0.0  # from the counts of cells and iterations; about a CPU second
    # Of Settings.worth, for each control in the schedule's order, by each of GRADIENT_COLUMNS.
    gradient: Floats = field(default_factory=lambda: np.zeros((0, len(GRADIENT_COLUMNS))))
    # An estimate of the same for a move of one cell along i and j, for each of Schedule.wells.
    drift: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    def columns(self) -> dict[str, Floats]:
        """The totals under their summary names."""
        return {
            "TIME": self.time,
            "FOPT": self.oil,
            "FWPT": self.water,
            "FWIT": self.water_injected,
            "FGPT": self.gas,
            "FGIT": self.gas_injected,
            "FPR": self.pressure,
        }
