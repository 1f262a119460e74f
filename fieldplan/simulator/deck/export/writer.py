"""Exports a realization and a `Schedule` as a deck that other simulators run."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck.export.flatten import (
    keyword_text,
    schedule_text,
    text_before_schedule,
)
from fieldplan.simulator.deck.export.records import record
from fieldplan.simulator.deck.export.schedule import ScheduleKeywords
from fieldplan.simulator.deck.reader import read_deck
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.grid.well_index import with_factor
from fieldplan.simulator.model import Grid
from fieldplan.simulator.schedule import Schedule, Well
from fieldplan.simulator.units import Units

# Totals, then rates, of oil, water and gas produced and of water and gas injected.
_FLOWS = [f"{flow}{kind}" for kind in "TR" for flow in ("OP", "WP", "WI", "GP", "GI")]
_FIELD_VECTORS = (*(f"F{flow}" for flow in _FLOWS), "FPR")
_WELL_VECTORS = (*(f"W{flow}" for flow in _FLOWS), "WBHP")
# An empty list of wells after a vector asks for it for every well.
SUMMARY = "\n".join(("SUMMARY", *_FIELD_VECTORS, *(f"{name}\n/" for name in _WELL_VECTORS), ""))
# Physics that a SCHEDULE section can set and a Schedule cannot hold.
SCHEDULED_PHYSICS = ("DRSDTR", "DRSDTCON", "DRVDT", "DRVDTR", "VAPPARS")

# The flattened text has no comments, and each keyword has a line of its own.
_WELLDIMS = re.compile(r"(?m)^WELLDIMS\n([^/]*)/\n+")
_REWRITTEN_FLAGS = re.compile(r"(?m)^(RUNSPEC|UNIFOUT|MULTOUT|FMTOUT|NOSIM)\n\n")


def write_deck(files: DeckFiles, schedule: Schedule) -> str:
    """Return one self-contained deck: the realization's reservoir, run with `schedule`."""
    return DeckWriter(files).with_schedule(schedule)


def write_schedule(schedule: Schedule, files: DeckFiles | None = None) -> str:
    """The body of a SCHEDULE section from the end of the history on, to be included in a deck.

    Wells with paths need `files`: the realization whose rock gives their connection factors.
    """
    if files is not None:
        schedule = _with_factors(schedule, lambda: _read_rock(files))
    return ScheduleKeywords(schedule).text


class DeckWriter:
    """Exports one realization with any number of schedules, flattening its files only once."""

    def __init__(self, files: DeckFiles) -> None:
        self._files = files
        self._reservoir = _REWRITTEN_FLAGS.sub("", text_before_schedule(files))
        self._schedule_starts: dict[float, str] = {}

    def with_own_schedule(self) -> str:
        """Return the deck as one text, with its own SCHEDULE section."""
        return _deck(self._reservoir, schedule_text(self._files))

    def with_schedule(self, schedule: Schedule) -> str:
        """Return the deck as one text, run with `schedule`.

        The schedule's history periods must be the deck's own, since the deck's text is used for
        them.
        """
        keywords = self._keywords(schedule)
        day = schedule.periods[schedule.history - 1].end if schedule.history else 0.0
        if day not in self._schedule_starts:
            self._schedule_starts[day] = schedule_text(self._files, day) if day else self._physics()
        wells = max(len(keywords.written_names), 1)
        connections = max(
            (len(w.connections) for p in schedule.periods for w in p.wells), default=1
        )
        items = _well_dimensions(self._reservoir)
        own = [int(item) if item.isdigit() else 0 for item in items] + [0] * 4
        groups = max(own[2], wells) + 1 if day else 1  # the deck's stay, beside the plan's
        needed = [
            str(max(pair))
            for pair in zip((wells, connections, groups, wells), own[:4], strict=True)
        ]
        dimensions = f"WELLDIMS\n{record(*needed, *items[4:])}\n\n"
        reservoir = dimensions + _WELLDIMS.sub("", self._reservoir)
        return _deck(reservoir, self._schedule_starts[day] + keywords.text)

    def well_names(self, schedule: Schedule) -> dict[str, str]:
        """Map each well's name in `schedule` to its name at the end of the exported deck.

        They differ if a deck cannot hold the name, or the well was sidetracked: see
        `wellbore_names`.
        """
        return {name: written[-1] for name, written in self.wellbore_names(schedule).items()}

    def wellbore_names(self, schedule: Schedule) -> dict[str, tuple[str, ...]]:
        """Map each well's name in `schedule` to all its names in the exported deck, oldest first.

        A deck cannot remove connections, so a well that moves is shut and replaced by a sidetrack
        with a new name. The well's volumes are the sums over these names.
        """
        return self._keywords(schedule).wellbore_names

    def _keywords(self, schedule: Schedule) -> ScheduleKeywords:
        return ScheduleKeywords(_with_factors(schedule, lambda: self._rock))

    @cached_property
    def _rock(self) -> tuple[Grid, Units]:
        return _read_rock(self._files)

    def _physics(self) -> str:
        """Return the SCHEDULED_PHYSICS keywords that come before the deck's first report step."""
        opening = takewhile(lambda k: k.name not in ("TSTEP", "DATES"), parse(self._files, []))
        scheduled = (keyword for keyword in opening if keyword.section == "SCHEDULE")
        return "".join(keyword_text(k) for k in scheduled if k.name in SCHEDULED_PHYSICS)


def _read_rock(files: DeckFiles) -> tuple[Grid, Units]:
    model = read_deck(files, lenient=True).model
    return model.grid, model.units


def _with_factors(schedule: Schedule, rock: Callable[[], tuple[Grid, Units]]) -> Schedule:
    """Give well paths explicit connection factors, since COMPDAT cannot describe a deviated well.

    `rock` is called only if a well has a path.
    """
    if not any(c.pieces for p in schedule.periods for w in p.wells for c in w.connections):
        return schedule
    grid, units = rock()

    def completed(well: Well) -> Well:
        try:
            connections = tuple(with_factor(grid, units, c) for c in well.connections)
        except ValueError as error:
            raise SimulationError(f"well {well.name}: {error}") from None
        return replace(well, connections=connections)

    periods = (replace(p, wells=tuple(map(completed, p.wells))) for p in schedule.periods)
    return replace(schedule, periods=tuple(periods))


def _deck(reservoir: str, schedule: str) -> str:
    return f"RUNSPEC\n\nUNIFOUT\n\n{reservoir}{SUMMARY}\nSCHEDULE\n\n{schedule}END\n"


def _well_dimensions(text: str) -> list[str]:
    """Return the items of the deck's own WELLDIMS, with repeat counts expanded."""
    items: list[str] = []
    if found := _WELLDIMS.search(text):
        for word in found[1].split():
            count, star, value = word.partition("*")
            items += [value or "1*"] * int(count or 1) if star else [word]
    return items
