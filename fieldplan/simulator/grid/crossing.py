"""Where straight segments run inside corner-point cells.

A column's side is ruled by the level lines between two pillars. Columns therefore fit together
across any fault, which the faces through each cell's own corners do not if the pillars are skew.
A cell's top and bottom are the bilinear surfaces through their corners. A segment meets each of
these surfaces at the roots of a quadratic.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.grid.faces import TOUCHING
from fieldplan.simulator.grid.geometry import cross
from fieldplan.simulator.model import Floats, Ints

# Takes a face's corners to its centre and the coefficients of u, v and uv, each from -1 to 1.
_BILINEAR = np.array([[1, 1, 1, 1], [-1, 1, -1, 1], [-1, -1, 1, 1], [1, -1, -1, 1]]) / 4
_AROUND = ((0, 0), (0, 1), (1, 1), (1, 0))  # back, right
_NEXT = [1, 2, 3, 0]
_BULGE = 0.05  # of a cell's range of depths: between skew pillars it can pass its corners


class Intervals(NamedTuple):
    """The parts of a path that lie in cells.

    A part along a face is listed for each cell that touches it.
    """

    cell: Ints  # position in the whole grid
    start: Floats  # the segment's number plus the share of the way along it
    end: Floats


class Columns:
    """A corner-point grid's columns of cells, indexed for intersecting paths with them."""

    def __init__(self, corners: Floats) -> None:
        """`corners` is by [k, j, i, bottom, back, right, xyz]."""
        layers = len(corners)
        self._corners = corners.reshape(-1, 2, 4, 3)
        self._foot, self._slope = _pillars(corners)
        depths = self._corners[..., 2]
        top, bottom = depths[:, 0].min(axis=1), depths[:, 1].max(axis=1)
        margin = _BULGE * (bottom - top) + TOUCHING
        self._top, self._bottom = (z.reshape(layers, -1).T for z in (top - margin, bottom + margin))
        thick = (depths[:, 1] - depths[:, 0]).max(axis=1) > TOUCHING
        self._thick = thick.reshape(layers, -1).T

        ends = np.array([self._top.min(axis=1), self._bottom.max(axis=1)])
        outline = self._foot[:, None] + self._slope[:, None] * ends[:, None]  # [xy, end, pillar, _]
        self._low = np.vstack([outline.min(axis=(1, 2)) - TOUCHING, ends[0]])
        self._high = np.vstack([outline.max(axis=(1, 2)) + TOUCHING, ends[1]])
        middle = outline.mean(axis=1)
        area = _wedge(middle[:, 2] - middle[:, 0], middle[:, 3] - middle[:, 1])
        self._turn = np.sign(area)
        self._thick &= (np.abs(area) > TOUCHING)[:, None]

    def intervals(self, path: Floats) -> Intervals:
        """Cuts a path, given as [point, xyz], at the surfaces of the cells."""
        origin, reach = path[:-1].T, np.diff(path, axis=0).T
        # A segment parallel to a surface has no root there, or an infinite one.
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            segment, column, layer = self._near(path, origin, reach)
            origin, reach = origin[:, segment], reach[:, segment]
            cell = layer * len(self._turn) + column
            sides = self._sides(column, origin, reach)
            faces = (_BILINEAR @ (self._corners[cell] - origin.T[:, None, None])).T.swapaxes(0, 1)
            roots = (*_roots(*sides), *_face_crossings(faces, reach))
            cuts = np.vstack([np.zeros(len(cell)), np.ones(len(cell)), *roots])
            cuts = np.sort(np.fmin(np.fmax(cuts, 0.0), 1.0), axis=0)
            number, pair = np.nonzero(cuts[1:] > cuts[:-1])
            start, end = cuts[number, pair], cuts[number + 1, pair]
            middle = (start + end) / 2
            square, linear, constant = sides[..., pair]
            inside = ((square * middle + linear) * middle + constant >= -TOUCHING).all(axis=0)
            under_top, under_bottom = _depth_under(faces[..., pair], reach[:, pair] * middle)
        inside &= (under_top >= -TOUCHING) & (under_bottom <= TOUCHING)
        pair = pair[inside]
        return Intervals(cell[pair], segment[pair] + start[inside], segment[pair] + end[inside])

    def _near(self, path: Floats, origin: Floats, reach: Floats) -> tuple[Ints, Ints, Ints]:
        """Returns the segment, column and layer of each cell whose bounding box a segment meets."""
        overlap = (self._low <= path.max(axis=0)[:, None]) & (
            self._high >= path.min(axis=0)[:, None]
        )
        boxes = np.flatnonzero(overlap.all(axis=0))
        low, high = (
            (side[:, None, boxes] - origin[..., None]) / reach[..., None]
            for side in (self._low, self._high)
        )
        enters = np.minimum(low, high).max(axis=0, initial=0.0)
        leaves = np.maximum(low, high).min(axis=0, initial=1.0)
        segment, box = np.nonzero((enters <= leaves) & (reach[..., None] != 0).any(axis=0))
        shares = np.array([enters[segment, box], leaves[segment, box]])
        depths, column = (origin[2, segment] + reach[2, segment] * shares)[..., None], boxes[box]
        meets = self._thick[column] & (self._top[column] <= depths.max(axis=0))
        pair, layer = np.nonzero(meets & (self._bottom[column] >= depths.min(axis=0)))
        return segment[pair], column[pair], layer

    def _sides(self, column: Ints, origin: Floats, reach: Floats) -> Floats:
        """Returns how far inside each side of a column a segment is, as a quadratic along it.

        The coefficients are [power from 2 to 0, side, pair].
        """
        slope = self._slope[..., column]
        # The pillars as seen from the point that moves along the segment, at that point's depth.
        at = self._foot[..., column] + slope * origin[2] - origin[:2, None]
        velocity = slope * reach[2] - reach[:2, None]
        edge, growth = at[:, _NEXT] - at, velocity[:, _NEXT] - velocity
        linear = _wedge(at, growth) + _wedge(velocity, edge)
        scale = self._turn[column] / np.maximum(np.hypot(*edge), TOUCHING)
        return np.array([_wedge(velocity, growth), linear, _wedge(at, edge)]) * scale


