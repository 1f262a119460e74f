"""The SCHEDULE section: one period for each report step, holding what changed before it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
    control: Control | None = None
    efficiency: float = 1.0
    status: Status = Status.SHUT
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
        self.controlled: set[str] = set()
        self.switched: set[str] = set()
        self.multipliers: dict[str, float] = {}  # of whole wells: only the last in a step counts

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
            for connection in read_connections(record, self.wells[name].head, self.model):
                self._change(name, connection)
                if self.model.grid.cell(*connection.cell) < 0:
                    cause = f"{name} does not flow in the inactive cell {connection.cell}"
                    self.warnings.append(f"{record.place}: {cause}")

    def reorder(self, record: Record) -> None:
        for name in self.named(record):
            self.wells[name].order = record.word("order", ("TRACK", "DEPTH", "INPUT"))
            self.redefined.add(name)

    def control(self, record: Record) -> None:
        read = producer_control if record.spec.name == "WCONPROD" else injector_control
        for name in self.named(record):
            self.wells[name].control = read(record, name, self.model.units)
            self.controlled.add(name)
            self._switch(name, STATUSES[record.word("status", STATUSES)])

    def set_efficiency(self, record: Record) -> None:
        efficiency = record.positive("efficiency")
        if efficiency > 1:
            raise record.item_error("efficiency", f"must not be above 1, but is {efficiency:g}")
        for name in self.named(record):
            self.wells[name].efficiency = efficiency
            self.controlled.add(name)

    def open_or_shut(self, record: Record) -> None:
        for name in self.named(record):
            if _picks_connections(record):
                is_open = record.word("status", ("OPEN", "SHUT")) == "OPEN"
                for connection in self._picked(name, record):
                    self._change(name, replace(connection, open=is_open))
            else:
                self._switch(name, STATUSES[record.word("status", STATUSES)])

    def multiply(self, record: Record) -> None:
        multiplier = record.not_negative("multiplier")
        for name in self.named(record):
            if _picks_connections(record):
                self._multiply(name, self._picked(name, record), multiplier)
            else:
                self.multipliers[name] = multiplier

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
        for name, multiplier in self.multipliers.items():
            self._multiply(name, list(self.wells[name].connections.values()), multiplier)
        wells, controls, statuses = [], [], []
        for name, well in self.wells.items():
            connected = any(connection.open for connection in well.connections.values())
            if well.status is not Status.SHUT and not (connected and well.control):
                self._switch(name, Status.SHUT)  # and it stays so until the deck opens it again
            if name in self.redefined:
                wells.append(self._finished(name))
            if name in self.controlled and well.control:
                controls.append(replace(well.control, efficiency=well.efficiency))
            if name in self.switched:
                statuses.append((name, well.status))
        self.periods.append(Period(day, tuple(wells), tuple(controls), tuple(statuses)))
        self.day = day
        for changes in (self.redefined, self.controlled, self.switched, self.multipliers):
            changes.clear()

    def _switch(self, name: str, status: Status) -> None:
        self.wells[name].status = status
        self.switched.add(name)

    def _change(self, name: str, connection: Connection) -> None:
        self.wells[name].connections[connection.cell] = connection
        self.redefined.add(name)

    def _multiply(self, name: str, connections: list[Connection], multiplier: float) -> None:
        for connection in connections:
            self._change(name, replace(connection, multiplier=connection.multiplier * multiplier))

    def _picked(self, name: str, record: Record) -> list[Connection]:
        """The connections at a record's i, j and k, where zero stands for any."""
        sizes = zip("ijk", self.model.grid.shape, strict=True)
        wanted = [record.integer(axis, -1, size) for axis, size in sizes]
        return [
            connection
            for cell, connection in self.wells[name].connections.items()
            if all(want <= 0 or want == at for want, at in zip(wanted, cell, strict=True))
        ]

    def _finished(self, name: str) -> Well:
        well = self.wells[name]
        connections = in_order(well.connections.values(), well.order, well.head, self.model.grid)
        return Well(name, well.head, connections, well.reference_depth, well.cross_flow)


def _picks_connections(record: Record) -> bool:
    items = ("i", "j", "k", "first_completion", "last_completion")
    return any(record.has(item) and record.number(item) >= 0 for item in items)


_HANDLERS: dict[str, Callable[[_Timeline, Record], None]] = {
    "WELSPECS": _Timeline.declare,
    "COMPDAT": _Timeline.complete,
    "COMPORD": _Timeline.reorder,
    "WCONPROD": _Timeline.control,
    "WCONINJE": _Timeline.control,
    "WELOPEN": _Timeline.open_or_shut,
    "WPIMULT": _Timeline.multiply,
    "WEFAC": _Timeline.set_efficiency,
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
