"""Formats a schedule's controls and limits as the items of deck records."""

import math
import re
from collections.abc import Collection, Iterator

from fieldplan.simulator.deck.schedule.controls import RATES
from fieldplan.simulator.deck.schedule.items import DEFAULT, item, with_items
from fieldplan.simulator.deck.schedule.well_limits import CUT_RATES, WORKOVERS
from fieldplan.simulator.schedule import (
    ConnectionLimits,
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    Retest,
    Role,
    Workover,
)

Item = str | float | None

_WORKOVER_WORDS = {workover: word for word, workover in WORKOVERS.items()}
_CUT_WORDS = {rate: word for word, rate in CUT_RATES.items()}
_UNLIMITED = 1e20
_PHYSICAL_RETEST = 0.5  # days: at nearly every time step
NO_RETEST = (1e6, "P")  # newer versions of Flow refuse a WTEST with no reason
_NAME_LENGTH = 8
# Quotes, wildcards, line breaks and comment marks would change what a record means.
_UNSAFE_IN_NAME = re.compile(r"[^A-Za-z0-9_.+#/ -]|(?<=-)-|^ | $")


def record(*items: Item) -> str:
    """Format items as one record, with its closing slash."""
    return f" {' '.join(map(item_text, items))} /"


def merged_record(items: tuple[Item, ...], own: dict[int, str]) -> str:
    """Format items as one record, with `own` items by position where they have a default."""
    texts = list(map(item_text, items))
    free = {n: word for n, word in own.items() if n >= len(texts) or texts[n] == DEFAULT}
    return record(*(with_items(texts, free) if free else texts))


def item_text(value: Item) -> str:
    """Format one item. None and infinity become the default, `1*`."""
    if value is None or value == math.inf:
        return "1*"
    return value if isinstance(value, str) else f"{value:.12g}"


def rate_limits(control: Control) -> dict[str, float | None]:
    """Return a control's rate limits by control mode, in the order of the keyword's items."""
    if control.role == Role.PRODUCER:
        limits = {mode: getattr(control, rate) for mode, rate in RATES.items()}
    else:
        surface = control.water if control.role == Role.WATER_INJECTOR else control.gas
        limits = {"RATE": surface, "RESV": control.reservoir}
    return {mode: None if rate == math.inf else rate for mode, rate in limits.items()}


def first_mode(limits: dict[str, float | None], otherwise: str) -> str:
    """Choose the control mode with the smallest limit. The other limits apply in any mode."""
    given = {mode: rate for mode, rate in limits.items() if rate is not None}
    return min(given, key=given.__getitem__, default=otherwise)


def tubing_items(control: Control, last: Control | None) -> tuple[Item, ...]:
    """Return the THP limit, lift table and lift. A table that is defaulted stays that of `last`."""
    table = control.lift_table or (0 if last and last.lift_table else None)
    items = control.thp, table, (control.lift or None) if control.role == Role.PRODUCER else None
    return items[: max((n for n, value in enumerate(items, 1) if value is not None), default=0)]


def new_targets(old: Control, new: Control) -> dict[str, float] | None:
    """Return the changed limits by WELTARG mode, or None if WELTARG cannot make the change."""
    if {old.role, new.role} != {Role.PRODUCER} or old.observed or new.observed:
        return None
    before, after = (
        {**rate_limits(c), "BHP": c.bhp, "VFP": c.lift_table, "LIFT": c.lift, "THP": c.thp}
        for c in (old, new)
    )
    changed = {mode: value for mode, value in after.items() if value != before[mode]}
    targets = {mode: value for mode, value in changed.items() if value is not None}
    return targets if targets == changed else None


def well_name(name: str, taken: Collection[str]) -> str:
    """Return a name like `name` that a deck can hold and that is not taken."""
    stem = chosen = _UNSAFE_IN_NAME.sub("_", name)[:_NAME_LENGTH].rstrip() or "WELL"
    number = 1
    while chosen in taken:
        number += 1
        chosen = f"{stem[: _NAME_LENGTH - len(str(number)) - 1]}_{number}"
    return chosen


def workover_word(workover: Workover) -> str:
    """Return a workover as an item."""
    return f"'{_WORKOVER_WORDS[workover]}'"


def connection_limit_items(
    old: tuple[ConnectionLimits, ...], new: tuple[ConnectionLimits, ...]
) -> Iterator[tuple[Item, ...]]:
    """Yield the items after the well's name of each CECON record that changes `old` to `new`."""
    if old:
        yield (0, 0, 0, 0)  # lifts them all
    for limits in new:
        ratios = limits.max_water_cut, limits.max_gor, limits.max_water_gas_ratio
        rest = workover_word(limits.workover), None, limits.min_oil, limits.min_gas
        for i, j, k in limits.cells:
            yield (i, j, k, k, *ratios, *rest)


def economic_items(limits: EconomicLimits) -> tuple[Item, ...]:
    """Return the items of a WECON record after the well's name."""
    ratios = (limits.max_water_cut, limits.max_gor, limits.max_water_gas_ratio)
    workover = workover_word(limits.workover)
    liquid = (*[None] * 6, limits.min_liquid) if limits.min_liquid else ()
    return (limits.min_oil, limits.min_gas, *ratios, workover, *liquid)


def retest_items(retest: Retest | None, own: list[str], has_thp_limit: bool) -> tuple[Item, ...]:
    """Return the items of a WTEST record after the well's name. `own` are the deck's items.

    OPM Flow shuts a well that cannot flow yet, and reopens it only if it is tested for the reason
    P. A well that dies at a THP limit is tested only as its schedule says. Flow does not take C.
    """
    start_up = [own[4]] if item(own, 4) else []
    reasons = retest.reasons if retest and retest.interval else ""
    reasons = "".join(r for r in "PEG" if r in reasons or (r == "P" and not has_thp_limit))
    if not reasons:
        return NO_RETEST
    if retest is None or (reasons == "P" and not has_thp_limit):
        return (_PHYSICAL_RETEST, "P")
    return (retest.interval, reasons, retest.attempts, *start_up)


def cutback_items(cutback: Cutback) -> tuple[Item, ...]:
    """Return the items of a WCUTBACK record after the well's name."""
    ratios = (cutback.max_water_cut, cutback.max_gor, "2*")
    return (*ratios, cutback.factor, _CUT_WORDS[cutback.rate], cutback.min_cell_pressure)


def dissolution_record(dissolution: Dissolution) -> str:
    """Return the record of DRSDT."""
    return record(min(dissolution.rate, _UNLIMITED), "FREE" if dissolution.free_gas_only else "ALL")
