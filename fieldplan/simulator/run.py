"""One simulation: the loop over the schedule's periods and their time steps."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.adjoint.gradient import Adjoint
from fieldplan.simulator.adjoint.tape import MeanFlows, Tape
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.physics.history import History
from fieldplan.simulator.production import FIELD_VECTORS, Production
from fieldplan.simulator.schedule import SAME_DAY, Period, Schedule
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.timestepping.flows import Flows
from fieldplan.simulator.timestepping.flushing import steps_until_flushed
from fieldplan.simulator.timestepping.mass_balance import MassBalance, Step
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.timestepping.step_size import StepSize
from fieldplan.simulator.wells.economic_limits import WellLimits
from fieldplan.simulator.wells.monitors.monitor import Monitor, well_monitors
from fieldplan.simulator.wells.operations import Operations
from fieldplan.simulator.wells.results import WellResults
from fieldplan.simulator.wells.well_set import WellSet

_MAX_TRIES = 12  # at one time step
_MAX_FAILURES = 300  # in a run
_SHORT_STEP = 0.15  # of the resolution: a step that fails at this length is not cured by cutting
_NUDGE = 1e-7  # of the pressure
_MAX_EXTRAPOLATION = 8.0  # a step over this many times the last is not extrapolated from it
_PAST_RESIDUAL = 0.005  # of saturation: how far extrapolated flows may drain an injector's cell
_UPSCALED_MAX_STEP = 3.0  # times the schedule's longest step
_SMALL_RATE_CHANGE = 0.3  # up to this, the last step still gives a good initial guess


@dataclass(frozen=True)
class Checkpoint:
    """The state of the field at the end of a run, from which other runs may restart."""

    time: float
    state: Unknowns
    mass_error: Floats | None  # carried: see MassBalance
    operations: Operations
    influx: Floats  # cumulative, by aquifer
    totals: Floats  # produced and injected, by component
    rows: tuple[tuple[float, ...], ...]  # FIELD_VECTORS at each time step
    well_vectors: Mapping[str, Floats]
    history_variables: Mapping[str, Floats] = field(default_factory=dict)  # by name, then cell


class Run:
    """Simulates one schedule on one model. Call `finish` once."""

    def __init__(
        self,
        discrete: DiscreteModel,
        schedule: Schedule,
        settings: Settings,
        check: Callable[[], None],
        history: Checkpoint | None = None,
    ) -> None:
        """With a `history` checkpoint, the run starts after the schedule's history periods."""
        self._periods = schedule.periods[schedule.history if history else 0 :]
        if history is None:
            influx = np.zeros(len(discrete.model.aquifers))
            history = Checkpoint(
                0.0, discrete.initial, None, Operations(), influx, np.zeros((2, 3)), (), {}
            )
        discrete = copy.copy(discrete)  # its faces change as this run's days pass
        discrete.faces = discrete.changes.faces(history.time)
        self._history = History(discrete.model, discrete.ordering.order, history.history_variables)
        self._discrete, self._settings, self._end = discrete, settings, schedule.end
        self.time, self.state, self._rows = history.time, history.state.copy(), list(history.rows)
        self._influx, self._totals = history.influx, history.totals

        self._has_report_steps = schedule.reported
        self.wells = WellSet(discrete, schedule, history.operations.copy(), self.time)
        self.newton = Newton(discrete, self.wells, settings, check)
        self.newton.start(self.state)
        self.balance = MassBalance(self.newton.mass, history.mass_error)
        self._limits = WellLimits(self.wells)
        self._well_results = (
            WellResults(self.wells, history.well_vectors, len(history.rows))
            if discrete.merge == (1, 1, 1)
            else None
        )
        # These warn of what OPM Flow would do differently with a deck's own schedule.
        self._monitors: list[Monitor] = []
        if schedule.reported:
            gradients = discrete.tables.pvt[0]["gradient"]
            self._monitors = well_monitors(self.wells, gradients, self._end)
        self._check = check
        self._tape: Tape | None = None
        if settings.objective_weights:
            self._tape = Tape(discrete, schedule, self.wells, self._history)
        self._step_size = StepSize(settings, history.time, schedule.end, discrete.pore_volume)
        self._report_step = np.inf  # days: the period's mean, if the schedule is a deck's
        for period in schedule.periods[: len(schedule.periods) - len(self._periods)]:
            self._limit_steps(period)

        # Mean rates over the last step.
        self._well_flows, self._influx_rates = self.wells.rates(), np.zeros_like(history.influx)
        self._field_flows = np.zeros((2, 3))
        self._before: Unknowns | None = None  # the state a step ago, if fit to extrapolate from
        self._wells_steady = False  # whether the wells have been unchanged for two steps
        self._builds_up = False  # whether the last change to the wells ended most of the offtake
        self._failures = 0

    def finish(self) -> Production:
        """Runs to the end of the schedule, and then runs the adjoint if a gradient is wanted."""
        resolution = self._step_size.resolution
        for period, first_report, report_step in _joined_periods(self._periods, self.time):
            self._report_step = report_step if self._has_report_steps else np.inf
            self._limit_steps(period)
            self._apply(period, min(first_report, resolution, self._step_size.max_step / 10, 1.0))
            while self.time < period.end:
                change = self._discrete.changes.next_day(self.time)
                end = change if change < period.end - SAME_DAY else period.end
                self._advance(end, min(resolution, self._step_size.max_step))
                if self.time > change - SAME_DAY:
                    self._change_reservoir()
        columns = np.array(self._rows, np.float64).reshape(-1, 7).T.copy()
        production = Production(
            dict(zip(FIELD_VECTORS, columns, strict=True)) | self._well_vectors(),
            warnings=tuple(text for monitor in self._monitors for text in monitor.warnings()),
        )
        if self._tape:
            adjoint = Adjoint(self._discrete, self.newton, self.wells, self._tape)
            found = adjoint.gradients(np.array(self._settings.objective_weights), self._check)
            production = replace(production, **found._asdict())
        newton, linear = self.newton.iterations, self.newton.linear_iterations
        work = self.newton.effort.seconds
        return replace(production, newton_iterations=newton, linear_iterations=linear, work=work)

    def checkpoint(self) -> Checkpoint:
        state = self.time, self.state, self.balance.mass_error, self.wells.operations
        results = self._totals, tuple(self._rows), self._well_vectors()
        return Checkpoint(*state, self._influx, *results, self._history.values)

    def _change_reservoir(self) -> None:
        """Takes over the model's dated changes, after which the last step is no guide."""
        self._discrete.faces = self._discrete.changes.faces(self.time)
        self._step_size.restart(1.0)
        self.balance.may_use_last_flows = self._wells_steady = False
        self._before = None

    def _well_vectors(self) -> dict[str, Floats]:
        return self._well_results.vectors() if self._well_results else {}

    def _limit_steps(self, period: Period) -> None:
        """Takes over a period's longest time step. An upscaled model may take longer ones."""
        if period.max_step:
            upscaled = self._discrete.merge != (1, 1, 1)
            self._step_size.max_step = period.max_step * (_UPSCALED_MAX_STEP if upscaled else 1)

    def _apply(self, period: Period, first_check: float) -> None:
        """Makes a period's changes to the wells.

        `first_check` is the days until a well that is near an economic limit is checked.
        """
        before = self.newton.well_throughput(self.state)
        self.wells.apply(period)
        if self._tape:
            self._tape.enter(period)
        for productivity in period.productivities:
            self.wells.set_productivity(productivity)
        self._reset_after_well_change(before, first_check)

    def _reset_after_well_change(self, before: Floats, first_check: float | None = None) -> None:
        """Resets the step size and the limits after a change to the wells.

        `before` is each well's reservoir-volume rate before the change.
        """
        self.newton.mean_pressure(self.state)  # also sets the wells' reservoir-volume conditions
        self.wells.choose_lift_tables(self.time)
        after = self.newton.well_throughput(self.state)
        if self._limits.close_dead_wells(self.time) | self.wells.groups.update(self.time):
            after = self.newton.well_throughput(self.state)
        rate_change = np.abs(after - before).sum() / max(
            np.abs(before).sum(), np.abs(after).sum(), 1e-30
        )
        for monitor in self._monitors:
            monitor.note(self.time)
        self._step_size.restart(rate_change, self._flows(self.state))
        self._limits.begin(first_check or self._step_size.resolution)
        self.balance.may_use_last_flows = self._wells_steady = False
        self._builds_up = bool(after.sum() < _SMALL_RATE_CHANGE * before.sum())
        if rate_change > _SMALL_RATE_CHANGE:
            self._before = None

    def _flows(self, state: Unknowns, inflow: Floats | None = None) -> Flows:
        """Returns the flows in the state at which the wells were last solved."""
        wells = self.wells
        return Flows.of(wells.rates(), inflow, wells.arrays.volume_factor, state.values)

    def _advance(self, end: float, resolution: float) -> None:
        """Takes one time step towards day `end`, trying shorter steps until one is accepted."""
        if self._limits.is_test_due(self.time):
            before = self.newton.well_throughput(self.state)
            if self._limits.retest(self.time):
                self._reset_after_well_change(before)
        longest = self._limits.longest_step(self.time, resolution)
        longest = min(longest, self.wells.groups.longest_step(resolution))
        reach = self._days_until_flushed()
        for _ in range(_MAX_TRIES):
            days = self._step_size.propose(end - self.time, longest)
            if days > _MAX_EXTRAPOLATION * self.balance.last_step:
                self._before, self.balance.may_use_last_flows = None, False
            final = days == self._end - self.time
            first_order = self._step_size.first_order_days(self._report_step)
            extrapolation = self._step_size.extrapolation(days, self.balance.decay)
            step = self.balance.weigh_step(days, first_order, extrapolation, reach, final)
            state = self._guess(step)
            lenient = self._failures > 1 and days <= _SHORT_STEP * self._step_size.resolution
            if not self.newton.solve(state, step.implicit_days, final, lenient):
                self._failures += 1
                self._step_size.cut(days)
                self._before, self.balance.may_use_last_flows = None, False
            elif self._accept(state, step, end, resolution):
                return
            if self._failures > _MAX_FAILURES:
                break
            self.newton.evaluate(self.state)
        raise SimulationError(
            f"no convergence on day {self.time:.6g}, even in a step of {days:.2g} days"
        )

    def _days_until_flushed(self) -> float:
        """Returns how long the last step's flows can go on in the injectors' cells."""
        if self._before is None:
            return np.inf
        excess = _PAST_RESIDUAL * self._settings.front_tolerance / Settings.front_tolerance
        given = self.wells.arrays, self._before, self.state, excess
        return float(self.newton.call(steps_until_flushed, *given)) * self.balance.last_step

    def _guess(self, step: Step) -> Unknowns:
        """Sets up the step's equations, and returns the initial guess for Newton's method."""
        newton, state = self.newton, self.state.copy()
        self.balance.write_base(step, newton.base)
        self._limits.prepare(step.days, step.weight, self._well_flows)
        if len(self._influx):
            influx = self._influx + step.explicit_days * self._influx_rates
            terms = self._discrete.aquifers.terms(influx, self.time + step.days, step.implicit_days)
            newton.supply, newton.conductance = terms
        mixing = self._discrete.changes.mixing(self.time, self.wells.operations.dissolution)
        terms = self._history.start_step(state, newton.cells.ratios, mixing, step.days)
        state = state._replace(history=terms)
        if self._before is not None:
            newton.predict(
                state, self._before, step.days / self.balance.last_step, self._wells_steady
            )
        else:
            newton.guess_injector_saturations(state, step.days)
            if self._builds_up and len(terms.values):
                # Each cell is at the kink of its cap on Rs, and will move to the side above it.
                state.values[:, 0] *= 1 + _NUDGE
        return state

    def _accept(self, state: Unknowns, step: Step, end: float, resolution: float) -> bool:
        """Advances by a solved step, or by the part of it before a well's limit acts.

        Returns False, and does not advance, if the flows changed too much over the step.
        """
        newton = self.newton
        inflow = self.balance.inflow(step, newton.mass, newton.residual)
        now = self._flows(state, inflow)
        if not self._step_size.accepts(self.time, step.days, now, self._totals):
            return False

        rates, share = now.wells, self._limits.share_to_keep(step.days, resolution)
        days = share * step.days
        self.time = end if days == end - self.time else self.time + days
        for monitor in self._monitors:
            monitor.note(self.time)
        self._well_flows = step.blend(rates, self._well_flows)
        self._field_flows = step.blend(now.field, self._field_flows)
        self._totals = self._totals + days * self._field_flows
        if self._well_results:
            self._well_results.record(days, step.weight, rates)
            if (
                share < 1 and self.balance.may_use_last_flows
            ):  # the wells are as they were in the last step
                self._well_results.interpolate_last_bhp(share)
        if len(self._influx):
            influx_rates = self._discrete.aquifers.rates(newton.influx)
            self._influx_rates = step.blend(influx_rates, self._influx_rates)
            self._influx = self._influx + days * self._influx_rates
        if share < 1:
            state = self.state.towards(state, share)
            newton.evaluate(state)
        self._wells_steady = self.balance.may_use_last_flows
        self.balance.record(step, share, inflow, newton.mass)
        self._before, self.state = self.state, state
        if self._tape:
            crossed = self._limits.crossed(step.days, share)
            flows = MeanFlows(self._field_flows, self._influx_rates, inflow, self.time == end)
            self._tape.record(step._replace(days=days), self.time, state, newton, flows, crossed)

        (water, oil, gas), injected = self._totals.tolist()
        pressure = newton.mean_pressure(state)
        self._rows.append((self.time, oil, water, injected[WATER], gas, injected[GAS], pressure))
        changed = self.wells.groups.update(self.time) | self.wells.choose_lift_tables(self.time)
        if self._limits.enforce(self.time, step.days, share) or changed:
            self._reset_after_well_change(rates @ self.wells.arrays.volume_factor)
        elif share < 1:
            self._step_size.restart(0.0)
        return True


def _joined_periods(
    periods: Sequence[Period], start: float
) -> Iterator[tuple[Period, float, float]]:
    """Joins each period with the following ones that change nothing.

    Yields the joined period, its first report step and its mean report step, both in days.
    """
    first = 0
    for number, period in enumerate(periods, 1):
        if number == len(periods) or periods[number] != Period(periods[number].end):
            mean = (period.end - start) / (number - first)
            yield replace(periods[first], end=period.end), periods[first].end - start, mean
            start, first = period.end, number
