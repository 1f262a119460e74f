"""Fluid tables in numpy, for setting a model up. The solver has its own compiled look-ups."""

import numpy as np

from fieldplan.simulator.model import Floats, GasTable, Ints, OilTable, WaterPvt

_STRAIN_PER_ROW = 0.002  # keeps each segment's compressibility within about 0.1% of the formula's


def expansion(strain: Floats) -> Floats:
    """The exponential to second order, by which decks define a constant compressibility."""
    return 1 + strain * (1 + strain / 2)


def dead_oil(pressure: Floats, inverse_volume: Floats, fluidity: Floats) -> OilTable:
    return OilTable(np.zeros(1), np.zeros(1), pressure, inverse_volume[None], fluidity[None])


def dry_gas(pressure: Floats, inverse_volume: Floats, fluidity: Floats) -> GasTable:
    columns = inverse_volume[:, None], fluidity[:, None]
    return GasTable(pressure, np.zeros(len(pressure)), np.ones(1), *columns)


def without_gas(oil: OilTable) -> OilTable:
    """Returns the dead-oil table of a live oil at an Rs of zero."""
    excess = oil.excess_pressure
    rs = np.zeros(len(excess))
    columns = (bilinear(rs, excess, oil.rs, excess, t) for t in (oil.inverse_volume, oil.fluidity))
    return dead_oil(excess + extrapolate(rs, oil.rs, oil.bubble_point), *columns)


def constant_compressibility_oil(oil: WaterPvt, highest_pressure: float) -> OilTable:
    """Tabulates a dead oil of constant compressibility, as in PVCDO."""
    strain = (oil.compressibility + abs(oil.viscosibility)) * highest_pressure
    pressure = np.linspace(0, highest_pressure, int(np.clip(strain / _STRAIN_PER_ROW, 16, 1024)))
    thinning = (oil.compressibility - oil.viscosibility) * (pressure - oil.reference_pressure)
    fluidity = expansion(thinning) / (oil.volume_factor * oil.viscosity)
    return dead_oil(pressure, water_inverse_volume(oil, pressure), fluidity)


def water_inverse_volume(water: WaterPvt, pressure: Floats) -> Floats:
    strain = water.compressibility * (pressure - water.reference_pressure)
    return expansion(strain) / water.volume_factor


def water_viscosity(water: WaterPvt, pressure: Floats) -> Floats:
    rise = pressure - water.reference_pressure
    swelling = expansion(rise * water.compressibility)
    thinning = expansion(rise * (water.compressibility - water.viscosibility))
    return water.viscosity * swelling / thinning


def saturated_rs(oil: OilTable, pressure: Floats) -> Floats:
    if len(oil.rs) == 1:
        return np.full_like(pressure, oil.rs[0])
    return extrapolate(pressure, oil.bubble_point, oil.rs)


def saturated_rv(gas: GasTable, pressure: Floats) -> Floats:
    return extrapolate(pressure, gas.pressure, gas.saturated_rv)


def oil_inverse_volume(oil: OilTable, pressure: Floats, rs: Floats) -> Floats:
    if len(oil.rs) == 1:
        return extrapolate(pressure, oil.excess_pressure, oil.inverse_volume[0])
    excess = pressure - extrapolate(rs, oil.rs, oil.bubble_point)
    return bilinear(rs, excess, oil.rs, oil.excess_pressure, oil.inverse_volume)


def gas_inverse_volume(gas: GasTable, pressure: Floats, rv: Floats) -> Floats:
    if len(gas.share) == 1:
        return extrapolate(pressure, gas.pressure, gas.inverse_volume[:, 0])
    share = rv / (saturated_rv(gas, pressure) + 1e-30)
    return bilinear(pressure, share, gas.pressure, gas.share, gas.inverse_volume)


def bilinear(x: Floats, y: Floats, xs: Floats, ys: Floats, table: Floats) -> Floats:
    """Interpolates a table by [x, y], and extrapolates it linearly beyond its ends."""
    (row, down), (column, across) = _segment(x, xs), _segment(y, ys)
    low, high = (
        table[at, column] * (1 - across) + table[at, column + 1] * across for at in (row, row + 1)
    )
    return low + down * (high - low)


def extrapolate(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Interpolates linearly, and extrapolates linearly beyond the ends."""
    left, share = _segment(x, xs)
    return ys[left] + share * np.diff(ys)[left]


def _segment(x: Floats, xs: Floats) -> tuple[Ints, Floats]:
    left = np.searchsorted(xs[1:-1], x)
    return left, (x - xs[left]) / np.diff(xs)[left]
