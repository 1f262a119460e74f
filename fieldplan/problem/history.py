"""What a plan inherits from its deck: the schedule up to the job's `start`, and the wells in it."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from fieldplan.errors import InputError
from fieldplan.job.well_types import Cell
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.schedule import SAME_DAY, Control, Period, Schedule, Status, Well


@dataclass(frozen=True)
class ExistingWell:
    """A well that the deck opens before the plan starts."""

    well: Well
    control: Control  # the last before the plan, as is the status
    status: Status
    opened: float  # the day on which it first was

    @property
    def columns(self) -> set[Cell]:
        return {self.well.wellhead, *(connection.cell[:2] for connection in self.well.connections)}


class History:
    """The deck's schedule up to the plan's start, which is `day` days after the deck's own.

    A job with no `start` has an empty history.
    """

    def __init__(self, deck: Deck, start: str | float | None) -> None:
        self.day = 0.0 if start is None else _day(deck, start)
        self.date = deck.model.start + timedelta(days=self.day)
        periods, begins = [], 0.0
        for period in deck.schedule.periods:
            if begins < self.day:
                periods.append(replace(period, end=min(period.end, self.day)))
            begins = period.end
        self.periods = tuple(periods)
        self.declared = Schedule(self.periods).wells()
        self.wells = _existing(self.periods, self.declared)

    def clashes_with(self, name: str) -> bool:
        """Whether a new well cannot have this name.

        A well that the history declares and never opens may be drilled, under its exact name.
        """
        if name in self.declared:
            return name in self.wells
        return name.upper() in {declared.upper() for declared in self.declared}

    def days_until(self, moment: str | float, place: str) -> float:
        """The days from the plan's start to a date. A bare number already counts from there."""
        if moment == "end":
            raise InputError(place, "expected a date, or a time from the plan's start")
        if isinstance(moment, str):
            return (datetime.fromisoformat(moment) - self.date) / timedelta(days=1)
        return moment

    def takes_the_same_plans_as(self, other: "History") -> bool:
        """Whether two histories differ at most in how the same wells were completed and run."""

        def outline(history: History) -> object:
            return history.day, {name: well.control.role for name, well in history.wells.items()}

        return outline(self) == outline(other)


def _day(deck: Deck, start: str | float) -> float:
    first, last = deck.model.start, deck.schedule.end
    if start == "end":
        day = last
    elif isinstance(start, str):
        day = (datetime.fromisoformat(start) - first) / timedelta(days=1)
    else:
        day = start
    day = next((p.end for p in deck.schedule.periods if abs(p.end - day) < SAME_DAY), day)
    if not 0 < day <= last:
        span = f"{first:%Y-%m-%d} (day 0) to {first + timedelta(days=last):%Y-%m-%d} (day {last:g})"
        cause = f"is day {day:g}, but must be after day 0 and within the deck's schedule, {span}"
        raise InputError("start", cause)
    return day


def _existing(periods: tuple[Period, ...], declared: dict[str, Well]) -> dict[str, ExistingWell]:
    """The wells that have been opened.

    Decks declare wells ahead of time, so the others are not drilled yet.
    """
    controls = {control.well: control for period in periods for control in period.controls}
    statuses: dict[str, Status] = {}
    opened: dict[str, float] = {}
    day = 0.0
    for period in periods:
        statuses.update(period.statuses)
        for name, _ in period.statuses:
            if statuses[name] is not Status.SHUT:
                opened.setdefault(name, day)
        day = period.end
    return {
        name: ExistingWell(well, controls[name], statuses[name], opened[name])
        for name, well in declared.items()
        if name in opened and name in controls
    }
