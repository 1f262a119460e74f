"""Keywords to a model and a schedule."""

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
_CAUTIONS = {
    "OPTIONS": "OPTIONS is ignored, as it is by OPM Flow; another simulator may answer differently",
    "WCUTBACK": "WCUTBACK is simulated, but OPM Flow ignores it",
}


@dataclass(frozen=True)
class Deck:
    """With anything unsupported, it serves to plan wells for another simulator, and no more."""

    model: Model
    schedule: Schedule
    warnings: list[str]
    unsupported: tuple[Unsupported, ...] = ()


@dataclass
class Survey:
    """All that could be learnt of a deck, up to its first mistake."""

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
    found = Survey()
    warnings, refusals = found.warnings, found.refusals
    try:
        for keyword in parse(files, warnings):
            found.keywords.append(keyword)
            if keyword.spec.support is Support.UNSUPPORTED:
                refusals.add_keyword(keyword)
            elif keyword.name in _CAUTIONS:
                warnings.append(f"{keyword.place}: {_CAUTIONS[keyword.name]}")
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
    names = set()
    for record in (
        r for keyword in keywords if keyword.name == "WELSPECS" for r in keyword.records
    ):
        names.add(record.name("well"))
        if len(names) > LIMITS.get().wells:
            raise record.error(past_limit("the wells are too many", "wells"))


def _outside_blocks(keywords: list[Keyword]) -> Iterator[Keyword]:
    closer = None
    for keyword in keywords:
        if keyword.name in (closer, keyword.section):
            closer = None
        if closer is None:
            yield keyword
        closer = _BLOCKS.get(keyword.name, closer)


def _checked(keywords: Iterable[Keyword], refusals: Refusals) -> Iterator[Keyword]:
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
