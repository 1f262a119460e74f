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
    """Finds the cells that touch along an axis, across faults too.

    `index` gives, by [k, j, i], a cell's number in `cells`, or -1 to leave it out.
    """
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
    reach = near[:, -1, 1] - near[:, 0, 0] + far[:, -1, 1] - far[:, 0, 0]
    slope = reach / np.maximum(reach[..., 2:], TOUCHING)
    slope[..., 2] = 1
    found = [whole]
    for k in range(index.shape[1]):
        top, bottom = near[:, k, None, 0, :, 2], near[:, k, None, 1, :, 2]
        meet = (far[:, :, 1, :, 2] > top + TOUCHING).any(axis=2)
        meet &= (far[:, :, 0, :, 2] < bottom - TOUCHING).any(axis=2)
        meet &= (near_cells[:, k, None] >= 0) & (far_cells >= 0)
        meet[:, k] &= ~matching[:, k]
        column, layer = np.nonzero(meet)
        area = _shared_area(near[column, k], far[column, layer], slope[column])
        found.append(Contacts(near_cells[column, k], far_cells[column, layer], area))
    return Contacts(*(np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True)))


def _shared_area(near: Floats, far: Floats, slope: Floats) -> Floats:
    """The overlap of faces, by [pair, bottom, pillar, xyz], that hang on the same two pillars.

    By depth and the share of the way from pillar to pillar, the overlap is a convex polygon. Its
    top and its bottom each have two ends and at most one kink. `slope` is by [pair, pillar, xyz].
    """
    ours, theirs = (face[..., 2].transpose(1, 2, 0) for face in (near, far))
    start, end = np.zeros(len(near)), np.ones(len(near))
    for height in (ours[1] - theirs[0], theirs[1] - ours[0]):
        start = np.maximum(start, np.where(height[0] < 0, _crossing(height), 0))
        end = np.minimum(end, np.where(height[1] < 0, _crossing(height), 1))
    end = np.maximum(start, end)

    outline = []
    for side, inner, ends in ((0, np.maximum, (start, end)), (1, np.minimum, (end, start))):
        kink = np.clip(_crossing(ours[side] - theirs[side]), start, end)
        for along in (ends[0], kink, ends[1]):
            weights = np.array([1 - along, along])
            depth = inner(*((face[side] * weights).sum(axis=0) for face in (ours, theirs)))
            on_pillars = near[:, 0].T + slope.T * (depth - ours[0])
            outline.append((on_pillars * weights).sum(axis=1))
    spokes = np.stack(outline[1:], axis=1) - outline[0][:, None]
    return cross(spokes[:, :-1], spokes[:, 1:]).sum(axis=1) / 2


def _crossing(gap: Floats) -> Floats:
    """Returns the share of the way between two pillars at which a gap closes, or zero."""
    closes = np.sign(gap[0]) != np.sign(gap[1])
    return np.where(closes, gap[0], 0) / np.where(closes, gap[0] - gap[1], 1)
