"""Tracks the group tree and its controls while the SCHEDULE section is read."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from fieldplan.simulator.deck.schedule import group_controls
from fieldplan.simulator.deck.schedule.controls import injected
from fieldplan.simulator.deck.schedule.well_limits import fraction
from fieldplan.simulator.deck.syntax.records import Record
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.groups import (
    FIELD,
    FORMULA,
    Group,
    GroupInjection,
    GroupProduction,
    GroupTree,
    GuideFormula,
)
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Role

_MOST_LEVELS = 100


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """Return the names that match a name or pattern: in its own letter case, or else in any."""
    names = list(names)
    if pattern in names:
        return [pattern]
    for spell in (str, str.upper):
        if found := [name for name in names if fnmatchcase(spell(name), spell(pattern))]:
            return found
    return []


class Groups:
    """The groups as set so far, with a method for each keyword that changes them."""

    def __init__(self, model: Model, warnings: list[str]) -> None:
        self._model = model
        self._warnings = warnings
        self._groups = {FIELD: Group(FIELD)}
        self._formula: GuideFormula | None = None
        self._needs_formula: dict[str, Record] = {}  # by group: the GCONPROD that has FORM
        # By role and group: the GCONPROD or GCONINJE with limits that has not yet been warned of.
        self._rate_limits: dict[tuple[Role, str], Record] = {}
        self._volume_limits: dict[tuple[Role, str], Record] = {}  # the same, of reservoir volume
        self._matters = False
        self.may_close_wells = False  # whether a group has had economic limits in a past step

    def tree(self) -> GroupTree | None:
        """Return the whole tree, or None while nothing in it has yet affected the wells."""
        if self._needs_formula and self._formula is None:
            record = next(iter(self._needs_formula.values()))
            raise record.item_error("guide_phase", "is FORM, but no GUIDERAT gives the formula")
        groups = [group for _, group in sorted(self._groups.items()) if group != Group(FIELD)]
        self.may_close_wells |= any(group.economic_limits for group in groups)
        self._matters |= self._formula is not None
        self._matters |= any(group != Group(group.name, group.parent) for group in groups)
        return GroupTree(tuple(groups), self._formula) if self._matters else None

    def declare(self, name: str) -> str:
        """Add a group under FIELD if it is new, and return its name."""
        if name.upper() == FIELD:
            return FIELD
        self._groups.setdefault(name, Group(name))
        return name

    def attach(self, record: Record) -> None:
        """Apply a GRUPTREE record."""
        child, parent = self.declare(record.name("group")), self.declare(record.name("parent"))
        above = [parent]
        while above[-1] != FIELD:
            above.append(self._groups[above[-1]].parent)
        if child in above:
            raise record.error(f"the group {child} cannot be put inside itself")
        if len(above) > _MOST_LEVELS:
            raise record.error(f"the group {child} is more than {_MOST_LEVELS} levels below FIELD")
        self._change(child, parent=parent)

    def set_efficiency(self, record: Record) -> None:
        """Apply a GEFAC record."""
        for name in self._named(record):
            if name == FIELD and fraction(record, "efficiency") != 1:
                raise record.item_error("group", "is FIELD, which is not supported")
            self._change(name, efficiency=fraction(record, "efficiency"))

    def limit_production(self, record: Record) -> None:
        """Apply a GCONPROD record."""
        for name in self._named(record):
            limits = group_controls.production(record, self._model, self._warnings)
            self._change(name, production=_without_share(limits) if name == FIELD else limits)
            self._needs_formula.pop(name, None)
            self._note_limits(Role.PRODUCER, name, limits, record)
            if name != FIELD and limits.guide and limits.guide.phase == FORMULA:
                self._needs_formula[name] = record

    def _note_limits(
        self, role: Role, name: str, limits: GroupProduction | GroupInjection, record: Record
    ) -> None:
        self._rate_limits.pop((role, name), None)
        if _without_share(limits) != type(limits)():
            self._rate_limits[role, name] = record

    def note_history_well(self, role: Role, group: str) -> None:
        """Warn of each limit above a well with observed rates in this group."""
        control = "WCONHIST" if role is Role.PRODUCER else "WCONINJH"
        # Flow 2026.04 stops updating the potential of such a well once it meets its observed rate.
        cause = (
            f"OPM Flow limits a well under {control} to another share, or leaves it at its "
            "observed rate and cuts the others back, unless that rate is given as a limit"
        )
        for record in self._take_above(self._rate_limits, role, group):
            self._warnings.append(str(record.error(cause)))

    def note_injector(self, role: Role, group: str) -> None:
        """Warn of each limit on the other phase's reservoir volume above an injector."""
        other = Role.WATER_INJECTOR if role is Role.GAS_INJECTOR else Role.GAS_INJECTOR
        difference = "leaves the other phase's injection out of its reservoir volume"
        for record in self._take_above(self._volume_limits, other, group):
            self._warnings.append(old_flow_warning(record, difference))

    def _take_above(
        self, limits: dict[tuple[Role, str], Record], role: Role, group: str
    ) -> Iterator[Record]:
        """Remove and yield the records of a group and of those above it."""
        while limits:
            if record := limits.pop((role, group), None):
                yield record
            if group == FIELD:
                return
            group = self._groups[group].parent

    def limit_injection(self, record: Record) -> None:
        """Apply a GCONINJE record."""
        role = injected(record, self._model)
        phase = "gas" if role is Role.GAS_INJECTOR else "water"
        for name in self._named(record):
            limits = replace(
                group_controls.injection(record),
                reinjection_group=self._other(record, "reinjection_group", name),
                voidage_group=self._other(record, "voidage_group", name),
            )
            self._change(
                name, **{f"{phase}_injection": _without_share(limits) if name == FIELD else limits}
            )
            self._note_limits(role, name, limits, record)
            self._volume_limits.pop((role, name), None)
            if limits.reservoir is not None:
                self._volume_limits[role, name] = record

    def set_consumption(self, record: Record) -> None:
        """Apply a GCONSUMP record."""
        if (consumed := record.number("consumption")) < 0:
            raise record.item_error("consumption", "is a share of the gas, which is not supported")
        imported = record.not_negative("import")
        for name in self._named(record) if self._model.fluids.has_gas else ():
            self._change(name, gas_consumption=consumed, gas_import=imported)

    def set_sales(self, record: Record) -> None:
        """Apply a GCONSALE record. As in OPM Flow, it ends the group's limits on gas injection."""
        if not self._model.fluids.has_gas:
            raise record.error("controls the sales of gas, but RUNSPEC has no GAS")
        sales = group_controls.gas_sales(record)
        for name in self._named(record):
            self._change(name, sales=sales, gas_injection=GroupInjection())
        if sales and sales.maximum is not None:
            cause = "sales above its maximum cut gas production here; OPM Flow may let them pass it"
            self._warnings.append(str(record.error(cause)))

    def set_economic_limits(self, record: Record) -> None:
        """Apply a GECON record."""
        for name in self._named(record):
            self._change(name, economic_limits=group_controls.economic_limits(record))
        self._warnings.append(old_flow_warning(record, "ignores it"))
        if record.word("workover") != "NONE":
            cause = "its workover is simulated, but OPM Flow stops at it, so exports have NONE"
            self._warnings.append(str(record.error(cause)))

    def set_guide_formula(self, record: Record) -> None:
        """Apply a GUIDERAT record."""
        formula = self._formula = group_controls.guide_formula(record)
        if formula.damping < 1 and not formula.interval:
            cause = (
                "with no interval, guide rates follow the potentials at once; OPM Flow damps them "
                "in each of its time steps, so its answer depends on those unless item 1 is set"
            )
            self._warnings.append(str(record.error(cause)))
        if not formula.may_increase:
            cause = "NO in item 9 is simulated, but OPM Flow stops at it, so exports have YES"
            self._warnings.append(str(record.error(cause)))

    def _change(self, name: str, **changes: Any) -> None:
        self._groups[name] = replace(self._groups[name], **changes)

    def _other(self, record: Record, item: str, own: str) -> str | None:
        """Return the group that an item names, or None if that is the record's own."""
        name = record.name(item) if record.has(item) else own
        if name.upper() != FIELD and name not in self._groups:
            raise record.item_error(item, f"is '{name}', which no WELSPECS or GRUPTREE declares")
        return None if self.declare(name) == own else self.declare(name)

    def _named(self, record: Record) -> list[str]:
        pattern = record.name("group")
        if pattern.upper() == FIELD:
            return [FIELD]
        if groups := matching(pattern, (name for name in self._groups if name != FIELD)):
            return groups
        raise record.error(f"no WELSPECS or GRUPTREE before this declares a group '{pattern}'")


def _without_share(limits: GroupProduction | GroupInjection) -> GroupProduction | GroupInjection:
    """Drop what concerns the limits of groups above, of which FIELD has none."""
    return replace(limits, responds=True, guide=None)
