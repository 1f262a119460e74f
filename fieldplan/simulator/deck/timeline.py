"""The SCHEDULE section: one period for each report step, holding what changed before it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from fnmatch import fnmatchcase

from fieldplan.simulator.deck.connections import in_order, read_connections
from fieldplan.simulator.deck.controls import STATUSES, injector_control, producer_control
from fieldplan.simulator.deck.records import Keywords, Record
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Connection, Control, Period, Schedule, Status, Well


@dataclass
class _Draft:
    """A well as the deck has described it so far."""

    head: tuple[int, int]
    reference_depth: float | None = None
    cross_flow: bool = True
    order: str = "TRACK"
    connections: dict[tuple[int, int, int], Connection] = field(default_factory=dict)


class _Timeline:
    def __init__(self, model: Model, warnings: list[str]) -> None:
        self.model = model
        self.warnings = warnings
        self.periods: list[Period] = []
        self.day = 0.0
        self.wells: dict[str, _Draft] = {}
        # What has changed since the last report step:
        self.redefined: set[str] = set()
        self.controls: dict[str, Control] = {}
        self.statuses: dict[str, Status] = {}

    def named(self, record: Record) -> list[str]:
        """The wells that a record's name or pattern stands for."""
        pattern = record.name("well")
        if pattern in self.wells:
            return [pattern]
        for spell in (str, str.upper):
            if names := [name for name in self.wells if fnmatchcase(spell(name), spell(pattern))]:
                return names
        raise record.error(f"no WELSPECS before this declares a well '{pattern}'")

    def declare(self, record: Record) -> None:
        name, (nx, ny, _) = record.name("well"), self.model.grid.shape
        known = self.wells.get(name)
        i, j = known.head if known else (None, None)
        head = record.integer("i", 1, nx, i), record.integer("j", 1, ny, j)
        well = self.wells.setdefault(name, _Draft(head))
        well.head = head
        depth = record.number("depth", -1.0)
        well.reference_depth = depth if depth >= 0 else None
        well.cross_flow = record.word("cross_flow", ("YES", "NO")) == "YES"
        record.word("inflow", ("STD", "NO"))
        record.word("shut_in", ("SHUT", "STOP"))
        self.redefined.add(name)

    def complete(self, record: Record) -> None:
        for name in self.named(record):
            well = self.wells[name]
            for connection in read_connections(record, well.head, self.model):
                well.connections[connection.cell] = connection
                if self.model.grid.cell(*connection.cell) < 0:
                    cause = f"{name} does not flow in the inactive cell {connection.cell}"
                    self.warnings.append(f"{record.place}: {cause}")
            self.redefined.add(name)

    def reorder(self, record: Record) -> None:
        for name in self.named(record):
            self.wells[name].order = record.word("order", ("TRACK", "DEPTH", "INPUT"))
            self.redefined.add(name)

    def control(self, record: Record) -> None:
        read = producer_control if record.spec.name == "WCONPROD" else injector_control
        for name in self.named(record):
            self.controls[name] = read(record, name, self.model.units)
            self.statuses[name] = STATUSES[record.word("status", STATUSES)]

    def step(self, record: Record) -> None:
        for days in record.numbers().tolist():
            if not self.day + days > self.day:
                raise record.error(f"a step must be a positive number of days, not {days:g}")
            self.advance(self.day + days)

    def step_to_date(self, record: Record) -> None:
        day = (record.date() - self.model.start) / timedelta(days=1)
        if day < self.day:
            raise record.error(f"this date is day {day:g}, but the run is at day {self.day:g}")
        if day > self.day:
            self.advance(day)

    def advance(self, day: float) -> None:
        wells = tuple(self._finished(name) for name in self.wells if name in self.redefined)
        changes = tuple(self.controls.values()), tuple(self.statuses.items())
        self.periods.append(Period(day, wells, *changes))
        self.day, self.redefined, self.controls, self.statuses = day, set(), {}, {}

    def _finished(self, name: str) -> Well:
        well = self.wells[name]
        connections = in_order(well.connections.values(), well.order, well.head, self.model.grid)
        return Well(name, well.head, connections, well.reference_depth, well.cross_flow)


_HANDLERS: dict[str, Callable[[_Timeline, Record], None]] = {
    "WELSPECS": _Timeline.declare,
    "COMPDAT": _Timeline.complete,
    "COMPORD": _Timeline.reorder,
    "WCONPROD": _Timeline.control,
    "WCONINJE": _Timeline.control,
    "TSTEP": _Timeline.step,
    "DATES": _Timeline.step_to_date,
}


def read_schedule(keywords: Keywords, model: Model, warnings: list[str]) -> Schedule:
    timeline = _Timeline(model, warnings)
    for keyword in keywords:
        if handle := _HANDLERS.get(keyword.name):
            for record in keyword.records:
                handle(timeline, record)
    if not timeline.periods:
        warnings.append(f"{keywords.main}: the deck has no TSTEP or DATES, so no time passes")
        if timeline.wells:
            timeline.advance(0.0)  # a job can still start from these wells
    return Schedule(tuple(timeline.periods))
