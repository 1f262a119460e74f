"""Writes a `Schedule` as the keywords of a SCHEDULE section."""

import math
import re
from dataclasses import dataclass, replace

from fieldplan.errors import InputError
from fieldplan.simulator.deck.export import records as written
from fieldplan.simulator.deck.export.records import Item, item_text, record
from fieldplan.simulator.model import GAS, OIL, WATER
from fieldplan.simulator.schedule import (
    Connection,
    Control,
    EconomicLimits,
    FieldLimits,
    Period,
    Productivity,
    Role,
    Schedule,
    Status,
    Well,
)

LONGEST_REPORT_STEP = 30.0  # days
# OPM Flow reopens a well that a limit closed whenever its target changes, by whichever keyword,
# and tests the limit only after a step. So a short step, in days, follows each such change.
# In a much shorter one, Flow can fail to solve a well whose BHP has just been raised.
RETEST_STEP = 1.0
NAME_LENGTH = 8
GROUP = "PLAN"
STATUS = {Status.OPEN: "OPEN", Status.STOPPED: "STOP", Status.SHUT: "SHUT"}
PHASE = {Role.PRODUCER: "OIL", Role.WATER_INJECTOR: "WATER", Role.GAS_INJECTOR: "GAS"}
PREFERRED = {(WATER,): "WATER", (OIL,): "OIL", (GAS,): "GAS", (WATER, OIL): "LIQ"}
# In the order in which a period needs them.
KEYWORDS = (
    *("WELSPECS", "COMPORD", "COMPDAT", "WPIMULT", "WELOPEN", "WCONPROD", "WCONHIST", "WCONINJE"),
    *("WELTARG", "WEFAC", "WELPI", "WECON", "WTEST", "WCUTBACK", "GCONPROD", "GCONINJE"),
)

# Quotes, wildcards, line breaks and comment marks would change what a record means.
_UNSAFE_IN_NAME = re.compile(r"[^A-Za-z0-9_.+#/ -]|(?<=-)-|^ | $")


@dataclass
class _WellState:
    """What the keywords written so far have set for one well."""

    phase: str
    written_name: str = ""
    well: Well | None = None
    control: Control | None = None
    status: Status = Status.SHUT
    inherited: bool = False  # defined by the deck's own text
    may_be_closed: bool = False  # by an economic limit
    written_control: Control | None = None
    written_efficiency: float = 1.0


