"""Limits on a deck's size. The defaults are the absolute maximum; a service sets lower ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class DeckLimits(NamedTuple):
    """The largest numbers of cells, wells and levels of includes that a deck may have."""

    cells: int = 10_000_000
    wells: int = 100_000
    nesting: int = 100  # of includes


CEILINGS = DeckLimits()
LIMITS = ContextVar("deck limits", default=CEILINGS)


@contextmanager
def limited(limits: DeckLimits) -> Iterator[None]:
    """Apply `limits` to the decks that this thread reads inside the `with` block."""
    before = LIMITS.set(limits)
    try:
        yield
    finally:
        LIMITS.reset(before)


def past_limit(what: str, limit: str) -> str:
    """Return an error message with the limit's value and the variable that sets it."""
    return f"{what}; the limit is {getattr(LIMITS.get(), limit)} (FIELDPLAN_MAX_{limit.upper()})"
