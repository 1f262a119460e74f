"""Dimensionless pressure at the edge of an infinite radial aquifer that gives a constant rate.

The solution is that of van Everdingen and Hurst (1949), inverted from Laplace space by Stehfest's
method (1970).
"""

from functools import cache
from math import comb, factorial, log

import numpy as np

from fieldplan.simulator.model import Floats

_HALF = 6  # of Stehfest's terms
_DECADE = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)


@cache
def infinite_aquifer() -> Floats:
    """Returns rows of dimensionless time and pressure.

    The times are the customary ones, between which Flow interpolates too.
    """
    times = np.concatenate([[0.01, 0.05, 0.1], np.outer([0.1, 1, 10, 100, 1e3], _DECADE).ravel()])
    terms = np.arange(1, 2 * _HALF + 1)
    s = np.outer(log(2) / times, terms)
    pressure = _bessel_ratio(np.sqrt(s)) / s**1.5 @ [_weight(int(term)) for term in terms]
    return np.column_stack([times, pressure * log(2) / times])


def _bessel_ratio(x: Floats) -> Floats:
    """K0 / K1, from their integrals over exp(-x cosh t)."""
    cosh = np.cosh(np.arange(0.05, 9, 0.1))
    decay = np.exp(-x[..., None] * (cosh - 1))
    return decay.sum(axis=-1) / (decay @ cosh)


def _weight(term: int) -> float:
    """Returns the weight of one of Stehfest's terms."""
    parts = (
        k ** (_HALF + 1) * comb(_HALF, k) * comb(2 * k, k) * comb(k, term - k)
        for k in range((term + 1) // 2, min(term, _HALF) + 1)
    )
    return float((-1) ** (_HALF + term) * sum(parts) / factorial(_HALF))
