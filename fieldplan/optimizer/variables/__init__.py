"""What a stage can vary. Each kind of variable maps its part of a plan to and from a vector."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.trajectories import Trajectories
from fieldplan.optimizer.variables.variable import Variable
from fieldplan.optimizer.variables.well_types import WellTypes

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem

# Those that keep a plan's wells, by their names in `vary`, in the order in which they are written.
VARIABLES: dict[str, type[Variable]] = {
    "type": WellTypes,
    "location": Locations,
    "trajectory": Trajectories,
    "controls": Controls,
}


def _count_obstacle(problem: Problem) -> str | None:
    if problem.candidates:
        return "with wells.candidates, wells.count is drilled; vary selection"
    if problem.job.wells.count:
        return "wells.count sets it; give wells.max_count in its place"
    if len(problem.opening_days) <= len(problem.fixed):
        return "no well is optional; give wells.max_count, or fix fewer wells"
    return None


def _selection_obstacle(problem: Problem) -> str | None:
    if not problem.candidates:
        return "wells.candidates does not say what to choose from"
    if len(problem.initial.wells) in (len(problem.candidates), len(problem.fixed)):
        return "there is no choice, since every candidate is drilled or every well is fixed"
    return None


def _order_obstacle(problem: Problem) -> str | None:
    if not (problem.job.wells.drilling_time or problem.job.wells.infill):
        return "with no wells.drilling_time, every well opens on the first day"
    if len(set(problem.opening_days)) < 2:
        return "there is a rig for every well, so all open on the same day"
    return None


# Every name in `vary`, and what says why a problem cannot vary it.
OBSTACLES: dict[str, Callable[[Problem], str | None]] = {
    "count": _count_obstacle,
    "selection": _selection_obstacle,
    "order": _order_obstacle,
    **{name: kind.obstacle for name, kind in VARIABLES.items()},
}
