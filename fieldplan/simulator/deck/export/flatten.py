"""Rewrites a deck as one text with no includes, in syntax that any simulator reads."""

import math
from dataclasses import replace
from itertools import takewhile

from fieldplan.simulator.deck.export.portable import portable_keyword, portable_record
from fieldplan.simulator.deck.keywords.spec import Shape
from fieldplan.simulator.deck.restart.restart import read_restart
from fieldplan.simulator.deck.syntax.imports import ImportedRecord, RestartRecord
from fieldplan.simulator.deck.syntax.numbers import split_repeat
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.deck.syntax.report_times import report_days, start_date
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.schedule import SAME_DAY

_NAMES = ("well", "group", "parent", "list", "fault", "reinjection_group", "voidage_group")
_NOT_EXPORTED = ("SCHEDULE", "RPT", "WRFT", "WWPAVE", "WPAVEDEP")


def exported_keywords(files: DeckFiles, keeps_restart: bool = False) -> Keywords:
    """Return a deck's keywords. A restart file's state replaces RESTART, unless that is kept."""
    keywords = Keywords(files.main, tuple(parse(files, [])))
    if keeps_restart:
        return keywords
    keywords, restart = read_restart(keywords, [])
    if restart:
        restart.check_exportable()
    return keywords


def keywords_before_schedule(files: DeckFiles, keeps_restart: bool = False) -> Keywords:
    """Return the keywords of RUNSPEC to SOLUTION."""
    keywords = exported_keywords(files, keeps_restart)
    before = takewhile(lambda keyword: keyword.section not in ("SUMMARY", "SCHEDULE"), keywords)
    return Keywords(files.main, tuple(before))


def text_before_schedule(files: DeckFiles) -> str:
    """Return RUNSPEC to SOLUTION with includes inlined. Unknown keywords are copied unchanged."""
    return "".join(map(keyword_text, keywords_before_schedule(files)))


def schedule_text(files: DeckFiles, until: float = math.inf, keeps_restart: bool = False) -> str:
    """The body of the deck's own SCHEDULE section, without its requests for reports.

    It stops with the step that reaches day `until`, which is cut short if it would pass that day.
    """
    keywords = exported_keywords(files, keeps_restart)
    start, day, parts = start_date(keywords), 0.0, []
    for keyword in keywords:
        if keyword.section != "SCHEDULE" or not is_exported(keyword):
            continue
        if day >= until - SAME_DAY:
            break
        if keyword.name not in ("TSTEP", "DATES"):
            parts.append(keyword_text(keyword))
            continue
        for record in keyword.records:
            days = report_days(record, day, start)
            if days and days[-1] <= until + SAME_DAY:
                parts.append(keyword_text(replace(keyword, records=(record,))))
                day = days[-1]
            for end in (min(end, until) for end in days):
                if end > day + SAME_DAY:
                    parts.append(f"TSTEP\n {end - day:.12g} /\n\n")
                    day = end
    return "".join(parts)


def is_exported(keyword: Keyword) -> bool:
    """Whether a SCHEDULE keyword is more than its header or a request for reports."""
    return not keyword.name.startswith(_NOT_EXPORTED)


def keyword_text(keyword: Keyword) -> str:
    """Return a keyword and its records as deck text."""
    records = (_record_text(portable_record(record)) for record in keyword.records)
    lines = [keyword.name + keyword.verbatim, *records]
    if keyword.spec.shape is Shape.LIST:
        lines.append("/")
    text = "\n".join(lines)
    return portable_keyword(keyword.name, text) + "\n\n"


def _record_text(record: Record) -> str:
    if isinstance(record, ImportedRecord):
        return f" {record.as_text()} /"
    if isinstance(record, RestartRecord):  # its file's name keeps its case
        return f" {record.text} /"
    if record.empty:
        return "/"
    if not record.spec.layout and record.spec.shape is Shape.LIST and record.spec.name[0] == "W":
        # Its first item names a well.
        given = list(map(_unpadded, record.words()))
        return f" {' '.join([*given[:1], *map(str.upper, given[1:])])} /"
    if not record.spec.layout and "'" not in record.text and '"' not in record.text:
        return f" {record.text.upper().replace(',', ' ')} /"
    if record.spec.name == "WCONPROD" and not record.has("mode"):  # Flow needs one; any will do
        given = [f"'{record.name('well')}'", record.word("status"), "BHP"]
        given += [record.name(i) if record.has(i) else "1*" for i in list(record.spec.items)[3:]]
        return f" {' '.join(given)} /"
    # Names keep their case, since other simulators tell cases apart.
    items, words, position = list(record.spec.items), [], 0
    for word in map(_unpadded, record.words()):
        item = items[min(position, len(items) - 1)] if items else ""
        is_name = item in _NAMES or (item == "..." and record.spec.name == "WLIST")
        words.append(word if is_name and word.upper().strip("'") != "FIELD" else word.upper())
        position += split_repeat(word)[0]
    return f" {' '.join(words)} /"


def _unpadded(word: str) -> str:
    return f"'{word[1:-1].strip() or ' '}'" if word[0] in "'\"" else word
