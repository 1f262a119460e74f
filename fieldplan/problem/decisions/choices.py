"""What a job's plans may choose from, and the plan that its search starts with."""

from fieldplan.job.well_types import WellType
from fieldplan.problem.constraints import Constraints
from fieldplan.problem.decisions.candidates import usable_candidates
from fieldplan.problem.decisions.drilling import opening_days
from fieldplan.problem.decisions.initial import initial_plan, starting_wells
from fieldplan.problem.plan import PlannedWell


class Choices:
    """The candidates, the days on which the rigs deliver wells, and the initial plan."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.field = field = constraints.field
        self.warnings: list[str] = []
        self.candidates = usable_candidates(constraints, self.warnings)
        wells = starting_wells(constraints, self.candidates)
        most = field.job.wells.max_count or len(wells)
        most = min(most, len(self.candidates) or most)
        self.opening_days = opening_days(field, most)
        for well in (*(candidate.well for candidate in self.candidates.values()), *wells):
            self._pin_if_immovable(well)
        self.initial = initial_plan(constraints, wells, self.opening_days, self.warnings)

    def types_of(self, well: PlannedWell) -> tuple[WellType, ...]:
        """The types that a well may have."""
        if well.name in self.constraints.fixed:
            return (well.type,)
        candidate = self.candidates.get(well.name)
        return candidate.types if candidate else tuple(self.field.rules)

    def _pin_if_immovable(self, well: PlannedWell) -> None:
        completions = self.constraints.completions
        columns = completions.columns(well)
        listed = well.name in completions.listed
        deviated = self.candidates and len(columns) > 1 and not well.path
        if well.name in self.constraints.fixed or listed or deviated:
            self.constraints.layout.pinned[well.name] = tuple(columns)
