"""The entry point for reading: a deck's files to a `Model` and a `Schedule`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from fieldplan.errors import InputError
from fieldplan.simulator.deck.keywords.spec import Support
from fieldplan.simulator.deck.partial import read_what_is_supported
from fieldplan.simulator.deck.schedule.timeline import read_schedule
from fieldplan.simulator.deck.syntax.limits import LIMITS, past_limit
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.deck.syntax.refusals import Refusals, Unsupported, refusal
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Schedule

# The keywords inside these blocks are not about the main grid, or do not act where they stand.
_BLOCKS = {"CARFIN": "ENDFIN", "RADFIN": "ENDFIN", "REFINE": "ENDFIN", "DELAYACT": "ENDACTIO"}
_BLOCKS |= {f"ACTION{kind}": "ENDACTIO" for kind in ("", "X", "G", "R", "W")}
_WARNINGS = {
    "OPTIONS": "OPTIONS is ignored, as it is by OPM Flow; another simulator may answer differently",
    "WCUTBACK": "WCUTBACK is simulated, but OPM Flow ignores it",
}


@dataclass(frozen=True)
class Deck:
    """A deck's reservoir model and schedule, with the warnings from reading it.

    If `unsupported` is not empty, the model only serves to plan wells for another simulator.
    """

    model: Model
    schedule: Schedule
    warnings: list[str]
    unsupported: tuple[Unsupported, ...] = ()


@dataclass
class Survey:
    """What was read from a deck up to its first input error, which is `mistake`.

    `deck` is None if there was such an error. `refusals` lists what is unsupported.
    """

    keywords: list[Keyword] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusals: Refusals = field(default_factory=Refusals)
    deck: Deck | None = None
    mistake: InputError | None = None


def read_deck(files: DeckFiles, lenient: bool = False) -> Deck:
    """Raises InputError, with the file and line, for a deck that is wrong or not supported.

    If `lenient`, what is not supported is listed in `Deck.unsupported` instead. The grid, units,
    start, phases, wells and report times are still read, but the model may have no fluid tables.
    """
    found = survey_deck(files)
    if found.refusals and not lenient:  # this comes first: it may be what caused a mistake
        raise refusal(found.refusals.entries())
    if found.deck is None:
        raise found.mistake or AssertionError
    return found.deck


def survey_deck(files: DeckFiles) -> Survey:
    """Read a deck without raising for bad input, for commands that report on it."""
    found = Survey()
    warnings, refusals = found.warnings, found.refusals
    try:
        for keyword in parse(files, warnings):
            found.keywords.append(keyword)
            if keyword.spec.support is Support.UNSUPPORTED:
                refusals.add_keyword(keyword)
            elif keyword.name in _WARNINGS:
                warnings.append(f"{keyword.place}: {_WARNINGS[keyword.name]}")
        keywords = Keywords(files.main, tuple(_checked(_outside_blocks(found.keywords), refusals)))
        _count_wells(keywords)
        model = read_what_is_supported(keywords, warnings, refusals)
        schedule = read_schedule(keywords, model, warnings, refusals)
        warnings[:] = dict.fromkeys(warnings)
        found.deck = Deck(model, schedule, warnings, refusals.entries())
    except InputError as mistake:
        found.mistake = mistake
    return found


def _count_wells(keywords: Keywords) -> None:
    """Raise InputError if the deck declares more wells than the size limit allows."""
    names = set()
    for record in (
        r for keyword in keywords if keyword.name == "WELSPECS" for r in keyword.records
    ):
        names.add(record.name("well"))
        if len(names) > LIMITS.get().wells:
            raise record.error(past_limit("the wells are too many", "wells"))


def _outside_blocks(keywords: list[Keyword]) -> Iterator[Keyword]:
    """Skip the keywords inside local-grid and action blocks."""
    closer = None
    for keyword in keywords:
        if keyword.name in (closer, keyword.section):
            closer = None
        if closer is None:
            yield keyword
        closer = _BLOCKS.get(keyword.name, closer)


def _checked(keywords: Iterable[Keyword], refusals: Refusals) -> Iterator[Keyword]:
    """Check that each keyword is in its section, and note the items that are unsupported."""
    for keyword in keywords:
        sections = keyword.spec.sections
        known = keyword.spec.support is not Support.UNSUPPORTED
        if known and (keyword.section or "RUNSPEC") not in sections:
            where = f"the {' or '.join(sections)} section"
            if keyword.section not in ("EDIT", "SCHEDULE") or "GRID" not in sections:
                raise keyword.error(f"belongs in {where}")
            refusals.add(keyword.error(f"is supported only in {where}"))
            continue
        for record in keyword.records if keyword.spec.layout else ():
            for error in record.refused_items():
                refusals.add(error)
        yield keyword
