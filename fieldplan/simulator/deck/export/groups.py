"""Writes the group tree and its controls, with a job's limits on the field merged into FIELD's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from fieldplan.errors import InputError
from fieldplan.simulator.deck.export.records import Item, first_mode, record, workover_word
from fieldplan.simulator.deck.schedule.controls import RATES
from fieldplan.simulator.deck.schedule.group_controls import (
    FORMULA_PHASES,
    INJECTION_GUIDES,
    INJECTION_LIMITS,
    PRODUCTION_GUIDES,
    WELL_GUIDES,
)
from fieldplan.simulator.groups import (
    FIELD,
    Group,
    GroupEconomicLimits,
    GroupInjection,
    GroupProduction,
    GroupTree,
    GuideRate,
)
from fieldplan.simulator.schedule import FieldLimits, InjectionLimits, Well, Workover

# In the order in which they must be written: GCONSALE ends a group's limits on gas injection.
GROUP_KEYWORDS = ("GEFAC", "GUIDERAT", "GCONPROD", "GCONSUMP", "GCONSALE", "GCONINJE", "GECON")
DEFAULT_GROUP = "PLAN"  # holds the wells that lie directly under FIELD

# A keyword, the group that its record is about, and the phase that it names, if any.
Subject = tuple[str, str, str]


class GroupKeywords:
    """Gives the records that change the groups from how they were last written."""

    def __init__(self) -> None:
        self.parents: dict[str, str] = {}  # of each group that is declared
        self._records: dict[Subject, str] = {}

    def branches(self, parents: Mapping[str, str]) -> list[str]:
        """Return the records of GRUPTREE that declare or move these groups."""
        new = {name: above for name, above in parents.items() if self.parents.get(name) != above}
        self.parents |= new
        return [record(quoted(name), quoted(parent)) for name, parent in new.items()]

    def holder(self, group: str) -> str:
        """Return the group in which to declare a well. OPM Flow lets none hold wells and groups."""
        if group == FIELD:
            return DEFAULT_GROUP
        return f"{group[:6]}_W" if group in self.parents.values() else group

    def changes(self, tree: GroupTree, field: FieldLimits) -> Iterator[tuple[str, str]]:
        """Yield each keyword whose state differs in this tree, with one record at a time."""
        tree, lifted = _with_field_limits(tree, field), GroupTree()
        for name in dict.fromkeys((*(g.name for g in tree.groups), *self.parents)):
            at_first = dict(_records(lifted, name))
            for subject, text in _records(tree, name):
                if text != self._records.get(subject, at_first[subject]):
                    self._records[subject] = text
                    if subject[0] == "GCONSALE":
                        self._records.pop(("GCONINJE", name, "GAS"), None)
                    yield subject[0], text
        if formula := tree.guide_formula:
            phase, increase = _word(formula.phase, FORMULA_PHASES), _yes(formula.may_increase)
            text = record(formula.interval, phase, *formula.coefficients, increase, formula.damping)
        else:
            text = record(0, "NONE")
        if text != self._records.get(("GUIDERAT", "", ""), record(0, "NONE")):
            self._records["GUIDERAT", "", ""] = text
            yield "GUIDERAT", text


def quoted(group: str) -> str:
    """Return a group's name as an item."""
    if not group.isprintable() or "'" in group or not group.strip():
        raise InputError(f"group {group!r}", "a deck cannot hold this name")
    return f"'{group}'"


def group_control_items(well: Well) -> tuple[Item, ...]:
    """Return the items of a WGRUPCON record after the well's name."""
    return (_yes(well.responds), *(_guide(well.guide, WELL_GUIDES) if well.guide else ()))


def _with_field_limits(tree: GroupTree, field: FieldLimits) -> GroupTree:
    """Give FIELD the lower of its own limits and the job's."""

    def lower(
        own: GroupProduction | GroupInjection, caps: FieldLimits | InjectionLimits
    ) -> dict[str, Any]:
        pairs = {n: (getattr(own, n), cap) for n, cap in vars(caps).items() if hasattr(own, n)}
        return {n: min((v for v in two if v is not None), default=None) for n, two in pairs.items()}

    top = tree.group(FIELD)
    water, gas = top.water_injection, top.gas_injection
    top = replace(
        top,
        production=replace(top.production, **lower(top.production, field)),
        water_injection=replace(water, **lower(water, field.water_injection)),
        gas_injection=replace(gas, **lower(gas, field.gas_injection)),
    )
    return replace(tree, groups=(top, *(group for group in tree.groups if group.name != FIELD)))


def _records(tree: GroupTree, name: str) -> Iterator[tuple[Subject, str]]:
    """Yield the records that set all of a group's controls."""
    group, *above = tree.path(name)
    sales = group.sales
    limits = group.economic_limits or GroupEconomicLimits()
    ratios = limits.max_water_cut, limits.max_gor, limits.max_water_gas_ratio
    workover = workover_word(Workover(limits.workover))
    items: dict[tuple[str, str], tuple[Item, ...]] = {
        ("GEFAC", ""): (group.efficiency,),
        ("GCONPROD", ""): _production(group.production, above),
        ("GCONSUMP", ""): (group.gas_consumption, group.gas_import),
        ("GCONSALE", ""): (
            (sales.target, sales.maximum, sales.minimum, "RATE" if sales.maximum else "NONE")
            if sales
            else (-1,)
        ),
        ("GCONINJE", "WATER"): ("WATER", *_injection(group.water_injection)),
        ("GCONINJE", "GAS"): ("GAS", *_injection(group.gas_injection)),
        ("GECON", ""): (limits.min_oil, limits.min_gas, *ratios, workover),
    }
    for (keyword, phase), given in items.items():
        yield (keyword, name, phase), record(quoted(name), *given)


def _production(own: GroupProduction, above: list[Group]) -> tuple[Item, ...]:
    def rates(production: GroupProduction) -> dict[str, float | None]:
        return {mode: getattr(production, rate) for mode, rate in RATES.items()}

    mode = first_mode(rates(own), "NONE")
    action = "NONE" if mode == "NONE" else "RATE"
    is_limited_above = any(first_mode(rates(group.production), "") for group in above)
    if own.responds and is_limited_above and own != GroupProduction():
        mode = "FLD"
    *surface, reservoir = rates(own).values()
    share = _yes(own.responds), *_guide(own.guide, PRODUCTION_GUIDES)
    return (mode, *surface, action, *share, "3*", reservoir)


def _injection(own: GroupInjection) -> tuple[Item, ...]:
    limits = {mode: getattr(own, name) for mode, name in INJECTION_LIMITS.items()}
    mode = next((mode for mode in reversed(limits) if limits[mode] is not None), "NONE")
    followed = (name and quoted(name) for name in (own.reinjection_group, own.voidage_group))
    share = _yes(own.responds), *_guide(own.guide, INJECTION_GUIDES)
    return (mode, *limits.values(), *share, *followed)


def _guide(guide: GuideRate | None, phases: dict[str, str]) -> tuple[Item, Item]:
    return (guide.rate or None, _word(guide.phase, phases)) if guide else (None, None)


def _word(name: str, names: dict[str, str]) -> str:
    """Return the deck's word for a name in a schedule."""
    words = [word for word, own in names.items() if own == name]
    if not words:
        raise InputError("guide rate", f"a deck has no word for the phase {name!r} here")
    return words[0]


def _yes(value: bool) -> str:
    return "YES" if value else "NO"
