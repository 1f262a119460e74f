"""What a deck must pass before OPM Flow gets it, and what Flow will not do with it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from fieldplan.errors import InputError
from fieldplan.simulator.deck import Deck, read_deck
from fieldplan.simulator.deck.export.flatten import exported_keywords, keyword_text
from fieldplan.simulator.deck.export.portable import IGNORED_BY_FLOW
from fieldplan.simulator.deck.export.remainder import Remainder, action_warnings
from fieldplan.simulator.deck.syntax.imports import ImportedRecord
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.files import DeckFiles

_UNSAFE = {
    **dict.fromkeys(("PYACTION", "PYINPUT"), "runs code"),
    **dict.fromkeys(
        ("IMPORT", "GDFILE", "RESTART", "LOAD", "SLAVES", "INCLUDE", "PATHS"),
        "reads a file from outside the deck",
    ),
}
# Flow takes a line's first word for a keyword, in any case, and may cut it to eight letters.
_UNSAFE_LINE = re.compile(rf"(?aim)^[^\w\n']*({'|'.join(_UNSAFE)})(?:(?<=\w{{8}})|(?![\w-]))")
_REPORTS = re.compile(r"(?m)^(?:TITLE\n.*\n|INIT\n|RPT(?:RST|SOL|SCHED)\n[^/]*/\n)\n")
_RESTART_RECORD = re.compile(r"(?m)^RESTART\n '([^']*)'")


def read_for_plans(files: DeckFiles) -> Deck:
    """Read enough of a deck to plan wells in it, and warn of what a plan cannot keep in force."""
    keywords = list(parse(files, []))
    for keyword in keywords:
        if any(isinstance(record, ImportedRecord) for record in keyword.records):
            refuse_unsafe(keyword.name, keyword.place)  # only its name is text
        elif keyword.name != "RESTART":  # Flow gets the file's state in its place
            refuse_unsafe(without_reports(keyword_text(keyword)), keyword.place)
    deck = read_deck(files, lenient=True)
    exported = exported_keywords(files) if deck.restart else Keywords(files.main, tuple(keywords))
    remainder = Remainder(exported, lambda: deck.model)
    warnings = [*ignored_by_flow(keywords), *remainder.warnings, *action_warnings(remainder)]
    return replace(deck, warnings=[*warnings, *deck.warnings])


def refuse_unsafe(text: str, place: str) -> None:
    """Looks at the text itself, since the data of a keyword that we do not know may hide one."""
    if found := _UNSAFE_LINE.search(text):
        name = found[1].upper()
        raise InputError(place, f"{name} {_UNSAFE[name]}, which a job's deck may not do")


def ignored_by_flow(keywords: Iterable[Keyword]) -> list[str]:
    """Warn of the first of each keyword that we simulate and OPM Flow does not."""
    firsts = {k.name: k.place for k in reversed(list(keywords)) if k.name in IGNORED_BY_FLOW}
    return [
        f"{at}: OPM Flow ignores {name}, so {IGNORED_BY_FLOW[name]}" for name, at in firsts.items()
    ]


def without_reports(text: str) -> str:
    """A flattened deck that asks for no output but its summary."""
    return _REPORTS.sub("", text)


def with_absolute_paths(text: str, folder: Path) -> str:
    """A flattened deck that finds its restart file from any folder."""
    return _RESTART_RECORD.sub(lambda found: f"RESTART\n '{folder / found[1]}'", text)
