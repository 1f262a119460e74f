"""What a job allows of a path, and how far a plan is from it: Eqs. 5.11 and 5.12 of Lu (2020)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.job.quantities import course_length
from fieldplan.job.sites import PathRules
from fieldplan.job.well_types import Points, WellType
from fieldplan.problem import geometry
from fieldplan.problem.completions import Completions, Site
from fieldplan.problem.field import Field
from fieldplan.problem.layout import Layout
from fieldplan.problem.paths.envelope import Envelope
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import Well

_ROUNDING = 1e-12  # a path that is given right on a limit meets it
_TOUCH = 1e-3  # in the deck's length unit


@dataclass(frozen=True)
class Shape:
    """The limits on one well, in the deck's units."""

    min_length: float | None
    max_length: float | None
    max_dogleg: float | None
    box: Floats  # [lowest or highest, xyz]
    columns: NDArray[np.bool_]  # [i - 1, j - 1], those that it may meet


@dataclass(frozen=True)
class Measure:
    """A length, dogleg or distance in a plan, beside the job's limit on it."""

    key: str
    subject: str
    value: float
    limit: float

    @property
    def excess(self) -> float:
        """How far the limit is exceeded, as a share of it. Negative where it is met."""
        return (self.value / self.limit - 1) * (1 if self.key.startswith("max") else -1)

    def __str__(self) -> str:
        return f"{self.key}: {self.subject} is {self.value:.6g}, and the limit is {self.limit:.6g}"


