"""Warnings about values that a job may have, but that are almost surely not what was meant.

A bare number is in the deck's units. Writing a unit shows what is meant, and ends such a warning.
"""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from fieldplan.job.economics import Prices, WellCost
from fieldplan.job.quantities import Quantity
from fieldplan.job.well_types import WellType
from fieldplan.job.wells import CutbackLimit, Producers
from fieldplan.problem.field import Field
from fieldplan.simulator.schedule import Role
from fieldplan.simulator.units import FIELD, METRIC

_SHORT_LIFE = 60  # days
_A_BARREL, _A_CUBIC_METRE = (15, 150), (250, 700)  # what oil has cost, in dollars
_HIGHEST_GAS_PRICE = 1 / 300  # of oil's, by volume; equal energy would be a thousandth
_CHEAPEST_WELL = 10  # m3 of oil


def slips(field: Field) -> list[str]:
    checks = (_times, _prices, _costs, _pressures, _sizes)
    return list(dict.fromkeys(slip for check in checks for slip in check(field)))


def _times(field: Field) -> Iterator[str]:
    if field.life <= _SHORT_LIFE and not isinstance(field.job.life, str):
        yield f"life: is only {field.life:g} days; did you mean `{field.life:g} years`?"
    history, late = field.history, []
    for number, row in enumerate(field.job.economics.prices or (), start=1):
        place = f"economics.prices[{number}].start"
        if (
            isinstance(row.start, float)
            and 0 <= row.start - history.date.year <= field.life / 365
            and row.start % 365
        ):
            yield (
                f"{place}: is day {row.start:g} of the plan; "
                f"for the year, write {row.start:g}-01-01"
            )
        elif history.days_until(row.start, place) >= field.life:
            late.append(place)
    if late:
        end = f"{history.date + timedelta(days=field.life):%Y-%m-%d}"
        rest = f" and the {len(late) - 1} after it" if len(late) > 1 else ""
        yield (
            f"{late[0]}: is after the plan's end, {end}, so this price{rest} is never used; "
            "check the date, `start` and `life`"
        )


def _rows(prices: Prices, key: str) -> Iterator[tuple[str, Quantity]]:
    """Each value of one price, with its place in the job."""
    rows = {f"economics.prices[{n}]": row for n, row in enumerate(prices.prices or (), start=1)}
    for place, row in {"economics": prices, **rows}.items():
        if (value := getattr(row, key)) is not None:
            yield f"{place}.{key}", value


def _oil_price(field: Field) -> float:
    """The highest, for a cubic metre."""
    units = field.deck.model.units
    return max(p.to(units) for _, p in _rows(field.job.economics, "oil_price")) / units.liquid_m3


def _prices(field: Field) -> Iterator[str]:
    prices, units = field.job.economics, field.deck.model.units
    (low, high), other = (_A_BARREL, FIELD) if units == METRIC else (_A_CUBIC_METRE, METRIC)
    doubtful = [
        (at, p) for at, p in _rows(prices, "oil_price") if not p.unit and low <= p.amount <= high
    ]
    for place, price in doubtful[:1]:
        means = f"{price.amount:g} /{units.liquid} on this {units.name} deck"
        converted = f"{price.amount * other.liquid_m3 / units.liquid_m3:.4g} /{other.liquid}"
        yield (
            f"{place}: means {means}, which is {converted}; "
            f"did you mean `{price.amount:g} /{other.liquid}`?"
        )
    highest = _HIGHEST_GAS_PRICE * _oil_price(field)
    gas = [
        (at, p)
        for at, p in _rows(prices, "gas_price")
        if not p.unit and p.amount >= max(highest, 1.5)
    ]
    for place, price in gas[:1] if units == METRIC else ():
        yield (
            f"{place}: means {price.amount:g} /m3 on this METRIC deck; "
            f"did you mean `{price.amount:g} /Mscf`?"
        )
    rate = prices.discount_rate
    if rate > 0.5 or 0 < rate < 0.002:
        meant = 10 * rate if rate > 0.5 else 1e4 * rate
        yield f"economics.discount_rate: is {100 * rate:g}% a year; did you mean `{meant:g}%`?"


