"""Writes the records of a schedule's wells, each only when what it says has changed."""

from dataclasses import dataclass, field
from itertools import pairwise

from fieldplan.errors import InputError
from fieldplan.simulator.deck.export import records as written
from fieldplan.simulator.deck.export.connections import (
    adds,
    connection_records,
    flows,
    keeps_segments,
    lump_items,
    only_deepens,
)
from fieldplan.simulator.deck.export.groups import (
    DEFAULT_GROUP,
    GroupKeywords,
    group_control_items,
    quoted,
)
from fieldplan.simulator.deck.export.kept import Kept, Wellbore
from fieldplan.simulator.deck.export.kinds import (
    TARGET_ITEMS,
)
from fieldplan.simulator.deck.export.records import Item, record
from fieldplan.simulator.deck.export.segments import segment_records
from fieldplan.simulator.groups import FIELD
from fieldplan.simulator.model import GAS, OIL, WATER
from fieldplan.simulator.schedule import (
    ConnectionLimits,
    Control,
    EconomicLimits,
    Period,
    Productivity,
    Retest,
    Role,
    Schedule,
    Status,
    Well,
)

STATUS = {Status.OPEN: "OPEN", Status.STOPPED: "STOP", Status.SHUT: "SHUT"}
PHASE = {Role.PRODUCER: "OIL", Role.WATER_INJECTOR: "WATER", Role.GAS_INJECTOR: "GAS"}
PREFERRED = {(WATER,): "WATER", (OIL,): "OIL", (GAS,): "GAS", (WATER, OIL): "LIQ"}

_NONE: dict[int, str] = {}
# What a new well has with no keyword.
_AT_FIRST = {"WEFAC": record("", 1), "WTEST": record("", *written.NO_RETEST)}
_AT_FIRST |= {"WGRUPCON": record("", "YES"), "WELDRAW": record("", None, "LIQ")}
_AT_FIRST |= {
    "WECON": record("", *written.economic_items(EconomicLimits(""))),
    "WECONINJ": record("", 0),
}


@dataclass
class _WellState:
    """What the schedule has set for one well so far, and what has been written of that."""

    role: Role  # of its control, or of the first that it will have
    phase: str
    bore: Wellbore | None = None
    control: Control | None = None
    status: Status = Status.SHUT
    limits: EconomicLimits | None = None
    retest: Retest | None = None
    cutback: tuple[Item, ...] = ()
    may_be_closed: bool = False  # by an economic limit or a THP limit
    written_connection_limits: tuple[ConnectionLimits, ...] = ()
    tubing: Control | None = None  # the last control whose lift table was written
    written_control: Control | None = None
    written_items: dict[int, str] = field(default_factory=dict)  # the deck's, in that control
    written: dict[str, str] = field(default_factory=dict)  # the last record of some keywords


