"""Economic limits, retests and cutbacks.

Each acts from the moment that it is crossed, found by interpolation within the step, so that the
NPV does not jump when a crossing moves from one step to the next.
"""

import math
from collections.abc import Iterator, Sequence

from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import RATES, Cutback, EconomicLimits, Status, Workover
from fieldplan.simulator.wells.equations import settle_wells
from fieldplan.simulator.wells.operations import WellState
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import PRODUCES

_MONTH = 30.0  # days between two cuts
_CUTTING_STEP = 3 * _MONTH  # the longest while a well that matters is being cut back
_MATTERS = 0.02  # of the field's rate
_NEAR = 0.05  # a margin that the first days' transient can use up
_FAR = 10.0  # the largest margin


class WellLimits:
    """A margin is positive past a limit, and negative within it."""

    def __init__(self, wells: WellSet) -> None:
        self._wells = wells
        self._notice = math.inf
        self._closing: dict[str, float] = {}  # margins at the start of the step
        self._cutting: dict[str, float] = {}
        self._level: dict[str, float] = {}  # the rate then, of a well that is being cut back
        self._ends: tuple[dict[str, float], dict[str, float]] = {}, {}  # margins at its end

    def begin(self, notice: float) -> None:
        """Takes the wells' present rates as those at the start of a step.

        A well that is about at an economic limit already is tested after `notice` days.
        """
        self._closing, self._cutting = self._margins()
        self._notice = notice if any(m > -_NEAR for m in self._closing.values()) else math.inf
        self._level = {n: self._cut_rate(n) for n, margin in self._cutting.items() if margin > 0}

    def longest_step(self, time: float, resolution: float) -> float:
        longest = max(min((due - time for _, due in self._tests()), default=math.inf), resolution)
        if any(self._matters(name) for name in self._level):
            longest = min(longest, _CUTTING_STEP)
        return min(longest, self._notice)

    def prepare(self, step: float, weight: float, last_flows: Floats) -> None:
        """Limits each well that is being cut back, so that its blended rate is the step's mean."""
        wells = self._wells
        for name, level in self._level.items():
            state, number = wells.operations.wells[name], wells.number[name]
            left = self._left(name, step)
            mean = level * (left - 1) / math.log(left) if 0 < left < 1 else level * left
            last = last_flows[number] @ self._measure(name) / wells.efficiency[number]
            wells.cut(state, min(max((mean - (1 - weight) * last) / weight, level * left), level))

    def share_to_keep(self, step: float, resolution: float) -> float:
        """Of a solved step: up to where a limit first calls for action."""
        self._ends = closing, cutting = self._margins()
        within = {name: start for name, start in self._closing.items() if start <= 0}
        crossings = [_crossing(m, closing[n]) for n, m in within.items() if closing.get(n, 0) > 0]
        for name, end in cutting.items():
            if end > 0 and name not in self._level and self._matters(name):
                crossings.append(_crossing(self._cutting.get(name, 1), end))
        # A limit is noticed half a report step late on average, in the field as in Flow.
        day = min(crossings, default=1) * step + resolution / 2
        return 1.0 if day > step - resolution / 2 else day / step

    def enforce(self, time: float, step: float, share: float) -> bool:
        """Once `share` of the solved step is kept. True if a well was closed or worked over."""
        wells, (closing, cutting) = self._wells, self._ends
        for name, end in cutting.items():
            start = self._cutting.get(name, end)
            self._cutting[name] = end = start + share * (end - start)
            if start > 0 or end > 0:
                crossing = _crossing(start, end) if end > 0 else 1 - _crossing(end, start)
                days = share * step * (1 - crossing if end > 0 else crossing)
                state = wells.operations.wells[name]
                level = self._level.pop(name) if name in self._level else self._cut_rate(name)
                state.cut = level * self._left(name, days)
                wells.cut(state, state.cut)
                if end > 0:
                    self._level[name] = state.cut
        self._level = {name: level for name, level in self._level.items() if name in cutting}
        changed, self._notice = False, math.inf
        for name, end in closing.items():
            start = self._closing.get(name, end)
            self._closing[name] = start + share * (end - start)
            if self._closing[name] > 0:
                self._work_over(wells.operations.wells[name], time)
                changed = True
        return changed

    def is_test_due(self, time: float) -> bool:
        return any(due <= time + 1e-6 for _, due in self._tests())

    def retest(self, time: float) -> bool:
        """Needs the cells to have been sampled. True if a well was reopened."""
        wells, reopened = self._wells, False
        for state in [state for state, due in self._tests() if due <= time + 1e-6]:
            closed, state.status = state.status, Status.OPEN
            wells.operate(state)
            settle_wells(wells.arrays)
            state.tests += 1
            if self._margins()[0].get(state.well.name, -1) > 0:
                state.status, state.closed_since = closed, time
                wells.operate(state)
            else:
                state.closed_since, reopened = None, True
        return reopened

    def _tests(self) -> Iterator[tuple[WellState, float]]:
        for state in self._wells.operations.wells.values():
            test, since = state.retest, state.closed_since
            if (
                test
                and test.interval
                and since is not None
                and state.tests < (test.attempts or math.inf)
            ):
                yield state, since + test.interval

    def _margins(self) -> tuple[dict[str, float], dict[str, float]]:
        """Of the open producers: to their economic limits, and to their cutbacks'."""
        wells, closing, cutting = self._wells, {}, {}
        rates, idle = wells.rate.tolist(), (wells.shut | (wells.injects != PRODUCES)).tolist()
        for name, state in wells.operations.wells.items():
            number = wells.number[name]
            if idle[number] or state.status != Status.OPEN:
                continue
            if limits := state.economic_limits:
                margin = _shortfall(limits, rates[number])
                if limits.workover != Workover.NONE:
                    margin = max(margin, _excess(limits, rates[number]))
                closing[name] = margin
            if state.cutback:
                cutting[name] = _excess(state.cutback, rates[number])
                if least := state.cutback.min_cell_pressure:
                    cutting[name] = max(cutting[name], 1 - self._cell_pressure(number) / least)
        return closing, cutting

    def _work_over(self, state: WellState, time: float) -> None:
        wells, limits = self._wells, state.economic_limits
        assert limits
        number = wells.number[state.well.name]
        entry, connections = wells.arrays.wells[number], wells.arrays.connections
        links = [n for n in range(entry["first"], entry["stop"]) if connections["factor"][n] > 0]
        closed = links
        if (
            limits.workover != Workover.WELL
            and _shortfall(limits, wells.rate[number].tolist()) <= 0
        ):
            worst = max(
                links, key=lambda n: _excess(limits, connections["rate"][n].tolist(), math.inf)
            )
            closed = (
                [worst] if limits.workover == Workover.CONNECTION else links[links.index(worst) :]
            )
        if closed == links:
            state.status, state.closed_since = state.well.closes_to, time
            state.worked_over = frozenset()
        else:
            state.worked_over |= {place for link in closed for place in wells.places[link]}
        wells.complete(state)
        wells.operate(state)

    def _cutback(self, name: str) -> Cutback:
        cutback = self._wells.operations.wells[name].cutback
        assert cutback
        return cutback

    def _left(self, name: str, days: float) -> float:
        return self._cutback(name).factor ** (days / _MONTH)

    def _measure(self, name: str) -> Floats:
        return self._wells.measure[self._wells.number[name], RATES.index(self._cutback(name).rate)]

    def _cut_rate(self, name: str) -> float:
        rate = float(self._wells.rate[self._wells.number[name]] @ self._measure(name))
        return min(rate, self._wells.operations.wells[name].cut)

    def _matters(self, name: str) -> bool:
        produced = self._wells.rate @ self._measure(name)
        return bool(self._cut_rate(name) > _MATTERS * produced[produced > 0].sum())

    def _cell_pressure(self, number: int) -> float:
        entry = self._wells.arrays.wells[number]
        links = self._wells.arrays.connections[entry["first"] : entry["stop"]]
        return float(links["pressure"] @ links["factor"] / links["factor"].sum())


def _crossing(start: float, end: float) -> float:
    """The share of a step after which a margin that ends positive became so."""
    return 0.0 if start > 0 else start / (start - end)


def _shortfall(limits: EconomicLimits, rates: Sequence[float]) -> float:
    water, oil, gas = rates
    pairs = (oil, limits.min_oil), (gas, limits.min_gas), (water + oil, limits.min_liquid)
    return max((1 - rate / least for rate, least in pairs if least), default=-1.0)


def _excess(limits: EconomicLimits | Cutback, rates: Sequence[float], far: float = _FAR) -> float:
    water, oil, gas = (max(rate, 0.0) for rate in rates)
    ratios = [(water, water + oil, limits.max_water_cut), (gas, oil, limits.max_gor)]
    if isinstance(limits, EconomicLimits):
        ratios.append((water, gas, limits.max_water_gas_ratio))
    margins = (top / (most * bottom + 1e-30) - 1 for top, bottom, most in ratios if most)
    return min(max(margins, default=-1.0), far)
