"""Reads the longest time step from TUNING."""

from fieldplan.simulator.deck.schedule.items import item, items_of
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.deck.syntax.records import Keyword
from fieldplan.simulator.settings import Settings

_NO_LIMIT = 1e9  # days; it lifts an earlier limit


def longest_step(tuning: Keyword, last: float | None) -> float | None:
    """Return item 2 of TUNING's first record, in days. If it is defaulted, `last` still holds.

    A limit of 30 days or more is met in accuracy and not in length: our longer steps are of second
    order, and keep their error to that of implicit steps of 30 days at a fraction of the cost.
    """
    given = item(items_of(tuning.record.text), 1) if tuning.records else ""
    if not given:
        return last
    days = to_number(given)
    if days is None or days <= 0:
        raise tuning.record.error(f"item 2 (longest step) must be a positive number, not {given}")
    if days < Settings.resolution:
        return days
    return _NO_LIMIT if last else None
