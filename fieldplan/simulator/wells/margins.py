"""A margin is a relative distance from a limit: positive past the limit, and negative within it.

Rates are those of water, oil and gas at the surface.
"""

from collections.abc import Sequence

from fieldplan.simulator.groups import GroupEconomicLimits
from fieldplan.simulator.schedule import ConnectionLimits, Cutback, EconomicLimits

Limits = EconomicLimits | ConnectionLimits | GroupEconomicLimits

_MAX_MARGIN = 10.0
_TRACE = 1e-10  # of the largest rate: less is rounding, and a ratio of two such means nothing


def crossing(start: float, end: float) -> float:
    """Returns the share of a step after which a margin that ends positive became so."""
    return 0.0 if start > 0 else start / (start - end)


def shortfall(limits: Limits, rates: Sequence[float]) -> float:
    """Returns the margin to the minimum production rates."""
    water, oil, gas = rates
    min_liquid = limits.min_liquid if isinstance(limits, EconomicLimits) else None
    pairs = (oil, limits.min_oil), (gas, limits.min_gas), (water + oil, min_liquid)
    return max((1 - rate / least for rate, least in pairs if least), default=-1.0)


def excess(
    limits: Limits | Cutback, rates: Sequence[float], max_margin: float = _MAX_MARGIN
) -> float:
    """Returns the margin to the maximum water cut, gas-oil ratio and water-gas ratio."""
    trace = _TRACE * max(*rates, 0.0)
    water, oil, gas = (rate if rate > trace else 0.0 for rate in rates)
    ratios = [(water, water + oil, limits.max_water_cut), (gas, oil, limits.max_gor)]
    if not isinstance(limits, Cutback):
        ratios.append((water, gas, limits.max_water_gas_ratio))
    margins = (top / (most * bottom + 1e-30) - 1 for top, bottom, most in ratios if most)
    return min(max(margins, default=-1.0), max_margin)


def economic_margin(limits: Limits, rates: Sequence[float]) -> float:
    """Returns the margin to the minimum rates, and to the ratios if they call for a workover."""
    margin = shortfall(limits, rates)
    return margin if limits.workover == "none" else max(margin, excess(limits, rates))
