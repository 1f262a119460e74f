"""Writes a `Schedule` as the keywords of a SCHEDULE section, with the remainder of its deck's."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

from fieldplan.errors import InputError
from fieldplan.simulator.deck.export import records as written
from fieldplan.simulator.deck.export.connections import (
    adds,
    connection_records,
    flows,
    only_deepens,
)
from fieldplan.simulator.deck.export.kept import Kept, Wellbore
from fieldplan.simulator.deck.export.kinds import (
    BEFORE_CONTROLS,
    CONTROL_ITEMS,
    SEGMENT_BLOCKS,
    TARGET_ITEMS,
)
from fieldplan.simulator.deck.export.portable import left_out
from fieldplan.simulator.deck.export.records import Item, record
from fieldplan.simulator.deck.export.remainder import Remainder
from fieldplan.simulator.deck.export.report_steps import ReportSteps
from fieldplan.simulator.deck.schedule.groups import FIELD
from fieldplan.simulator.model import GAS, OIL, WATER
from fieldplan.simulator.schedule import (
    SAME_DAY,
    Control,
    EconomicLimits,
    FieldLimits,
    Period,
    Productivity,
    Retest,
    Role,
    Schedule,
    Status,
    Well,
)

GROUP = "PLAN"  # of the wells that the deck has no group for
STATUS = {Status.OPEN: "OPEN", Status.STOPPED: "STOP", Status.SHUT: "SHUT"}
PHASE = {Role.PRODUCER: "OIL", Role.WATER_INJECTOR: "WATER", Role.GAS_INJECTOR: "GAS"}
PREFERRED = {(WATER,): "WATER", (OIL,): "OIL", (GAS,): "GAS", (WATER, OIL): "LIQ"}
# In the order in which a period needs them.
KEYWORDS = (
    *("WELSPECS", "COMPORD", "COMPDAT", *BEFORE_CONTROLS, "WPIMULT", "WELOPEN", "WCONPROD"),
    *("WCONHIST", "WCONINJE", "WELTARG", "WEFAC", "WELPI", "WECON", "WTEST", "WCUTBACK"),
    *("GCONPROD", "GCONINJE"),
)

_NONE: dict[int, str] = {}
# What a new well has with no keyword.
_AT_FIRST = {"WEFAC": record("", 1), "WTEST": record("", *written.NO_RETEST)}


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
    may_be_closed: bool = False  # by an economic limit
    written_control: Control | None = None
    written_items: dict[int, str] = field(default_factory=dict)  # the deck's, in that control
    written: dict[str, str] = field(default_factory=dict)  # the last record of some keywords


class ScheduleKeywords:
    """A schedule's keywords as `text`, starting after its history, which the deck already has.

    Each well's state is tracked, because a control keyword always sets the well's status too.
    """

    def __init__(self, schedule: Schedule, remainder: Remainder) -> None:
        self.written_names: set[str] = set()
        self.wellbore_names: dict[str, tuple[str, ...]] = {}  # by the schedule's name, oldest first
        self._schedule = schedule
        first = {c.well: c.role for p in schedule.periods[::-1] for c in p.controls}
        roles = {name: first.get(name, Role.PRODUCER) for name in schedule.wells()}
        self._states = {name: _WellState(role, PHASE[role]) for name, role in roles.items()}
        self._field = FieldLimits()
        self._records: dict[str, list[str]] = {}
        self._lines: list[str] = []
        history, plan = schedule.periods[: schedule.history], schedule.periods[schedule.history :]
        day = max((period.end for period in history), default=0.0)
        self._steps = ReportSteps(schedule.end - day)
        self._kept = Kept(remainder, day)
        self.groups = set(remainder.groups)
        self._inherit(history)
        days = self._kept.days()
        for number, period in enumerate(plan):
            if number == 0 and history:  # a limit that a group had in the history moves to FIELD
                period = replace(period, field=period.field or self._field)
            self._add_changes(period, day)
            for other in (d for d in days if day + SAME_DAY < d < period.end - SAME_DAY):
                place = len(self._lines)
                if self._add_changes(Period(period.end), other):
                    self._lines[place:place] = self._steps.text(other - day)
                    self._steps.restart(opens_a_well=False)
                    day = other
            self._lines += self._steps.text(period.end - day)
            day = max(day, period.end)
        self.text = "".join(f"{line}\n" for line in self._lines)

    def _inherit(self, history: tuple[Period, ...]) -> None:
        """Take the wells' states from the history, writing nothing."""
        for period in history:
            for well in period.wells:
                state = self._states[well.name]
                state.bore = Wellbore(well, well.name, state.role, inherited=True)
                self.written_names.add(well.name)
                self.wellbore_names[well.name] = (well.name,)
            self._take_changes(period)
        self._records = {}
        for state in self._states.values():
            if bore := state.bore:
                bore.role, state.written_control = state.role, state.control
                state.written_items = self._kept.control_items(bore)
                self._declare(state, bore)
                self._set_limits(state, bore)
                state.written.pop("WTEST", None)  # the history's may lack the reason P

    def _take_changes(self, period: Period) -> None:
        """Note a period's controls, statuses and limits."""
        for control in period.controls:
            state = self._state(control.well)
            state.control, state.role = control, control.role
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
        self._field = period.field or self._field
        if period.max_step:
            self._steps.limit(period.max_step)

    def _add_changes(self, period: Period, day: float) -> bool:
        """Write the plan's and the deck's changes on a day, and return whether there were any."""
        self._records = {keyword: [] for keyword in KEYWORDS}
        self._kept.advance(day)
        place, old_field = len(self._lines), self._field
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
        for keyword, text in self._kept.group_limits(written.limited_roles(self._field)):
            self._records[keyword].append(text)
        for keyword, text in written.field_records(period.field, old_field) if period.field else ():
            self._records[keyword].append(text)
        self._lines += self._kept.general(bores)
        if period.dissolution:
            self._lines += ["DRSDT", written.dissolution_record(period.dissolution)]
        for keyword, records in self._records.items():
            for block in records if keyword in SEGMENT_BLOCKS else ["\n".join(records)]:
                text = f"{keyword}\n{block}\n/"
                self._lines += [left_out(keyword, text) or text] if block else []
        self._lines += self._kept.actions(bores)
        if named or period.field or period.productivities:
            self._steps.restart(any(status is Status.OPEN for _, status in period.statuses))
        if len(self._lines) == place:
            return False
        self._lines.insert(place, f"-- Day {day:g}")
        return True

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
        if bore and not (only_deepens(bore.well, well) or (order and adds(bore.well, well))):
            # Keywords cannot remove or reorder connections, so a sidetrack takes the well's place.
            self._add("WELOPEN", bore, "SHUT")
            bore = None
        before = {c.cell: c for c in bore.well.connections} if bore else {}
        if bore is None:
            bore = state.bore = Wellbore(well, self._new_name(well.name), state.role, False)
            state.written = {}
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

    def _declare(self, state: _WellState, bore: Wellbore) -> None:
        """Write a well's WELSPECS and WEFAC, if they have changed."""
        well, group = bore.well, self._kept.group(bore)
        group = GROUP if group.upper() == FIELD else group
        head = (f"'{group}'", *well.wellhead, well.reference_depth, state.phase, None, None)
        closing = (STATUS[well.closes_to], "YES" if well.cross_flow else "NO")
        self._set("WELSPECS", state, *head, *closing, own=self._kept.specification_items(bore))
        self.groups.add(group)
        if state.control:
            efficiency = state.control.efficiency / self._kept.group_efficiency(group)
            self._set("WEFAC", state, min(efficiency, 1.0))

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
        for keyword, records in self._kept.of_well(bore):
            self._records.setdefault(keyword, []).append("\n".join(records))

    def _set_limits(self, state: _WellState, bore: Wellbore) -> None:
        own = self._kept.economic_items(bore)
        if state.limits or own:
            limits = state.limits or EconomicLimits(bore.well.name)
            self._set("WECON", state, *written.economic_items(limits), own=own)
        has_thp_limit = TARGET_ITEMS[bore.role is Role.PRODUCER]["THP"] in state.written_items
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
            for mode, value in targets.items():
                self._add("WELTARG", bore, mode, value)
            return
        status, limits = STATUS[state.status], written.rate_limits(control)
        items = (status, written.first_mode(limits, "BHP"), *limits.values(), control.bhp)
        if control.role != Role.PRODUCER:
            self._add("WCONINJE", bore, PHASE[control.role], *items, own=own)
        elif control.observed:
            water, oil, gas = control.observed
            lift = {at: own[to] for at, to in CONTROL_ITEMS["WCONHIST"].items() if to in own}
            self._add("WCONHIST", bore, status, "RESV", oil, water, gas, own=lift)
            self._add("WELTARG", bore, "BHP", control.bhp)  # WCONHIST's own is no limit
        else:
            self._add("WCONPROD", bore, *items, own=own)

    def _new_name(self, name: str) -> str:
        """Return the well's own name if a deck can hold it, or else a similar unused one."""
        taken = self.written_names | (self._states.keys() - {name}) | {GROUP, FIELD}
        chosen = written.well_name(name, taken)
        if chosen != name:
            self._lines.append(f"-- {chosen} stands for the well {name!a}")
        self.written_names.add(chosen)
        self.wellbore_names[name] = (*self.wellbore_names.get(name, ()), chosen)
        return chosen