class ScheduleKeywords:
    """A schedule's keywords as `text`, starting after its history, which the deck already has.

    Each well's state is tracked, because a control keyword always sets the well's status too.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.written_names: set[str] = set()
        self.wellbore_names: dict[str, tuple[str, ...]] = {}  # by the schedule's name, oldest first
        self._own_names = set(schedule.wells())
        roles = {c.well: c.role for p in schedule.periods[::-1] for c in p.controls}
        self._states = {n: _WellState(PHASE[roles.get(n, Role.PRODUCER)]) for n in self._own_names}
        self._limits: dict[str, dict[str, tuple[Item, ...]]] = {n: {} for n in self._own_names}
        self._field = FieldLimits()
        self._records: dict[str, list[str]] = {}
        self._lines: list[str] = []
        self._may_reopen = False
        day = 0.0
        for number, period in enumerate(schedule.periods):
            if number < schedule.history:
                self._inherit(period)
            else:
                self._lines.append(f"-- Day {day:g}")
                self._add_changes(period)
                self._add_steps(period.end - day, short_first=self._may_reopen and day > 0)
            day = max(day, period.end)
        self.text = "".join(f"{line}\n" for line in self._lines)

    def _inherit(self, period: Period) -> None:
        """Take the wells' states from a history period, writing nothing."""
        for well in period.wells:
            state = self._states[well.name]
            state.well, state.written_name, state.inherited = well, well.name, True
            self.written_names.add(well.name)
            self.wellbore_names[well.name] = (well.name,)
        for limits in period.economic_limits:
            self._state(limits.well).may_be_closed = True
        for control in period.controls:
            state = self._state(control.well)
            state.control = state.written_control = control
            state.written_efficiency = control.efficiency
        for name, status in period.statuses:
            self._state(name).status = status
        self._field = period.field or self._field

    def _add_steps(self, days: float, short_first: bool) -> None:
        if days <= 0:
            return
        first = [RETEST_STEP] if short_first and days > 2 * RETEST_STEP else []
        days -= sum(first)
        steps = max(math.ceil(days / LONGEST_REPORT_STEP - 1e-9), 1)
        self._lines += ["TSTEP", record(*first, f"{steps}*{item_text(days / steps)}"), ""]

    def _add_changes(self, period: Period) -> None:
        self._records = {keyword: [] for keyword in KEYWORDS}
        self._may_reopen = False
        wells = {well.name: well for well in period.wells}
        for well in wells.values():
            self._define(well)
        for productivity in period.productivities:
            self._set_productivity(productivity)
        self._set_limits(period)
        for control in period.controls:
            self._state(control.well).control = control
        for name, status in period.statuses:
            state = self._state(name)
            state.status, state.written_control = status, None
        controlled = (control.well for control in period.controls)
        for name in dict.fromkeys([*wells, *controlled, *dict(period.statuses)]):
            self._operate(self._states[name])
        if period.field:
            for keyword, text in written.field_records(period.field, self._field):
                self._records[keyword].append(text)
            self._field = period.field
        if period.dissolution:
            self._lines += ["DRSDT", written.dissolution_record(period.dissolution)]
        for keyword, records in self._records.items():
            if records:
                self._lines += [keyword, *records, "/"]

    def _state(self, name: str) -> _WellState:
        if name not in self._states:
            raise InputError(f"well {name!r}", "has a control or a status but is never defined")
        return self._states[name]

    def _add(self, keyword: str, state: _WellState, *items: Item) -> None:
        self._records[keyword].append(record(f"'{state.written_name}'", *items))

    def _define(self, well: Well) -> None:
        state = self._states[well.name]
        cells = [connection.cell for connection in well.connections]
        if len(set(cells)) < len(cells):
            raise InputError(f"well {well.name!r}", "a deck cannot connect it to one cell twice")
        old = state.well
        if old == well:
            return
        if old and (state.inherited or not _only_deepens(old, well)):
            # Keywords cannot remove or reorder connections, so a sidetrack takes the well's place.
            self._add("WELOPEN", state, "SHUT")
            old, state.written_efficiency, state.inherited = None, 1.0, False
        if old is None:
            state.written_name = self._new_name(well.name)
            for keyword, items in self._limits[well.name].items():
                self._add(keyword, state, *items)
        before = {connection.cell: connection for connection in old.connections} if old else {}
        if not any(map(_flows, before.values())):
            state.written_control = None  # a deck shuts a well that has no open connection
        state.well = well
        self._declare(state, well)
        self._add("COMPORD", state, "INPUT")
        for connection in well.connections:
            self._connect(state, connection, before.get(connection.cell))

    def _declare(self, state: _WellState, well: Well) -> None:
        head = (*well.wellhead, well.reference_depth)
        closing = (STATUS[well.closes_to], "YES" if well.cross_flow else "NO")
        self._add("WELSPECS", state, f"'{GROUP}'", *head, state.phase, "2*", *closing)

    def _connect(self, state: _WellState, connection: Connection, old: Connection | None) -> None:
        i, j, k = connection.cell
        if connection.pieces:
            cause = "has a path, whose connection factors cannot be written without a realization"
            raise InputError(f"well {state.written_name!r}", cause)
        status = "OPEN" if _flows(connection) else "SHUT"
        if old and _adjusts(old, connection):  # COMPDAT again would undo a WELPI
            if connection.multiplier != old.multiplier:
                self._add("WPIMULT", state, connection.multiplier / old.multiplier, i, j, k)
            if connection.open != old.open:
                self._add("WELOPEN", state, status, i, j, k)
            return
        factor = connection.factor
        if factor is not None:
            factor *= connection.multiplier
        elif connection.multiplier not in (0, 1):
            self._add("WPIMULT", state, connection.multiplier, i, j, k)
        inflow = (factor, connection.diameter, connection.kh, connection.skin, None)
        bore = (_direction(connection), connection.equivalent_radius)
        self._add("COMPDAT", state, i, j, k, k, status, None, *inflow, *bore)

    def _set_productivity(self, productivity: Productivity) -> None:
        """Write WELPI, first changing the well's preferred phase to the one that it applies to."""
        state = self._state(productivity.well)
        phase = PREFERRED.get(tuple(sorted(productivity.phases)))
        if phase is None or state.well is None:
            cause = "a deck sets the productivity of a defined well, for one phase or for liquid"
            raise InputError(f"well {productivity.well!r}", cause)
        if phase != state.phase or state.inherited:
            state.phase = phase
            self._declare(state, state.well)
        self._add("WELPI", state, productivity.index)

    def _set_limits(self, period: Period) -> None:
        for limits in period.economic_limits:
            self._state(limits.well).may_be_closed |= limits != EconomicLimits(limits.well)
        for keyword, name, items in (
            *(("WECON", e.well, written.economic_items(e)) for e in period.economic_limits),
            *(("WTEST", r.well, written.retest_items(r)) for r in period.retests),
            *(("WCUTBACK", c.well, written.cutback_items(c)) for c in period.cutbacks),
        ):
            state = self._state(name)
            self._limits[name][keyword] = items  # for a definition or a sidetrack that comes later
            if state.well:
                self._add(keyword, state, *items)

    def _operate(self, state: _WellState) -> None:
        """Write a well's efficiency, control and status."""
        control, last = state.control, state.written_control
        if state.well is None or control is None:
            return  # it stays shut until it has both
        if control.efficiency != state.written_efficiency:
            self._add("WEFAC", state, control.efficiency)
            state.written_efficiency = control.efficiency
        state.written_control = control
        if last and state.may_be_closed and (targets := _new_targets(last, control)) is not None:
            # WCONPROD reopens the well even if nothing changes.
            for mode, value in targets.items():
                self._add("WELTARG", state, mode, value)
            self._may_reopen |= bool(targets)
            return
        self._may_reopen |= state.may_be_closed
        status, limits = STATUS[state.status], written.rate_limits(control)
        items = (status, written.first_mode(limits, "BHP"), *limits.values(), control.bhp)
        if control.role != Role.PRODUCER:
            self._add("WCONINJE", state, PHASE[control.role], *items)
        elif control.observed:
            water, oil, gas = control.observed
            self._add("WCONHIST", state, status, "RESV", oil, water, gas)
            self._add("WELTARG", state, "BHP", control.bhp)  # WCONHIST's own is no limit
        else:
            self._add("WCONPROD", state, *items)

    def _new_name(self, name: str) -> str:
        """Return the well's own name if a deck can hold it, or else a similar unused one."""
        stem = chosen = _UNSAFE_IN_NAME.sub("_", name)[:NAME_LENGTH].rstrip() or "WELL"
        taken = self.written_names | (self._own_names - {name}) | {GROUP, "FIELD"}
        number = 1
        while chosen in taken:
            number += 1
            chosen = f"{stem[: NAME_LENGTH - len(str(number)) - 1]}_{number}"
        if chosen != name:
            self._lines.append(f"-- {chosen} stands for the well {name!a}")
        self.written_names.add(chosen)
        self.wellbore_names[name] = (*self.wellbore_names.get(name, ()), chosen)
        return chosen


