"""The job file's `plan`: wells as result.json gives them, to be scored as they are."""

from typing import Annotated, Literal

from pydantic import Field

from fieldplan.job.quantities import Count
from fieldplan.job.section import Section, Text
from fieldplan.job.sites import GridCell, WellPath
from fieldplan.job.well_types import WellType

Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]


class GivenWell(Section):
    name: Text
    type: WellType
    cell: tuple[Count, Count] | None = None
    path: WellPath | None = None
    start_day: Amount | None = None
    control: Literal["bhp", "rate", "deck"] | None = None
    controls: Annotated[tuple[Amount, ...], Field(max_length=1000)] | None = None
    open_intervals: Annotated[tuple[Count, ...], Field(min_length=1)] | None = None
    perforations: Annotated[tuple[GridCell, ...], Field(max_length=10_000)] | None = None
    existing: bool | None = None
