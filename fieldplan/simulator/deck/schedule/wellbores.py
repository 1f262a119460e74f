"""Tracks wells, well lists and connections while the SCHEDULE section is read."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from fieldplan.simulator.deck.schedule import group_controls, segments
from fieldplan.simulator.deck.schedule.connections import (
    check_own_table,
    in_order,
    read_connections,
)
from fieldplan.simulator.deck.schedule.controls import DeckControl
from fieldplan.simulator.deck.schedule.groups import Groups, matching
from fieldplan.simulator.deck.schedule.segments import Segments
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Record
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.groups import GuideRate
from fieldplan.simulator.model import GAS, OIL, WATER, Model
from fieldplan.simulator.schedule import Cell, Connection, Status, Well

# Flow counts only the oil of a well whose phase is LIQ.
_PHASES = {"OIL": OIL, "LIQ": OIL, "WATER": WATER, "WAT": WATER, "GAS": GAS}


@dataclass
class DeckWell:
    """One well, as the keywords read so far describe it."""

    well: Well  # without its connections and segments
    specification: Record  # its last WELSPECS
    phase: int = OIL
    drainage_radius: float = 0.0  # of WELPI's index; zero for the cells' own
    order: str = "TRACK"
    connections: dict[Cell, Connection] = field(default_factory=dict)
    completions: dict[Cell, int] = field(default_factory=dict)  # of active cells, from 1
    setting: DeckControl | None = None
    efficiency: float = 1.0
    status: Status = Status.SHUT
    datum_cell: Cell | None = None  # whose depth is the default datum, once it has connections
    is_scaled: bool = False  # by WELPI
    segments: Segments = field(default_factory=dict)
    segmentation: Record | None = None  # the first record of its last WELSEGS

    @property
    def has_no_rate(self) -> bool:
        """Whether the well has no cross-flow, and could flow but has no oil, water or gas rate."""
        if self.setting is None or self.well.cross_flow:
            return False
        return not (self.setting.has_surface_rate or self.setting.idle)

    @property
    def is_idle(self) -> bool:
        """Whether nothing can flow in the well, since its rate is zero and it has no cross-flow."""
        return self.setting is not None and self.setting.idle and not self.well.cross_flow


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

    def changed(self, name: str) -> DeckWell:
        """Return a well for the caller to change, so that the next period defines it anew."""
        self._changed.add(name)
        return self.declared[name]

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
        if known:  # a defaulted item keeps its value
            cross_flow = cross_flow if record.has("cross_flow") else known.well.cross_flow
            closes_to = closes_to if record.has("shut_in") else known.well.closes_to
        well = replace(
            known.well if known else Well(name, head, ()),
            wellhead=head,
            reference_depth=depth if depth >= 0 else None,
            cross_flow=cross_flow,
            closes_to=closes_to,
            group=self._groups.declare(record.name("group")),
        )
        radius = record.number("drainage_radius", known.drainage_radius if known else 0.0)
        if known and not record.has("depth") and known.well.reference_depth is not None:
            well = replace(well, reference_depth=known.well.reference_depth)
            self._warnings.append(old_flow_warning(record, f"resets the datum of {name}"))
        if known and (known.well.cross_flow, known.well.closes_to) != (cross_flow, closes_to):
            difference = f"keeps the cross-flow and shut-in of the first WELSPECS of {name}"
            self._warnings.append(old_flow_warning(record, difference))
        entry = self.declared.setdefault(name, DeckWell(well, record))
        entry.well, entry.specification = well, record
        entry.datum_cell, entry.drainage_radius = None, radius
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
        self._lists = with_list_changed(self._lists, name, action, wells)

    def complete(self, record: Record) -> None:
        """Apply a COMPDAT record."""
        grid, made = self._model.grid, []
        for name in self.named(record):
            entry = self.declared[name]
            for connection in read_connections(record, entry.well.wellhead, self._model):
                if old := entry.connections.get(connection.cell):  # it stays in its segment
                    connection = replace(
                        connection, segment=old.segment, measured_depths=old.measured_depths
                    )
                    connection = replace(connection, restated=old.restated + entry.is_scaled)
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

    def fix_datums(self) -> None:
        """End a COMPDAT keyword. A default datum stays at the connection that is now the first."""
        grid = self._model.grid
        for entry in (self.declared[name] for name in self._changed):
            if entry.datum_cell is None and entry.well.reference_depth is None:
                given = in_order(entry.connections.values(), entry.order, entry.well.wellhead, grid)
                entry.datum_cell = self._first_active(given)

    def _first_active(self, connections: tuple[Connection, ...]) -> Cell | None:
        return next((c.cell for c in connections if self._model.grid.cell(*c.cell) >= 0), None)

    def reorder(self, record: Record) -> None:
        """Apply a COMPORD record."""
        for name in self.named(record):
            self.declared[name].order = record.word("order", ("TRACK", "DEPTH", "INPUT"))
            self._changed.add(name)

    def lump(self, record: Record) -> None:
        """Apply a COMPLUMP record."""
        number = record.integer("completion", 1, MAX_VALUES)
        for name in self.named(record):
            completions = self.declared[name].completions
            completions |= {c: number for c in self.cells_in(name, record) if c in completions}
            self._changed.add(name)

    def cells_in(self, name: str, record: Record) -> tuple[Cell, ...]:
        """Return a well's cells at a record's i, j and layers, where zero matches any."""
        nx, ny, nz = self._model.grid.shape
        i, j = record.integer("i", 0, nx), record.integer("j", 0, ny)
        layers = range(record.integer("k1", 0, nz), (record.integer("k2", 0, nz) or nz) + 1)
        cells = self.declared[name].connections
        return tuple(c for c in cells if i in (0, c[0]) and j in (0, c[1]) and c[2] in layers)

    def set_group_control(self, record: Record) -> None:
        """Apply a WGRUPCON record."""
        responds, guide = group_controls.yes(record, "responds"), group_controls.well_guide(record)
        for name in self.named(record):
            entry = self.changed(name)
            entry.well = replace(entry.well, responds=responds, guide=guide)

    def set_guide_rate(self, record: Record) -> None:
        """Apply a WELTARG or WTMULT record whose mode is GUID."""
        for name in self.named(record):
            entry, rate = self.declared[name], record.positive("value")
            if (guide := entry.well.guide) is None:
                raise record.item_error("mode", "is GUID, which is supported only after WGRUPCON")
            rate *= guide.rate if record.spec.name == "WTMULT" else 1.0
            entry.well = replace(entry.well, guide=GuideRate(rate, guide.phase))
            self._changed.add(name)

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
        wells = [self._well(e) for name, e in self.declared.items() if name in self._changed]
        self._changed.clear()
        self._multipliers.clear()
        return wells

    def _well(self, entry: DeckWell) -> Well:
        grid, sizes = self._model.grid, Counter(entry.completions.values())
        lumps = {cell: number for cell, number in entry.completions.items() if sizes[number] > 1}
        given = (
            replace(c, lump=lumps[c.cell]) if c.cell in lumps else c
            for c in entry.connections.values()
        )
        connections = in_order(given, entry.order, entry.well.wellhead, grid)
        well = replace(entry.well, connections=connections)
        if entry.segmentation:
            return segments.segmented(well, entry.segments, entry.segmentation, grid)
        if entry.datum_cell and entry.datum_cell != self._first_active(connections):
            return replace(well, reference_depth=float(grid.depth[grid.cell(*entry.datum_cell)]))
        return well

    def _find(self, pattern: str, record: Record) -> list[str]:
        names = wells_matching(pattern, self.declared, self._lists)
        if names or pattern.upper() in self._lists:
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


def wells_matching(pattern: str, wells: Collection[str], lists: dict[str, list[str]]) -> list[str]:
    """Return the wells that a name, a pattern or a well list stands for."""
    if pattern in wells:
        return [pattern]
    is_list = pattern[:1] == "*" and pattern[1:]
    if is_list and (names := [name for name in lists if matching(pattern[1:], [name[1:]])]):
        return list(dict.fromkeys(well for name in names for well in lists[name]))
    return matching(pattern.removeprefix("\\"), wells)


def with_list_changed(
    lists: dict[str, list[str]], name: str, action: str, wells: list[str]
) -> dict[str, list[str]]:
    """Return the well lists after WLIST's action NEW, ADD, MOV or DEL on one of them."""
    lists = lists | {name: [] if action == "NEW" else lists.get(name, [])}
    for other in lists if action == "MOV" else [name]:
        lists[other] = [well for well in lists[other] if well not in wells]
    if action != "DEL":
        lists[name] += dict.fromkeys(wells)
    return lists


def picks_connections(record: Record) -> bool:
    """Whether a WELOPEN or WPIMULT record applies to connections, and not to the whole well."""
    items = ("i", "j", "k", "first_completion", "last_completion")
    return any(record.has(item) and record.number(item) >= 0 for item in items)
