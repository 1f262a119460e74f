"""What the wells do and when, in the deck's units. It holds for any realization of one grid."""

import hashlib
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, ClassVar

from fieldplan.simulator.groups import FIELD, GroupTree, GuideRate
from fieldplan.simulator.segments import PressureDrop, Segment

if TYPE_CHECKING:
    from pydantic import TypeAdapter

Cell = tuple[int, int, int]  # i, j, k from 1
RATES = ("water", "oil", "gas", "liquid", "reservoir")  # fields of Control, in the kernels' order
SAME_DAY = 1e-6  # days: sums of steps and differences of dates disagree in their last bits
HIGHEST_BHP = 6895.0  # bar: the limit of an injector that is given none

_STORED_AS = {"wellhead": "head"}  # in stored schedules, and so in the keys of simulations


class Role(StrEnum):
    """What a well does: produce, or inject water or gas."""

    PRODUCER = "producer"
    WATER_INJECTOR = "water_injector"
    GAS_INJECTOR = "gas_injector"


class Status(StrEnum):
    """Whether a well flows."""

    OPEN = "open"
    STOPPED = "stopped"  # closed at the surface; layers still cross-flow
    SHUT = "shut"


@dataclass(frozen=True)
class Connection:
    """Where a well meets a cell. What is left out comes from the cell, by Peaceman's formulas."""

    cell: Cell  # a connection in an inactive cell does not flow
    diameter: float
    direction: str = "Z"
    skin: float = 0.0
    factor: float | None = None
    kh: float | None = None
    equivalent_radius: float | None = None
    multiplier: float = 1.0
    open: bool = True
    # The straight pieces of a path in the cell, each by its extents along the cell's three axes.
    # With none, the well crosses the whole cell in `direction`.
    pieces: tuple[tuple[float, float, float], ...] = ()
    interpolated: bool = False  # whether a piece's index is interpolated, and not projected
    # How often COMPDAT has given it again since its well's first WELPI, each time undoing that.
    restated: int = 0
    lump: int = 0  # as in COMPLUMP: connections with the same number, if not 0, close together
    # In a multi-segment well: its segment's number, and where it starts and ends along the well.
    segment: int = 0
    measured_depths: tuple[float, float] | None = None
    depth: float | None = None  # at which it meets that segment; by default its cell's

    def as_completed(self) -> "Connection":
        """The connection as COMPDAT gave it, without what other keywords have changed since."""
        place = replace(self, segment=0, measured_depths=None, depth=None)
        return replace(place, open=True, multiplier=1.0, lump=0)


@dataclass(frozen=True)
class Well:
    """A well's location and its connections to cells."""

    name: str
    wellhead: tuple[int, int]  # its column: i, j from 1
    connections: tuple[Connection, ...]  # from heel to toe
    reference_depth: float | None = None  # of the BHP; by default the first active connection's
    cross_flow: bool = True
    closes_to: Status = Status.SHUT  # at an economic limit, or when it cannot lift its fluids
    group: str = FIELD
    responds: bool = True  # whether the limits of its groups may cut it back, as in WGRUPCON
    guide: GuideRate | None = None  # by default from its potential
    segments: tuple[Segment, ...] = ()  # the top one first, and each after its outlet
    pressure_drop: PressureDrop = PressureDrop.ACCELERATION  # along those segments

    __pydantic_config__: ClassVar = {"alias_generator": lambda name: _STORED_AS.get(name, name)}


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
    efficiency: float = 1.0  # the share of the time that the well flows, as in WEFAC
    thp: float | None = None  # a producer's least tubing-head pressure, or an injector's greatest
    lift_table: int = 0  # the number of one of Model.lift_tables, which `thp` needs
    lift: float = 0.0  # the artificial lift at which that table is read
    # As in WELDRAW: the greatest mean drawdown, weighted by the productivity of `drawdown_phase`.
    max_drawdown: float | None = None
    drawdown_phase: str = "liquid"  # or "gas"
    # Observed water, oil and gas rates. They set `reservoir`, at the field's mean pressure.
    observed: tuple[float, float, float] | None = None


class Workover(StrEnum):
    """What is closed when a producer exceeds a ratio of its economic limits, as in WECON."""

    NONE = "none"
    CONNECTION = "connection"  # close the worst one
    CONNECTION_AND_BELOW = "connection_and_below"
    WELL = "well"


@dataclass(frozen=True)
class ConnectionLimits:
    """The economic limits of some of a producer's connections, as in CECON."""

    cells: tuple[Cell, ...]
    max_water_cut: float | None = None
    max_gor: float | None = None
    max_water_gas_ratio: float | None = None
    workover: Workover = Workover.CONNECTION
    min_oil: float | None = None
    min_gas: float | None = None