class PathLimits:
    """Measures deviated wells against the job's limits."""

    def __init__(self, field: Field, completions: Completions, layout: Layout) -> None:
        self._field, self._completions, self._layout = field, completions, layout
        self.course = course_length(field.deck.model.units)
        self.shape, self.envelope = cache(self._shape), cache(self._envelope)
        self.line, self.breach = lru_cache(4096)(self._line), lru_cache(4096)(self._breach)
        self.distance = lru_cache(16384)(self._distance)

    @cached_property
    def spacing(self) -> float:
        """The least distance between wells, as a length.

        A spacing in cells uses the median cell.
        """
        given, grid = self._field.job.wells.min_spacing, self._field.deck.model.grid
        size = np.sqrt(np.median(grid.size[:, 0] * grid.size[:, 1]))
        return self._layout.spacing * (float(size) if given and given.in_cells else 1.0)

    def along(self, well: PlannedWell, points: Floats | Points) -> PlannedWell:
        """The well on another path. Points that are worked out are rounded, within its bounds."""
        if isinstance(points, np.ndarray):
            box = self.shape(well.name, well.type).box
            points = tuple(map(tuple, points.round(3).clip(*box).tolist()))
        # A vertical well's open layers do not say which stretches of a path are open.
        intervals = well.open_intervals if well.path else ()
        return replace(
            well,
            open_intervals=intervals,
            cell=self._completions.completed(Site(well.name, well.type, (1, 1), points)).wellhead,
            path=points,
        )

    def pairs(self, plan: Plan) -> Iterator[tuple[PlannedWell, PlannedWell]]:
        """The pairs of wells whose distance is measured in 3D.

        `Layout` keeps vertical wells apart.
        """
        wells = (*plan.wells, *plan.existing) if self.spacing else ()
        return ((a, b) for a, b in combinations(wells, 2) if a.path or b.path)

    def own_measures(self, well: PlannedWell) -> list[Measure]:
        if not well.path:
            return []
        shape, length = self.shape(well.name, well.type), geometry.lengths(well.path).sum()
        sharpest = geometry.doglegs(well.path, self.course).max(initial=0.0)
        found = [
            ("min_length", "length", length, shape.min_length),
            ("max_length", "length", length, shape.max_length),
            ("max_dogleg", "dogleg severity", sharpest, shape.max_dogleg),
        ]
        return [
            Measure(key, f"the {what} of {well.name}", float(value), limit)
            for key, what, value, limit in found
            if limit
        ]

    def measures(self, plan: Plan) -> list[Measure]:
        gaps = [
            Measure(
                "min_spacing",
                f"the distance between {a.name} and {b.name}",
                self.distance(a, b),
                self.spacing,
            )
            for a, b in self.pairs(plan)
        ]
        return [measure for well in plan.wells for measure in self.own_measures(well)] + gaps

    def misplaced(self, well: PlannedWell) -> str | None:
        """The broken limit, if a path is outside its bounds or meets no active cell."""
        if not well.path:
            return None
        shape = self.shape(well.name, well.type)
        if not self._completions.can_flow(Site.of(well)):
            return f"path: {well.name} meets no active cell in the layers of its type"
        if (well.path < shape.box[0]).any() or (well.path > shape.box[1]).any():
            return f"bounds: {well.name} has a point outside its bounds"
        if not all(shape.columns[i - 1, j - 1] for i, j in self._completions.columns(well)):
            return f"bounds: {well.name} is in a forbidden area, or outside its bounds or region"
        return None

    def broken(self, plan: Plan) -> list[str]:
        """The limits that a plan breaks, the worst first."""
        passed = [measure for measure in self.measures(plan) if measure.excess > _ROUNDING]
        passed.sort(key=lambda measure: -measure.excess)
        return [*map(str, passed), *filter(None, map(self.misplaced, plan.wells))]

    def _breach(self, plan: Plan) -> str | None:
        return next(iter(self.broken(plan)), None)

    def _distance(self, first: PlannedWell, second: PlannedWell) -> float:
        return float(np.linalg.norm(geometry.gap(self.line(first), self.line(second))))

    def _line(self, well: PlannedWell) -> Floats:
        """The points of a well's path, also for a vertical well or one given by its cells."""
        if well.path:
            return np.array(well.path)
        existing = self._field.history.wells.get(well.name)
        return self._through(
            existing.well if existing else self._completions.completed(Site.of(well))
        )

    def _through(self, well: Well) -> Floats:
        corners = self._field.deck.model.grid.corners
        whole = [(*well.wellhead, 1), (*well.wellhead, len(corners))]
        cells = [connection.cell for connection in well.connections] or whole
        if vertical := len({cell[:2] for cell in cells}) == 1:
            cells = [min(cells), max(cells)]
        i, j, k = (np.array(cells) - 1).T
        faces = corners[k, j, i].mean(axis=(2, 3))  # [cell, top or bottom, xyz]
        return np.asarray(faces[[0, 1], [0, 1]] if vertical else faces.mean(axis=1))

    def _shape(self, name: str, kind: WellType) -> Shape:
        wells = self._field.job.wells
        own: list[PathRules] = [w for w in wells.listed if w.name == name]
        own += [c for c in wells.listed_candidates if c.name == name]
        own = [*filter(None, [(wells.by_name or {}).get(name)]), *own]
        sections = [*own, getattr(wells, f"{kind}s"), wells]

        def nearest(key: str) -> Any:
            return next(filter(None, (getattr(section, key) for section in sections)), None)

        least, most, dogleg = (
            given.to(self._field.deck.model.units) if (given := nearest(key)) else None
            for key in ("min_length", "max_length", "max_dogleg")
        )
        if least and most and least > most:
            cause = f"is {least:g} for {name}, which is above its max_length of {most:g}"
            raise InputError("wells.min_length", cause)
        box, columns = np.array([[-np.inf] * 3, [np.inf] * 3]), self._layout.permitted(name)
        if bounds := nearest("bounds"):
            for axis, span in enumerate((bounds.x, bounds.y, bounds.z)):
                box[:, axis] = span or box[:, axis]
            columns = columns & self._layout.covered(bounds, f"wells.bounds of {name}")
        return Shape(least, most, dogleg, box, columns)

    def _envelope(self, name: str, kind: WellType) -> Envelope:
        shape = self.shape(name, kind)
        corners = self._field.deck.model.grid.corners
        cells = self._field.always_active & shape.columns.T
        layers = np.arange(1, len(cells) + 1)
        cells &= np.isin(layers, self._field.rules.of(name, kind).layers)[:, None, None]
        if np.isfinite(shape.box).any():
            # A cell that only touches the box is outside it, unless the box has no width.
            low, high = shape.box + [[1], [-1]] * np.minimum(np.ptp(shape.box, axis=0) / 2, _TOUCH)
            cells &= (corners.max(axis=(3, 4, 5)) >= low).all(axis=-1)
            cells &= (corners.min(axis=(3, 4, 5)) <= high).all(axis=-1)
        if not cells.any():
            raise InputError("wells.bounds", f"leave {name} no active cell as a {kind}")
        return Envelope(corners, cells, shape.box)
