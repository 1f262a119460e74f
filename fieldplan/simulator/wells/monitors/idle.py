"""Warns of wells that cannot flow at their BHP limit, where OPM Flow then gives another answer.

Here such a well waits, stopped at the surface. Flow closes it until a keyword or WTEST reopens it.
Both close a well that cannot meet its THP limit, which gets a warning since it is easily missed.
"""

import numpy as np

from fieldplan.simulator.schedule import Status
from fieldplan.simulator.wells.arrays import NO_FLOW, PRODUCES
from fieldplan.simulator.wells.well_set import WellSet


class IdleWells:
    """Follows the open wells that cannot flow, through a run of a deck's own schedule."""

    def __init__(self, wells: WellSet) -> None:
        self._wells = wells
        self._since: dict[str, float] = {}  # the day on which each first could not flow
        self._resumed: dict[str, float] = {}
        self._cross_flowing: set[str] = set()
        self._one_way_injectors: set[str] = set()
        self._died: dict[str, float] = {}  # the day on which its THP limit first closed each
        self._outweighed: dict[str, float] = {}  # the day on which each first was

    def note(self, time: float) -> None:
        """Takes the wells, as they were last solved, to be those of day `time`."""
        wells, active_limits = self._wells, self._wells.active_limits()
        self._note_outweighed(time)
        for name, state in wells.operations.wells.items() if len(wells.arrays.lift_tables) else ():
            if state.closed_since is not None and state.closed_for == "P":
                self._died.setdefault(name, state.closed_since)
        if NO_FLOW not in active_limits and not self._since:
            return
        for name, state in wells.operations.wells.items():
            number = wells.number[name]
            if wells.shut[number] or state.status != Status.OPEN:
                continue
            if active_limits[number] != NO_FLOW:
                if name in self._since:
                    self._resumed.setdefault(name, time)
            elif wells.limit[number].min() > 0:
                self._since.setdefault(name, time)
                factors = wells.arrays.connections["factor"][wells.owner == number]
                may_cross_flow = state.well.cross_flow and np.count_nonzero(factors) > 1
                if may_cross_flow and state.well.closes_to == Status.SHUT:
                    self._cross_flowing.add(name)
                if wells.injects[number] != PRODUCES and not state.well.cross_flow:
                    self._one_way_injectors.add(name)

    def _note_outweighed(self, time: float) -> None:
        """Finds producers that flow only because they allow no cross-flow.

        Flow judges a well by the sum over all its layers, those that would take fluid included.
        """
        wells, arrays = self._wells, self._wells.arrays
        if arrays.wells["cross_flow"].all():
            return
        factor, drawdown = arrays.connections["factor"], wells.drawdowns()
        mobility = arrays.values["v"][:, :3] @ arrays.volume_factor
        one_way = wells.on_bhp() & (wells.injects == PRODUCES) & ~arrays.wells["cross_flow"]
        is_outweighed = one_way & (wells.total(factor * mobility * drawdown) < 0)
        for name, number in wells.number.items():
            if is_outweighed[number] and wells.rate[number].any():
                self._outweighed.setdefault(name, time)

    def warnings(self) -> tuple[str, ...]:
        found = [
            f"well {name} cannot flow from most of its layers on day {day:.4g}, and goes on "
            "flowing from the rest; OPM Flow closes it, even with cross-flow off"
            for name, day in self._outweighed.items()
        ]
        found += [
            f"well {name} dies on day {day:.4g}, since it cannot meet its THP limit at any rate "
            "that its other limits allow; it is closed until a keyword, or WTEST with the reason "
            "P, reopens it; OPM Flow may let it flow on and off for a while first"
            for name, day in self._died.items()
        ]
        for name, day in self._since.items():
            start = f"well {name} cannot flow at its BHP limit on day {day:.4g}"
            if name in self._resumed:
                found.append(
                    f"{start}, and flows again by day {self._resumed[name]:.4g}; OPM Flow keeps "
                    "such a well closed until a keyword, or WTEST with the reason P, reopens it"
                )
            elif name in self._cross_flowing:
                found.append(
                    f"{start}, and its layers go on cross-flowing; OPM Flow shuts such a well, "
                    "unless item 9 of WELSPECS is STOP"
                )
            elif name in self._one_way_injectors:
                found.append(
                    f"{start}; OPM Flow 2022.10 may let such an injector flow backwards, unless "
                    "item 10 of WELSPECS allows cross-flow"
                )
        return tuple(found)
