"""Fits a deck's remainder to one plan: each record on its day, once its well is drilled."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck.export.flatten import keyword_text
from fieldplan.simulator.deck.export.kinds import BY_TYPE, COLUMN_ITEM, LIFT_TABLES, SEGMENT_BLOCKS
from fieldplan.simulator.deck.export.moves import Move
from fieldplan.simulator.deck.export.records import record
from fieldplan.simulator.deck.export.remainder import Remainder, action_text, in_force
from fieldplan.simulator.deck.schedule.items import DEFAULT, item, records_of, with_items
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.deck.syntax.records import Keyword
from fieldplan.simulator.groups import FIELD
from fieldplan.simulator.schedule import (
    RATES,
    SAME_DAY,
    Cell,
    FieldLimits,
    InjectionLimits,
    Role,
    Well,
)

_NAME = re.compile(r"'([^'\n]*)'|[^\s'/(),]+")
_NAME_CELLS = ("WELSPECS", "COMPDAT", "WELOPEN", "WPIMULT", *SEGMENT_BLOCKS, *COLUMN_ITEM)
# WECON's items that EconomicLimits lacks: end of run, quantity, second water cut and its workover,
# gas-liquid ratio, temperature and reservoir rate.
_ECONOMIC_ITEMS = (7, 9, 10, 11, 12, 14, 15)


@dataclass
class Wellbore:
    """One of the plan's wells under the name that it has in the exported deck."""

    well: Well
    name: str
    role: Role
    inherited: bool  # defined by the deck's own text, in its history
    written: set[int] = field(default_factory=set)  # of the remainder's records of this well