class WellKeywords:
    """Adds the wells' records to `records`, by keyword, and notes on their names to `lines`.

    Each well's state is tracked, because a control keyword always sets the well's status too.
    """

    def __init__(
        self,
        schedule: Schedule,
        kept: Kept,
        groups: GroupKeywords,
        records: dict[str, list[str]],
        lines: list[str],
    ) -> None:
        self.written_names: set[str] = set()
        self.wellbore_names: dict[str, tuple[str, ...]] = {}  # by the schedule's name, oldest first
        self._schedule, self._kept, self._groups = schedule, kept, groups
        self._records, self._lines = records, lines
        first = {c.well: c.role for p in schedule.periods[::-1] for c in p.controls}
        roles = {name: first.get(name, Role.PRODUCER) for name in schedule.wells()}
        self._states = {name: _WellState(role, PHASE[role]) for name, role in roles.items()}

    def inherit(self, history: tuple[Period, ...]) -> None:
        """Take the wells' states from the history, whose records the deck already has."""
        for period in history:
            for well in period.wells:
                state = self._states[well.name]
                state.bore = Wellbore(well, well.name, state.role, inherited=True)
                self.written_names.add(well.name)
                self.wellbore_names[well.name] = (well.name,)
            self._take_changes(period)
        for state in self._states.values():
            if bore := state.bore:
                bore.role, state.written_control = state.role, state.control
                state.tubing = state.control
                state.written_items = self._kept.control_items(bore)
                self._declare(state, bore)
                self._set_limits(state, bore)
                state.written.pop("WTEST", None)  # the history's may lack the reason P

    def add_changes(self, period: Period) -> dict[str, Wellbore]:
        """Write a period's changes and the deck's, and return the wells that are drilled."""
        self._take_changes(period)
        for well in period.wells:
            self._define(well)
        for productivity in period.productivities:
            self._set_productivity(productivity)
        named = {*(c.well for c in period.controls), *dict(period.statuses)}
        named.update(well.name for well in period.wells)
        bores = {name: state.bore for name, state in self._states.items() if state.bore}
        for name, bore in bores.items():
            self._update(self._states[name], bore, name in named)
        return bores

    def _take_changes(self, period: Period) -> None:
        """Note a period's controls, statuses and limits."""
        for control in period.controls:
            state = self._state(control.well)
            state.control, state.role = control, control.role
            state.may_be_closed |= control.thp is not None
        for name, status in period.statuses:
            state = self._state(name)
            state.status, state.written_control = status, None
        for limits in period.economic_limits:
            state = self._state(limits.well)
            state.limits = limits
            state.may_be_closed |= limits != EconomicLimits(limits.well)
        for retest in period.retests:
            state = self._state(retest.well)
            state.retest = retest
            if retest.attempts:  # the count starts again
                state.written.pop("WTEST", None)
        for cutback in period.cutbacks:
            self._state(cutback.well).cutback = written.cutback_items(cutback)
        if period.groups and any(group.economic_limits for group in period.groups.groups):
            for state in self._states.values():
                state.may_be_closed = True

    def _state(self, name: str) -> _WellState:
        if name not in self._states:
            raise InputError(f"well {name!r}", "has a control or a status but is never defined")
        return self._states[name]

    def _add(self, keyword: str, bore: Wellbore, *items: Item, own: dict[int, str] = _NONE) -> None:
        """Add a well's record, with the deck's `own` items where it has none, by position."""
        text = written.merged_record((f"'{bore.name}'", *items), own)
        self._records.setdefault(keyword, []).append(text)

    def _set(
        self, keyword: str, state: _WellState, *items: Item, own: dict[int, str] = _NONE
    ) -> None:
        """Add a well's record unless it repeats the last one of its keyword."""
        text = written.merged_record(("", *items), own)
        if state.bore and text != state.written.get(keyword, _AT_FIRST.get(keyword)):
            state.written[keyword] = text
            self._add(keyword, state.bore, *items, own=own)

    def _define(self, well: Well) -> None:
        state = self._states[well.name]
        cells = [connection.cell for connection in well.connections]
        if len(set(cells)) < len(cells):
            raise InputError(f"well {well.name!r}", "a deck cannot connect it to one cell twice")
        bore, order = state.bore, self._kept.order(well.name)
        if bore and bore.well == well:
            return
        extends = bore and (only_deepens(bore.well, well) or (order and adds(bore.well, well)))
        if bore and not (extends and keeps_segments(bore.well, well)):
            # Keywords cannot remove or reorder connections, so a sidetrack takes the well's place.
            self._add("WELOPEN", bore, "SHUT")
            bore = None
        old = bore.well if bore else None
        before = {c.cell: c for c in old.connections} if old else {}
        if bore is None:
            bore = state.bore = Wellbore(well, self._new_name(well.name), state.role, False)
            state.written, state.written_connection_limits = {}, ()
            versions = (w for p in self._schedule.periods for w in p.wells if w.name == well.name)
            is_sorted = any(adds(*two) and not only_deepens(*two) for two in pairwise(versions))
            self._add("COMPORD", bore, order if order and is_sorted else "INPUT")
        if not any(map(flows, before.values())):
            state.written_control = None  # a deck shuts a well that has no open connection
        bore.well = well
        for connection in well.connections:
            own = self._kept.connection_items(bore, connection.cell)
            for keyword, items in connection_records(
                bore.name, connection, before.get(connection.cell)
            ):
                self._add(keyword, bore, *items, own=own if keyword == "COMPDAT" else _NONE)
        for keyword, text in segment_records(bore.name, well, old):
            self._records[keyword].append(text)
        for items in () if self._kept.numbers_connections(well.name) else lump_items(old, well):
            self._add("COMPLUMP", bore, *items)

    def _declare(self, state: _WellState, bore: Wellbore) -> None:
        """Write a well's WELSPECS, WGRUPCON, WEFAC and WELDRAW, if they have changed."""
        well, group = bore.well, self._groups.holder(bore.well.group)
        if group not in self._groups.parents:  # WELSPECS alone declares one under FIELD
            parent = FIELD if group == well.group else well.group
            branch = self._groups.branches({group: parent})
            self._records["GRUPTREE"] += branch if parent != FIELD else []
        head = (quoted(group), *well.wellhead, well.reference_depth, state.phase, None, None)
        closing = (STATUS[well.closes_to], "YES" if well.cross_flow else "NO")
        self._set("WELSPECS", state, *head, *closing, own=self._kept.specification_items(bore))
        self._set("WGRUPCON", state, *group_control_items(well))
        if control := state.control:
            self._set("WEFAC", state, control.efficiency)
            phase = "GAS" if control.drawdown_phase == "gas" else "LIQ"
            self._set("WELDRAW", state, control.max_drawdown, phase)

    def _set_productivity(self, productivity: Productivity) -> None:
        """Write WELPI, first changing the well's preferred phase to the one that it applies to."""
        state = self._state(productivity.well)
        phase = PREFERRED.get(tuple(sorted(productivity.phases)))
        if phase is None or state.bore is None:
            cause = "a deck sets the productivity of a defined well, for one phase or for liquid"
            raise InputError(f"well {productivity.well!r}", cause)
        if state.bore.inherited and phase != self._kept.phase(state.bore):
            state.written.pop("WELSPECS", None)
        state.phase = phase
        self._add("WELPI", state.bore, productivity.index)

    def _update(self, state: _WellState, bore: Wellbore, is_named: bool) -> None:
        """Write what the plan or the deck has changed about a well that is drilled."""
        bore.role = state.role
        self._declare(state, bore)
        own = self._kept.control_items(bore)
        if own != state.written_items:
            state.written_items, state.written_control = own, None
        if state.control and (is_named or state.written_control is None):
            self._operate(state, bore, state.control)
        self._set_limits(state, bore)
        for keyword, text in self._kept.of_well(bore):
            self._records.setdefault(keyword, []).append(text)

    def _set_limits(self, state: _WellState, bore: Wellbore) -> None:
        own = self._kept.economic_items(bore)
        limits = state.limits or EconomicLimits(bore.well.name)
        self._set("WECON", state, *written.economic_items(limits), own=own)
        self._set("WECONINJ", state, limits.min_injection or 0)
        if (old := state.written_connection_limits) != limits.connections:
            state.written_connection_limits = limits.connections
            for items in written.connection_limit_items(old, limits.connections):
                self._add("CECON", bore, *items)
        has_thp_limit = TARGET_ITEMS[bore.role is Role.PRODUCER]["THP"] in state.written_items
        has_thp_limit |= state.control is not None and state.control.thp is not None
        retest = written.retest_items(state.retest, self._kept.retest(bore), has_thp_limit)
        self._set("WTEST", state, *retest)
        if state.cutback:
            self._set("WCUTBACK", state, *state.cutback)

    def _operate(self, state: _WellState, bore: Wellbore, control: Control) -> None:
        """Write a well's control and status."""
        last, state.written_control, own = state.written_control, control, state.written_items
        if (
            last
            and state.may_be_closed
            and (targets := written.new_targets(last, control)) is not None
        ):
            # WCONPROD reopens the well even if nothing changes.
            state.tubing = control
            for mode, value in targets.items():
                self._add("WELTARG", bore, mode, value)
            return
        status, limits = STATUS[state.status], written.rate_limits(control)
        tubing, state.tubing = written.tubing_items(control, state.tubing), control
        mode = written.first_mode(limits, "BHP" if control.thp is None else "THP")
        bhp = own.get(TARGET_ITEMS[control.role == Role.PRODUCER]["BHP"], control.bhp)
        items = (status, mode, *limits.values(), bhp, *tubing)
        if control.role != Role.PRODUCER:
            self._add("WCONINJE", bore, PHASE[control.role], *items, own=own)
        elif control.observed:
            water, oil, gas = control.observed
            self._add("WCONHIST", bore, status, "RESV", oil, water, gas, *tubing[1:])
            self._add("WELTARG", bore, "BHP", control.bhp)  # WCONHIST's own is no limit
        else:
            self._add("WCONPROD", bore, *items, own=own)

    def _new_name(self, name: str) -> str:
        """Return the well's own name if a deck can hold it, or else a similar unused one."""
        taken = self.written_names | (self._states.keys() - {name}) | {DEFAULT_GROUP, FIELD}
        chosen = written.well_name(name, taken)
        if chosen != name:
            self._lines.append(f"-- {chosen} stands for the well {name!a}")
        self.written_names.add(chosen)
        self.wellbore_names[name] = (*self.wellbore_names.get(name, ()), chosen)
        return chosen