@dataclass(frozen=True)
class EconomicLimits:
    """A well closes below a minimum rate, and a producer is worked over above a maximum ratio."""

    well: str
    min_oil: float | None = None
    min_gas: float | None = None
    min_liquid: float | None = None
    max_water_cut: float | None = None
    max_gor: float | None = None
    max_water_gas_ratio: float | None = None
    workover: Workover = Workover.WELL
    min_injection: float | None = None  # as in WECONINJ, while the well injects
    connections: tuple[ConnectionLimits, ...] = ()  # of two with one cell, the later holds there


@dataclass(frozen=True)
class Retest:
    """Reopens a well that a limit closed, if it can then flow and meets its limits."""

    well: str
    interval: float  # days; zero ends the tests
    attempts: int = 0  # zero for no limit
    # Which closures it undoes, as in WTEST: E by the well's economic limits, P for want of lift,
    # G by a group's economic limits, and C of single connections.
    reasons: str = "E"


@dataclass(frozen=True)
class Cutback:
    """Multiplies a producer's rate by `factor` for each 30 days that it is past a limit.

    The cut lasts until a new control changes the well's rate limits.
    """

    well: str
    factor: float
    rate: str = "oil"  # the field of Control that is cut
    max_water_cut: float | None = None
    max_gor: float | None = None
    min_cell_pressure: float | None = None  # the mean of the connected cells


@dataclass(frozen=True)
class Productivity:
    """Scales a well's connection factors, as they are then, to a productivity index."""

    well: str
    phases: tuple[int, ...]  # those counted, of model.WATER, OIL and GAS
    index: float


@dataclass(frozen=True)
class InjectionLimits:
    """The field's maximum injection rates for one phase, per day."""

    surface: float | None = None
    reservoir: float | None = None  # of both injected phases together
    voidage: float | None = None  # the same, as a share of the reservoir volume produced


@dataclass(frozen=True)
class FieldLimits:
    """Limits on the whole field, which hold as well as those of the group tree."""

    oil: float | None = None
    water: float | None = None
    gas: float | None = None
    liquid: float | None = None
    reservoir: float | None = None
    water_injection: InjectionLimits = InjectionLimits()
    gas_injection: InjectionLimits = InjectionLimits()


@dataclass(frozen=True)
class Dissolution:
    """The maximum rate at which Rs may rise in a cell, as in DRSDT."""

    rate: float  # Rs per day
    free_gas_only: bool = False  # whether cells with no free gas are exempt


@dataclass(frozen=True)
class Period:
    """The changes made where the previous period ends. All else carries on as it was.

    A well is shut until a status opens it. A new control alone does not reopen it.
    """

    end: float  # days from the start
    wells: tuple[Well, ...] = ()
    controls: tuple[Control, ...] = ()
    statuses: tuple[tuple[str, Status], ...] = ()
    economic_limits: tuple[EconomicLimits, ...] = ()  # these three replace a well's earlier ones
    retests: tuple[Retest, ...] = ()
    cutbacks: tuple[Cutback, ...] = ()
    productivities: tuple[Productivity, ...] = ()
    field: FieldLimits | None = None
    dissolution: Dissolution | None = None
    max_step: float | None = None  # days: the longest time step from here on, as in TUNING
    groups: GroupTree | None = None  # replaces the whole tree


@dataclass(frozen=True)
class Schedule:
    """The wells, their controls and their limits through time, as consecutive periods."""

    periods: tuple[Period, ...]
    # How many leading periods are history. Schedules with the same history share its run.
    history: int = 0
    # Whether the periods are a deck's report steps. A well that opens past an economic limit then
    # flows until the first report, as in OPM Flow, and otherwise for a day.
    reported: bool = field(default=False, compare=False)
    # Of a deck's schedule: the last day on which an open well follows observed rates.
    observed_until: float = field(default=0.0, compare=False)

    @property
    def end(self) -> float:
        """The last day, counted from the deck's start."""
        return self.periods[-1].end if self.periods else 0.0

    def wells(self) -> dict[str, Well]:
        """Returns each well as last defined, in order of first appearance."""
        return {well.name: well for period in self.periods for well in period.wells}

    def with_max_step(self, days: float | None) -> "Schedule":
        """The same schedule with no time step longer than this. Its own shorter limits stay."""
        if days is None or not self.periods:
            return self
        first, *rest = self.periods
        periods = [replace(first, max_step=min(first.max_step or days, days))]
        periods += [replace(p, max_step=min(p.max_step, days)) if p.max_step else p for p in rest]
        return replace(self, periods=tuple(periods))

    def to_json(self) -> bytes:
        # Defaults are left out, so that a new field changes no stored key.
        return _adapter().dump_json(self, exclude_defaults=True, by_alias=True)

    @staticmethod
    def from_json(text: bytes | str) -> "Schedule":
        return _adapter().validate_json(text)

    def digest(self) -> str:
        """Returns a SHA-256 hash that identifies the schedule."""
        return hashlib.sha256(self.to_json()).hexdigest()


@cache
def _adapter() -> "TypeAdapter[Schedule]":
    from pydantic import TypeAdapter  # slow to import, and a lone simulation does not need it

    return TypeAdapter(Schedule)
