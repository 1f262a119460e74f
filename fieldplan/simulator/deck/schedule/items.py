"""A record as a list of its items' texts, for code that passes items on without reading them."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fieldplan.simulator.deck.syntax.numbers import split_repeat
from fieldplan.simulator.deck.syntax.records import WORD, Keyword, Record
from fieldplan.simulator.deck.syntax.text import QUOTED

DEFAULT = "1*"
_MOST_ITEMS = 1000  # no record of a well or a group is longer
_RECORD = re.compile(rf"((?:[^/'\"]++|{QUOTED})*+)/[^\n]*")
_USER_DEFINED = re.compile(r"'?[FGW]U\w+'?", re.IGNORECASE)


def items_of(text: str) -> list[str]:
    """Split a record's text into items, with repeat counts expanded and defaults as `1*`."""
    items: list[str] = []
    for word in WORD.findall(text):
        is_pattern = word.startswith("*") and not items
        count, value = (1, f"'{word}'") if is_pattern else split_repeat(word)
        items += [value or DEFAULT] * min(count, _MOST_ITEMS)
    return items


def records_of(keyword: Keyword) -> list[list[str]]:
    """Return the items of each record that is not empty, also for a keyword of unknown shape."""
    texts = [record.text for record in keyword.records] or _RECORD.findall(keyword.verbatim)
    return [items for items in map(items_of, texts) if items]


def item(items: list[str], position: int) -> str:
    """Return the item at a position from 0 without its quotes, or nothing if it is defaulted."""
    word = items[position] if position < len(items) else DEFAULT
    return "" if word == DEFAULT else word.strip("'\" ")


def with_items(items: Iterable[str], changes: dict[int, str]) -> list[str]:
    """Return the items with these changes by position, and without trailing defaults."""
    given = dict(enumerate(items)) | changes
    last = max((position for position, word in given.items() if word != DEFAULT), default=-1)
    return [given.get(position, DEFAULT) for position in range(last + 1)]


def user_defined(items: list[str], positions: Iterable[int]) -> dict[int, str]:
    """Return the items at these positions that name a UDQ in place of a number."""
    return {n: items[n] for n in positions if n < len(items) and _USER_DEFINED.fullmatch(items[n])}


def changed(record: Record, changes: dict[int, str]) -> Record:
    """Return the record with these changes to its items, by position."""
    return replace(record, text=" ".join(with_items(items_of(record.text), changes)))
