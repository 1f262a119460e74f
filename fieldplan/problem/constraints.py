"""Where a job lets wells be drilled: spacing, regions, forbidden areas and limits on paths."""

from collections.abc import Sequence

import numpy as np

from fieldplan.job.well_types import Cell
from fieldplan.problem.completions import Completions, Site
from fieldplan.problem.existing import existing_wells
from fieldplan.problem.field import Field
from fieldplan.problem.layout import Layout
from fieldplan.problem.paths.limits import PathLimits
from fieldplan.problem.plan import Plan, PlannedWell


class Constraints:
    """`layout` has the constraints on vertical wells, and `path_limits` those on deviated ones."""

    def __init__(self, field: Field) -> None:
        self.field, self.completions = field, Completions(field)
        self.fixed = frozenset(field.job.wells.fixed or ())  # wells that keep their type and place
        self._existing = {  # the columns that each existing well meets in any realization
            name: {c for variant in field.variants for c in variant.history.wells[name].columns}
            for name in field.history.wells
        }
        self.layout = self._lay_out()
        self.path_limits = PathLimits(field, self.completions, self.layout)

    def clash(self, first: PlannedWell, second: PlannedWell) -> bool:
        """Whether two wells are too close or, with no spacing, share a cell."""
        if self.layout.spacing and (first.path or second.path):
            return self.path_limits.distance(first, second) < self.path_limits.spacing
        if self.layout.spacing:
            return self.layout.too_close(
                self.completions.columns(first), self.completions.columns(second)
            )
        return not set(self.completions.cells(first)).isdisjoint(self.completions.cells(second))

    def site_violation(self, well: PlannedWell, columns: Sequence[Cell] = ()) -> str | None:
        """Why the job does not allow a well where it is, or None if it does."""
        if well.path:
            breach = self.path_limits.breach(Plan((well,), tuple(existing_wells(self.field))))
            return breach and f"breaks a limit ({breach})"
        columns = columns or self.completions.columns(well)
        for name, existing in self._existing.items():
            if self.layout.too_close(columns, existing):
                return f"is too close to the existing well {name}"
        if not all(self.layout.permits(well.name, column) for column in columns):
            return "is in a forbidden area or outside its region"
        return None

    def _lay_out(self) -> Layout:
        sites = {
            kind: np.asarray(self.field.always_active[np.array(rules.layers) - 1].any(axis=0)).T
            for kind, rules in self.field.rules.items()
        }
        own_columns = {
            (name, kind, column)
            for name in self.completions.deck_wells
            for kind in self.field.rules
            if (column := self.completions.own_column(name))
            and self.completions.can_flow(Site(name, kind, column))
        }
        spacing, model = self.field.job.wells.min_spacing, self.field.deck.model
        centres = None
        if spacing and not spacing.in_cells:
            centres = model.grid.corners[..., :2].mean(axis=(0, 3, 4, 5)).transpose(1, 0, 2)
        taken = {column for columns in self._existing.values() for column in columns}
        layout = Layout(
            sites, spacing.to(model.units) if spacing else 0.0, centres, own_columns, taken
        )
        layout.restrict(self.field.job.wells.forbidden or (), self.field.job.wells.regions or {})
        layout.fit(self.completions.footprint, self.field.always_active)
        return layout
