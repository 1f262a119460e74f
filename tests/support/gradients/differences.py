"""The gradient of a run's value by its controls, from the adjoint and from central differences."""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import GRADIENT_COLUMNS
from fieldplan.simulator.schedule import Period, Schedule

# Steps that do not depend on the controls, solved closely enough for finite differences.
EXACT = Settings(
    longest_step=0.02,
    rate_tolerance=1e9,
    front_tolerance=1e9,
    newton_tolerance=3e-5,
    newton_iterations=40,
    linear_tolerance=0.01,
)


def in_control_steps(schedule, steps=3):
    """The first period's wells and controls, with the controls given anew in each equal step."""
    first = schedule.periods[0]
    later = (Period(schedule.end * n / steps, controls=first.controls) for n in range(2, steps + 1))
    return Schedule((replace(first, end=schedule.end / steps), *later))


def prices(life, each=(500, -30, -30, 5, -2.5)):
    """Settings.objective_weights, discounted at 10% a year."""
    days = np.r_[np.arange(30, life, 30), life]
    return tuple((day, *(np.array(each) / 1.1 ** (day / 365))) for day in days)


def objective(found, rows):
    totals = found.oil, found.water, found.water_injected, found.gas, found.gas_injected
    days, *columns = np.transpose(rows)
    return sum(
        np.diff(np.interp(days, np.r_[0, found.time], np.r_[0, total]), prepend=0) @ price
        for total, price in zip(totals, columns, strict=True)
    )


def with_controls(schedule, change):
    """Applies `change` to each control in the order of the gradient's rows."""
    periods = (replace(p, controls=tuple(map(change, p.controls))) for p in schedule.periods)
    return replace(schedule, periods=tuple(periods))


def moved(schedule, direction):
    rows = iter(direction)

    def move(control):
        pairs = zip(GRADIENT_COLUMNS, next(rows), strict=True)
        return replace(control, **{name: getattr(control, name) + by for name, by in pairs if by})

    return with_controls(schedule, move)


def cosine(a, b):
    return float(np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b)))


class Derivatives:
    """Derivatives by the logarithm of each limit, so that those by rates and by BHPs compare.

    They have the shape of Production.gradient.
    """

    def __init__(self, model, schedule, settings, rows):
        self._simulator, self._schedule = Simulator(model), schedule
        self._settings, self._rows = settings, rows
        controls = [control for period in schedule.periods for control in period.controls]
        self.limits = np.array([[getattr(c, n) or 0 for n in GRADIENT_COLUMNS] for c in controls])

    def adjoint(self):
        settings = replace(self._settings, objective_weights=self._rows)
        return self._simulator.run(self._schedule, settings).gradient * self.limits

    def along(self, shares):
        """Half the change in value between the limits lowered and raised by these shares."""
        up, down = (
            self._simulator.run(moved(self._schedule, sign * shares * self.limits), self._settings)
            for sign in (1, -1)
        )
        return (objective(up, self._rows) - objective(down, self._rows)) / 2

    def central(self, share):
        """Central differences by every limit that is given."""
        found = np.zeros_like(self.limits)
        for entry in zip(*np.nonzero(self.limits), strict=True):
            shares = np.zeros_like(found)
            shares[entry] = share
            found[entry] = self.along(shares) / share
        return found
