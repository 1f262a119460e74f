"""Finds when economic limits, THP limits, retests and cutbacks act, and applies the cutbacks.

Each acts from the moment that it is crossed, found by interpolation within the step, so that the
NPV does not jump when a crossing moves from one step to the next.
"""

import math

from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import RATES, SAME_DAY, Cutback, Status
from fieldplan.simulator.wells.arrays import PRODUCES
from fieldplan.simulator.wells.closures import Check, Closures
from fieldplan.simulator.wells.margins import crossing, excess
from fieldplan.simulator.wells.well_set import WellSet

_MONTH = 30.0  # days between two cuts
_CUTTING_STEP = 3 * _MONTH  # the longest step while a significant well is being cut back
_SIGNIFICANT = 0.02  # a well's share of the field's rate
_AT_ONCE = 0.01  # of the resolution
_NEAR = 0.05  # a margin that the first days' transient can use up


class WellLimits:
    """Applies the wells' and the groups' economic limits, retests and cutbacks during a run.

    A well's margin is its relative distance from a limit: positive past the limit, and negative
    within it.
    """

    def __init__(self, wells: WellSet) -> None:
        self._wells, self._closures = wells, Closures(wells)
        self._first_check = math.inf
        self._economic_margins: dict[Check, float] = {}  # margins at the start of the step
        self._cutback_margins: dict[str, float] = {}
        self._cut_rates: dict[str, float] = {}  # the rates then of wells being cut back
        self._end_margins: tuple[dict[Check, float], dict[str, float]] = {}, {}  # at the step's end

    def begin(self, first_check: float) -> None:
        """Takes the wells' present rates as those at the start of a step.

        A well that is already near or past an economic limit is checked after `first_check` days.
        """
        self._economic_margins, self._cutback_margins = self._margins()
        self._first_check = (
            first_check if any(m > -_NEAR for m in self._economic_margins.values()) else math.inf
        )
        self._cut_rates = {
            n: self._cut_rate(n) for n, margin in self._cutback_margins.items() if margin > 0
        }

    def close_dead_wells(self, time: float) -> bool:
        """Closes the wells that cannot meet their THP limit now, and returns whether any is."""
        return self._closures.close(self._closures.lift_margins(), time)

    def longest_step(self, time: float, resolution: float) -> float:
        """Returns the longest next step, in days, that retests and cutbacks allow."""
        longest = max(self._closures.next_test() - time, resolution)
        if any(self._is_significant(name) for name in self._cut_rates):
            longest = min(longest, _CUTTING_STEP)
        return min(longest, self._first_check)

    def prepare(self, step: float, weight: float, last_flows: Floats) -> None:
        """Limits each well that is being cut back, so that its blended rate is the step's mean."""
        wells = self._wells
        wells.held_rates.release()  # from a try that failed
        for name, rate in self._cut_rates.items():
            state, number = wells.operations.wells[name], wells.number[name]
            factor = self._cut_factor(name, step)
            mean = rate * (factor - 1) / math.log(factor) if 0 < factor < 1 else rate * factor
            last = last_flows[number] @ self._cut_weights(name) / wells.efficiency[number]
            wells.cut(state, min(max((mean - (1 - weight) * last) / weight, rate * factor), rate))

    def share_to_keep(self, step: float, resolution: float) -> float:
        """Returns the share of a solved step that passes before a limit first acts."""
        self._end_margins = economic, cutback = self._margins()
        within = {name: start for name, start in self._economic_margins.items() if start <= 0}
        # A limit is noticed half a report step late on average, in the field as in Flow. But a
        # well that cannot lift its fluid dies at once.
        late, soon = resolution / 2, _AT_ONCE * resolution
        crossings = [
            (crossing(margin, economic[check]), soon if check.reason == "P" else late)
            for check, margin in within.items()
            if economic.get(check, 0) > 0
        ]
        for name, end in cutback.items():
            if end > 0 and name not in self._cut_rates and self._is_significant(name):
                crossings.append((crossing(self._cutback_margins.get(name, 1), end), late))
        days = ((share * step + delay, delay) for share, delay in crossings)
        return min((day / step for day, delay in days if day <= step - delay), default=1.0)

    def crossed(self, step: float, share: float) -> dict[Check, float]:
        """Returns the limits crossed in a step's kept `share`, with their margins' daily rise."""
        starts, ends = self._economic_margins, self._end_margins[0]
        rises = {check: ends[check] - start for check, start in starts.items() if check in ends}
        return {c: rise / step for c, rise in rises.items() if -share * rise < starts[c] <= 0}

    def enforce(self, time: float, step: float, share: float) -> bool:
        """Applies the limits once a `share` of the solved step has been kept.

        Returns whether a well was closed or worked over.
        """
        wells, (economic, cutback) = self._wells, self._end_margins
        wells.held_rates.release()
        for name, end in cutback.items():
            start = self._cutback_margins.get(name, end)
            self._cutback_margins[name] = end = start + share * (end - start)
            if start > 0 or end > 0:
                crossed = crossing(start, end) if end > 0 else 1 - crossing(end, start)
                days = share * step * (1 - crossed if end > 0 else crossed)
                state = wells.operations.wells[name]
                rate = (
                    self._cut_rates.pop(name) if name in self._cut_rates else self._cut_rate(name)
                )
                state.cut = rate * self._cut_factor(name, days)
                wells.cut(state, state.cut)
                if end > 0:
                    self._cut_rates[name] = state.cut
        self._cut_rates = {name: rate for name, rate in self._cut_rates.items() if name in cutback}
        self._first_check, now = math.inf, {}
        for check, end in economic.items():
            start = self._economic_margins.get(check, end)
            now[check] = start + share * (end - start)
        self._economic_margins |= now
        return self._closures.close(now, time)

    def is_test_due(self, time: float) -> bool:
        return self._closures.next_test() <= time + SAME_DAY

    def retest(self, time: float) -> bool:
        """Reopens the wells and connections that pass a test now, and returns whether any does."""
        return self._closures.retest(time)

    def _margins(self) -> tuple[dict[Check, float], dict[str, float]]:
        """Returns the margins to the limits that close things, and to the producers' cutbacks."""
        wells, cutback = self._wells, {}
        for name, state in wells.operations.wells.items():
            number = wells.number[name]
            if not state.cutback or state.status != Status.OPEN:
                continue
            if not wells.shut[number] and wells.injects[number] == PRODUCES:
                cutback[name] = excess(state.cutback, wells.rate[number].tolist())
                if least := state.cutback.min_cell_pressure:
                    cutback[name] = max(cutback[name], 1 - self._cell_pressure(number) / least)
        return self._closures.margins(), cutback

    def _cutback(self, name: str) -> Cutback:
        cutback = self._wells.operations.wells[name].cutback
        assert cutback
        return cutback

    def _cut_factor(self, name: str, days: float) -> float:
        return self._cutback(name).factor ** (days / _MONTH)

    def _cut_weights(self, name: str) -> Floats:
        return self._wells.limit_weights[
            self._wells.number[name], RATES.index(self._cutback(name).rate)
        ]

    def _cut_rate(self, name: str) -> float:
        rate = float(self._wells.rate[self._wells.number[name]] @ self._cut_weights(name))
        return min(rate, self._wells.operations.wells[name].cut)

    def _is_significant(self, name: str) -> bool:
        produced = self._wells.rate @ self._cut_weights(name)
        return bool(self._cut_rate(name) > _SIGNIFICANT * produced[produced > 0].sum())

    def _cell_pressure(self, number: int) -> float:
        entry = self._wells.arrays.wells[number]
        conns = self._wells.arrays.connections[entry["first"] : entry["stop"]]
        return float(conns["pressure"] @ conns["factor"] / conns["factor"].sum())
