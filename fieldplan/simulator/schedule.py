"""What the wells do and when, in the deck's units. It holds for any realization of one grid."""

import hashlib
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import TypeAdapter


class Role(StrEnum):
    PRODUCER = "producer"
    WATER_INJECTOR = "water_injector"
    GAS_INJECTOR = "gas_injector"


class Status(StrEnum):
    OPEN = "open"
    STOPPED = "stopped"  # closed at the surface; layers still cross-flow
    SHUT = "shut"


@dataclass(frozen=True)
class Connection:
    """Where a well meets a cell. What is left out comes from the cell, by Peaceman's formulas."""

    cell: tuple[int, int, int]  # i, j, k from 1; a connection in an inactive cell does not flow
    diameter: float
    direction: str = "Z"
    skin: float = 0.0
    factor: float | None = None
    kh: float | None = None
    equivalent_radius: float | None = None
    multiplier: float = 1.0
    open: bool = True


@dataclass(frozen=True)
class Well:
    name: str
    head: tuple[int, int]
    connections: tuple[Connection, ...]  # from heel to toe
    reference_depth: float | None = None  # of the BHP; by default the first active connection's
    cross_flow: bool = True


@dataclass(frozen=True)
class Control:
    """A well flows at the highest rate that breaks none of its limits.

    An injector's surface rate is `water` or `gas`, by its role.
    """

    well: str
    role: Role
    bhp: float
    oil: float | None = None
    water: float | None = None
    gas: float | None = None
    liquid: float | None = None
    reservoir: float | None = None
    efficiency: float = 1.0


@dataclass(frozen=True)
class Period:
    """The changes made where the previous period ends. All else carries on as it was.

    A well is shut until a status opens it. A new control alone does not reopen it.
    """

    end: float  # days from the start
    wells: tuple[Well, ...] = ()
    controls: tuple[Control, ...] = ()
    statuses: tuple[tuple[str, Status], ...] = ()


@dataclass(frozen=True)
class Schedule:
    periods: tuple[Period, ...]

    @property
    def end(self) -> float:
        return self.periods[-1].end if self.periods else 0.0

    def wells(self) -> dict[str, Well]:
        """Each well as last defined, in order of first appearance."""
        return {well.name: well for period in self.periods for well in period.wells}

    def to_json(self) -> bytes:
        # Defaults are left out, so that a new field changes no stored key.
        return _adapter().dump_json(self, exclude_defaults=True)

    @staticmethod
    def from_json(text: bytes | str) -> "Schedule":
        return _adapter().validate_json(text)

    def digest(self) -> str:
        return hashlib.sha256(self.to_json()).hexdigest()


@cache
def _adapter() -> "TypeAdapter[Schedule]":
    from pydantic import TypeAdapter  # slow to import, and a lone simulation does not need it

    return TypeAdapter(Schedule)
