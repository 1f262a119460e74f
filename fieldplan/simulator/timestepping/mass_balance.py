"""The mass balance between time steps, which allows long steps and a loose Newton tolerance.

The flows of a long step are a weighted mean of those at its end and those of the step before, as in
BDF2. The weights leave the first-order error of implicit steps as long as the schedule's
resolution.

The residual that a step leaves is carried as a mass-balance error, and the next steps correct it.
So these errors do not accumulate.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import kernel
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
        self.mass_error = np.zeros_like(mass) if mass_error is None else mass_error.copy()
        self._call = direct_caller(min(mass.shape[1], 3))
        self.last_step = 0.0
        # A long step's error is corrected over as many days, since it would dominate a short step.
        self._correction_days = 0.0
        self.may_use_last_flows = False  # it is false after a change to the wells
        self._inflow = np.zeros_like(mass)  # the last step's mean
        self._activity = np.zeros(mass.shape[1])  # its absolute sum, by component
        self.decay = 0.0  # the fastest relative fall in that sum, per day
        self._lag = 0.0  # days from the time at which that mean applies to that step's end

    def weigh_step(
        self, days: float, resolution: float, extrapolation: float, reach: float, final: bool
    ) -> Step:
        """Weights a step of `days`, in which the last step's flows go on for `reach` days at most.

        The run's `final` step corrects all the carried error.
        """
        lag = extrapolation * max(days - resolution, 0.0) / 2 if self.may_use_last_flows else 0.0
        lag = min(lag, reach * (days + self._lag) / days)
        corrected = 1.0 if final or days >= self._correction_days else days / self._correction_days
        return Step(float(days), 1 - lag / (days + self._lag), corrected)

    def write_base(self, step: Step, base: Floats) -> None:
        """Writes the mass to which the flows at the step's end are added."""
        given = self.mass, self.mass_error, self._inflow, step.corrected, step.explicit_days
        self._call(_base, *given, base)

    def inflow(self, step: Step, mass: Floats, residual: Floats) -> Floats:
        """Returns each cell's mean net inflow per day over a solved step."""
        found = np.empty_like(mass)
        self._call(_inflow, self.mass, self.mass_error, *step, mass, residual, found)
        return found

    def record(self, step: Step, share: float, inflow: Floats, mass: Floats) -> None:
        """Advances by a `share` of a solved step, after which the cells hold `mass`."""
        self._inflow, self.last_step = inflow, share * step.days
        self._call(_advance, self.mass, self.mass_error, mass, inflow, self.last_step)
        given = inflow, self._activity, self._in_place, step.days
        self.decay = self._call(_decay, *given)
        self._correction_days = max(self.last_step, self._correction_days - self.last_step)
        self._lag = (1 - step.weight) * (step.days + self._lag)
        self.may_use_last_flows = share == 1


@kernel
def _base(
    mass: Floats, error: Floats, inflow: Floats, corrected: float, days: float, base: Floats
) -> None:
    for at in range(mass.size):
        base.flat[at] = mass.flat[at] - corrected * error.flat[at] + days * inflow.flat[at]


@kernel
def _inflow(
    before: Floats,
    error: Floats,
    days: float,
    weight: float,
    corrected: float,
    mass: Floats,
    residual: Floats,
    found: Floats,
) -> None:
    for at in range(mass.size):
        gain = mass.flat[at] - before.flat[at] + corrected * error.flat[at]
        found.flat[at] = gain / days - weight * residual.flat[at]


@kernel
def _advance(held: Floats, error: Floats, mass: Floats, inflow: Floats, days: float) -> None:
    for at in range(mass.size):
        error.flat[at] += (mass.flat[at] - held.flat[at]) - days * inflow.flat[at]
        held.flat[at] = mass.flat[at]


@kernel
def _decay(inflow: Floats, activity: Floats, in_place: Floats, days: float) -> float:
    """Returns MassBalance.decay, and brings `activity` up to date."""
    fastest = 0.0
    for component in range(min(len(activity), 3)):
        now = 0.0
        for cell in range(len(inflow)):
            now += abs(inflow[cell, component])
        at_rest = _AT_REST * in_place[component] / days + 1e-30
        fastest = max(fastest, (activity[component] - now) / (now + at_rest) / days)
        activity[component] = now
    return fastest
