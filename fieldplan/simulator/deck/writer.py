"""A realization and a Schedule as a deck that other simulators run."""

import math
import re
from dataclasses import dataclass

from fieldplan.errors import InputError
from fieldplan.simulator.deck.flatten import text_before_schedule
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.schedule import Connection, Control, Period, Role, Schedule, Status, Well

LONGEST_REPORT_STEP = 30.0  # days
NAME_LENGTH = 8
GROUP = "PLAN"
SUMMARY = "SUMMARY\nFOPT\nFWPT\nFWIT\nFGPT\nFGIT\nFPR\n"
STATUS = {Status.OPEN: "OPEN", Status.STOPPED: "STOP", Status.SHUT: "SHUT"}
PHASE = {Role.PRODUCER: "OIL", Role.WATER_INJECTOR: "WATER", Role.GAS_INJECTOR: "GAS"}
# In the order in which a period needs them.
KEYWORDS = ("WELSPECS", "COMPORD", "COMPDAT", "WPIMULT", "WCONPROD", "WCONINJE", "WELOPEN", "WEFAC")

# Quotes, wildcards, line breaks and comment marks would change what a record means.
_UNSAFE_IN_NAME = re.compile(r"[^A-Za-z0-9_.+#/ -]|(?<=-)-|^ | $")
# The flattened text has no comments, and each keyword has a line of its own.
_WELLDIMS = re.compile(r"(?m)^WELLDIMS\n([^/]*)/\n+")
_REWRITTEN_FLAGS = re.compile(r"(?m)^(RUNSPEC|UNIFOUT|MULTOUT|FMTOUT|NOSIM)\n\n")


def write_deck(files: DeckFiles, schedule: Schedule) -> str:
    """One self-contained deck: the realization's own reservoir, with `schedule` for its own."""
    keywords = _ScheduleKeywords(schedule)
    text = _REWRITTEN_FLAGS.sub("", text_before_schedule(files))
    wells = max(len(keywords.written_names), 1)
    connections = max((len(w.connections) for p in schedule.periods for w in p.wells), default=1)
    dimensions = _well_dimensions(text, (wells, connections, 1, wells))
    header = f"RUNSPEC\n\nUNIFOUT\n\nWELLDIMS\n{_record(*dimensions)}\n\n"
    return f"{header}{_WELLDIMS.sub('', text)}{SUMMARY}\nSCHEDULE\n\n{keywords.text}END\n"


def write_schedule(schedule: Schedule) -> str:
    """The body of a SCHEDULE section, to be included in a deck."""
    return _ScheduleKeywords(schedule).text


def _well_dimensions(text: str, needed: tuple[int, ...]) -> list[str]:
    """The deck's own WELLDIMS items, with the leading ones raised to what is needed."""
    items: list[str] = []
    if found := _WELLDIMS.search(text):
        for word in found[1].split():
            count, star, value = word.partition("*")
            items += [value or "1*"] * int(count or 1) if star else [word]
    own = [int(item) if item.isdigit() else 0 for item in items] + [0] * len(needed)
    return [str(max(pair)) for pair in zip(needed, own, strict=False)] + items[len(needed) :]


@dataclass
class _WellState:
    written_name: str = ""
    well: Well | None = None
    control: Control | None = None
    status: Status = Status.SHUT
    written_efficiency: float = 1.0


