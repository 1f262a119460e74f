"""Closes the wells and connections that are past a limit, and retests them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.schedule import SAME_DAY, ConnectionLimits, Status, Workover
from fieldplan.simulator.wells.arrays import MOBILITY, PRODUCES
from fieldplan.simulator.wells.equations import solve_wells
from fieldplan.simulator.wells.margins import Limits, economic_margin, excess, shortfall
from fieldplan.simulator.wells.operations import ClosedConnections, WellState
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import lift_margins

# The places in the connections' array of a lump's open connections, or of a lone connection.
Lump = tuple[int, ...]


class Check(NamedTuple):
    """One limit that may close something."""

    reason: str  # one of Retest.reasons
    name: str  # of a well, or of a group for the reason G
    lump: Lump = ()  # for the reason C


class Closures:
    """Applies THP limits that cannot be met, and all kinds of economic limits."""

    def __init__(self, wells: WellSet) -> None:
        self._wells = wells

    def margins(self) -> dict[Check, float]:
        """Returns the margin of each limit on something that is open, at the present rates."""
        return self.lift_margins() | self._economic_margins()

    def _economic_margins(self) -> dict[Check, float]:
        wells, margins = self._wells, {}
        rates, shut, injects = wells.rate.tolist(), wells.shut.tolist(), wells.injects.tolist()
        for name, state in wells.operations.wells.items():
            number, limits = wells.number[name], state.economic_limits
            if limits is None or shut[number] or state.status != Status.OPEN:
                continue
            if injects[number] == PRODUCES:
                margins[Check("E", name)] = economic_margin(limits, rates[number])
                for lump in self._lumps(state) if limits.connections else ():
                    if own := self._own_limits(state, lump):
                        margins[Check("C", name, lump)] = economic_margin(own, self._rates(lump))
            elif limits.min_injection:
                injected = -rates[number][injects[number]]
                margins[Check("E", name)] = 1 - injected / limits.min_injection
        for group in wells.operations.groups.groups:
            if group.economic_limits and self._members(group.name):
                rates = self._group_rates(group.name)
                margins[Check("G", group.name)] = economic_margin(group.economic_limits, rates)
        return margins

    def margin(self, check: Check) -> float:
        """Returns one of `margins`, or NaN. Only a THP limit needs the costly lift margins."""
        found = self.lift_margins() if check.reason == "P" else self._economic_margins()
        return found.get(check, math.nan)

    def wells_under(self, check: Check) -> list[int]:
        """Returns the numbers of the open wells whose rates a limit counts."""
        if check.reason == "G":
            return [self._wells.number[state.well.name] for state in self._members(check.name)]
        return [self._wells.number[check.name]]

    def lift_margins(self) -> dict[Check, float]:
        """Returns how far each open well with a THP limit is from meeting it at any rate."""
        arrays = self._wells.arrays
        if not len(arrays.lift_tables) or arrays.wells["lift_table"].max(initial=-1) < 0:
            return {}
        margins = np.full(len(arrays.wells), np.nan)
        lift_margins(arrays, margins)
        by_well = zip(self._wells.number, margins.tolist(), strict=True)
        return {Check("P", name): margin for name, margin in by_well if not math.isnan(margin)}

    def close(self, margins: dict[Check, float], time: float) -> bool:
        """Acts on each limit whose margin is positive, and returns whether there is any.

        A well or a group waits for its next check if something in it has just been closed.
        """
        crossed = [check for check, margin in margins.items() if margin > 0]
        changed: set[str] = set()
        for check in sorted(
            crossed, key=lambda check: ("PCEG".index(check.reason), -margins[check])
        ):
            if check.reason == "G":
                members = self._members(check.name)
                if members and changed.isdisjoint(state.well.name for state in members):
                    changed.update(self._limit_group(check.name, members, time))
            elif check.reason == "C" or check.name not in changed:
                self._limit_well(self._wells.operations.wells[check.name], check, time)
                changed.add(check.name)
        return bool(crossed)

    def next_test(self) -> float:
        """Returns the day on which a closed well or connection is next tested."""
        return min((due for _, _, due in self._tests()), default=math.inf)

    def retest(self, time: float) -> bool:
        """Reopens what is due a test and passes it, and returns whether anything was.

        `evaluate_connections` must have been called at the present state.
        """
        due = [(state, closed) for state, closed, day in self._tests() if day <= time + SAME_DAY]
        for state in {state.well.name: state for state, _ in due}.values():
            state.tests += 1
        passed = [
            self._test_connections(state, closed, time) if closed else self._test_well(state, time)
            for state, closed in due
        ]
        return any(passed)

    def _limit_well(self, state: WellState, check: Check, time: float) -> None:
        number, limits = self._wells.number[check.name], state.economic_limits
        if check.reason == "C":
            own = self._own_limits(state, check.lump)
            # Another lump's workover may have closed this one, or the well.
            if own and state.status == Status.OPEN and check.lump in self._lumps(state):
                reason = "E" if own.workover == Workover.WELL else "C"
                self._work_over(state, check.lump, own.workover, time, reason)
        elif check.reason == "P" or limits is None or self._wells.injects[number] != PRODUCES:
            self._close_well(state, time, check.reason)
        else:
            is_short = shortfall(limits, self._wells.rate[number].tolist()) > 0
            workover = Workover.WELL if is_short else limits.workover
            self._work_over(state, self._worst_lump(state, limits), workover, time, "E")

    def _limit_group(self, name: str, members: list[WellState], time: float) -> list[str]:
        """Closes all of a group's wells or works over its worst producer, and names them."""
        wells, limits = self._wells, self._wells.operations.groups.group(name).economic_limits
        assert limits
        if shortfall(limits, self._group_rates(name)) > 0:
            for state in members:  # with the injectors, as in OPM Flow
                self._close_well(state, time, "G")
            return [state.well.name for state in members]

        def ratio(state: WellState) -> float:
            return excess(limits, wells.rate[wells.number[state.well.name]].tolist(), math.inf)

        worst = max(members, key=ratio)
        if limits.workover == Workover.NONE or ratio(worst) <= 0:
            return []
        self._work_over(worst, self._worst_lump(worst, limits), limits.workover, time, "G")
        return [worst.well.name]

    def _work_over(
        self, state: WellState, worst: Lump, workover: str, time: float, reason: str
    ) -> None:
        """Closes a lump, with those below it or alone, or the well if nothing else is left."""
        closed = lumps = self._lumps(state)
        if workover == Workover.CONNECTION:
            closed = [worst]
        elif workover == Workover.CONNECTION_AND_BELOW:
            closed = lumps[lumps.index(worst) :]
        if closed == lumps:
            state.closed_connections = ()
            self._close_well(state, time, reason)
        else:
            for lump in closed:
                cells = frozenset(cell for conn in lump for cell in self._wells.deck_cells[conn])
                state.closed_connections += (ClosedConnections(cells, time),)
        self._wells.complete(state)
        self._wells.operate(state)

    def _close_well(self, state: WellState, time: float, reason: str) -> None:
        state.status, state.closed_since, state.closed_for = state.well.closes_to, time, reason
        self._wells.operate(state)

    def _tests(self) -> Iterator[tuple[WellState, ClosedConnections | None, float]]:
        """Yields each well, or each of its lumps, that will be retested, with the day of that."""
        for state in self._wells.operations.wells.values():
            test = state.retest
            if not (test and test.interval and state.tests < (test.attempts or math.inf)):
                continue
            if state.closed_since is not None and state.closed_for in test.reasons:
                yield state, None, state.closed_since + test.interval
            elif state.status == Status.OPEN and "C" in test.reasons:
                for closed in state.closed_connections:
                    yield state, closed, closed.since + test.interval

    def _test_well(self, state: WellState, time: float) -> bool:
        """Reopens a well that meets its own limits. As in OPM Flow, its groups' are not tested."""
        reason, state.status, state.closed_since = state.closed_for, Status.OPEN, None
        self._wells.operate(state)
        solve_wells(self._wells.arrays)
        own = {c: m for c, m in self.margins().items() if c.name == state.well.name}
        if any(margin > 0 for check, margin in own.items() if check.reason in "PE"):
            self._close_well(state, time, reason)
        else:
            self.close({check: m for check, m in own.items() if check.reason == "C"}, time)
        return state.closed_since is None

    def _test_connections(self, state: WellState, closed: ClosedConnections, time: float) -> bool:
        """Reopens a lump if it meets its own limits, and the ratios of its well and its groups."""
        wells = self._wells
        state.closed_connections = tuple(c for c in state.closed_connections if c != closed)
        wells.complete(state)
        solve_wells(wells.arrays)
        lumps = [one for one in self._lumps(state) if wells.deck_cells[one[0]] & closed.cells]
        above: list[Limits | None] = [state.economic_limits]
        above += [group.economic_limits for group in wells.operations.groups.path(state.well.group)]
        margins = []
        for lump in lumps:
            own, rates = self._own_limits(state, lump), self._rates(lump)
            margins += [economic_margin(own, rates)] if own else []
            margins += [excess(a, rates) for a in above if a and a.workover != Workover.NONE]
        if max(margins, default=-1.0) <= 0:
            return True
        state.closed_connections += (closed._replace(since=time),)
        wells.complete(state)
        solve_wells(wells.arrays)
        return False

    def _lumps(self, state: WellState) -> list[Lump]:
        """Returns a well's open lumps and lone connections, from heel to toe."""
        wells = self._wells
        entry = wells.arrays.wells[wells.number[state.well.name]]
        numbers = {connection.cell: connection.lump for connection in state.well.connections}
        lumps: dict[int, Lump] = {}
        for conn in range(entry["first"], entry["stop"]):
            if wells.arrays.connections["factor"][conn] > 0:
                key = max(numbers.get(cell, 0) for cell in wells.deck_cells[conn]) or -1 - conn
                lumps[key] = (*lumps.get(key, ()), conn)
        return list(lumps.values())

    def _own_limits(self, state: WellState, lump: Lump) -> ConnectionLimits | None:
        """Returns the last limits that were set for any of a lump's connections."""
        cells = {cell for conn in lump for cell in self._wells.deck_cells[conn]}
        given = state.economic_limits.connections if state.economic_limits else ()
        return next((limits for limits in given[::-1] if not cells.isdisjoint(limits.cells)), None)

    def _worst_lump(self, state: WellState, limits: Limits) -> Lump:
        return max(self._lumps(state), key=lambda lump: excess(limits, self._rates(lump), math.inf))

    def _rates(self, lump: Lump) -> list[float]:
        """Returns what flows in through a lump while its well is on.

        The rates stored for connections will not do: a test of a well does not update them.
        """
        arrays, conns = self._wells.arrays, list(lump)
        drawdowns = np.maximum(self._wells.drawdowns()[conns], 0.0)
        mobilities = arrays.fluids["v"][conns, MOBILITY : MOBILITY + 3, 0]
        rates: list[float] = (
            (arrays.connections["factor"][conns] * drawdowns) @ mobilities
        ).tolist()
        return rates

    def _members(self, group: str) -> list[WellState]:
        """Returns the open wells in a group and in those below it."""
        wells, tree = self._wells, self._wells.operations.groups
        return [
            state
            for name, state in wells.operations.wells.items()
            if state.status == Status.OPEN
            and not wells.shut[wells.number[name]]
            and any(above.name == group for above in tree.path(state.well.group))
        ]

    def _group_rates(self, group: str) -> list[float]:
        """Returns what a group's producers give, with the efficiency factors below it."""
        wells = self._wells
        numbers = [wells.number[state.well.name] for state in self._members(group)]
        producers = [number for number in numbers if wells.injects[number] == PRODUCES]
        total = wells.rates()[producers].sum(axis=0) / wells.operations.groups.efficiency(group)
        rates: list[float] = total.tolist()
        return rates
