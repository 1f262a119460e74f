"""One simulation, from step to step."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.adjoint.gradient import Adjoint
from fieldplan.simulator.adjoint.tape import Tape
from fieldplan.simulator.equations.prepared import Prepared
from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.physics.cells import FREE_GAS, Unknowns
from fieldplan.simulator.production import FIELD_VECTORS, Production
from fieldplan.simulator.schedule import Period, Schedule
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.timestepping.mass_balance import Ledger, Step
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.timestepping.step_size import Flows, StepSize
from fieldplan.simulator.wells.economic_limits import WellLimits
from fieldplan.simulator.wells.operations import Operations
from fieldplan.simulator.wells.results import WellResults
from fieldplan.simulator.wells.well_set import WellSet

_MOST_TRIES = 12  # at one step
_MOST_FAILURES = 300  # in a run
_STALE = 8.0  # times the last step, beyond which that says nothing of this one
_SMALL_UPSET = 0.3  # after which the last step's changes are still a good guess


@dataclass(frozen=True)
class Checkpoint:
    """The field at the end of a run, from which any number of others may go on."""

    time: float
    state: Unknowns
    debt: Floats | None
    operations: Operations
    influx: Floats  # by aquifer
    totals: Floats  # produced and injected, by component
    rows: tuple[tuple[float, ...], ...]
    well_vectors: Mapping[str, Floats]


class Run:
    def __init__(
        self,
        prepared: Prepared,
        schedule: Schedule,
        settings: Settings,
        check: Callable[[], None],
        past: Checkpoint | None = None,
    ) -> None:
        """With a `past`, it takes up the schedule after its periods of history."""
        self._periods = schedule.periods[schedule.history if past else 0 :]
        if past is None:
            influx = np.zeros(len(prepared.model.aquifers))
            past = Checkpoint(
                0.0, prepared.initial, None, Operations(), influx, np.zeros((2, 3)), (), {}
            )
        self._prepared, self._settings, self._end = prepared, settings, schedule.end
        self.time, self.state, self._rows = past.time, past.state.copy(), list(past.rows)
        self._influx, self._totals, self._past_steps = past.influx, past.totals, len(past.rows)

        self._reported = schedule.reported
        self.wells = WellSet(prepared, schedule, past.operations.copy())
        self.newton = Newton(prepared, self.wells, settings, check)
        self.newton.evaluate(self.state)
        self.newton.mean_pressure(self.state)
        self.newton.weigh_components()
        self.ledger = Ledger(self.newton.mass, past.debt)
        self._limits = WellLimits(self.wells)
        self._well_results = (
            WellResults(self.wells, past.well_vectors, len(past.rows))
            if prepared.merge == (1, 1, 1)
            else None
        )
        self._check, self._tape = (
            check,
            Tape(schedule, self.wells) if settings.objective_weights else None,
        )
        self._size = StepSize(settings, schedule.end - past.time)

        # Means over the last step.
        self._well_flows, self._influx_rates = self.wells.rates(), np.zeros_like(past.influx)
        self._field_flows = np.zeros((2, 3))
        self._before: Unknowns | None = None  # the state a step ago, if that is a guide to the next
        self._settled = False  # whether the wells have been left alone for two steps
        self._failures = 0

    def finish(self) -> Production:
        for period, first_report, report_step in _stretches(self._periods, self.time):
            resolution = min(report_step or np.inf, self._settings.resolution)
            self._size.resolution = resolution
            notice = min(first_report, self._settings.resolution)
            self._apply(period, notice if self._reported and self.time else min(notice, 1.0))
            while self.time < period.end:
                self._advance(period.end, resolution)
        columns = np.array(self._rows, np.float64).reshape(-1, 7).T.copy()
        production = Production(
            dict(zip(FIELD_VECTORS, columns, strict=True)) | self._well_vectors()
        )
        steps = len(self._rows) - self._past_steps
        if self._tape:
            adjoint = Adjoint(self._prepared, self.newton, self.wells, self._tape)
            gradient, drift = adjoint.gradients(
                np.array(self._settings.objective_weights), self._check
            )
            production, steps = (
                replace(production, gradient=gradient, location_gradient=drift),
                3 * steps,
            )
        newton, linear = self.newton.iterations, self.newton.linear_iterations
        work = self._prepared.work(steps, newton, linear)
        return replace(production, newton_iterations=newton, linear_iterations=linear, work=work)

    def checkpoint(self) -> Checkpoint:
        field = self.time, self.state, self.ledger.debt, self.wells.operations
        return Checkpoint(
            *field, self._influx, self._totals, tuple(self._rows), self._well_vectors()
        )

    def _well_vectors(self) -> dict[str, Floats]:
        return self._well_results.vectors() if self._well_results else {}

    def _apply(self, period: Period, notice: float) -> None:
        before = self.newton.settle(self.state)
        self.wells.apply(period)
        if self._tape:
            self._tape.enter(period)
        for productivity in period.productivities:
            self.wells.set_productivity(productivity)
        self._restart(before, notice)

    def _restart(self, before: Floats, notice: float | None = None) -> None:
        """After a change to the wells. `before` is what each of them moved until then."""
        self.newton.mean_pressure(self.state)
        after = self.newton.settle(self.state)
        upset = np.abs(after - before).sum() / max(np.abs(before).sum(), np.abs(after).sum(), 1e-30)
        self._size.restart(upset)
        self._limits.begin(notice or self._size.resolution)
        self.ledger.blends = self._settled = False
        if upset > _SMALL_UPSET:
            self._before = None

    def _advance(self, end: float, resolution: float) -> None:
        if self._limits.is_test_due(self.time):
            before = self.newton.settle(self.state)
            if self._limits.retest(self.time):
                self._restart(before)
        longest = self._limits.longest_step(self.time, resolution)
        if self.wells.operations.replaces_voidage():  # the Jacobian leaves that link out
            longest = min(longest, 1.5 * resolution)
        for _ in range(_MOST_TRIES):
            days = self._size.propose(end - self.time, longest)
            if days > _STALE * self.ledger.last_step:
                self._before, self.ledger.blends = None, False
            closing = days == self._end - self.time
            step = self.ledger.plan(days, resolution, self._settings.extrapolation, closing)
            state = self._guess(step)
            if not self.newton.solve(state, step.implicit_days, closing):
                self._failures += 1
                self._size.cut(days)
                self._before, self.ledger.blends = None, False
            elif self._accept(state, step, end, resolution):
                return
            if self._failures > _MOST_FAILURES:
                break
            self.newton.evaluate(self.state)
        raise SimulationError(
            f"no convergence on day {self.time:.6g}, even in a step of {days:.2g} days"
        )

    def _guess(self, step: Step) -> Unknowns:
        """Sets the step's equations up, and guesses their solution."""
        newton, state = self.newton, self.state.copy()
        newton.base[:] = self.ledger.base(step)
        self._limits.prepare(step.days, step.weight, self._well_flows)
        if len(self._influx):
            influx = self._influx + step.explicit_days * self._influx_rates
            terms = self._prepared.aquifers.terms(influx, self.time + step.days, step.implicit_days)
            newton.supply, newton.conductance = terms
        if dissolution := self.wells.operations.dissolution:
            cap = newton.cells.ratios[:, 0] + dissolution.rate * step.days
            if dissolution.free_gas_only:
                cap[(state.third != FREE_GAS) | (state.values[:, 2] <= 1e-7)] = np.inf
            state = state._replace(rs_cap=cap)
        if self._before is not None:
            newton.predict(state, self._before, step.days / self.ledger.last_step, self._settled)
        else:
            newton.flood_injectors(state, step.days)
        return state

    def _accept(self, state: Unknowns, step: Step, end: float, resolution: float) -> bool:
        """Takes a solved step on as far as the wells' limits allow, unless too much changed."""
        newton, rates = self.newton, self.wells.rates()
        inflow = self.ledger.inflow(step, newton.mass, newton.residual)
        mean_rates = self._totals.sum(axis=0) / max(self.time, 1e-9)
        if not self._size.accepts(
            step.days, Flows(rates, inflow, self.wells.arrays.volume), mean_rates
        ):
            return False

        share = self._limits.share_to_keep(step.days, resolution)
        days = share * step.days
        self.time = end if days == end - self.time else self.time + days
        self._well_flows = step.blend(rates, self._well_flows)
        flows = np.array([np.maximum(rates, 0).sum(axis=0), np.maximum(-rates, 0).sum(axis=0)])
        self._field_flows = step.blend(flows, self._field_flows)
        self._totals = self._totals + days * self._field_flows
        if self._well_results:
            self._well_results.record(days, step.weight, rates)
            if share < 1 and self.ledger.blends:  # the wells are as they were in the last step
                self._well_results.interpolate_last_bhp(share)
        if len(self._influx):
            influx_rates = self._prepared.aquifers.rates(newton.influx)
            self._influx_rates = step.blend(influx_rates, self._influx_rates)
            self._influx = self._influx + days * self._influx_rates
        if share < 1:
            state = self.state.towards(state, share)
            newton.evaluate(state)
        self._settled = self.ledger.blends
        self.ledger.book(step, share, inflow, newton.mass)
        self._before, self.state = self.state, state
        if self._tape:
            self._tape.record(step._replace(days=days), self.time, state, newton)

        (water, oil, gas), injected = self._totals.tolist()
        pressure = newton.mean_pressure(state)
        self._rows.append((self.time, oil, water, injected[WATER], gas, injected[GAS], pressure))
        if self._limits.enforce(self.time, step.days, share):
            self._restart(rates @ self.wells.arrays.volume)
        elif share < 1:
            self._size.restart(0.0)
        return True


def _stretches(periods: Sequence[Period], start: float) -> Iterator[tuple[Period, float, float]]:
    """Periods with those that change nothing joined on, with their first and mean report step."""
    first = 0
    for number, period in enumerate(periods, 1):
        if number == len(periods) or periods[number] != Period(periods[number].end):
            mean = (period.end - start) / (number - first)
            yield replace(periods[first], end=period.end), periods[first].end - start, mean
            start, first = period.end, number
