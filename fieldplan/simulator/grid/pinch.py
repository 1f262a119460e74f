"""Pinch-outs: vertical connections across inactive or removed cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.grid.faces import TOUCHING
from fieldplan.simulator.model import Floats, Ints

Mask = NDArray[np.bool_]


class Pinch(NamedTuple):
    """The five items of the PINCH keyword."""

    thickness: float  # an inactive cell up to this thick is no barrier
    gaps: bool  # nor is a thicker cell that was removed for its small pore volume
    widest_gap: float  # cells this far apart are not joined
    in_series: bool  # the cells in between resist flow too, and not just the two that are joined
    least_multiplier: bool  # the least MULTZ on the way down counts, and not just the top one


class Gaps:
    """The pairs of active cells in one column that have only inactive cells between them.

    `upper` and `lower` are positions in the whole grid. `removed` marks the cells that are inactive
    for their small pore volume.
    """

    def __init__(self, corners: Floats, active: Mask, removed: Mask) -> None:
        layers, self._columns = len(active), active[0].size
        column, layer = np.nonzero(active.reshape(layers, -1).T)
        apart = (np.diff(column) == 0) & (np.diff(layer) > 1)
        position = layer * self._columns + column
        self.upper, self.lower = position[:-1][apart], position[1:][apart]
        self._removed, self._inactive = removed, ~active & ~removed
        self._width = widths(corners, self.upper, self.lower)
        self._thickness = np.zeros(active.shape)
        if len(self.upper):
            depths = corners[..., 2]
            self._thickness = (depths[:, :, :, 1] - depths[:, :, :, 0]).mean(axis=(-2, -1))

    def joined(self, pinch: Pinch | None) -> Mask:
        """Mark the pairs that are connected. Without PINCH, none is."""
        if pinch is None:
            return np.zeros(len(self.upper), bool)
        barrier = self._inactive if pinch.gaps else self._inactive | self._removed
        joined = self._between(barrier & (self._thickness > pinch.thickness)) == 0
        return joined & (self._width.min(axis=1) < pinch.widest_gap) | self._touching()

    def joined_by_flow_2022(self, pinch: Pinch | None) -> Mask:
        """Mark the pairs that OPM Flow 2022.10 connects, so that a difference can be reported."""
        limit = pinch.thickness if pinch else 0.0
        thick = self._thickness > limit
        starts = self._removed.copy()
        starts[1:] &= ~(self._inactive & (self._thickness >= limit))[:-1]
        joined = (self._between(starts) > 0) & (self._between(self._inactive & thick) == 0)
        if pinch and not pinch.gaps:
            joined &= self._between(self._removed & thick) <= 1
        return joined | self._touching() if pinch else joined

    def has_only(self, cells: Mask) -> Mask:
        """Mark the pairs that have only these cells between them."""
        return np.asarray(self._between(~cells) == 0)

    def _touching(self) -> Mask:
        return np.asarray((np.abs(self._width) <= TOUCHING).all(axis=1))

    def _between(self, cells: Mask) -> Ints:
        count = cells.cumsum(axis=0).ravel()
        return count[self.lower - self._columns] - count[self.upper]


def widths(corners: Floats, upper: Ints, lower: Ints) -> Floats:
    """Return the depth from each upper cell's bottom to the lower one's top, by [pair, pillar]."""
    faces = corners.reshape(-1, 2, 4, 3)
    return faces[lower, 0, :, 2] - faces[upper, 1, :, 2]
