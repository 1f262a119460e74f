"""Cell shapes, from eight corners each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldplan.simulator.model import Floats, Ints

# Takes corners to the coefficients of the trilinear map from the cube [-1, 1]^3. A coefficient's
# index has a bit for each coordinate that it multiplies: 1 along i, 2 along j and 4 along k.
_HALVES = np.array([[0.5, 0.5], [-0.5, 0.5]])
_TO_COEFFICIENTS = np.kron(_HALVES, np.kron(_HALVES, _HALVES))
_ROUND_OFF = 1e-10  # all that is left of the thickness of a collapsed cell
_BATCH = 1024  # cells at a time: with more, BLAS starts threads that cost more than they save


def block_corners(dx: Floats, dy: Floats, dz: Floats, tops: Floats) -> Floats:
    """Corners of a block-centred grid, from sizes by [k, j, i] and the top layer's depth."""
    corners = np.empty((*dx.shape, 2, 2, 2, 3))
    right, back, bottom = dx.cumsum(axis=2), dy.cumsum(axis=1), tops + dz.cumsum(axis=0)
    corners[..., 0, 0] = (right - dx)[..., None, None]
    corners[..., 1, 0] = right[..., None, None]
    corners[..., 0, :, 1] = (back - dy)[..., None, None]
    corners[..., 1, :, 1] = back[..., None, None]
    corners[..., 0, :, :, 2] = np.concatenate([tops[None], bottom[:-1]])[..., None, None]
    corners[..., 1, :, :, 2] = bottom[..., None, None]
    return corners


def pillar_corners(pillars: Floats, depths: Floats) -> Floats:
    """Returns the corners of a corner-point grid, as COORD and ZCORN define them.

    `pillars` is [j, i, end, xyz], and `depths` is [k, j, i, bottom, back, right].
    """
    ny, nx = depths.shape[1:3]
    start, reach = pillars[:, :, 0], pillars[:, :, 1] - pillars[:, :, 0]
    # A pillar whose ends are at one depth is taken to be vertical.
    slope = reach / np.where(reach[..., 2:] == 0, np.inf, reach[..., 2:])
    corners = np.empty((*depths.shape, 3))
    corners[..., 2] = depths
    for back, right, axis in np.ndindex(2, 2, 2):
        at = np.s_[back : ny + back, right : nx + right, None]
        down = depths[..., back, right] - start[..., 2][at]
        corners[..., back, right, axis] = start[..., axis][at] + down * slope[..., axis][at]
    return corners


@dataclass(frozen=True)
class Hexahedra:
    """Cells as trilinear maps of a cube. Vectors are by [xyz, cell]."""

    coefficients: Floats  # [coefficient, xyz, cell]

    @staticmethod
    def of(corners: Floats, position: Ints) -> "Hexahedra":
        """The cells at some positions among corners by [..., bottom, back, right, xyz]."""
        coefficients = np.empty((8, 3, len(position)))
        for start in range(0, len(position), _BATCH):
            batch = slice(start, start + _BATCH)
            points = corners.reshape(-1, 8, 3)[position[batch]].transpose(1, 2, 0)
            # Offsets from one corner keep map coordinates from swamping thin cells in round-off.
            offsets = np.ascontiguousarray(points - points[0]).reshape(8, -1)
            coefficients[..., batch] = (_TO_COEFFICIENTS @ offsets).reshape(points.shape)
            coefficients[0, :, batch] += points[0]
        return Hexahedra(coefficients)

    @property
    def centre(self) -> Floats:
        return self.coefficients[0]

    def to_face(self, axis: int) -> Floats:
        """Returns the vector from the centre to the middle of the far face along an axis."""
        return self.coefficients[1 << axis]

    def face_area(self, axis: int) -> Floats:
        """The vector area of the far face along an axis."""
        own, first, second = (1 << (axis + turn) % 3 for turn in range(3))
        c = self.coefficients
        return 4 * cross(c[first] + c[first | own], c[second] + c[second | own])

    @cached_property
    def volume(self) -> Floats:
        """The bulk volume: the exact integral of the map's Jacobian."""
        _, i, j, ij, k, ik, jk, _ = self.coefficients
        twist = _triple(i, ij, ik) + _triple(ij, j, jk) + _triple(ik, jk, k)
        volume = 8 * np.abs(_triple(i, j, k) + twist / 3)
        return np.where(np.abs(k[2]) > _ROUND_OFF, volume, 0.0)

    @property
    def size(self) -> Floats:
        """By [cell, axis]: widths in plan view, and the vertical thickness."""
        i, j, k = (self.to_face(axis) for axis in range(3))
        return 2 * np.column_stack([np.hypot(*i[:2]), np.hypot(*j[:2]), np.abs(k[2])])


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product of vectors along the first axis, several times faster than numpy's."""
    return np.array([a[m] * b[n] - a[n] * b[m] for m, n in ((1, 2), (2, 0), (0, 1))])


def _triple(a: Floats, b: Floats, c: Floats) -> Floats:
    return (a * cross(b, c)).sum(axis=0)
