"""The entry point for reading: a deck's files to a `Model` and a `Schedule`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from fieldplan.errors import InputError
from fieldplan.simulator.deck.keywords.spec import Support
from fieldplan.simulator.deck.partial import (
    UnreadableGridError,
    read_grid_alone,
    read_what_is_supported,
)
from fieldplan.simulator.deck.props.pvt import read_pvt
from fieldplan.simulator.deck.props.saturation import read_saturation
from fieldplan.simulator.deck.reservoir import read_units
from fieldplan.simulator.deck.restart.restart import Restart, read_restart
from fieldplan.simulator.deck.schedule.lift_tables import read_lift_tables
from fieldplan.simulator.deck.schedule.section import read_schedule
from fieldplan.simulator.deck.syntax.limits import LIMITS, past_limit
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.deck.syntax.refusals import Refusals, Unsupported, is_unsupported, refusal
from fieldplan.simulator.deck.wells_only import ONLY_FOR_FACES, is_only_for_faces, read_for_wells
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Schedule

# The keywords inside these blocks are not about the main grid, or do not act where they stand.
_BLOCKS = {"CARFIN": "ENDFIN", "RADFIN": "ENDFIN", "REFINE": "ENDFIN", "DELAYACT": "ENDACTIO"}
_BLOCKS |= {f"ACTION{kind}": "ENDACTIO" for kind in ("", "X", "G", "R", "W")}
_WARNINGS = {
    "TRACER": "passive tracers are ignored; they do not change the flow",
    "OPTIONS": "OPTIONS is ignored, as it is by OPM Flow; another simulator may answer differently",
    **{
        name: f"{name} is simulated, but OPM Flow ignores it"
        for name in ("WCUTBACK", "WELDRAW", "CECON", "WECONINJ")
    },
}


@dataclass(frozen=True)
class Deck:
    """A deck's reservoir model and schedule, with the warnings from reading it.

    If `unsupported` is not empty, the model is an approximation: it serves to plan wells for
    another simulator, and to rank plans unless there are `no_fluids`.
    """

    model: Model
    schedule: Schedule
    warnings: list[str]
    unsupported: tuple[Unsupported, ...] = ()
    restart: Restart | None = None  # if it has RESTART; the model then starts on that date
    no_fluids: InputError | None = None  # why the model has only a grid, and cannot be simulated

    @property
    def left_out(self) -> list[str]:
        """The keywords of which the model or the schedule lacks all or part."""
        names = dict.fromkeys(each.keyword for each in self.unsupported)
        return [name for name in names if name not in _BLOCKS.values()]


@dataclass
class Survey:
    """What could be read from a deck. `refusals` lists what is unsupported.

    `deck` is None if the deck has a `mistake`, whose message lists any later ones that could be
    found, or if it is valid but `obstacle` keeps even its grid or schedule from being read.
    """

    keywords: list[Keyword] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusals: Refusals = field(default_factory=Refusals)
    deck: Deck | None = None
    mistake: InputError | None = None
    obstacle: InputError | None = None


def read_deck(files: DeckFiles, lenient: bool = False) -> Deck:
    """Raises InputError, with the file and line, for a deck that is wrong or not supported.

    If `lenient`, what is not supported is listed in `Deck.unsupported` instead. The grid, units,
    start, phases, wells and report times are still read, but the model may have no fluid tables.
    """
    found = survey_deck(files)
    if found.refusals and not lenient:  # this comes first: it may be what caused a mistake
        raise refusal(found.refusals.entries())
    if found.deck is None:
        raise found.mistake or found.obstacle or AssertionError
    return found.deck


def survey_deck(files: DeckFiles, wells_only: bool = False) -> Survey:
    """Read a deck without raising for bad input, for commands that report on it.

    With `wells_only`, the model has only what the schedule needs: see `read_for_wells`.
    """
    found = Survey()
    warnings, refusals = found.warnings, found.refusals
    keywords = None
    try:
        unused = ONLY_FOR_FACES if wells_only else ()
        for keyword in _without_idle_hysteresis(parse(files, warnings, unused)):
            found.keywords.append(keyword)
            if keyword.spec.support is Support.UNSUPPORTED:
                refusals.add_keyword(keyword)
            elif keyword.name in _WARNINGS:
                warnings.append(f"{keyword.place}: {_WARNINGS[keyword.name]}")
        wanted = [k for k in found.keywords if not (wells_only and is_only_for_faces(k))]
        keywords = Keywords(files.main, tuple(_checked(outside_blocks(wanted), refusals)))
        _count_wells(keywords)
        keywords, restart = read_restart(keywords, warnings)
        read_model = read_for_wells if wells_only else read_what_is_supported
        model = read_model(keywords, warnings, refusals)
        model = replace(model, lift_tables=read_lift_tables(keywords, model))
        schedule = read_schedule(keywords, model, warnings, refusals)
        if restart:
            model, schedule = restart.restored(model, schedule)
        warnings[:] = dict.fromkeys(warnings)
        found.deck = Deck(
            model, schedule, warnings, refusals.entries(), restart, refusals.no_fluids
        )
    except UnreadableGridError as error:
        found.obstacle = error
    except InputError as error:
        if is_unsupported(error):
            refusals.add(error)
            found.obstacle = error
        else:
            found.mistake = _with_later_mistakes(error, keywords) if keywords else error
    return found


def _with_later_mistakes(first: InputError, keywords: Keywords) -> InputError:
    """Return `first`, followed by the first mistake in each other part that can be read alone."""
    units = read_units(keywords, [])
    parts: list[Callable[[], object]] = [
        lambda: read_pvt(keywords, units, 0.0, []),
        lambda: read_saturation(keywords, []),
        lambda: read_schedule(keywords, read_grid_alone(keywords, [], Refusals()), [], Refusals()),
    ]
    schedule = [keyword for keyword in keywords if keyword.section == "SCHEDULE"]
    in_schedule = {keyword.place for keyword in schedule}
    in_schedule |= {record.place for keyword in schedule for record in keyword.records}
    if first.place in in_schedule or first.place == keywords.main:
        return first
    later = []
    for read in parts:
        try:
            read()
        except InputError as error:
            if error.place not in (first.place, keywords.main) and not is_unsupported(error):
                later.append(str(error))
    return (
        InputError(first.place, "\n".join([first.cause, *dict.fromkeys(later)])) if later else first
    )


def _without_idle_hysteresis(keywords: Iterable[Keyword]) -> Iterator[Keyword]:
    """Mark the keywords of hysteresis as ignored, unless SATOPTS has switched it on."""
    switched_on = False
    for keyword in keywords:
        switched_on |= keyword.name == "SATOPTS"
        if keyword.spec.meaning.startswith("hysteresis") and not switched_on:
            yield replace(keyword, spec=replace(keyword.spec, support=Support.IGNORED))
        else:
            yield keyword


def _count_wells(keywords: Keywords) -> None:
    """Raise InputError if the deck declares more wells than the size limit allows."""
    names = set()
    for record in (
        r for keyword in keywords if keyword.name == "WELSPECS" for r in keyword.records
    ):
        names.add(record.name("well"))
        if len(names) > LIMITS.get().wells:
            raise record.error(past_limit("the wells are too many", "wells"))


def outside_blocks(keywords: Iterable[Keyword]) -> Iterator[Keyword]:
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
