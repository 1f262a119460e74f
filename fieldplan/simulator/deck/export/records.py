"""Formats a schedule's controls and limits as the items of deck records."""

import math
from collections.abc import Iterator

from fieldplan.simulator.deck.schedule.controls import RATES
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


def record(*items: Item) -> str:
    """Format items as one record, with its closing slash."""
    return f" {' '.join(map(item_text, items))} /"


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


def economic_items(limits: EconomicLimits) -> tuple[Item, ...]:
    """Return the items of a WECON record after the well's name."""
    ratios = (limits.max_water_cut, limits.max_gor, limits.max_water_gas_ratio)
    workover = f"'{_WORKOVER_WORDS[limits.workover]}'"
    liquid = ("6*", limits.min_liquid) if limits.min_liquid else ()
    return (limits.min_oil, limits.min_gas, *ratios, workover, *liquid)


def retest_items(retest: Retest) -> tuple[Item, ...]:
    """Return the items of a WTEST record after the well's name."""
    # With no reason given, a well is no longer tested.
    return (retest.interval, "E", retest.attempts) if retest.interval else (0, "''")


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


def _production_limits(field: FieldLimits) -> dict[str, float | None]:
    return {mode: getattr(field, rate) for mode, rate in RATES.items()}