def _costs(field: Field) -> Iterator[str]:
    prices, wells = field.job.economics, field.job.wells
    costs = {"economics.yearly_cost": prices.yearly_cost}
    if isinstance(parts := prices.well_cost, WellCost):
        costs |= {f"economics.well_cost.{key}": getattr(parts, key) for key in ("each", *WellType)}
        costs |= {f"economics.well_cost.wells.{n}": cost for n, cost in (parts.wells or {}).items()}
    else:
        costs["economics.well_cost"] = parts
    costs |= {f"wells.initial[{n}].cost": w.cost for n, w in enumerate(wells.listed, start=1)}
    costs |= {
        f"wells.candidates[{n}].cost": c.cost
        for n, c in enumerate(wells.listed_candidates, start=1)
    }
    least = min(_CHEAPEST_WELL * _oil_price(field), 1000)
    for place, cost in [(place, cost) for place, cost in costs.items() if cost and cost < least][
        :3
    ]:
        yield (
            f"{place}: {cost:g} buys less than {_CHEAPEST_WELL} m3 of oil; "
            f"did you mean `{cost:g}M`?"
        )


def _pressures(field: Field) -> Iterator[str]:
    """A well flows only if some other pressure is on the right side of its own."""
    pressure, units = field.deck.model.initial.pressure, field.deck.model.units
    if not pressure.any():  # the reader does not support this deck's fluids
        return
    producing: dict[str, float] = {}  # the BHP or its limit, by its place in the job
    injecting: dict[str, float] = {}
    for place, rules in field.rules.by_place.items():
        key = "bhp" if rules.mode == "bhp" else field.rules.sections[place].bhp_limit_key
        side = producing if rules.type is WellType.PRODUCER else injecting
        side[f"{place}.{key}"] = rules.initial if rules.mode == "bhp" else rules.bhp_limit
    existing = [well.control for well in field.history.wells.values()]
    sources = [*injecting.values(), *(c.bhp for c in existing if c.role is not Role.PRODUCER)]
    sinks = [*producing.values(), *(c.bhp for c in existing if c.role is Role.PRODUCER)]
    # An injector with no limit of its own would not be meant to double the pressure.
    highest = max([pressure.max(), *(min(bhp, 2 * pressure.max()) for bhp in sources)])
    lowest = min([pressure.min(), *sinks])
    unit, other = units.pressure, FIELD if units == METRIC else METRIC
    span = f"the reservoir starts at {pressure.min():.4g} to {pressure.max():.4g} {unit}"
    for place, bhp in (producing | injecting).items():
        is_producer = place in producing
        if bhp >= highest if is_producer else bhp <= lowest:
            meant = bhp * other.bars / units.bars
            fits = meant < highest if is_producer else lowest < meant < 3 * highest
            fits &= meant > 0.1 * pressure.min()
            mend = (
                f"did you mean `{bhp:g} {other.pressure}`?"
                if fits
                else f"{'lower' if is_producer else 'raise'} it"
            )
            yield f"{place}: nothing flows at {bhp:g} {unit}, since {span}; {mend}"


def _sizes(field: Field) -> Iterator[str]:
    wells, units, grid = field.job.wells, field.deck.model.units, field.deck.model.grid
    diameters = {"wells": wells.diameter} | {
        at: s.diameter for at, s in field.rules.sections.items()
    }
    for place, size in diameters.items():
        if size and not size.unit and size.amount >= 3:
            yield (
                f"{place}.diameter: means {size.amount:g} {units.length}; "
                f"did you mean `{size.amount:g} in`?"
            )
    spacing = wells.min_spacing
    if spacing and not spacing.unit and 0 < spacing.amount < min(np.median(grid.size[:, :2]), 10):
        cause = f"means {spacing.amount:g} {units.length}, which is less than a cell"
        yield f"wells.min_spacing: {cause}; did you mean `{spacing.amount:g} cells`?"
    for place, section in field.rules.sections.items():
        given = section.max_gor if isinstance(section, Producers) else None
        ratio = given.limit if isinstance(given, CutbackLimit) else given
        if ratio and not ratio.unit and units == FIELD and ratio.amount >= 200:
            yield (
                f"{place}.max_gor: means {ratio.amount:g} Mscf/stb; "
                f"did you mean `{ratio.amount:g} scf/stb`?"
            )
