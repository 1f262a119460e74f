"""What is maximised, given a value on each realization: section 5.3 of Lu (2020)."""

import math
from dataclasses import dataclass

import numpy as np

from fieldplan.simulator.model import Floats


@dataclass(frozen=True)
class Goal:
    """The mean of the lowest `tail` of the values, while the mean of all keeps above `floor`.

    A tail of 1 is the mean, a tail of 0 the minimum, and one between the conditional value at risk.
    """

    tail: float = 1.0
    floor: float = -math.inf

    @property
    def is_mean(self) -> bool:
        return self.tail == 1

    def weights(self, values: Floats) -> Floats:
        """Each value's share in the result. The tail may hold a part of a realization."""
        size = max(round(self.tail * len(values), 9), 1.0)
        weights = np.empty(len(values))
        weights[np.argsort(values, kind="stable")] = (size - np.arange(len(values))).clip(0, 1)
        return weights / size

    def value(self, values: Floats) -> float:
        """The mean of the tail, or minus infinity if a value is NaN.

        With infinity for the values not yet known, it gives an upper bound.
        """
        if np.isnan(values).any():
            return -math.inf
        if self.is_mean:
            return float(values.mean())
        weights = self.weights(values)
        return float(weights[weights > 0] @ values[weights > 0])
