"""The remainder of a deck's SCHEDULE section: all that it says and a `Schedule` cannot hold.

An export keeps the remainder in force under any plan. Days count from the deck's start.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from fieldplan.simulator.deck.export.flatten import is_exported, keyword_text
from fieldplan.simulator.deck.export.groups import GROUP_KEYWORDS, Subject
from fieldplan.simulator.deck.export.kinds import (
    ACTIONS,
    CONTROL_ITEMS,
    HELD,
    HELD_IF_SUPPORTED,
    NOT_KEPT,
    SEGMENT_BLOCKS,
    TARGET_ITEMS,
    names_wells,
)
from fieldplan.simulator.deck.reader import outside_blocks
from fieldplan.simulator.deck.schedule.groups import matching
from fieldplan.simulator.deck.schedule.items import item, items_of, records_of, user_defined
from fieldplan.simulator.deck.schedule.section import unread_records
from fieldplan.simulator.deck.schedule.wellbores import wells_matching, with_list_changed
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.deck.syntax.report_times import report_days, start_date
from fieldplan.simulator.groups import FIELD
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import SAME_DAY, Cell, Role

Value = TypeVar("Value")
Dated = list[tuple[float, Value]]


def in_force(changes: Dated[Value], day: float) -> Value | None:
    """Return the last of the values that are dated to this day or earlier."""
    return next((value for first, value in reversed(changes) if first <= day + SAME_DAY), None)


class WellRecord(NamedTuple):
    """One record about a well."""

    day: float
    keyword: str
    items: list[str]


@dataclass
class WellRemainder:
    """What the deck says of one well that a Schedule cannot hold."""

    wellhead: tuple[int, int]
    order: str = "TRACK"  # as in COMPORD
    opened: float = math.inf
    cells: dict[Cell, list[str]] = field(default_factory=dict)  # each with its COMPDAT items
    specifications: Dated[list[str]] = field(default_factory=list)
    # The role, and the items that its control keyword must add, such as a UDQ, by position.
    controls: Dated[tuple[Role, dict[int, str]]] = field(default_factory=list)
    economic_limits: Dated[list[str]] = field(default_factory=list)
    retests: Dated[list[str]] = field(default_factory=list)
    records: list[WellRecord] = field(default_factory=list)

    def role(self, day: float) -> Role | None:
        """Return the well's role on this day, or else the first that it gets later."""
        found = in_force(self.controls, day) or (self.controls[0][1] if self.controls else None)
        return found[0] if found else None


