"""One simulation, from step to step."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.model import GAS, OIL, WATER
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Period, Schedule
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.solver.newton import Newton
from fieldplan.simulator.solver.prepared import Prepared
from fieldplan.simulator.solver.step_size import MONTH, Flows, StepSize
from fieldplan.simulator.solver.well_set import WellSet

_MOST_CUTS = 10  # in a row
_MOST_FAILURES = 300  # in a run


class Run:
    """Two things let the steps be long and Newton's tolerance loose.

    The flows of a step longer than a month are a blend of those at its end and those of the step
    before, as in BDF2. The blend leaves the first-order error of monthly implicit steps, no more.

    The residual that a step leaves is a debt of mass, which the next steps repay. So errors in the
    mass balance do not add up.
    """

    def __init__(
        self, prepared: Prepared, schedule: Schedule, settings: Settings, check: Callable[[], None]
    ) -> None:
        self._schedule, self._settings = schedule, settings
        self.wells = WellSet(prepared, schedule)
        self.newton = Newton(prepared, self.wells, settings, check)
        self._size = StepSize(settings, schedule.end)
        self.time, self.state = 0.0, prepared.initial.copy()
        self.newton.evaluate(self.state)
        self._pressure = self.newton.mean_pressure(self.state)
        self.newton.weigh_components()

        self.mass = self.newton.mass.copy()
        self._debt = np.zeros_like(self.mass)
        self._inflow = np.zeros_like(self.mass)  # by cell, as a mean over the last step
        self._flows = np.zeros((2, 3))  # the field's production and injection, likewise
        self._totals = np.zeros((2, 3))
        self._last_step = 0.0
        self._last_lag = 0.0  # from the time that the last step's flows stand for, to its end
        self._before: Unknowns | None = None  # the state a step ago, if the wells have not changed
        self._settled = False  # nor did they change the step before
        self._failures = 0
        self._rows: list[tuple[float, ...]] = []

    def finish(self) -> Production:
        for period, report_step in _stretches(self._schedule):
            self._change_wells(period)
            while self.time < period.end:
                self._advance(period.end, min(report_step, MONTH, self._schedule.end / 100))
        columns = np.array(self._rows, np.float64).reshape(-1, 7).T.copy()
        time, oil, water, water_injected, gas, gas_injected, pressure = columns
        counts = self.newton.iterations, self.newton.linear_iterations
        return Production(time, oil, water, water_injected, gas, gas_injected, pressure, *counts)

    def _change_wells(self, period: Period) -> None:
        before = self.newton.throughput_now(self.state)
        self.wells.apply(period)
        self.wells.set_conditions(self.newton.conditions)
        after = self.newton.throughput_now(self.state)
        upset = np.abs(after - before).sum() / max(np.abs(before).sum(), np.abs(after).sum(), 1e-30)
        if upset > 0:
            self._size.restart(upset)
            self._before = None

    def _advance(self, end: float, resolution: float) -> None:
        for _ in range(_MOST_CUTS):
            step = self._size.propose(end - self.time)
            weight = self._weight(step, resolution)
            closing = step == self._schedule.end - self.time
            repaid = 1.0 if closing or step >= self._last_step else step / self._last_step
            self.newton.base[:] = (
                self.mass - repaid * self._debt + (1 - weight) * step * self._inflow
            )
            state = self.state.copy()
            if self._before is not None:
                self.newton.predict(state, self._before, step / self._last_step, self._settled)
            else:
                self.newton.flood_injectors(state, step)
            if not self.newton.solve(state, weight * step, closing):
                self._failures += 1
                self._size.cut(step)
                self._before = None
            elif self._accept(state, step, weight, repaid):
                self.time = end if step == end - self.time else self.time + step
                self._record()
                return
            if self._failures > _MOST_FAILURES:
                break
            self.newton.evaluate(self.state)
        raise SimulationError(
            f"no convergence on day {self.time:.6g}, even in a step of {step:.2g} days"
        )

    def _weight(self, step: float, resolution: float) -> float:
        """Of the flows at the step's end, against those of the last step."""
        if self._before is None or step <= resolution:
            return 1.0
        lag = self._settings.extrapolation * (step - resolution) / 2
        return 1 - lag / (step + self._last_lag)

    def _accept(self, state: Unknowns, step: float, weight: float, repaid: float) -> bool:
        """Takes a solved step on, unless too much changed in it."""
        newton = self.newton
        debt = (1 - repaid) * self._debt + weight * step * newton.residual
        inflow = (newton.mass - self.mass - debt + self._debt) / step
        rates, mean_rates = self.wells.rates(), self._totals.sum(axis=0) / max(self.time, 1e-9)
        if not self._size.accepts(step, Flows(rates, inflow, self.wells.arrays.volume), mean_rates):
            return False
        self.mass, self._debt, self._inflow = newton.mass.copy(), debt, inflow
        self._settled = self._before is not None
        self._before, self.state = self.state, state
        self._last_lag = (1 - weight) * (step + self._last_lag)
        self._last_step = step

        flows = np.array([np.maximum(rates, 0).sum(axis=0), np.maximum(-rates, 0).sum(axis=0)])
        self._flows = weight * flows + (1 - weight) * self._flows
        self._totals += step * self._flows
        self._pressure = newton.mean_pressure(state)
        return True

    def _record(self) -> None:
        produced, injected = self._totals.tolist()
        liquids = produced[OIL], produced[WATER], injected[WATER]
        self._rows.append((self.time, *liquids, produced[GAS], injected[GAS], self._pressure))


def _stretches(schedule: Schedule) -> Iterator[tuple[Period, float]]:
    """Periods with those that change nothing joined on, each with its mean report step."""
    periods, start, first = schedule.periods, 0.0, 0
    for number, period in enumerate(periods, 1):
        if number == len(periods) or periods[number] != Period(periods[number].end):
            yield replace(periods[first], end=period.end), (period.end - start) / (number - first)
            start, first = period.end, number