def _new_targets(old: Control, new: Control) -> dict[str, float] | None:
    """Return the changed limits by WELTARG mode, or None if WELTARG cannot make the change."""
    if {old.role, new.role} != {Role.PRODUCER} or old.observed or new.observed:
        return None
    before, after = ({**written.rate_limits(c), "BHP": c.bhp} for c in (old, new))
    changed = {mode: value for mode, value in after.items() if value != before[mode]}
    targets = {mode: value for mode, value in changed.items() if value is not None}
    return targets if targets == changed else None


def _flows(connection: Connection) -> bool:
    # A factor of zero in a deck would mean "compute it".
    return connection.open and connection.factor != 0 and connection.multiplier != 0


def _adjusts(old: Connection, new: Connection) -> bool:
    """Whether `new` is `old` opened, shut or multiplied."""
    same = replace(new, open=old.open, multiplier=old.multiplier) == old
    return same and 0 not in (old.multiplier, new.multiplier, old.factor)


def _only_deepens(old: Well, new: Well) -> bool:
    """Whether `new` has the wellhead of `old` and starts with the same cells in the same order."""
    kept = [connection.cell for connection in new.connections[: len(old.connections)]]
    return new.wellhead == old.wellhead and kept == [
        connection.cell for connection in old.connections
    ]


def _direction(connection: Connection) -> str:
    if connection.direction not in ("X", "Y", "Z"):
        raise InputError(f"cell {connection.cell}", f"no direction {connection.direction!r}")
    return connection.direction