class Remainder:
    """A deck's remainder, sorted by well and by kind. `model` is called only if it is needed."""

    def __init__(self, keywords: Keywords, model: Callable[[], Model]) -> None:
        self.model = model
        self.wells: dict[str, WellRemainder] = {}
        self.general: Dated[Keyword] = []  # keywords that name no well
        self.actions: Dated[list[Keyword]] = []  # each from ACTIONX to ENDACTIO
        self.lists: Dated[dict[str, list[str]]] = []
        self.groups: dict[str, float] = {}  # the day on which each is declared
        self.parents: Dated[dict[str, str]] = []
        # A group's records of one keyword, from the first one that is not supported on.
        self.group_records: Dated[tuple[Subject, list[str]]] = []
        self.warnings: list[str] = []
        self._day = 0.0
        self._unread: set[Record] = set()
        self._has_actions = keywords.last(*ACTIONS) is not None
        if keywords.last(*HELD_IF_SUPPORTED, "WELTARG"):
            outside = Keywords(keywords.main, tuple(outside_blocks(keywords.entries)))
            self._unread = unread_records(outside, model())
        self._read(keywords)

    def days(self) -> list[float]:
        """Return the days on which any part of the remainder may change."""
        dated: list[Iterable[tuple[Any, ...]]] = [self.general, self.actions, self.lists]
        dated += [self.parents, self.group_records]
        for well in self.wells.values():
            dated += [well.specifications, well.controls, well.economic_limits]
            dated += [well.retests, well.records]
        return sorted({entry[0] for entries in dated for entry in entries})

    def _read(self, keywords: Keywords) -> None:
        start = start_date(keywords)
        action: list[Keyword] | None = None
        for keyword in keywords:
            if keyword.section != "SCHEDULE" or not is_exported(keyword):
                continue
            if action is not None:
                action.append(keyword)
                action = None if keyword.name == "ENDACTIO" else action
                continue
            if keyword.name in ACTIONS:
                self.actions.append((self._day, action := [keyword]))
            elif keyword.name in ("TSTEP", "DATES"):
                for record in keyword.records:
                    self._day = max(report_days(record, self._day, start), default=self._day)
            else:
                self._sort(keyword)

    def _sort(self, keyword: Keyword) -> None:
        name, day = keyword.name, self._day
        if name in GROUP_KEYWORDS:
            for record in keyword.records:
                self._add_to_groups(name, items_of(record.text), record in self._unread)
            return
        if name in HELD_IF_SUPPORTED:
            keyword = replace(
                keyword, records=tuple(filter(self._unread.__contains__, keyword.records))
            )
            if not keyword.records:
                return
        if name in SEGMENT_BLOCKS or (name == "COMPLUMP" and not self._has_actions):
            return  # only an action needs the deck's own numbers for connections
        if name in NOT_KEPT:
            cause = f"{name} is left out from the day on which a plan starts: {NOT_KEPT[name]}"
            self.warnings.append(f"{keyword.place}: {cause}")
        elif name in ("WELSPECS", "WLIST", "GRUPTREE"):
            for items in records_of(keyword):
                getattr(self, f"_{name.lower()}")(items)
        elif name == "UDQ":
            self._udq(keyword)
        elif names_wells(keyword):
            for items in records_of(keyword):
                for well in self._named(items[0]):
                    self._add_to_well(well, keyword, items)
        elif name not in HELD:
            self.general.append((day, keyword))

    def _named(self, word: str) -> list[WellRemainder]:
        lists = in_force(self.lists, self._day) or {}
        return [self.wells[n] for n in wells_matching(word.strip("'\" "), self.wells, lists)]

    def _declare(self, group: str) -> str:
        if group.upper() in (FIELD, ""):
            return FIELD
        self.groups.setdefault(group, self._day)
        return group

    def _groups(self, pattern: str) -> list[str]:
        return [FIELD] if pattern.upper() == FIELD else matching(pattern, self.groups)

    def _welspecs(self, items: list[str]) -> None:
        self._declare(item(items, 1))
        name, head = item(items, 0), (_whole(items, 2), _whole(items, 3))
        if name not in self.wells and not set(name) & set("*?"):
            self.wells[name] = WellRemainder(head)
        for well in self._named(name):
            well.specifications.append((self._day, items))

    def _wlist(self, items: list[str]) -> None:
        lists = in_force(self.lists, self._day) or {}
        patterns = (item(items, n) for n in range(2, len(items)))
        wells = [name for each in patterns for name in wells_matching(each, self.wells, lists)]
        name, action = item(items, 0).upper(), item(items, 1).upper()
        self.lists.append((self._day, with_list_changed(lists, name, action, wells)))

    def _gruptree(self, items: list[str]) -> None:
        branch = {self._declare(item(items, 0)): self._declare(item(items, 1))}
        self.parents.append((self._day, (in_force(self.parents, self._day) or {}) | branch))

    def _add_to_groups(self, keyword: str, items: list[str], is_unread: bool) -> None:
        phase = ""
        if keyword == "GCONINJE":
            phase = "GAS" if _injector(items) is Role.GAS_INJECTOR else "WATER"
        for group in [""] if keyword == "GUIDERAT" else self._groups(item(items, 0)):
            subject = keyword, group, phase
            if is_unread or any(subject == earlier for _, (earlier, _) in self.group_records):
                own = [f"'{group}'", *items[1:]] if group else items
                self.group_records.append((self._day, (subject, own)))

    def _udq(self, keyword: Keyword) -> None:
        """Keep a UDQ keyword, whose assignments to wells wait for those wells."""
        lines = []
        for line in keyword.verbatim.splitlines():
            records = records_of(replace(keyword, verbatim=line))
            items = records[0] if records and item(records[0], 0).upper() == "ASSIGN" else []
            wells = self._named(items[2]) if len(items) == 4 and "*" not in items[2] else []
            for well in wells:
                well.records.append(WellRecord(self._day, "UDQ", items))
            lines += [] if wells else [line]
        self.general.append((self._day, replace(keyword, verbatim="\n".join(lines))))

    def _add_to_well(self, well: WellRemainder, keyword: Keyword, items: list[str]) -> None:
        name, day, second = keyword.name, self._day, item(items, 1).upper()
        if name in CONTROL_ITEMS:
            self._add_control(well, name, items)
        elif name == "WELTARG" and second != "GUID":
            role, given = in_force(well.controls, day) or (None, {})
            if role and (position := TARGET_ITEMS[role is Role.PRODUCER].get(second)):
                given = {n: word for n, word in given.items() if n != position}
                if user_defined(items, [2]):
                    given[position] = item(items, 2)
                well.controls.append((day, (role, given)))
        elif name == "COMPDAT":
            i, j = _whole(items, 1) or well.wellhead[0], _whole(items, 2) or well.wellhead[1]
            well.cells |= {(i, j, k): items for k in range(_whole(items, 3), _whole(items, 4) + 1)}
        elif name == "COMPORD":
            well.order = second or "TRACK"
        elif name == "WELOPEN":
            if second in ("", "OPEN") and well.controls and len(items) <= 2:
                well.opened = min(well.opened, day)
        elif name in ("WECON", "WTEST"):
            (well.retests if name == "WTEST" else well.economic_limits).append((day, items))
        elif name not in HELD or (name == "WELTARG" and self._unread.intersection(keyword.records)):
            well.records.append(WellRecord(day, name, items))

    def _add_control(self, well: WellRemainder, keyword: str, items: list[str]) -> None:
        produces = keyword in ("WCONPROD", "WCONHIST")
        role = Role.PRODUCER if produces else _injector(items)
        if item(items, 1 if produces else 2).upper() in ("", "OPEN"):
            well.opened = min(well.opened, self._day)
        targets = TARGET_ITEMS[produces]
        given = {to: items[at] for at, to in CONTROL_ITEMS[keyword].items() if item(items, at)}
        if keyword in ("WCONPROD", "WCONINJE"):
            given |= user_defined(items, targets.values())
        given = {n: word for n, word in given.items() if to_number(word) != 0}
        well.controls.append((self._day, (role, given)))


def action_warnings(remainder: Remainder) -> list[str]:
    """Warn of each action that changes wells, since a plan decides the same things."""
    warnings = []
    for _, (action, *body) in remainder.actions:
        if names := ", ".join(dict.fromkeys(k.name for k in body if k.name in (*HELD, "WTMULT"))):
            cause = (
                f"{action.name} stays in force once the plan has drilled the wells that it names, "
                f"but a plan's next control step may undo its {names}"
            )
            warnings.append(f"{action.place}: {cause}")
    return warnings


def action_text(action: list[Keyword]) -> str:
    """Return an action block as deck text."""
    return "".join(map(keyword_text, action)).rstrip()


def _injector(items: list[str]) -> Role:
    return Role.GAS_INJECTOR if item(items, 1).upper() == "GAS" else Role.WATER_INJECTOR


def _whole(items: list[str], position: int) -> int:
    return int(to_number(item(items, position)) or 0)
