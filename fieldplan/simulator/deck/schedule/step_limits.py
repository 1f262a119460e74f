"""Reads the longest time step from TUNING."""

from fieldplan.simulator.deck.schedule.items import item, items_of
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.deck.syntax.records import Keyword


def longest_step(tuning: Keyword, last: float | None) -> float | None:
    """Return item 2 of TUNING's first record, in days. If it is defaulted, `last` still holds."""
    given = item(items_of(tuning.record.text), 1) if tuning.records else ""
    if not given:
        return last
    days = to_number(given)
    if days is None or days <= 0:
        raise tuning.record.error(f"item 2 (longest step) must be a positive number, not {given}")
    return days
