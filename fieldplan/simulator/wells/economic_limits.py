"""Economic limits, the closing of wells that cannot lift their fluids, retests and cutbacks.

Each acts from the moment that it is crossed, found by interpolation within the step, so that the
NPV does not jump when a crossing moves from one step to the next.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import RATES, Cutback, EconomicLimits, Status, Workover
from fieldplan.simulator.wells.arrays import PRODUCES
from fieldplan.simulator.wells.equations import solve_wells
from fieldplan.simulator.wells.operations import WellState
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import lift_margins

_MONTH = 30.0  # days between two cuts
_CUTTING_STEP = 3 * _MONTH  # the longest step while a significant well is being cut back
_SIGNIFICANT = 0.02  # a well's share of the field's rate
_NEAR = 0.05  # a margin that the first days' transient can use up
_MAX_MARGIN = 10.0


class WellLimits:
    """Applies the producers' economic limits, retests and cutbacks during a run.

    A well's margin is its relative distance from a limit: positive past the limit, and negative
    within it.
    """

    def __init__(self, wells: WellSet) -> None:
        self._wells = wells
        self._first_check = math.inf
        self._economic_margins: dict[str, float] = {}  # margins at the start of the step
        self._cutback_margins: dict[str, float] = {}
        self._cut_rates: dict[str, float] = {}  # the rates then of wells being cut back
        self._end_margins: tuple[dict[str, float], dict[str, float]] = {}, {}  # at the step's end
        self._dying: set[str] = set()  # the wells whose last margin was that to their THP limit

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
        dead = [name for name, margin in self._lift_margins().items() if margin > 0]
        for name in dead:
            self._close(self._wells.operations.wells[name], time, "P")
        return bool(dead)

    def longest_step(self, time: float, resolution: float) -> float:
        """Returns the longest next step, in days, that retests and cutbacks allow."""
        longest = max(min((due - time for _, due in self._tests()), default=math.inf), resolution)
        if any(self._is_significant(name) for name in self._cut_rates):
            longest = min(longest, _CUTTING_STEP)
        return min(longest, self._first_check)

    def prepare(self, step: float, weight: float, last_flows: Floats) -> None:
        """Limits each well that is being cut back, so that its blended rate is the step's mean."""
        wells = self._wells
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
        crossings = [_crossing(m, economic[n]) for n, m in within.items() if economic.get(n, 0) > 0]
        for name, end in cutback.items():
            if end > 0 and name not in self._cut_rates and self._is_significant(name):
                crossings.append(_crossing(self._cutback_margins.get(name, 1), end))
        # A limit is noticed half a report step late on average, in the field as in Flow.
        day = min(crossings, default=1) * step + resolution / 2
        return 1.0 if day > step - resolution / 2 else day / step

    def enforce(self, time: float, step: float, share: float) -> bool:
        """Applies the limits once a `share` of the solved step has been kept.

        Returns whether a well was closed or worked over.
        """
        wells, (economic, cutback) = self._wells, self._end_margins
        for name, end in cutback.items():
            start = self._cutback_margins.get(name, end)
            self._cutback_margins[name] = end = start + share * (end - start)
            if start > 0 or end > 0:
                crossing = _crossing(start, end) if end > 0 else 1 - _crossing(end, start)
                days = share * step * (1 - crossing if end > 0 else crossing)
                state = wells.operations.wells[name]
                rate = (
                    self._cut_rates.pop(name) if name in self._cut_rates else self._cut_rate(name)
                )
                state.cut = rate * self._cut_factor(name, days)
                wells.cut(state, state.cut)
                if end > 0:
                    self._cut_rates[name] = state.cut
        self._cut_rates = {name: rate for name, rate in self._cut_rates.items() if name in cutback}
        changed, self._first_check = False, math.inf
        for name, end in economic.items():
            start = self._economic_margins.get(name, end)
            self._economic_margins[name] = start + share * (end - start)
            if self._economic_margins[name] > 0:
                if name in self._dying:
                    self._close(wells.operations.wells[name], time, "P")
                else:
                    self._work_over(wells.operations.wells[name], time)
                changed = True
        return changed

    def is_test_due(self, time: float) -> bool:
        return any(due <= time + 1e-6 for _, due in self._tests())

    def retest(self, time: float) -> bool:
        """Reopens the wells that are due a test and pass it, and returns whether any was.

        `evaluate_connections` must have been called at the present state.
        """
        wells, reopened = self._wells, False
        for state in [state for state, due in self._tests() if due <= time + 1e-6]:
            closed, state.status = state.status, Status.OPEN
            wells.operate(state)
            solve_wells(wells.arrays)
            state.tests += 1
            if self._margins()[0].get(state.well.name, -1) > 0:
                state.status, state.closed_since = closed, time
                wells.operate(state)
            else:
                state.closed_since, reopened = None, True
        return reopened

    def _tests(self) -> Iterator[tuple[WellState, float]]:
        """Yields each closed well that will be retested, with the day of its next test."""
        for state in self._wells.operations.wells.values():
            test, since = state.retest, state.closed_since
            if (
                test
                and test.interval
                and since is not None
                and state.closed_for in test.reasons
                and state.tests < (test.attempts or math.inf)
            ):
                yield state, since + test.interval

    def _margins(self) -> tuple[dict[str, float], dict[str, float]]:
        """Returns the open producers' margins to their economic limits and cutback limits."""
        wells, economic, cutback = self._wells, {}, {}
        rates, idle = wells.rate.tolist(), (wells.shut | (wells.injects != PRODUCES)).tolist()
        for name, state in wells.operations.wells.items():
            number = wells.number[name]
            if idle[number] or state.status != Status.OPEN:
                continue
            if limits := state.economic_limits:
                margin = _shortfall(limits, rates[number])
                if limits.workover != Workover.NONE:
                    margin = max(margin, _excess(limits, rates[number]))
                economic[name] = margin
            if state.cutback:
                cutback[name] = _excess(state.cutback, rates[number])
                if least := state.cutback.min_cell_pressure:
                    cutback[name] = max(cutback[name], 1 - self._cell_pressure(number) / least)
        lift = self._lift_margins()
        self._dying = {name for name in lift if lift[name] > economic.get(name, -math.inf)}
        return economic | {name: lift[name] for name in self._dying}, cutback

    def _lift_margins(self) -> dict[str, float]:
        """Returns how far each open well with a THP limit is from meeting it at any rate."""
        wells = self._wells
        if (
            not len(wells.arrays.lift_tables)
            or wells.arrays.wells["lift_table"].max(initial=-1) < 0
        ):
            return {}
        margins = np.full(len(wells.number), np.nan)
        lift_margins(wells.arrays, margins)
        return {
            n: m for n, m in zip(wells.number, margins.tolist(), strict=True) if not math.isnan(m)
        }

    def _close(self, state: WellState, time: float, reason: str) -> None:
        state.status, state.closed_since, state.closed_for = state.well.closes_to, time, reason
        self._wells.operate(state)

    def _work_over(self, state: WellState, time: float) -> None:
        """Closes a well that is past an economic limit, or only its worst connections."""
        wells, limits = self._wells, state.economic_limits
        assert limits
        number = wells.number[state.well.name]
        entry, connections = wells.arrays.wells[number], wells.arrays.connections
        conns = [n for n in range(entry["first"], entry["stop"]) if connections["factor"][n] > 0]
        closed = conns
        if (
            limits.workover != Workover.WELL
            and _shortfall(limits, wells.rate[number].tolist()) <= 0
        ):
            worst = max(
                conns, key=lambda n: _excess(limits, connections["rate"][n].tolist(), math.inf)
            )
            closed = (
                [worst] if limits.workover == Workover.CONNECTION else conns[conns.index(worst) :]
            )
        if closed == conns:
            self._close(state, time, "E")
            state.worked_over = frozenset()
        else:
            state.worked_over |= {cell for conn in closed for cell in wells.deck_cells[conn]}
        wells.complete(state)
        wells.operate(state)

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


def _crossing(start: float, end: float) -> float:
    """Returns the share of a step after which a margin that ends positive became so."""
    return 0.0 if start > 0 else start / (start - end)


def _shortfall(limits: EconomicLimits, rates: Sequence[float]) -> float:
    """Returns the margin to the minimum rates."""
    water, oil, gas = rates
    pairs = (oil, limits.min_oil), (gas, limits.min_gas), (water + oil, limits.min_liquid)
    return max((1 - rate / least for rate, least in pairs if least), default=-1.0)


def _excess(
    limits: EconomicLimits | Cutback, rates: Sequence[float], max_margin: float = _MAX_MARGIN
) -> float:
    """Returns the margin to the maximum water cut, gas-oil ratio and water-gas ratio."""
    water, oil, gas = (max(rate, 0.0) for rate in rates)
    ratios = [(water, water + oil, limits.max_water_cut), (gas, oil, limits.max_gor)]
    if isinstance(limits, EconomicLimits):
        ratios.append((water, gas, limits.max_water_gas_ratio))
    margins = (top / (most * bottom + 1e-30) - 1 for top, bottom, most in ratios if most)
    return min(max(margins, default=-1.0), max_margin)
