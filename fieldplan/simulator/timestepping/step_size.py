"""Time-step control."""

import math

from fieldplan.simulator.model import Floats
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.timestepping.flows import Flows, field_change, local_changes

_LONG_LIFE = 6000.0  # days: a shorter run has a finer resolution, in proportion
_SHORTEST = 0.01  # of the resolution: the shortest step that a fast transient asks for
_FIELD_TOLERANCE = 2.0  # of Settings.rate_tolerance: on the change in the field's rates
_DEPLETION = 0.3  # the share of the mean pressure whose loss ends a rate
_SLOW_DEPLETION = 3.0  # runs: a field that takes longer to lose that share is not depleting
_AT_REST = 1e-3  # pore volumes in a run: the throughput of a field whose wells are not yet open
_MANY_REPORTS = 25  # in a run: see StepSize.first_order_days
_OF_REPORT = 0.9  # of a report step: the same
_FEW_DAYS = 7.0  # shorter reports are of fast transients, where that error would be too large
_RESTART = 0.5  # of the longest step: the first after a change has no earlier one to blend with
_AFTER_FULL_CHANGE = 0.7  # of the resolution, after a change to all of the field's flow
_REJECTED = 4.0  # a step whose error is over this many tolerances is repeated
_SOONER = 0.3  # of _SETTLING, in a deck with many short report steps
_SETTLING = 0.05  # of the run: how long the transient after a change to the wells may last


class StepSize:
    """Keeps the change in flows over a step small.

    That change varies smoothly with a plan, so the steps and the NPV do too. Counts of iterations
    would not.
    """

    def __init__(self, settings: Settings, start: float, end: float, pore_volume: float) -> None:
        """The run goes from day `start` to day `end`."""
        self._settings, self._life, self._end = settings, end - start, end
        self._least_throughput = _AT_REST * pore_volume / max(self._life, 1e-9)
        self._longest = settings.longest_step * self._life
        # Days. Only a fast transient in the field's rates asks for a shorter step.
        self.resolution = settings.resolution * min(self._life / _LONG_LIFE, 1.0)
        # A whole run within one such step grows its steps from a day, as Flow does on the same
        # deck, unless it turns out to deplete the field.
        self._fine, self._is_brief = self.resolution, end <= settings.resolution
        if self._is_brief:
            self.resolution = settings.resolution
        self.max_step = math.inf  # the schedule's own limit
        self._next = min(settings.first_step, max(self._life / 1000, 1.0), self.resolution)
        self._ceiling = self._depletion_days = math.inf
        self._since_change = 0.0
        self._last: Flows | None = None

    def propose(self, left: float, longest: float) -> float:
        """Returns the next step in days, such that the time `left` ends in no very short step."""
        step = min(self._next, max(self._longest, self.resolution), self._ceiling, longest)
        if left <= min(1.15 * step, (1 + 1e-9) * self.max_step):
            return left
        return min(step, self.max_step, left / 2)

    def first_order_days(self, report_step: float) -> float:
        """Returns the length of the implicit steps whose first-order error the next step keeps.

        That is the resolution, or nearly the report step if a deck has many short ones: Flow takes
        those as its steps, and has their error. It is less while the pressure falls fast after a
        change to the wells, since the path that the pressure takes then decides the recovery.
        """
        days, settling = self.resolution, _SETTLING * self._life
        if report_step <= min(self._settings.resolution / 2, self._life / _MANY_REPORTS):
            days = min(days, report_step)
            if report_step >= _FEW_DAYS:
                days, settling = max(days, _OF_REPORT * report_step), _SOONER * settling
        settled = (self._since_change / settling) ** 2
        slack = self._settings.rate_tolerance / Settings.rate_tolerance
        return days * min(slack * self._depletion_days / self._life + settled, 1.0)

    def extrapolation(self, step: float, decay: float) -> float:
        """Returns how far a step may blend in the last one's flows, as in Settings.extrapolation.

        `decay` is MassBalance.decay. Flows that die out within the step must not be extrapolated:
        cells would drain past their residual saturations, and nothing would flow back.
        """
        slack = self._settings.front_tolerance / Settings.front_tolerance
        return self._settings.extrapolation * max(1 - (step * decay / slack) ** 2, 0.0)

    def restart(self, rate_change: float, now: Flows | None = None) -> None:
        """Shortens the next step after the wells changed this share of the field's flow.

        `now` are the flows just after the change.
        """
        self._last, self._since_change = now, 0.0
        after_change = min(
            _RESTART * self._longest, _AFTER_FULL_CHANGE * self.resolution / max(rate_change, 1e-3)
        )
        self._next = min(self._next, max(after_change, self.resolution))

    def cut(self, step: float) -> None:
        """Limits the next steps, after Newton's method failed on one of `step` days."""
        self._ceiling = step / 2.5

    def accepts(self, time: float, step: float, now: Flows, totals: Floats) -> bool:
        """Returns whether a solved step from day `time` is accurate enough, and sizes the next try.

        `totals` are the field's produced and injected volumes up to that day, [2, component].
        """
        settings, growth, last = self._settings, self._settings.step_growth, self._last
        wanted = max(growth * step, min(1.5 * growth * step, self._settings.resolution), self._next)
        errors = []  # in tolerances, each with the shortest step that it may ask for
        if last is not None:
            fall = max(last.pressure - now.pressure, 1e-30) / step
            self._depletion_days = _DEPLETION * now.pressure / fall
            if self._is_brief and self._depletion_days < _SLOW_DEPLETION * self._life:
                self.resolution, self._is_brief = self._fine, False
            if not self._is_brief:
                change = field_change(last, now, totals, self._end - time, self._depletion_days)
                in_field = change * step / (_FIELD_TOLERANCE * settings.rate_tolerance)
                errors.append((in_field, _SHORTEST * self.resolution))
            if last.cells is not None and now.cells is not None:
                in_wells, in_cells = local_changes(last, now, totals, time, self._least_throughput)
                change = max(
                    in_wells / settings.rate_tolerance, in_cells / settings.front_tolerance
                )
                errors.append((change * step / self._life, self.resolution))
        rejected = False
        for error, shortest in errors:
            accurate = step * max(0.5 if error < 16 else 0.25, 1 / math.sqrt(error + 1e-12))
            wanted = min(wanted, max(accurate, shortest))
            rejected |= error > _REJECTED and step > 1.5 * shortest
        self._next = wanted
        if not rejected:
            self._ceiling *= 1.4
            self._last = now
            self._since_change += step
        return not rejected
