"""Which cells touch, and over what area."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.grid.geometry import Hexahedra, cross
from fieldplan.simulator.model import Floats, Ints

TOUCHING = 1e-6  # depths closer than this are the same


class Contacts(NamedTuple):
    """Pairs of cells; the first one's far face along the axis meets the second."""

    first: Ints
    second: Ints
    area: Floats  # [xyz, pair]


def contacts(corners: Floats, index: Ints, cells: Hexahedra, axis: int) -> Contacts:
    """`index` gives, by [k, j, i], a cell's number in `cells`, or -1 to leave it out."""
    # With the axis first, [:-1] and [1:] are the two sides of every face.
    index = np.moveaxis(index, 2 - axis, 0)
    corners = np.moveaxis(corners, (2 - axis, 5 - axis), (0, 1))
    near, far = corners[:-1, 1], corners[1:, 0]
    apart = np.abs(near[..., 2] - far[..., 2]) > TOUCHING
    matching = ~(apart[..., 0, 0] | apart[..., 0, 1] | apart[..., 1, 0] | apart[..., 1, 1])
    active = (index[:-1] >= 0) & (index[1:] >= 0)
    first, second = index[:-1][matching & active], index[1:][matching & active]
    whole = Contacts(first, second, cells.face_area(axis).take(first, axis=1))
    if axis == 2 or matching.all():
        return whole

    # From here, by [pair of columns with a throw between them, k, ...].
    slab, row = np.nonzero(~matching.all(axis=1))
    near, far, matching = near[slab, :, row], far[slab, :, row], matching[slab, :, row]
    near_cells, far_cells = index[slab, :, row], index[slab + 1, :, row]
    found = [whole]
    for k in range(index.shape[1]):
        top, bottom = near[:, k, None, 0, :, 2], near[:, k, None, 1, :, 2]
        meet = (far[:, :, 1, :, 2] > top + TOUCHING).any(axis=2)
        meet &= (far[:, :, 0, :, 2] < bottom - TOUCHING).any(axis=2)
        meet &= (near_cells[:, k, None] >= 0) & (far_cells >= 0)
        meet[:, k] &= ~matching[:, k]
        column, layer = np.nonzero(meet)
        area = _shared_area(near[column, k], far[column, layer])
        found.append(Contacts(near_cells[column, k], far_cells[column, layer], area))
    return Contacts(*(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True)))


def _shared_area(near: Floats, far: Floats) -> Floats:
    """The overlap of faces, by [pair, bottom, pillar, xyz], that hang on the same two pillars.

    Cut wherever an edge of one crosses an edge of the other, the overlap is a row of trapezoids.
    """
    gaps = (near[:, :, None, :, 2] - far[:, None, :, :, 2]).reshape(-1, 4, 2)
    crosses = gaps[..., 0] * gaps[..., 1] < 0
    cuts = np.where(crosses, gaps[..., 0], 0) / np.where(crosses, gaps[..., 0] - gaps[..., 1], 1)
    along = np.sort(np.pad(cuts, ((0, 0), (1, 1)), constant_values=(0, 1)), axis=1)

    def edge_depth(face: Floats, side: int) -> Floats:
        return face[:, side, :1, 2] * (1 - along) + face[:, side, 1:, 2] * along

    near_top, near_bottom = edge_depth(near, 0), edge_depth(near, 1)
    top = np.maximum(near_top, edge_depth(far, 0))
    bottom = np.maximum(top, np.minimum(near_bottom, edge_depth(far, 1)))

    points = near.transpose(1, 2, 3, 0)[..., None]  # [bottom, pillar, xyz, pair, 1]
    upper, lower = (edge[0] * (1 - along) + edge[1] * along for edge in points)
    down = (lower - upper) / np.maximum(near_bottom - near_top, TOUCHING)
    above, below = upper + down * (top - near_top), upper + down * (bottom - near_top)
    return cross(below[..., 1:] - above[..., :-1], above[..., 1:] - below[..., :-1]).sum(axis=2) / 2
