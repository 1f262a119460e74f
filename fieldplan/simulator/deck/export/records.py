"""Formats a schedule's controls and limits as the items of deck records."""

import math
import re
from collections.abc import Collection, Iterator

from fieldplan.simulator.deck.schedule.controls import RATES
from fieldplan.simulator.deck.schedule.items import DEFAULT, item, with_items
from fieldplan.simulator.deck.schedule.well_limits import CUT_RATES, WORKOVERS
from fieldplan.simulator.schedule import (
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    FieldLimits,
    InjectionLimits,
    Retest,
    Role,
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


def new_targets(old: Control, new: Control) -> dict[str, float] | None:
    """Return the changed limits by WELTARG mode, or None if WELTARG cannot make the change."""
    if {old.role, new.role} != {Role.PRODUCER} or old.observed or new.observed:
        return None
    before, after = ({**rate_limits(c), "BHP": c.bhp} for c in (old, new))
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


def economic_items(limits: EconomicLimits) -> tuple[Item, ...]:
    """Return the items of a WECON record after the well's name."""
    ratios = (limits.max_water_cut, limits.max_gor, limits.max_water_gas_ratio)
    workover = f"'{_WORKOVER_WORDS[limits.workover]}'"
    liquid = (*[None] * 6, limits.min_liquid) if limits.min_liquid else ()
    return (limits.min_oil, limits.min_gas, *ratios, workover, *liquid)


def retest_items(retest: Retest | None, own: list[str], has_thp_limit: bool) -> tuple[Item, ...]:
    """Return the items of a WTEST record after the well's name. `own` are the deck's items.

    OPM Flow shuts a well that cannot flow yet, and reopens it only if it is tested for the reason
    P. A well that dies at a THP limit is tested only as its deck says.
    """
    reasons = item(own, 2).upper()
    physical = "P" * ("P" in reasons or not has_thp_limit) + "G" * ("G" in reasons)
    start_up = [own[4]] if item(own, 4) else []
    if retest and retest.interval:
        return (retest.interval, f"{physical}E", retest.attempts, *start_up)
    if "G" in reasons or (has_thp_limit and physical):
        return (own[1], physical, item(own, 3) or 0, *start_up)
    return (_PHYSICAL_RETEST, physical) if physical else NO_RETEST


def cutback_items(cutback: Cutback) -> tuple[Item, ...]:
    """Return the items of a WCUTBACK record after the well's name."""
    ratios = (cutback.max_water_cut, cutback.max_gor, "2*")
    return (*ratios, cutback.factor, _CUT_WORDS[cutback.rate], cutback.min_cell_pressure)


def dissolution_record(dissolution: Dissolution) -> str:
    """Return the record of DRSDT."""
    return record(min(dissolution.rate, _UNLIMITED), "FREE" if dissolution.free_gas_only else "ALL")


def field_records(new: FieldLimits, old: FieldLimits) -> Iterator[tuple[str, str]]:
    """Yield GCONPROD and GCONINJE, each with its record, to change the field's limits to `new`."""
    limits = _production_limits(new)
    if any(rate is not None for rate in (*limits.values(), *_production_limits(old).values())):
        *surface, reservoir = limits.values()
        mode = first_mode(limits, "NONE")
        action = "NONE" if mode == "NONE" else "RATE"
        yield "GCONPROD", record("'FIELD'", mode, *surface, action, "6*", reservoir)
    for phase, now, before in (
        ("WATER", new.water_injection, old.water_injection),
        ("GAS", new.gas_injection, old.gas_injection),
    ):
        if {now, before} != {InjectionLimits()}:
            modes = {"VREP": now.voidage, "RESV": now.reservoir, "RATE": now.surface}
            mode = next((mode for mode, value in modes.items() if value is not None), "NONE")
            values = (now.surface, now.reservoir, None, now.voidage)
            yield "GCONINJE", record("'FIELD'", phase, mode, *values)


def limited_roles(field: FieldLimits) -> set[Role]:
    """Return the roles of the wells that the field's limits apply to."""
    limited = {
        Role.PRODUCER: any(rate is not None for rate in _production_limits(field).values()),
        Role.WATER_INJECTOR: field.water_injection != InjectionLimits(),
        Role.GAS_INJECTOR: field.gas_injection != InjectionLimits(),
    }
    return {role for role, has_limit in limited.items() if has_limit}


def _production_limits(field: FieldLimits) -> dict[str, float | None]:
    return {mode: getattr(field, rate) for mode, rate in RATES.items()}
