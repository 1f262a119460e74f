"""What watches a run of a deck's own schedule, to warn where OPM Flow would differ."""

from typing import Protocol

from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.monitors.friction_in_shares import FrictionInShares
from fieldplan.simulator.wells.monitors.group_shares import GroupShares
from fieldplan.simulator.wells.monitors.idle import IdleWells
from fieldplan.simulator.wells.monitors.lift_warnings import LiftWarnings
from fieldplan.simulator.wells.monitors.low_drawdown import LowDrawdowns
from fieldplan.simulator.wells.well_set import WellSet


class Monitor(Protocol):
    def note(self, time: float) -> None:
        """Takes the wells, as they were last solved, to be those of day `time`."""

    def warnings(self) -> tuple[str, ...]: ...


def well_monitors(wells: WellSet, surface_gradients: Floats, end: float) -> list[Monitor]:
    """`surface_gradients` are the components' pressure gradients, and `end` is the last day."""
    return [
        IdleWells(wells),
        LowDrawdowns(wells, surface_gradients, end),
        LiftWarnings(wells),
        FrictionInShares(wells, end),
        GroupShares(wells),
    ]
