"""Pinch-outs: vertical connections across inactive or removed cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.grid.faces import TOUCHING
from fieldplan.simulator.model import Floats, Ints


class Pinch(NamedTuple):
    """The options of the PINCH keyword."""

    thickness: float  # an inactive cell up to this thick is no barrier
    gaps: bool  # nor is any number of cells that were removed for their small pore volume
    least_multiplier: bool  # the least MULTZ on the way down counts, and not just the top one


def pinch_outs(
    corners: Floats, active: NDArray[np.bool_], removed: NDArray[np.bool_], pinch: Pinch | None
) -> tuple[Ints, Ints]:
    """Upper and lower cells, by position in the whole grid, as OPM Flow joins them.

    They are joined if they touch and `pinch` is given, or if a cell between them was `removed`
    for its small pore volume and no other is a barrier.
    """
    layers, columns = len(active), active[0].size
    column, layer = np.nonzero(active.reshape(layers, -1).T)
    apart = (np.diff(column) == 0) & (np.diff(layer) > 1)
    position = layer * columns + column
    upper, lower = position[:-1][apart], position[1:][apart]
    if not len(upper) or not (pinch or removed.any()):
        return upper[:0], lower[:0]

    def between(cells: NDArray[np.bool_]) -> Ints:
        count = cells.cumsum(axis=0).ravel()
        return count[lower - columns] - count[upper]

    depths = corners[..., 2]
    thickness = (depths[:, :, :, 1] - depths[:, :, :, 0]).mean(axis=(-2, -1))
    limit = pinch.thickness if pinch else 0.0
    thick, inactive = thickness > limit, ~active & ~removed
    starts = removed.copy()
    starts[1:] &= ~(inactive & (thickness >= limit))[:-1]
    joined = (between(starts) > 0) & (between(inactive & thick) == 0)
    if pinch:
        if not pinch.gaps:
            joined &= between(removed & thick) <= 1
        faces = corners.reshape(-1, 2, 4, 3)
        joined |= (np.abs(faces[lower, 0, :, 2] - faces[upper, 1, :, 2]) <= TOUCHING).all(axis=1)
    return upper[joined], lower[joined]
