"""Applies SCHEDULE records, and makes a period with the changes for each report step.

Every change ends a time step, so a keyword that only repeats the current state is dropped.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from fieldplan.simulator.deck.schedule import controls, well_limits
from fieldplan.simulator.deck.schedule.connections import check_own_table
from fieldplan.simulator.deck.schedule.controls import STATUSES
from fieldplan.simulator.deck.schedule.groups import Groups
from fieldplan.simulator.deck.schedule.operating_limits import OperatingLimits
from fieldplan.simulator.deck.schedule.segmented_wells import SegmentedWells
from fieldplan.simulator.deck.schedule.tubing import Tubing
from fieldplan.simulator.deck.schedule.wellbores import (
    DeckWell,
    Wellbores,
    picks_connections,
)
from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.deck.syntax.refusals import Refusals, old_flow_warning
from fieldplan.simulator.grid.well_index import drainage_ratio
from fieldplan.simulator.model import GAS, WATER, Model
from fieldplan.simulator.physics.scaling import oil_curve_jumps
from fieldplan.simulator.schedule import (
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    Period,
    Productivity,
    Retest,
    Role,
    Status,
)

Change = TypeVar("Change", Control, EconomicLimits, Retest, Cutback)

_INJECTED_PHASE = {Role.WATER_INJECTOR: WATER, Role.GAS_INJECTOR: GAS}


class Timeline:
    """The state of the wells and groups while the SCHEDULE section is read."""

    def __init__(self, model: Model, warnings: list[str], refusals: Refusals) -> None:
        self.model = model
        self.warnings = warnings
        self.refusals = refusals
        self.periods: list[Period] = []
        self.day = self.observed_until = 0.0
        self.groups = Groups(model, warnings)
        self.tubing = Tubing(model, warnings, refusals)
        self.wells = Wellbores(model, self.groups, warnings)
        self.declared = self.wells.declared
        self.segments = SegmentedWells(model, self.wells, warnings)
        self.limits = OperatingLimits(self.wells, warnings)
        self.history_mode = ""
        self.default_bhp = controls.default_bhp(None, model)
        self.unread: set[Record] = set()  # records with anything that is not supported
        self.dissolution: Dissolution | None = None
        self.max_step: float | None = None
        self.warned: set[str] = set()  # that Flow 2022.10 reopens them at other times
        # The latest value written to a period, by type and well:
        self.current: dict[tuple[type, str], object] = {}
        # Since the last report step:
        self.touched = False
        self.restarted: set[str] = set()  # wells to reopen if an economic limit closed them
        self.indices: dict[str, float] = {}

    def handlers(self) -> dict[str, Callable[[Record], None]]:
        """Map each SCHEDULE keyword to the method that applies one of its records."""
        return {
            "WELSPECS": self.wells.declare,
            "WLIST": self.wells.make_list,
            "COMPDAT": self.wells.complete,
            "COMPORD": self.wells.reorder,
            "COMPLUMP": self.wells.lump,
            **dict.fromkeys(("WSEGVALV", "WSEGSICD", "WSEGAICD"), self.segments.set_device),
            "WPIMULT": self.wells.multiply,
            "WELPI": self.set_productivity,
            **dict.fromkeys(("WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH"), self.control),
            "FBHPDEF": self.set_default_bhp,
            "WHISTCTL": self.set_history_mode,
            "WELTARG": self.retarget,
            "WTMULT": self.retarget,
            "WELDRAW": self.limits.limit_drawdown,
            **dict.fromkeys(("WVFPEXP", "WVFPDP"), self.adjust_lift),
            "WGRUPCON": self.wells.set_group_control,
            "CECON": self.limits.set_connection_limits,
            "WECONINJ": self.limits.set_injection_limit,
            "WELOPEN": self.open_or_shut,
            "WEFAC": self.set_efficiency,
            "WECON": self.limits.set_economic_limits,
            "WTEST": self.set_retest,
            "WCUTBACK": self.limits.set_cutback,
            "GRUPTREE": self.groups.attach,
            "GEFAC": self.groups.set_efficiency,
            "GCONPROD": self.groups.limit_production,
            "GCONINJE": self.groups.limit_injection,
            "GCONSUMP": self.groups.set_consumption,
            "GCONSALE": self.groups.set_sales,
            "GECON": self.groups.set_economic_limits,
            "GUIDERAT": self.groups.set_guide_formula,
            "DRSDT": self.limit_dissolution,
        }

    def keyword_handlers(self) -> dict[str, Callable[[Keyword], None]]:
        """Map each keyword whose records belong together to the method that applies them all."""
        return {
            "WELSEGS": self.segments.set_segments,
            "COMPSEGS": self.segments.attach_to_segments,
            **dict.fromkeys(("VFPPROD", "VFPINJ"), self.tubing.add_table),
        }

    def control(self, record: Record) -> None:
        for name in self.wells.named(record):
            entry = self.declared[name]
            last = entry.setting
            entry.setting = controls.read_control(
                record, self.model, last, self.history_mode, self.default_bhp
            )
            entry.status = STATUSES[record.word("status", STATUSES)]
            self.restarted.add(name)
            self.tubing.sources[name] = record
            if entry.setting == last and last.history_mode:
                self._warn_of_reopening(record, name, "does not reopen")

    def set_default_bhp(self, record: Record) -> None:
        self.default_bhp = controls.default_bhp(record, self.model)

    def set_history_mode(self, record: Record) -> None:
        mode = record.word("mode", ("NONE", *controls.HISTORY_MODES))
        self.history_mode = "" if mode == "NONE" else mode

    def retarget(self, record: Record) -> None:
        if record.word("mode") == "GUID":
            self.wells.set_guide_rate(record)
            return
        for name in self.wells.named(record):
            entry = self.declared[name]
            if last := entry.setting:  # a well's first control replaces every limit anyway
                entry.setting = controls.retargeted(record, self.model, last, self.warnings)
                self.tubing.sources[name] = record
                if entry.setting != last and name not in self.restarted:
                    self._warn_of_reopening(record, name, "reopens")
                    if last.idle and not (entry.well.cross_flow or entry.is_idle):
                        difference = f"leaves {name} shut after its zero rate"
                        self.warnings.append(old_flow_warning(record, difference))

    def open_or_shut(self, record: Record) -> None:
        if picks_connections(record):
            self.wells.open_or_shut(record)
            return
        status = STATUSES[record.word("status", STATUSES)]
        for name in self.wells.named(record):
            entry = self.declared[name]
            if status is Status.OPEN and entry.status is status and name not in self.restarted:
                self._warn_of_reopening(record, name, "does not reopen")
            elif status is Status.OPEN and entry.status is not status and entry.has_no_rate:
                difference = f"does not open {name}, which has no cross-flow and no rate"
                self.warnings.append(old_flow_warning(record, difference))
            entry.status = status
            self.restarted.add(name)

    def _warn_of_reopening(self, record: Record, name: str, what: str) -> None:
        """Warn once for each well whose economic limits may have closed it."""
        limits = self.current.get((EconomicLimits, name), EconomicLimits(name))
        is_open = self.declared[name].status is Status.OPEN
        if limits != EconomicLimits(name) and is_open and name not in self.warned:
            self.warned.add(name)
            self.warnings.append(old_flow_warning(record, f"{what} {name} here if WECON closed it"))

    def adjust_lift(self, record: Record) -> None:
        for name in self.wells.named(record):
            self.tubing.adjust(name, record)

    def set_productivity(self, record: Record) -> None:
        self.indices |= dict.fromkeys(self.wells.named(record), record.positive("index"))
        for name in self.indices:
            self.declared[name].is_scaled = True
        if oil_curve_jumps(self.model.fluids):
            cause = "KRORW makes oil's curve jump at connate water, where OPM Flow takes a mean"
            cause += "; it may give this well another index, unless SWCR is above SWL"
            self.warnings.append(str(record.error(cause)))

    def set_efficiency(self, record: Record) -> None:
        for name in self.wells.named(record):
            self.declared[name].efficiency = well_limits.fraction(record, "efficiency")

    def set_retest(self, record: Record) -> None:
        self.limits.set_retest(record)
        for name in self.wells.named(record):
            self.current.setdefault((Retest, name), Retest(name, 0.0))
            if self.limits.retests[name].attempts:  # the count starts again
                self.current.pop((Retest, name), None)

    def limit_dissolution(self, record: Record) -> None:
        free_gas_only = record.word("cells", ("ALL", "FREE")) == "FREE"
        if self.model.fluids.dissolved_gas:
            self.dissolution = Dissolution(record.not_negative("rate"), free_gas_only)

    def advance(self, day: float) -> None:
        """End a report step on `day`, adding a period with the changes since the last one."""
        self.periods.append(self._changes(day) if self.touched else Period(day))
        open_wells = (well for well in self.declared.values() if well.status is Status.OPEN)
        if any(well.setting and well.setting.history_mode for well in open_wells):
            self.observed_until = day
        self.day, self.touched = day, False
        self.restarted.clear()
        self.indices.clear()

    def _changes(self, end: float) -> Period:
        wells = tuple(
            well for well in self.wells.finish_step() if self._record_change(well.name, well)
        )
        statuses = tuple(self._statuses())
        self._check_support()
        for entry in self.declared.values():
            setting, is_open = entry.setting, entry.status is Status.OPEN
            if setting and setting.history_mode and is_open:
                self.groups.note_history_well(setting.role, entry.well.group)
            if setting and setting.role is not Role.PRODUCER and is_open:
                self.groups.note_injector(setting.role, entry.well.group)
        groups, dissolution = self.groups.tree(), self.dissolution
        return Period(
            end,
            wells,
            self._changed(
                self._control(name, entry.setting.control(name, entry.efficiency))
                for name, entry in self.declared.items()
                if entry.setting
            ),
            statuses,
            self._changed(self.limits.economic.values()),
            self._changed(self.limits.retests.values()),
            self._changed(self.limits.cutbacks.values()),
            tuple(self._productivity(name, index) for name, index in self.indices.items()),
            None,
            dissolution if dissolution and self._record_change("", dissolution) else None,
            self.max_step if self.max_step and self._record_change("", self.max_step) else None,
            groups=groups if groups and self._record_change("", groups) else None,
        )

    def _control(self, name: str, control: Control) -> Control:
        """Complete a control with the well's drawdown limit, and check its lift table."""
        if control.role is Role.PRODUCER and name in self.limits.drawdowns:
            drawdown, phase = self.limits.drawdowns[name]
            control = replace(control, max_drawdown=drawdown, drawdown_phase=phase)
        return self.tubing.checked(control)

    def _productivity(self, name: str, index: float) -> Productivity:
        """Convert WELPI's index from the well's drainage radius to its cells' own radii."""
        entry = self.declared[name]
        if (radius := entry.drainage_radius) > 0:
            flowing = [c for c in entry.connections.values() if c.open]
            try:
                index /= drainage_ratio(self.model.grid, self.model.units, flowing, radius)
            except ValueError as error:
                raise entry.specification.error(f"well {name}: {error}") from None
        return Productivity(name, (_preferred_phase(entry),), index)

    def _statuses(self) -> Iterable[tuple[str, Status]]:
        for name, entry in self.declared.items():
            if not (entry.setting and any(c.open for c in entry.connections.values())):
                entry.status = Status.SHUT  # and it stays so until the deck opens it again
            self.current.setdefault((Status, name), Status.SHUT)
            # A limit may have closed a well that is open in the deck.
            reopened = name in self.restarted and self._may_have_closed(name)
            status = Status.SHUT if entry.is_idle else entry.status
            if self._record_change(name, status) or (reopened and status is Status.OPEN):
                yield name, status

    def _may_have_closed(self, name: str) -> bool:
        """Whether the well has had a THP limit or economic limits, or any group has had those."""
        return (
            (EconomicLimits, name) in self.current
            or name in self.tubing.limited
            or self.groups.may_close_wells
        )

    def _check_support(self) -> None:
        for entry in self.declared.values():
            if entry.specification.number("pvt_table") > 0:
                cells, regions = entry.connections.values(), self.model.fluids.pvt_region
                with self.refusals.gathered():
                    check_own_table(
                        entry.specification, "pvt_table", cells, self.model.grid, regions
                    )

    def _changed(self, changes: Iterable[Change]) -> tuple[Change, ...]:
        return tuple(change for change in changes if self._record_change(change.well, change))

    def _record_change(self, well: str, value: object) -> bool:
        """Store a value as the current one of its type, and return whether it has changed."""
        last = self.current.get((type(value), well))
        self.current[type(value), well] = value
        return value != last


def _preferred_phase(entry: DeckWell) -> int:
    return _INJECTED_PHASE.get(entry.setting.role, entry.phase) if entry.setting else entry.phase
