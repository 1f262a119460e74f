"""A development plan: the decisions, apart from the rules that turn them into a schedule."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fieldplan.job.well_types import Cell, Points, WellType

SAME_PATH = "\t"  # in a name: another well on the path of the one that is named before it


class _HashedOnce:
    """A search looks each plan up many times, and a hash of all its fields takes long."""

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(self.__getstate__().values()))

    def __getstate__(self) -> dict[str, Any]:
        """Leaves out the hash, since that of a text differs between processes."""
        return {name: value for name, value in vars(self).items() if name != "_hash"}


@dataclass(frozen=True)
class PlannedWell(_HashedOnce):
    """One well of a plan: its type, its place, its controls and the day on which it opens."""

    name: str
    type: WellType
    cell: Cell
    # Rates or BHPs, as the job says for the type, in equal steps over the plan's life. A step that
    # ends before the well opens is not used. Empty for an existing well under the deck's controls.
    controls: tuple[float, ...]
    start_day: float = 0.0  # from the deck's start
    path: Points = ()  # of a deviated well, whose `cell` is then the first column that it meets
    # The layers that are open, or the stretches of a deviated well, from 1 at the heel. Empty
    # unless the plan has chosen them.
    open_intervals: tuple[int, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    def to_json(self) -> dict[str, Any]:
        optional = {"path": list(map(list, self.path)), "open_intervals": list(self.open_intervals)}
        return {
            "name": self.name,
            "type": self.type.value,
            "start_day": self.start_day,
            "cell": list(self.cell),
            "controls": list(self.controls),
        } | {key: value for key, value in optional.items() if value}

    @staticmethod
    def from_json(well: Mapping[str, Any]) -> "PlannedWell":
        i, j = well["cell"]
        controls = tuple(map(float, well["controls"]))
        path = tuple(tuple(map(float, point)) for point in well.get("path", ()))
        day, intervals = float(well["start_day"]), tuple(well.get("open_intervals", ()))
        return PlannedWell(
            well["name"], WellType(well["type"]), (i, j), controls, day, path, intervals
        )


@dataclass(frozen=True)
class Plan(_HashedOnce):
    """The wells to drill, and the existing wells with their controls."""

    wells: tuple[PlannedWell, ...]  # to be drilled
    existing: tuple[PlannedWell, ...] = ()  # only their controls can change

    def __hash__(self) -> int:
        return self._hash

    @property
    def controlled(self) -> tuple[PlannedWell, ...]:
        """The wells that the job's controls run."""
        return (*self.wells, *(well for well in self.existing if well.controls))

    @property
    def has_producer(self) -> bool:
        return any(well.type is WellType.PRODUCER for well in (*self.wells, *self.existing))

    def with_wells(self, changed: Iterable[PlannedWell]) -> "Plan":
        """The plan with these wells in place of those of the same names."""
        named = {well.name: well for well in changed}
        groups = (self.wells, self.existing)
        return Plan(*(tuple(named.get(well.name, well) for well in group) for group in groups))

    def moved_to(self, cells: Iterable[Cell]) -> "Plan":
        wells = zip(self.wells, cells, strict=True)
        return self.with_wells(replace(w, cell=cell) for w, cell in wells if w.cell != cell)

    def to_json(self) -> dict[str, Any]:
        existing = [well.to_json() | {"existing": True} for well in self.existing]
        return {"wells": [*(well.to_json() for well in self.wells), *existing]}

    @staticmethod
    def from_json(plan: Mapping[str, Any]) -> "Plan":
        """Reads `to_json`'s output, or a plan of result.json."""
        wells = plan["wells"]
        return Plan(
            tuple(PlannedWell.from_json(well) for well in wells if not well.get("existing")),
            tuple(PlannedWell.from_json(well) for well in wells if well.get("existing")),
        )
