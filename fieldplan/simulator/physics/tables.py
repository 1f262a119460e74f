"""Fluid tables in numpy, for setting a model up. The solver has its own compiled look-ups."""

import numpy as np

from fieldplan.simulator.model import Floats, OilTable, WaterPvt

_STRAIN_PER_ROW = 0.002  # keeps each segment's compressibility within about 0.1% of the formula's


def expansion(strain: Floats) -> Floats:
    """The exponential to second order, by which decks define a constant compressibility."""
    return 1 + strain * (1 + strain / 2)


def dead_oil(pressure: Floats, inverse_volume: Floats, fluidity: Floats) -> OilTable:
    return OilTable(np.zeros(1), np.zeros(1), pressure, inverse_volume[None], fluidity[None])


def constant_compressibility_oil(oil: WaterPvt, highest_pressure: float) -> OilTable:
    """Oil that follows water's formulas, tabulated."""
    strain = (oil.compressibility + abs(oil.viscosibility)) * highest_pressure
    pressure = np.linspace(0, highest_pressure, int(np.clip(strain / _STRAIN_PER_ROW, 16, 1024)))
    thinning = (oil.compressibility - oil.viscosibility) * (pressure - oil.reference_pressure)
    fluidity = expansion(thinning) / (oil.volume_factor * oil.viscosity)
    return dead_oil(pressure, water_inverse_volume(oil, pressure), fluidity)


def water_inverse_volume(water: WaterPvt, pressure: Floats) -> Floats:
    strain = water.compressibility * (pressure - water.reference_pressure)
    return expansion(strain) / water.volume_factor


def dead_oil_inverse_volume(oil: OilTable, pressure: Floats) -> Floats:
    return extrapolate(pressure, oil.excess_pressure, oil.inverse_volume[0])


def extrapolate(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Piecewise linear, with the end segments carried on."""
    left = np.clip(np.searchsorted(xs, x) - 1, 0, len(xs) - 2)
    return ys[left] + (x - xs[left]) * (np.diff(ys) / np.diff(xs))[left]
