"""Draws lift tables that suit a well's rate and the reservoir's pressure."""

from itertools import product

import numpy as np

from tests.support.random_decks.description import Keyword, Quantity

_RATES = np.array([0.02, 0.1, 0.25, 0.5, 1, 2, 4, 10, 40])  # times the well's typical one
_THPS = np.array([0.02, 0.1, 0.3])  # times the reservoir's pressure
_WATER = {"WCT": np.array([0, 0.4, 0.8, 1]), "WOR": np.array([0, 0.7, 4, 50])}
_GAS = np.array([0.3, 1, 3, 30])  # times the initial ratio


def thp_limit(draws, fluids):
    return Quantity(fluids.pressure * draws.between(0.04, 0.2), "pressure")


def _record(values, dimension=""):
    return tuple(Quantity(float(value), dimension) for value in values)


def producer_table(draws, number, depth, rate, fluids):
    """A VFPPROD table. Water makes its column heavier, and gas lighter.

    In half of them the column is heavy at low rates too, which gives an unstable branch.
    """
    flow = draws.one_of("LIQ", "LIQ", "OIL", "GAS" if fluids.is_live else "LIQ")
    # Flow 2022.10, which runs the decks without gas, extrapolates a WOR without bound.
    water, gas = (
        draws.one_of("WCT", "WCT", "WOR" if fluids.has_gas else "WCT"),
        draws.one_of("GOR", "GOR", "GLR"),
    )
    head, by_water, by_gas = (
        draws.between(0.35, 0.65),
        draws.between(0, 0.35),
        draws.between(0, 0.1),
    )
    loading, friction = draws.one_of(0, draws.between(0.03, 0.2)), draws.log_between(0.01, 0.1)
    by_rate = loading / (1 + 4 * _RATES) + friction * _RATES**1.5
    ratios = _GAS if fluids.has_gas else np.zeros(1)
    lifts = (0, 1000) if draws.chance(0.25) else (0,)
    scale, dimension = (fluids.gas_oil_ratio, "gas") if flow == "GAS" else (1, "liquid")
    records = [
        (number, Quantity(depth, "length"), flow, water, gas, "THP", "GRAT", None, "BHP"),
        _record(rate * scale * _RATES, dimension),
        _record(fluids.pressure * _THPS, "pressure"),
        _record(_WATER[water]),
        _record(fluids.gas_oil_ratio * ratios, "gas/liquid"),
        _record(lifts, "gas"),
    ]
    for t, w, g, a in product(range(len(_THPS)), range(4), range(len(ratios)), range(len(lifts))):
        share = head + 1.1 * _THPS[t] + by_water * _WATER["WCT"][w] - by_gas * g / 3 - 0.08 * a
        pressures = _record(fluids.pressure * (share + by_rate), "pressure")
        records.append((t + 1, w + 1, g + 1, a + 1, *pressures))
    return Keyword("VFPPROD", tuple(records))


def injector_table(draws, number, depth, rate, fluids):
    """A VFPINJ table, for a `rate` whose dimension says what is injected."""
    head, friction = draws.between(0.95, 1.25), draws.log_between(0.005, 0.05)
    phase = "GAS" if rate.dimension == "gas" else "WAT"
    records = [
        (number, Quantity(depth, "length"), phase, "THP", None, "BHP"),
        _record(rate.value * _RATES, rate.dimension),
        _record(fluids.pressure * _THPS, "pressure"),
    ]
    for at, thp in enumerate(_THPS, 1):
        shares = head + thp - np.minimum(friction * _RATES**1.5, 0.6 + 0.005 * _RATES)
        records.append((at, *_record(fluids.pressure * shares, "pressure")))
    return Keyword("VFPINJ", tuple(records))
