"""A deck as one text, in the plain spelling that every simulator reads."""

from itertools import takewhile

from fieldplan.simulator.deck.parser import parse
from fieldplan.simulator.deck.records import WORD, Keyword, Record
from fieldplan.simulator.deck.spec import Shape
from fieldplan.simulator.files import DeckFiles


def text_before_schedule(files: DeckFiles) -> str:
    """RUNSPEC to SOLUTION with includes inlined. Keywords that we do not know pass as they are."""
    keywords = parse(files, [])
    before = takewhile(lambda keyword: keyword.section not in ("SUMMARY", "SCHEDULE"), keywords)
    return "".join(map(keyword_text, before))


def keyword_text(keyword: Keyword) -> str:
    lines = [keyword.name + keyword.verbatim, *map(_record_text, keyword.records)]
    if keyword.spec.shape is Shape.LIST:
        lines.append("/")
    return "\n".join(lines) + "\n\n"


def _record_text(record: Record) -> str:
    if record.empty:
        return "/"
    if not record.spec.layout and "'" not in record.text and '"' not in record.text:
        return f" {record.text.upper().replace(',', ' ')} /"
    # Names of wells and groups keep their case, since other simulators tell cases apart.
    named = record.spec.layout.startswith("well")
    words = [_unpadded(word) for word in WORD.findall(record.text)]
    kept = (2 if "group" in record.spec.items else 1) if named else 0
    return f" {' '.join(words[:kept] + [word.upper() for word in words[kept:]])} /"


def _unpadded(word: str) -> str:
    return f"'{word[1:-1].strip()}'" if word[0] in "'\"" else word
