"""The mass balance from step to step. Two things let steps be long and Newton's tolerance loose.

The flows of a long step are a blend of those at its end and those of the step before, as in BDF2.
The blend leaves the first-order error of implicit steps as long as the schedule's resolution.

The residual that a step leaves is a debt of mass, which the next steps repay. So errors in the
mass balance do not add up.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import Floats


class Step(NamedTuple):
    days: float
    weight: float  # of the flows at its end, against those of the last step
    repaid: float  # the share of the debt

    @property
    def implicit_days(self) -> float:
        return self.weight * self.days

    @property
    def explicit_days(self) -> float:
        return (1 - self.weight) * self.days

    def blend(self, at_end: Floats, last: Floats) -> Floats:
        return self.weight * at_end + (1 - self.weight) * last


class Ledger:
    """Masses are [cell, lane], in surface volume."""

    def __init__(self, mass: Floats, debt: Floats | None = None) -> None:
        self.mass = mass.copy()
        self.debt = np.zeros_like(mass) if debt is None else debt  # held beyond what flowed in
        self.last_step = 0.0
        self._term = 0.0  # days in which to repay: a long step's debt would swamp short ones
        self.blends = False  # not across a change to the wells
        self._inflow = np.zeros_like(mass)  # the last step's mean
        self._lag = 0.0  # from the time that this stands for, to that step's end

    def plan(self, days: float, resolution: float, extrapolation: float, closing: bool) -> Step:
        lag = extrapolation * max(days - resolution, 0.0) / 2 if self.blends else 0.0
        repaid = 1.0 if closing or days >= self._term else days / self._term
        return Step(days, 1 - lag / (days + self._lag), repaid)

    def base(self, step: Step) -> Floats:
        """The mass to which the flows at the step's end are added."""
        return self.mass - step.repaid * self.debt + step.explicit_days * self._inflow

    def inflow(self, step: Step, mass: Floats, residual: Floats) -> Floats:
        """The mean over a solved step."""
        gain = mass - self.mass + step.repaid * self.debt
        return gain / step.days - step.weight * residual

    def book(self, step: Step, share: float, inflow: Floats, mass: Floats) -> None:
        """Enters a share of a solved step, after which the cells hold `mass`."""
        self.debt = self.debt + (mass - self.mass) - share * step.days * inflow
        self.mass, self._inflow, self.last_step = mass.copy(), inflow, share * step.days
        self._term = max(self.last_step, self._term - self.last_step)
        self._lag = (1 - step.weight) * (step.days + self._lag)
        self.blends = share == 1
