"""Warns of multi-segment wells whose share of a group's limit hangs on their friction.

Here a potential is the rate that the well would give at its pressure limits. Where friction takes
much of that drawdown, OPM Flow's potential can be well above its own rate at those limits.
"""

import numpy as np

from fieldplan.simulator.wells.groups.allocation import FIXED, NONE
from fieldplan.simulator.wells.well_set import WellSet

_SAMPLES = 12  # in a run
_MUCH = 0.25  # of the drawdown at a well's potential
_VOLUME = 3  # the place of reservoir volume in a node's rates


class FrictionInShares:
    """Samples the wells that groups cut back, through a run of a deck's own schedule."""

    def __init__(self, wells: WellSet, end: float) -> None:
        self._wells, self._interval, self._due = wells, end / _SAMPLES, 0.0
        self._days: dict[str, float] = {}

    def note(self, time: float) -> None:
        """Takes the wells, as they were last solved, to be those of day `time`."""
        wells = self._wells
        if time < self._due or not (wells.groups.nodes.size and len(wells.arrays.segments)):
            return
        self._due = time + self._interval
        conns, names = wells.arrays.connections, {n: name for name, n in wells.number.items()}
        weight = conns["factor"] * (wells.arrays.values["v"][:, :3] @ wells.arrays.volume_factor)
        loss = wells.total(weight * np.abs(conns["head"] - conns["static_head"]))
        drawdown = wells.total(weight * np.abs(wells.drawdowns()))
        has_segments = wells.arrays.wells["stop_segment"] > wells.arrays.wells["first_segment"]
        for nodes in wells.groups.nodes:
            is_cut = (nodes["well"] >= 0) & (nodes["measure"] != NONE)
            sharing = nodes[is_cut & (nodes["rate"][:, _VOLUME] > 0)]
            for node in sharing if len(sharing) > 1 else ():
                number = int(node["well"])
                if has_segments[number] and (node["guide_kind"] != FIXED or node["has_formula"]):
                    # The loss grows as the square of the rate, and the drawdown as the rate.
                    grown = loss[number] * node["potential"][_VOLUME] / node["rate"][_VOLUME]
                    if grown > _MUCH * (grown + drawdown[number]):
                        self._days.setdefault(names[number], time)

    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"well {name} shares a group's limit by a potential that friction limits, from day "
            f"{day:.4g}; OPM Flow overstates such a potential, and may give other shares unless "
            "WGRUPCON gives the guide rates"
            for name, day in self._days.items()
        )