class Kept:
    """Gives the parts of a remainder as they fall due, from the day on which the plan starts."""

    def __init__(self, remainder: Remainder, start: float) -> None:
        self._remainder, self._start = remainder, start
        self.day = self._before = start - 3 * SAME_DAY  # the history's text is before the start
        self._actions = [a for a in remainder.actions if a[0] > self.day + SAME_DAY]
        self._lists: dict[str, list[str]] = {}
        self._tables: set[tuple[str, str]] = set()

    def days(self) -> list[float]:
        """Return the days after the start on which the remainder may change."""
        return [day for day in self._remainder.days() if day > self._start + SAME_DAY]

    def advance(self, day: float) -> None:
        """Go on to a later day."""
        self._before, self.day = self.day, day

    def general(self, wellbores: Mapping[str, Wellbore]) -> Iterator[str]:
        """Yield the keywords that name no well, as deck text."""
        for day, keyword in self._remainder.general:
            is_due = self._is_due(day)
            if keyword.name in LIFT_TABLES and keyword.records:
                # The plan may open a well before the deck gives that well's table.
                table = keyword.name, keyword.record.words()[0]
                is_due |= table not in self._tables and day > self.day
                self._tables.add(table)
            if is_due:
                text = keyword_text(keyword).rstrip()
                yield _renamed(text, wellbores) if keyword.name == "UDQ" else text

    def parents(self) -> dict[str, str]:
        """Return the parent of each group that the deck has declared by now, with wells or not."""
        parents = in_force(self._remainder.parents, self.day) or {}
        groups = self._remainder.groups.items()
        return {
            name: parents.get(name, FIELD) for name, day in groups if day <= self.day + SAME_DAY
        }

    def group_records(self, field: FieldLimits) -> Iterator[tuple[str, str]]:
        """Yield each group keyword that is due with a record, unless a job's limits replace it."""
        capped = {
            ("GCONPROD", FIELD, ""): any(getattr(field, rate) is not None for rate in RATES),
            ("GCONINJE", FIELD, "WATER"): field.water_injection != InjectionLimits(),
            ("GCONINJE", FIELD, "GAS"): field.gas_injection != InjectionLimits(),
        }
        for day, (subject, items) in self._remainder.group_records:
            if self._is_due(day) and not capped.get(subject):
                yield subject[0], record(*items)

    def of_well(self, bore: Wellbore) -> Iterator[tuple[str, str]]:
        """Yield each keyword that has fallen due for a well, with a record."""
        own = self._remainder.wells.get(bore.well.name)
        if own is None or not own.records:
            return
        move = Move(own, bore.well)
        for number, given in enumerate(own.records):
            if number in bore.written or given.day > self._as_of(bore) + SAME_DAY:
                continue
            if given.keyword in BY_TYPE and own.role(given.day) not in (None, bore.role):
                continue
            bore.written.add(number)
            if not (bore.inherited and given.day < self._start - SAME_DAY):
                name = {2 if given.keyword == "UDQ" else 0: f"'{bore.name}'"}
                yield given.keyword, record(*with_items(move.items(given), name))

    def numbers_connections(self, name: str) -> bool:
        """Whether the remainder has the well's COMPLUMP records."""
        own = self._remainder.wells.get(name)
        return own is not None and any(given.keyword == "COMPLUMP" for given in own.records)

    def actions(self, wellbores: Mapping[str, Wellbore]) -> Iterator[str]:
        """Yield the well lists, and each action whose day has come and whose wells are drilled."""
        remainder = self._remainder
        if remainder.actions or any(keyword.name == "UDQ" for _, keyword in remainder.general):
            for name, wells in (in_force(remainder.lists, self.day) or {}).items():
                drilled = [f"'{wellbores[well].name}'" for well in wells if well in wellbores]
                if drilled != self._lists.get(name):
                    self._lists[name] = drilled
                    yield f"WLIST\n{record(repr(name), 'NEW', *drilled)}\n/"
        for day, action in [a for a in self._actions if a[0] <= self.day + SAME_DAY]:
            text = action_text(action)
            named = {found[1] or found[0] for found in _NAME.finditer(text)} & set(remainder.wells)
            if named <= set(wellbores):
                for name in named:
                    self._check_unmoved(wellbores[name].well, action[0].place, action[1:])
                self._actions.remove((day, action))
                yield _renamed(text, wellbores)

    def order(self, name: str) -> str | None:
        """Return the order of a well's connections, as in COMPORD, if the well is the deck's."""
        return self._remainder.wells[name].order if name in self._remainder.wells else None

    def phase(self, bore: Wellbore) -> str:
        """Return the preferred phase that a well's first WELSPECS in the deck gives it."""
        own = self._remainder.wells.get(bore.well.name)
        return item(own.specifications[0][1], 5).upper() if own else ""

    def specification_items(self, bore: Wellbore) -> dict[int, str]:
        """Return the PVT table of WELSPECS by position, unless the well has left its cells."""
        own = self._remainder.wells.get(bore.well.name)
        if own is None or Move(own, bore.well).shift != (0, 0):
            return {}
        return _given(in_force(own.specifications, self._as_of(bore)) or [], (10,))

    def connection_items(self, bore: Wellbore, cell: Cell) -> dict[int, str]:
        """Return the saturation table and D-factor of COMPDAT, by position."""
        own = self._remainder.wells.get(bore.well.name)
        if own is None:
            return {}
        origin = Move(own, bore.well).origin(cell)
        items = _given(own.cells.get(origin, []), (6, 11))
        if 6 in items and origin != cell:
            model = self._remainder.model()
            active = model.grid.cell(*origin)
            if active < 0 or model.fluids.saturation_region[active] + 1 == to_number(items[6]):
                del items[6]  # it is the old cell's own table, and not the completion's
        return items

    def control_items(self, bore: Wellbore) -> dict[int, str]:
        """Return what the deck's control of this type adds, such as a UDQ, by position."""
        own = self._remainder.wells.get(bore.well.name)
        controls = [(day, c[1]) for day, c in own.controls if c[0] is bore.role] if own else []
        found = in_force(controls, self._as_of(bore)) if own else None
        return controls[0][1] if found is None and controls else found or {}

    def economic_items(self, bore: Wellbore) -> dict[int, str]:
        """Return the items of the deck's WECON that a Schedule cannot hold, by position."""
        own = self._remainder.wells.get(bore.well.name)
        items = in_force(own.economic_limits, self._as_of(bore)) if own else None
        given = _given(items or [], _ECONOMIC_ITEMS) if bore.role is Role.PRODUCER else {}
        return {
            n: w for n, w in given.items() if w.strip("'").upper() not in ("NO", "RATE", "NONE")
        }

    def retest(self, bore: Wellbore) -> list[str]:
        """Return the items of the deck's WTEST for a well, if it has one."""
        own = self._remainder.wells.get(bore.well.name)
        return (in_force(own.retests, self._as_of(bore)) if own else None) or []

    def _as_of(self, bore: Wellbore) -> float:
        """A well that the plan opens earlier than the deck does is as the deck opens it."""
        opened = self._remainder.wells[bore.well.name].opened
        if self.day < self._start - SAME_DAY or (bore.inherited and opened == float("inf")):
            return self.day
        return max(self.day, opened)

    def _is_due(self, day: float) -> bool:
        return self._before + SAME_DAY < day <= self.day + SAME_DAY

    def _check_unmoved(self, well: Well, place: str, body: list[Keyword]) -> None:
        if Move(self._remainder.wells[well.name], well).shift == (0, 0):
            return
        for keyword in (keyword for keyword in body if keyword.name in _NAME_CELLS):
            first = 2 if keyword.name in ("WELOPEN", "WPIMULT", "WELSPECS") else 1
            names_cells = keyword.name in SEGMENT_BLOCKS or any(
                item(items, 0) == well.name and (to_number(item(items, first)) or 0) > 0
                for items in records_of(keyword)
            )
            if names_cells:
                raise SimulationError(
                    f"well {well.name}: it cannot move, since {keyword.name} in the action at "
                    f"{place} names its cells. Default I and J there, or do not move the well"
                )


def _given(items: list[str], positions: tuple[int, ...]) -> dict[int, str]:
    """Return the items at these positions that are neither defaulted nor zero."""
    found = {n: items[n] for n in positions if n < len(items)}
    return {n: word for n, word in found.items() if word != DEFAULT and to_number(word) != 0}


def _renamed(text: str, wellbores: Mapping[str, Wellbore]) -> str:
    def written(found: re.Match[str]) -> str:
        name = found[1] or found[0]
        is_renamed = name in wellbores and wellbores[name].name != name
        return f"'{wellbores[name].name}'" if is_renamed else found[0]

    return _NAME.sub(written, text)
