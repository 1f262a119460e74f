"""How the kernels read a cell's history, and the limits on Rs and Rv that follow from it."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.jit import inline, routine
from fieldplan.simulator.kernels.simd import Dual, dual
from fieldplan.simulator.model import Floats

# The columns of HistoryTerms. Each of Rv's follows that of Rs.
RS_CAP, RV_CAP, RS_EXPONENT, RV_EXPONENT, GREATEST_OIL, LEAST_PRESSURE, SCANNING = range(7)
SCANNING_TERMS = 6  # with hysteresis, this many follow for each of the six saturation curves

# The floors that OPM Flow puts under VAPPARS.
_LEAST_GREATEST_OIL, _LEAST_OIL, _LEAST_SHARE = 0.01, 1e-3, 1e-3


class HistoryTerms(NamedTuple):
    """What the history variables make of each cell's properties during one time step.

    The adjoint sets `seed` to the terms' derivatives by one history variable. Every derivative
    by Sw is then replaced with the derivative by that variable.
    """

    values: Floats  # [cell, column]; empty if the model has no history variables
    seed: Floats  # of the same shape, or empty


NO_HISTORY = HistoryTerms(np.zeros((0, 0)), np.zeros((0, 0)))


@inline
def term(history: HistoryTerms, cell: int, column: int) -> Dual:
    """Returns one of a cell's terms, with its derivative if the adjoint has asked for one."""
    derivative = history.seed[cell, column] if len(history.seed) else 0.0
    return dual(history.values[cell, column], 0.0, derivative, 0.0)


@routine
def limited_ratio(history: HistoryTerms, cell: int, cap: int, saturated: Dual, oil: Dual) -> Dual:
    """Returns the most Rs (`cap` is RS_CAP) or Rv (RV_CAP) that a cell can hold.

    That is the `saturated` value of the tables, lowered by VAPPARS where the `oil` saturation is
    below its greatest so far, and held under the cap that DRSDT or DRVDT sets.
    """
    exponent, greatest = history.values[cell, RS_EXPONENT + cap], term(history, cell, GREATEST_OIL)
    if exponent > 0 and greatest[0] > _LEAST_GREATEST_OIL and oil[0] < greatest[0]:
        left = oil / greatest if oil[0] > _LEAST_OIL else _LEAST_OIL / greatest
        share = left[0] ** exponent
        if share > _LEAST_SHARE:
            saturated *= share + (left - left[0]) * (exponent * share / left[0])
        else:
            saturated *= _LEAST_SHARE
    return term(history, cell, cap) if saturated[0] > history.values[cell, cap] else saturated
