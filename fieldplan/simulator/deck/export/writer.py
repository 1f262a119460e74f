"""Exports a realization and a `Schedule` as a deck that other simulators run."""

import re
from dataclasses import replace
from functools import cached_property

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck.export.flatten import (
    exported_keywords,
    keyword_text,
    keywords_before_schedule,
    schedule_text,
)
from fieldplan.simulator.deck.export.records import record
from fieldplan.simulator.deck.export.remainder import Remainder
from fieldplan.simulator.deck.export.rewrites import rewritten
from fieldplan.simulator.deck.export.schedule import ScheduleKeywords
from fieldplan.simulator.deck.reader import read_deck
from fieldplan.simulator.deck.schedule.items import items_of
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.grid.well_index import with_factor
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Connection, Schedule, Well

# Totals, then rates, of oil, water and gas produced and of water and gas injected.
_FLOWS = [f"{flow}{kind}" for kind in "TR" for flow in ("OP", "WP", "WI", "GP", "GI")]
_FIELD_VECTORS = (*(f"F{flow}" for flow in _FLOWS), "FPR")
_WELL_VECTORS = (*(f"W{flow}" for flow in _FLOWS), "WBHP")
# An empty list of wells after a vector asks for it for every well.
SUMMARY = "\n".join(("SUMMARY", *_FIELD_VECTORS, *(f"{name}\n/" for name in _WELL_VECTORS), ""))

# In the flattened text each keyword has a line of its own.
_REWRITTEN_FLAGS = re.compile(r"(?m)^(RUNSPEC|UNIFOUT|MULTOUT|FMTOUT|NOSIM)\n\n")


def write_deck(files: DeckFiles, schedule: Schedule) -> str:
    """Return one self-contained deck: the realization's reservoir, run with `schedule`."""
    return DeckWriter(files).with_schedule(schedule)


def write_schedule(schedule: Schedule, files: DeckFiles | None = None) -> str:
    """The body of a SCHEDULE section from the end of the history on, to be included in a deck.

    `files` is the realization whose deck gives all that a Schedule cannot hold, such as lift
    tables. Wells with paths need it too, since its rock gives their connection factors.
    """
    if files is None:
        return ScheduleKeywords(schedule, Remainder(Keywords("", ()), _no_model)).text
    return DeckWriter(files).keywords(schedule).text


class DeckWriter:
    """Exports one realization with any number of schedules, flattening its files only once."""

    def __init__(self, files: DeckFiles, keeps_restart: bool = False) -> None:
        """With `keeps_restart`, a restarted deck's own text still needs its restart file."""
        self._files, self._keeps_restart = files, keeps_restart
        self._histories: dict[float, str] = {}

    def with_own_schedule(self) -> str:
        """Return the deck as one text, with its own SCHEDULE section."""
        return _deck(self._reservoir, schedule_text(self._files, keeps_restart=self._keeps_restart))

    def with_schedule(self, schedule: Schedule) -> str:
        """Return the deck as one text, run with `schedule`.

        What the deck's own schedule says and a Schedule cannot hold stays in force. The schedule's
        history periods must be the deck's own, since the deck's text is used for them.
        """
        keywords = self.keywords(schedule)
        day = schedule.periods[schedule.history - 1].end if schedule.history else 0.0
        if day not in self._histories:
            self._histories[day] = schedule_text(self._files, day)
        count, groups = max(len(keywords.written_names), 1), max(len(keywords.groups), 1)
        wells = [well for period in schedule.periods for well in period.wells]
        connections = max((len(well.connections) for well in wells), default=1)
        sizes = (count, connections, groups, max(count, groups))
        reservoir = _with_dimensions(self._reservoir, "WELLDIMS", sizes)
        if segments := [segment for well in wells for segment in well.segments]:
            segmented = {well.name for well in wells if well.segments}
            count = sum(len(keywords.wellbore_names[name]) for name in segmented)
            most = max(s.number for s in segments), max(s.branch for s in segments)
            reservoir = _with_dimensions(reservoir, "WSEGDIMS", (count, *most))
        return _deck(reservoir, self._histories[day] + keywords.text)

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
        return self.keywords(schedule).wellbore_names

    def keywords(self, schedule: Schedule) -> ScheduleKeywords:
        """Return the SCHEDULE section's keywords from the end of the history on."""
        return ScheduleKeywords(_with_factors(schedule, self._model), self._remainder)

    @cached_property
    def _reservoir(self) -> str:
        keywords = rewritten(keywords_before_schedule(self._files, self._keeps_restart))
        return _REWRITTEN_FLAGS.sub("", "".join(map(keyword_text, keywords)))

    @cached_property
    def _remainder(self) -> Remainder:
        keywords = exported_keywords(self._files)
        return Remainder(keywords, lambda: self._model)

    @cached_property
    def _model(self) -> Model:
        return read_deck(self._files, lenient=True).model


def _no_model() -> Model:
    raise AssertionError("an empty remainder needs no model")


def _with_factors(schedule: Schedule, model: Model) -> Schedule:
    """Give well paths explicit connection factors, since COMPDAT cannot describe a deviated well.

    A connection in rock that is impermeable across it is shut. Its factor is zero, but OPM Flow
    2022.10 works it out as NaN and aborts.
    """
    grid, units = model.grid, model.units

    def explicit(connection: Connection) -> Connection:
        connection = with_factor(grid, units, connection)
        cell = grid.cell(*connection.cell)
        if connection.segment > 1 and connection.depth is None and cell >= 0:
            connection = replace(connection, depth=float(grid.depth[cell]))  # not COMPSEGS' default
        across = [axis for axis in range(3) if "XYZ"[axis] != connection.direction]
        if connection.factor is None and cell >= 0 and not grid.permeability[cell, across].all():
            return replace(connection, open=False)
        return connection

    def completed(well: Well) -> Well:
        for connection in well.connections if well.segments else ():
            if not connection.segment and grid.cell(*connection.cell) >= 0:
                cause = f"its segments do not reach the cell {connection.cell}"
                raise SimulationError(f"well {well.name}: {cause}")
        try:
            connections = tuple(map(explicit, well.connections))
        except ValueError as error:
            raise SimulationError(f"well {well.name}: {error}") from None
        return replace(well, connections=connections)

    periods = (replace(p, wells=tuple(map(completed, p.wells))) for p in schedule.periods)
    return replace(schedule, periods=tuple(periods))


def _deck(reservoir: str, schedule: str) -> str:
    return f"RUNSPEC\n\nUNIFOUT\n\n{reservoir}{SUMMARY}\nSCHEDULE\n\n{schedule}END\n"


def _with_dimensions(text: str, keyword: str, sizes: tuple[int, ...]) -> str:
    """Return the text with a keyword of dimensions first, its leading items raised to `sizes`."""
    pattern = re.compile(rf"(?m)^{keyword}\n([^/]*)/\n+")
    items = items_of(found[1]) if (found := pattern.search(text)) else []
    own = [int(item) if item.isdigit() else 0 for item in items] + [0] * len(sizes)
    needed = (max(pair) for pair in zip(sizes, own, strict=False))
    return f"{keyword}\n{record(*needed, *items[len(sizes) :])}\n\n{pattern.sub('', text)}"
