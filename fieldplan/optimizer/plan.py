"""A development plan: the decisions, apart from the rules that turn them into a schedule."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

Cell = tuple[int, int]  # i, j from 1


class WellType(StrEnum):
    PRODUCER = "producer"
    INJECTOR = "injector"


@dataclass(frozen=True)
class PlannedWell:
    name: str
    type: WellType
    cell: Cell
    # Rates or BHPs, as the job says for the type, in equal steps from the well's start to the end.
    controls: tuple[float, ...]
    start_day: float = 0.0

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "type": self.type.value,
            "start_day": self.start_day,
            "cell": list(self.cell),
            "controls": list(self.controls),
        }

    @staticmethod
    def from_json(well: Mapping[str, Any]) -> "PlannedWell":
        i, j = well["cell"]
        controls = tuple(map(float, well["controls"]))
        return PlannedWell(
            well["name"], WellType(well["type"]), (i, j), controls, float(well["start_day"])
        )


@dataclass(frozen=True)
class Plan:
    wells: tuple[PlannedWell, ...]

    def moved_to(self, cells: Iterable[Cell]) -> "Plan":
        wells = zip(self.wells, cells, strict=True)
        return Plan(tuple(w if w.cell == cell else replace(w, cell=cell) for w, cell in wells))

    def to_json(self) -> dict[str, Any]:
        return {"wells": [well.to_json() for well in self.wells]}

    @staticmethod
    def from_json(plan: Mapping[str, Any]) -> "Plan":
        """Reads `to_json`'s output, or a plan of result.json."""
        return Plan(tuple(map(PlannedWell.from_json, plan["wells"])))
