"""A deck's own schedule, sorted by well and by kind of change, for plans to take their part of."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from fieldplan.simulator.deck import Deck
from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.groups import FIELD, GroupTree
from fieldplan.simulator.lift import Weights
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import (
    SAME_DAY,
    Connection,
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    Productivity,
    Retest,
    Role,
    Status,
    Well,
)

# The kinds of change that name their well: fields of both Period and DeckWell.
BY_WELL = ("controls", "productivities", "economic_limits", "retests", "cutbacks")
Value = TypeVar("Value")


class Changes(list[tuple[float, Value]], Generic[Value]):
    """The values that something takes, each with its first day from the deck's start."""

    def at(self, day: float) -> Value | None:
        """The value in force on that day."""
        return next((value for first, value in reversed(self) if first <= day + SAME_DAY), None)

    def after(self, day: float) -> list[tuple[float, Value]]:
        return [change for change in self if change[0] > day + SAME_DAY]

    def since(self, day: float) -> list[tuple[float, Value]]:
        """The changes made on that day or later."""
        return [change for change in self if change[0] >= day - SAME_DAY]

    def during(self, start: float) -> list[Value]:
        """The values that are in force at some time from day `start` on."""
        first = self.at(start)
        return [*([] if first is None else [first]), *(value for _, value in self.after(start))]


@dataclass(frozen=True)
class Completion:
    """A well as its deck defines it, with what is needed to drill the same well elsewhere."""

    well: Well
    ratios: tuple[float, ...]  # of each connection's factor to Peaceman's, before its multiplier
    # The diameter, skin and multiplier for a cell that the deck has not perforated. In the well's
    # own cells they would give its total connection factor.
    typical: Connection | None


@dataclass
class DeckWell:
    """All that a deck's schedule says of one well."""

    completions: Changes[Completion] = field(default_factory=Changes)
    controls: Changes[Control] = field(default_factory=Changes)
    statuses: Changes[Status] = field(default_factory=Changes)
    productivities: Changes[Productivity] = field(default_factory=Changes)
    economic_limits: Changes[EconomicLimits] = field(default_factory=Changes)
    retests: Changes[Retest] = field(default_factory=Changes)
    cutbacks: Changes[Cutback] = field(default_factory=Changes)

    @property
    def opened(self) -> float | None:
        """The day on which the deck first lets it flow, if it ever does."""
        return next((day for day, status in self.statuses if status is Status.OPEN), None)

    @property
    def role(self) -> Role | None:
        """What it is last."""
        return self.controls[-1][1].role if self.controls else None

    def has_role(self, role: Role) -> bool:
        """Whether the deck ever gives it a control of this role."""
        return any(control.role is role for _, control in self.controls)

    def group_as(self, role: Role) -> str | None:
        """Its last group while it has this role, if it ever does."""
        for day in sorted({*dict(self.controls), *dict(self.completions)}, reverse=True):
            control, completion = self.controls.at(day), self.completions.at(day)
            if control and completion and control.role is role:
                return completion.well.group
        return None

    @property
    def is_converted(self) -> bool:
        return len({control.role for _, control in self.controls}) > 1

    @property
    def first_day(self) -> float:
        """The day as of which a plan takes the well: when it opens, or else its last change."""
        if self.opened is not None:
            return self.opened
        return max(changes[-1][0] for changes in vars(self).values() if changes)

    @property
    def completion(self) -> Completion:
        """The one that it has on `first_day`."""
        return self.completions.at(self.first_day) or self.completions[0][1]

    def as_it_opens(self) -> "DeckWell":
        """The well as it is on `first_day`, from day 0 and with no later change."""
        firsts = {kind: changes.at(self.first_day) for kind, changes in vars(self).items()}
        return DeckWell(**{kind: Changes([(0.0, v)] if v else []) for kind, v in firsts.items()})


class TableOutline(NamedTuple):
    """What a job's keys are checked against in a lift table."""

    flow: Weights  # the phases that its rate counts
    lowest_thp: float
    highest_thp: float