class _ScheduleKeywords:
    """Follows each well's state, because a control keyword always sets the status too."""

    def __init__(self, schedule: Schedule) -> None:
        self.written_names: set[str] = set()
        self._own_names = set(schedule.wells())
        self._states = {name: _WellState() for name in schedule.wells()}
        self._first_roles = {c.well: c.role for p in schedule.periods[::-1] for c in p.controls}
        self._records: dict[str, list[str]] = {}
        self._lines: list[str] = []
        day = 0.0
        for period in schedule.periods:
            self._lines.append(f"-- Day {day:g}")
            self._add_changes(period)
            if period.end > day:
                steps = max(math.ceil((period.end - day) / LONGEST_REPORT_STEP - 1e-9), 1)
                self._lines += ["TSTEP", f" {steps}*{_item((period.end - day) / steps)} /", ""]
                day = period.end
        self.text = "".join(f"{line}\n" for line in self._lines)

    def _add_changes(self, period: Period) -> None:
        self._records = {keyword: [] for keyword in KEYWORDS}
        changed = {}
        for well in {well.name: well for well in period.wells}.values():
            self._define(well)
            changed[well.name] = self._states[well.name]
        for control in period.controls:
            changed[control.well] = self._state(control.well)
            changed[control.well].control = control
        for name, status in period.statuses:
            changed[name] = self._state(name)
            changed[name].status = status
        for state in changed.values():
            self._operate(state)
        for keyword, records in self._records.items():
            if records:
                self._lines += [keyword, *records, "/"]

    def _state(self, name: str) -> _WellState:
        if name not in self._states:
            raise InputError(f"well {name!r}", "has a control or a status but is never defined")
        return self._states[name]

    def _add(self, keyword: str, state: _WellState, *items: str | float | None) -> None:
        self._records[keyword].append(_record(f"'{state.written_name}'", *items))

    def _define(self, well: Well) -> None:
        state = self._states[well.name]
        cells = [connection.cell for connection in well.connections]
        if len(set(cells)) < len(cells):
            raise InputError(f"well {well.name!r}", "a deck cannot connect it to one cell twice")
        if state.well and not _only_deepens(state.well, well):
            # Keywords cannot remove or reorder connections, so a sidetrack takes the well's place.
            self._add("WELOPEN", state, "SHUT")
            state.written_name, state.written_efficiency = "", 1.0
        if not state.written_name:
            state.written_name = self._new_name(well.name)
        state.well = well
        phase = PHASE[self._first_roles.get(well.name, Role.PRODUCER)]
        cross_flow = "YES" if well.cross_flow else "NO"
        head = (*well.head, well.reference_depth)
        self._add("WELSPECS", state, f"'{GROUP}'", *head, phase, "2*", "SHUT", cross_flow)
        self._add("COMPORD", state, "INPUT")
        for connection in well.connections:
            self._connect(state, connection)

    def _connect(self, state: _WellState, connection: Connection) -> None:
        i, j, k = connection.cell
        factor = connection.factor
        if factor is not None:
            factor *= connection.multiplier
        elif connection.multiplier not in (0, 1):
            self._add("WPIMULT", state, connection.multiplier, i, j, k)
        # A factor of zero in a deck would mean "compute it".
        flows = connection.open and factor != 0 and connection.multiplier != 0
        place = (i, j, k, k, "OPEN" if flows else "SHUT", None)
        inflow = (factor, connection.diameter, connection.kh, connection.skin, None)
        direction = _direction(connection)
        self._add("COMPDAT", state, *place, *inflow, direction, connection.equivalent_radius)

    def _operate(self, state: _WellState) -> None:
        control = state.control
        if state.well is None or control is None:
            return  # it stays shut until it has both
        status, limits = STATUS[state.status], _rate_limits(control)
        given = {mode: rate for mode, rate in limits.items() if rate is not None}
        mode = min(given, key=given.__getitem__, default="BHP")
        items = (status, mode, *limits.values(), control.bhp)
        if control.role == Role.PRODUCER:
            self._add("WCONPROD", state, *items)
        else:
            self._add("WCONINJE", state, PHASE[control.role], *items)
        if control.efficiency != state.written_efficiency:
            self._add("WEFAC", state, control.efficiency)
            state.written_efficiency = control.efficiency

    def _new_name(self, name: str) -> str:
        """The well's own name where a deck can hold it, else the nearest one that is free."""
        stem = written = _UNSAFE_IN_NAME.sub("_", name)[:NAME_LENGTH].rstrip() or "WELL"
        taken = self.written_names | (self._own_names - {name}) | {GROUP, "FIELD"}
        number = 1
        while written in taken:
            number += 1
            written = f"{stem[: NAME_LENGTH - len(str(number)) - 1]}_{number}"
        if written != name:
            self._lines.append(f"-- {written} stands for the well {name!a}")
        self.written_names.add(written)
        return written


def _only_deepens(old: Well, new: Well) -> bool:
    """Whether `new` keeps the head and the cells of `old`, in order, and at most adds to them."""
    kept = [connection.cell for connection in new.connections[: len(old.connections)]]
    return new.head == old.head and kept == [connection.cell for connection in old.connections]


def _direction(connection: Connection) -> str:
    if connection.direction not in ("X", "Y", "Z"):
        raise InputError(f"cell {connection.cell}", f"no direction {connection.direction!r}")
    return connection.direction


def _rate_limits(control: Control) -> dict[str, float | None]:
    """By control mode, in the order of the keyword's items."""
    if control.role == Role.PRODUCER:
        surface = {"ORAT": control.oil, "WRAT": control.water, "GRAT": control.gas}
        limits = {**surface, "LRAT": control.liquid}
    else:
        limits = {"RATE": control.water if control.role == Role.WATER_INJECTOR else control.gas}
    limits["RESV"] = control.reservoir
    return {mode: None if rate == math.inf else rate for mode, rate in limits.items()}


def _record(*items: str | float | None) -> str:
    return f" {' '.join(map(_item, items))} /"


def _item(value: str | float | None) -> str:
    if value is None or value == math.inf:
        return "1*"
    return value if isinstance(value, str) else f"{value:.12g}"
