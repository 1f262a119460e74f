"""Keywords to a model and a schedule."""

from dataclasses import dataclass

from fieldplan.errors import InputError
from fieldplan.simulator.deck.parser import parse
from fieldplan.simulator.deck.records import Keyword, Keywords
from fieldplan.simulator.deck.reservoir import read_model
from fieldplan.simulator.deck.spec import Support
from fieldplan.simulator.deck.timeline import read_schedule
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Schedule


@dataclass(frozen=True)
class Deck:
    model: Model
    schedule: Schedule
    warnings: list[str]


def read_deck(files: DeckFiles) -> Deck:
    """Raises InputError, with the file and line, for a deck that is wrong or not supported."""
    warnings: list[str] = []
    keywords = _read_keywords(files, warnings)
    model = read_model(keywords, warnings)
    return Deck(model, read_schedule(keywords, model, warnings), warnings)


def _read_keywords(files: DeckFiles, warnings: list[str]) -> Keywords:
    entries: list[Keyword] = []
    try:
        for keyword in parse(files, warnings):
            entries.append(keyword)
    finally:  # an unknown keyword comes first: it may be what derailed the parser
        _refuse_unsupported(entries)
    for keyword in entries:
        if (keyword.section or "RUNSPEC") not in keyword.spec.sections:
            raise keyword.error(f"belongs in the {' or '.join(keyword.spec.sections)} section")
        if keyword.spec.layout:
            for record in keyword.records:
                record.check_items()
    return Keywords(files.main, tuple(entries))


def _refuse_unsupported(entries: list[Keyword]) -> None:
    firsts: dict[str, Keyword] = {}
    for keyword in entries:
        if keyword.spec.support is Support.UNSUPPORTED:
            firsts.setdefault(keyword.name, keyword)
    if not firsts:
        return
    first, *others = firsts.values()
    meaning = f" ({first.spec.meaning})" if first.spec.meaning else ""
    cause = f"the keyword {first.name}{meaning} is not supported"
    if others:
        cause += "; nor is " + ", ".join(f"{other.name} ({other.place})" for other in others)
    raise InputError(first.place, cause) from None
