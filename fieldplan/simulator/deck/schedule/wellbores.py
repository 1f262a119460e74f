"""Tracks wells, well lists and connections while the SCHEDULE section is read."""

from dataclasses import dataclass, field, replace

from fieldplan.simulator.deck.schedule.connections import (
    check_own_table,
    in_order,
    read_connections,
)
from fieldplan.simulator.deck.schedule.controls import DeckControl
from fieldplan.simulator.deck.schedule.groups import Groups, matching
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Record
from fieldplan.simulator.model import GAS, OIL, WATER, Model
from fieldplan.simulator.schedule import Cell, Connection, Status, Well

# Flow counts only the oil of a well whose phase is LIQ.
_PHASES = {"OIL": OIL, "LIQ": OIL, "WATER": WATER, "WAT": WATER, "GAS": GAS}


@dataclass
class DeckWell:
    """One well, as the keywords read so far describe it."""

    well: Well  # without its connections
    specification: Record  # its last WELSPECS
    group: str
    phase: int = OIL
    order: str = "TRACK"
    connections: dict[Cell, Connection] = field(default_factory=dict)
    completions: dict[Cell, int] = field(default_factory=dict)  # of active cells, from 1
    setting: DeckControl | None = None
    efficiency: float = 1.0
    status: Status = Status.SHUT