@dataclass
class DeckSchedule:
    """One realization's schedule, by well and by kind of change. Build it with `of`."""

    wells: dict[str, DeckWell]
    trees: Changes[GroupTree] = field(default_factory=Changes)
    # By their number, and whether they are for injectors.
    lift_tables: dict[tuple[int, bool], TableOutline] = field(default_factory=dict)
    dissolutions: Changes[Dissolution] = field(default_factory=Changes)
    max_steps: Changes[float] = field(default_factory=Changes)

    @staticmethod
    def of(deck: Deck) -> "DeckSchedule":
        wells: dict[str, DeckWell] = defaultdict(DeckWell)
        found, day = DeckSchedule(wells), 0.0
        for period in deck.schedule.periods:
            for well in period.wells:
                wells[well.name].completions.append((day, _completion(well, deck.model)))
            for name, status in period.statuses:
                wells[name].statuses.append((day, status))
            for kind in BY_WELL:
                for change in getattr(period, kind):
                    getattr(wells[change.well], kind).append((day, change))
            if period.groups:
                found.trees.append((day, period.groups))
            if period.dissolution:
                found.dissolutions.append((day, period.dissolution))
            if period.max_step:
                found.max_steps.append((day, period.max_step))
            day = period.end
        found.wells = dict(wells)
        for table in deck.model.lift_tables:
            outline = TableOutline(table.flow, float(table.axes[1][0]), float(table.axes[1][-1]))
            found.lift_tables[table.number, table.injects] = outline
        return found

    @cached_property
    def group_names(self) -> list[str]:
        """Every group that the deck declares at any time, FIELD included."""
        listed = (n for _, tree in self.trees for g in tree.groups for n in (g.name, g.parent))
        held = (c.well.group for well in self.wells.values() for _, c in well.completions)
        return list(dict.fromkeys([*held, *listed, FIELD]))

    def groups_of(self, role: Role) -> set[str]:
        """The groups that hold the deck's wells of this role."""
        return self._groups_by_role[role]

    @cached_property
    def _groups_by_role(self) -> dict[Role, set[str]]:
        wells = self.wells.values()
        return {role: set(filter(None, (well.group_as(role) for well in wells))) for role in Role}

    @cached_property
    def usual_groups(self) -> dict[Role, str]:
        """By role, the lowest group that holds all the deck's wells of that role.

        Where it has none, that of all its injectors stands in, or else that of all its wells.
        """
        tree = self.trees[-1][1] if self.trees else GroupTree()
        injectors = self.groups_of(Role.WATER_INJECTOR) | self.groups_of(Role.GAS_INJECTOR)
        every = {well.completions[-1][1].well.group for well in self.wells.values()}
        found = {}
        for role in Role:
            groups = self.groups_of(role) or (role is not Role.PRODUCER and injectors) or every
            paths = [[group.name for group in tree.path(name)] for name in groups or [FIELD]]
            found[role] = next(name for name in paths[0] if all(name in path for path in paths))
        return found


def _completion(well: Well, model: Model) -> Completion:
    given, plain = [], []
    for connection in well.connections:
        own = Connection(
            connection.cell, connection.diameter, connection.direction, connection.skin
        )
        plain.append(_factor(own, model))
        is_plain = (connection.factor, connection.kh, connection.equivalent_radius) == (None,) * 3
        given.append(None if is_plain else _factor(replace(connection, multiplier=1.0), model))
    # A connection in a dead cell has no ratio of its own, and takes that of the rest of the well.
    known = [(own, usual) for own, usual in zip(given, plain, strict=True) if own and usual]
    mean = sum(own for own, _ in known) / sum(usual for _, usual in known) if known else 1.0
    ratios = (
        1.0 if own is None else own / usual if usual else mean
        for own, usual in zip(given, plain, strict=True)
    )
    return Completion(well, tuple(ratios), _typical(well, model))


def _typical(well: Well, model: Model) -> Connection | None:
    flowing = [c for c in well.connections if c.open] or well.connections
    if not flowing:
        return None
    first = flowing[0]
    like = Connection(first.cell, first.diameter, skin=first.skin)
    usual = sum(_factor(replace(like, cell=c.cell, direction=c.direction), model) for c in flowing)
    actual = sum(_factor(c, model) for c in flowing)
    # Rounded, so that realizations with the same completion give the same schedule.
    return replace(like, multiplier=float(f"{actual / usual:.9g}") if actual and usual else 1.0)


def _factor(connection: Connection, model: Model) -> float:
    with suppress(ValueError):  # a skin too negative for the cell; the simulator reports that
        return connection_factor(model.grid, model.units, connection)
    return 0.0