def _pillars(corners: Floats) -> tuple[Floats, Floats]:
    """Each pillar's place at depth zero, and its slope, by [xy, pillar around a column, column].

    A pillar is drawn through the highest and the lowest corner on it, in any of its columns.
    """
    ny, nx = corners.shape[1:3]
    highest, lowest = (np.full((ny + 1, nx + 1, 3), far) for far in (np.inf, -np.inf))
    nodes = [np.s_[back : ny + back, right : nx + right] for back, right in _AROUND]
    for at, (back, right) in zip(nodes, _AROUND, strict=True):
        top, bottom = corners[0, :, :, 0, back, right], corners[-1, :, :, 1, back, right]
        highest[at] = np.where(top[..., 2:] < highest[at][..., 2:], top, highest[at])
        lowest[at] = np.where(bottom[..., 2:] > lowest[at][..., 2:], bottom, lowest[at])
    reach = lowest - highest
    slope = reach[..., :2] / np.where(reach[..., 2:] > TOUCHING, reach[..., 2:], np.inf)
    foot = highest[..., :2] - slope * highest[..., 2:]
    foot, slope = (np.stack([v[at].reshape(-1, 2).T for at in nodes], 1) for v in (foot, slope))
    return foot, slope


def _face_crossings(faces: Floats, reach: Floats) -> Floats:
    """Returns the shares of the way at which segments cross faces, [root, face, pair].

    The faces are [coefficient, xyz, face, pair], and the segments start at the origin.
    """
    along = reach / (reach * reach).sum(axis=0)
    first = cross(reach, np.eye(3)[:, np.abs(reach).argmin(axis=0)])
    first /= np.sqrt((first * first).sum(axis=0))
    frame = np.array([first, cross(reach, first) / np.sqrt((reach * reach).sum(axis=0)), along])
    # Seen along itself the segment is a point, and the third coordinate is the share of the way.
    a, b, c, d = np.einsum("axp,cxfp->cafp", frame, faces)[:, :, None]
    u = np.concatenate(_roots(_wedge(b, d), _wedge(a, d) + _wedge(b, c), _wedge(a, c)))
    return _third_coordinate(a + b * u, c + d * u)


def _depth_under(faces: Floats, point: Floats) -> Floats:
    """Returns how far a point lies below a face or its continuation, [face, pair]."""
    a, b, c, d = faces
    a = a - point[:, None]
    area = _wedge(b, c)
    linear, constant = _wedge(a, d) + area, _wedge(a, c)
    root = np.sqrt(np.maximum(linear * linear - 4 * _wedge(b, d) * constant, 0.0))
    u = -2 * constant / (linear + np.copysign(root, area))  # where the face is not folded over
    return -_third_coordinate(a + b * u, c + d * u)


def _third_coordinate(point: Floats, direction: Floats) -> Floats:
    """Returns a line's third coordinate at the point where its first two are zero."""
    x, y, z = direction
    return point[2] - z * (point[0] * x + point[1] * y) / (x * x + y * y)


def _roots(square: Floats, linear: Floats, constant: Floats) -> tuple[Floats, Floats]:
    """Solves a quadratic, in the form that stays accurate as it becomes linear."""
    half = -(linear + np.copysign(np.sqrt(linear * linear - 4 * square * constant), linear)) / 2
    return half / square, constant / half


def _wedge(a: Floats, b: Floats) -> Floats:
    return a[0] * b[1] - a[1] * b[0]