class Wellbores:
    """The wells declared so far, with a method for each keyword that changes their connections."""

    def __init__(self, model: Model, groups: Groups, warnings: list[str]) -> None:
        self.declared: dict[str, DeckWell] = {}
        self._model = model
        self._groups = groups
        self._warnings = warnings
        self._lists: dict[str, list[str]] = {}
        self._changed: set[str] = set()
        self._multipliers: dict[str, float] = {}  # of whole wells: only the last in a step counts

    def named(self, record: Record) -> list[str]:
        """Return the wells that a record's name, pattern or well list matches."""
        return self._find(record.name("well"), record)

    def declare(self, record: Record) -> None:
        """Apply a WELSPECS record."""
        name, (nx, ny, _) = record.name("well"), self._model.grid.shape
        known = self.declared.get(name)
        i, j = known.well.wellhead if known else (None, None)
        head = record.integer("i", 1, nx, i), record.integer("j", 1, ny, j)
        depth = record.number("depth", -1.0)
        cross_flow = record.word("cross_flow", ("YES", "NO")) == "YES"
        closes_to = (
            Status.SHUT if record.word("shut_in", ("SHUT", "STOP")) == "SHUT" else Status.STOPPED
        )
        well = Well(name, head, (), depth if depth >= 0 else None, cross_flow, closes_to)
        group = self._groups.declare(record.name("group"))
        if known and (known.well.cross_flow, known.well.closes_to) != (cross_flow, closes_to):
            cause = f"as in OPM Flow, {name} keeps the cross-flow and shut-in of its first WELSPECS"
            self._warnings.append(f"{record.place}: {cause}")
            well = replace(well, cross_flow=known.well.cross_flow, closes_to=known.well.closes_to)
        entry = self.declared.setdefault(name, DeckWell(well, record, group))
        entry.well, entry.specification, entry.group = well, record, group
        self._changed.add(name)
        if not known:
            entry.phase = _PHASES[record.word("phase", _PHASES)]
        record.word("inflow", ("STD", "NO"))

    def make_list(self, record: Record) -> None:
        """Apply a WLIST record."""
        name, action = record.word("list"), record.word("action", ("NEW", "ADD", "MOV", "DEL"))
        if not name.startswith("*"):
            raise record.item_error("list", f"is '{name}', but must start with *")
        if action != "NEW" and name not in self._lists:
            raise record.error(f"no WLIST before this makes a list '{name}'")
        patterns = [word.strip("'\" ") for word in record.words()[2:]]
        wells = [well for pattern in patterns for well in self._find(pattern, record)]
        for other in self._lists if action == "MOV" else [name]:
            kept = [] if action == "NEW" else self._lists[other]
            self._lists[other] = [well for well in kept if well not in wells]
        if action != "DEL":
            self._lists[name] += dict.fromkeys(wells)

    def complete(self, record: Record) -> None:
        """Apply a COMPDAT record."""
        grid, made = self._model.grid, []
        for name in self.named(record):
            entry = self.declared[name]
            for connection in read_connections(record, entry.well.wellhead, self._model):
                self._change(name, connection)
                made.append(connection)
                if grid.cell(*connection.cell) >= 0:
                    entry.completions.setdefault(connection.cell, len(entry.completions) + 1)
                else:
                    cause = f"{name} does not flow in the inactive cell {connection.cell}"
                    self._warnings.append(f"{record.place}: {cause}")
        check_own_table(
            record, "saturation_table", made, grid, self._model.fluids.saturation_region
        )

    def reorder(self, record: Record) -> None:
        """Apply a COMPORD record."""
        for name in self.named(record):
            self.declared[name].order = record.word("order", ("TRACK", "DEPTH", "INPUT"))
            self._changed.add(name)

    def lump(self, record: Record) -> None:
        """Apply a COMPLUMP record."""
        nx, ny, nz = self._model.grid.shape
        i, j = record.integer("i", 0, nx), record.integer("j", 0, ny)
        layers = range(record.integer("k1", 0, nz), (record.integer("k2", 0, nz) or nz) + 1)
        for name in self.named(record):
            completions = self.declared[name].completions
            for cell in completions:
                if i in (0, cell[0]) and j in (0, cell[1]) and cell[2] in layers:
                    completions[cell] = record.integer("completion", 1, MAX_VALUES)

    def open_or_shut(self, record: Record) -> None:
        """Apply a WELOPEN record that names connections."""
        is_open = record.word("status", ("OPEN", "SHUT", "STOP")) == "OPEN"
        for name in self.named(record):
            for connection in self._picked(name, record):
                self._change(name, replace(connection, open=is_open))

    def multiply(self, record: Record) -> None:
        """Apply a WPIMULT record."""
        multiplier = record.not_negative("multiplier")
        for name in self.named(record):
            if picks_connections(record):
                self._multiply(name, self._picked(name, record), multiplier)
            else:
                self._multipliers[name] = multiplier

    def finish_step(self) -> list[Well]:
        """Return the wells that keywords have changed since the last report step."""
        for name, multiplier in self._multipliers.items():
            self._multiply(name, list(self.declared[name].connections.values()), multiplier)
        wells = []
        for name, entry in self.declared.items():
            if name in self._changed:
                given, head = entry.connections.values(), entry.well.wellhead
                connections = in_order(given, entry.order, head, self._model.grid)
                wells.append(replace(entry.well, connections=connections))
        self._changed.clear()
        self._multipliers.clear()
        return wells

    def _find(self, pattern: str, record: Record) -> list[str]:
        if pattern in self.declared:
            return [pattern]
        if pattern[:1] == "*" and pattern[1:]:
            lists = [name for name in self._lists if matching(pattern[1:], [name[1:]])]
            if lists:
                return list(dict.fromkeys(well for name in lists for well in self._lists[name]))
        if names := matching(pattern.removeprefix("\\"), self.declared):
            return names
        raise record.error(f"no WELSPECS before this declares a well '{pattern}'")

    def _change(self, name: str, connection: Connection) -> None:
        self.declared[name].connections[connection.cell] = connection
        self._changed.add(name)

    def _multiply(self, name: str, connections: list[Connection], multiplier: float) -> None:
        for connection in connections:
            self._change(name, replace(connection, multiplier=connection.multiplier * multiplier))

    def _picked(self, name: str, record: Record) -> list[Connection]:
        """Return the connections at a record's i, j, k and completions, where zero matches any."""
        sizes = zip("ijk", self._model.grid.shape, strict=True)
        wanted = [record.integer(axis, -1, size) for axis, size in sizes]
        first, last = (
            record.integer(f"{end}_completion", -1, MAX_VALUES) for end in ("first", "last")
        )
        entry = self.declared[name]
        return [
            connection
            for cell, connection in entry.connections.items()
            if all(want <= 0 or want == at for want, at in zip(wanted, cell, strict=True))
            and first <= entry.completions.get(cell, 0) <= (last if last > 0 else MAX_VALUES)
        ]


def picks_connections(record: Record) -> bool:
    """Whether a WELOPEN or WPIMULT record applies to connections, and not to the whole well."""
    items = ("i", "j", "k", "first_completion", "last_completion")
    return any(record.has(item) and record.number(item) >= 0 for item in items)
