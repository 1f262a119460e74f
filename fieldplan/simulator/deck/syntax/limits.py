"""How large a deck may be. The defaults are the most that is ever read; a service sets less."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class DeckLimits(NamedTuple):
    cells: int = 10_000_000
    wells: int = 100_000
    nesting: int = 100  # of includes


CEILINGS = DeckLimits()
LIMITS = ContextVar("deck limits", default=CEILINGS)


@contextmanager
def limited(limits: DeckLimits) -> Iterator[None]:
    """Holds for the decks that this thread reads meanwhile."""
    before = LIMITS.set(limits)
    try:
        yield
    finally:
        LIMITS.reset(before)


def past_limit(what: str, limit: str) -> str:
    return f"{what}; the limit is {getattr(LIMITS.get(), limit)} (FIELDPLAN_MAX_{limit.upper()})"
