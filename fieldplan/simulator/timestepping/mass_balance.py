"""The mass balance between time steps, which allows long steps and a loose Newton tolerance.

The flows of a long step are a weighted mean of those at its end and those of the step before, as in
BDF2. The weights leave the first-order error of implicit steps as long as the schedule's
resolution.

The residual that a step leaves is carried as a mass-balance error, and the next steps correct it.
So these errors do not accumulate.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import Floats

_AT_REST = 1e-4  # of a component in place: a step that moves less says nothing of its decay


class Step(NamedTuple):
    """The length and the time weighting of one time step."""

    days: float
    weight: float  # of the flows at its end, against those of the last step
    corrected: float  # the share of the carried mass-balance error that it corrects

    @property
    def implicit_days(self) -> float:
        return self.weight * self.days

    @property
    def explicit_days(self) -> float:
        return (1 - self.weight) * self.days

    def blend(self, at_end: Floats, last: Floats) -> Floats:
        """Returns the step's mean rates, from those at its end and the last step's mean."""
        return self.weight * at_end + (1 - self.weight) * last


class MassBalance:
    """Tracks the cells' masses and their carried mass-balance error.

    Arrays are [cell, component], in surface volume.
    """

    def __init__(self, mass: Floats, mass_error: Floats | None = None) -> None:
        self.mass, self._in_place = mass.copy(), np.abs(mass.sum(axis=0))
        # What the cells hold beyond what has flowed into them.
        self.mass_error = np.zeros_like(mass) if mass_error is None else mass_error
        self.last_step = 0.0
        # A long step's error is corrected over as many days, since it would dominate a short step.
        self._correction_days = 0.0
        self.may_use_last_flows = False  # it is false after a change to the wells
        self._inflow = np.zeros_like(mass)  # the last step's mean
        self._activity = np.zeros(mass.shape[1])  # its absolute sum, by component
        self.decay = 0.0  # the fastest relative fall in that sum, per day
        self._lag = 0.0  # days from the time at which that mean applies to that step's end

    def weigh_step(self, days: float, resolution: float, extrapolation: float, final: bool) -> Step:
        """Weights a step of `days`. The run's `final` step corrects all the carried error."""
        lag = extrapolation * max(days - resolution, 0.0) / 2 if self.may_use_last_flows else 0.0
        corrected = 1.0 if final or days >= self._correction_days else days / self._correction_days
        return Step(days, 1 - lag / (days + self._lag), corrected)

    def base(self, step: Step) -> Floats:
        """Returns the mass to which the flows at the step's end are added."""
        return self.mass - step.corrected * self.mass_error + step.explicit_days * self._inflow

    def inflow(self, step: Step, mass: Floats, residual: Floats) -> Floats:
        """Returns each cell's mean net inflow per day over a solved step."""
        gain = mass - self.mass + step.corrected * self.mass_error
        return gain / step.days - step.weight * residual

    def record(self, step: Step, share: float, inflow: Floats, mass: Floats) -> None:
        """Advances by a `share` of a solved step, after which the cells hold `mass`."""
        self.mass_error = self.mass_error + (mass - self.mass) - share * step.days * inflow
        activity = np.ones(len(inflow)) @ np.abs(inflow)
        at_rest = _AT_REST * self._in_place / step.days + 1e-30
        self.decay = float(((self._activity - activity) / (activity + at_rest)).max()) / step.days
        self.decay, self._activity = max(self.decay, 0.0), activity
        self.mass, self._inflow, self.last_step = mass.copy(), inflow, share * step.days
        self._correction_days = max(self.last_step, self._correction_days - self.last_step)
        self._lag = (1 - step.weight) * (step.days + self._lag)
        self.may_use_last_flows = share == 1
