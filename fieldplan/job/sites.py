"""The parts of the job file's `wells` that say where and when wells may be drilled."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fieldplan.job.quantities import Count, Dogleg, Length, Moment, Money
from fieldplan.job.section import Section, invalid_key
from fieldplan.job.well_types import Points, WellType

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")

GridCell = tuple[Count, Count, Count]


def _well_name(name: str) -> str:
    """Checks a well's name.

    One that is too long for a deck is allowed, since an export renames it.
    """
    if not (0 < len(name) <= 40 and name.isprintable()) or name != name.strip() or "'" in name:
        raise ValueError("expected up to 40 letters, digits and signs, with no apostrophe")
    if _SPREADSHEET_ERROR.fullmatch(name):
        raise ValueError(f"{name} is a spreadsheet's error, and not a name")
    return name


def _ascending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("expected [first, last], with the lower number first")
    return span


def _moves_on(path: Points) -> Points:
    if any(point == following for point, following in pairwise(path)):
        raise ValueError("has the same point twice in a row")
    return path


WellName = Annotated[str, AfterValidator(_well_name)]
Span = Annotated[tuple[Count, Count], AfterValidator(_ascending)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9, allow_inf_nan=False)]
Interval = Annotated[tuple[Coordinate, Coordinate], AfterValidator(_ascending)]
WellPath = Annotated[
    tuple[tuple[Coordinate, Coordinate, Coordinate], ...],
    Field(min_length=2, max_length=1000),
    AfterValidator(_moves_on),
]


class Bounds(Section):
    """Where a path may run. An axis that is left out is open from end to end."""

    i: Span | None = None
    j: Span | None = None
    x: Interval | None = None
    y: Interval | None = None
    z: Interval | None = None


class PathRules(Section):
    """Limits on paths. A well's own come before its type's, and those before all wells'."""

    min_length: Length | None = None
    max_length: Length | None = None
    max_dogleg: Dogleg | None = None
    bounds: Bounds | None = None


class ListedWell(PathRules):
    name: WellName
    type: WellType
    cell: tuple[Count, Count] | None = None  # a candidate has its own
    path: WellPath | None = None
    cost: Money | None = None

    @model_validator(mode="after")
    def _is_in_one_place(self) -> Self:
        if self.cell and self.path:
            raise invalid_key("path", "cannot go with cell, which is a vertical well")
        return self


class ListedCandidate(PathRules):
    """A vertical `cell`, a straight run from `heel` to `toe`, `cells`, or a `path`."""

    name: WellName
    type: WellType | None = None
    cell: tuple[Count, Count] | None = None
    heel: GridCell | None = None
    toe: GridCell | None = None
    cells: Annotated[tuple[GridCell, ...], Field(min_length=1)] | None = None
    path: WellPath | None = None
    direction: Literal["X", "Y", "Z"] | None = None
    cost: Money | None = None

    @model_validator(mode="after")
    def _has_one_path(self) -> Self:
        if (self.heel is None) != (self.toe is None):
            raise invalid_key(
                "toe" if self.heel else "heel", "is required: heel and toe go together"
            )
        if sum(path is not None for path in (self.cell, self.heel, self.cells, self.path)) != 1:
            raise invalid_key(
                "cell", "give just one of cell, heel with toe, and cells, or else a path"
            )
        if self.path and self.direction:
            raise invalid_key("direction", "cannot go with path, which has its own")
        if self.cell and self.direction:
            raise invalid_key("direction", "cannot go with cell, which is a vertical well")
        if self.cells and len(set(self.cells)) < len(self.cells):
            raise invalid_key("cells", "has a cell twice")
        return self


class Area(Section):
    """A rectangle of columns. An axis that is left out is covered from end to end."""

    i: Span | None = None
    j: Span | None = None

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if not (self.i or self.j):
            raise invalid_key("i", "is required, unless j is given")
        return self


class Campaign(Section):
    start: Moment
    count: Count
    rigs: Count | None = None
