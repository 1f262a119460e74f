"""The part of the reservoir in which a well's points may lie."""

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.model import Floats, Ints

_NEIGHBOURS = 9
_EDGE = 0.499  # from a column's centre, in its widths: a point on the face would be in two


class Envelope:
    """Columns between a top and a base, each taken as a plane there, within a box.

    `cells` are those allowed, as [k, j, i], and `box` is [lowest or highest, xyz].
    """

    def __init__(self, corners: Floats, cells: NDArray[np.bool_], box: Floats) -> None:
        from scipy.spatial import KDTree

        j, i = np.nonzero(cells.any(axis=0))
        first = cells.argmax(axis=0)[j, i]
        last = len(cells) - 1 - cells[::-1].argmax(axis=0)[j, i]
        faces = np.stack([corners[first, j, i, 0], corners[last, j, i, 1]], axis=1)
        centres = faces.mean(axis=(2, 3))  # [column, top or base, xyz]
        along_i = (faces[:, :, :, 1] - faces[:, :, :, 0]).mean(axis=2)
        along_j = (faces[:, :, 1] - faces[:, :, 0]).mean(axis=2)
        axes = np.stack([along_i, along_j], axis=-1)  # [column, top or base, xyz, ij]
        self._centres, self._depths = centres[..., :2].mean(axis=1), centres[..., 2]
        self._axes, self._dips = axes[:, :, :2].mean(axis=1), axes[:, :, 2]
        self._inverse = np.linalg.pinv(self._axes)
        self._tree = KDTree(self._centres)
        self._box = box
        points = faces.reshape(-1, 3)
        self.lower = np.maximum(points.min(axis=0), box[0])
        self.upper = np.minimum(points.max(axis=0), box[1])
        self.cell = np.median(np.abs(self._axes).max(axis=2), axis=0)  # its size in x and y
        self.layers = float(np.median(last - first + 1))

    def locate(self, places: Floats) -> tuple[Floats, Floats, Floats]:
        """The nearest allowed x and y to each of these, and the top and base there."""
        column, local = self._columns(places)
        inside = self._centres[column] + np.einsum("pab,pb->pa", self._axes[column], local)
        depths = self._depths[column] + np.einsum("pab,pb->pa", self._dips[column], local)
        top, base = depths.clip(*self._box[:, 2]).T
        return inside.clip(*self._box[:, :2]), top, base

    def points(self, places: Floats, shares: Floats) -> Floats:
        """At these shares of the way from top to base."""
        inside, top, base = self.locate(places)
        return np.column_stack([inside, top + (base - top) * shares.clip(1e-3, 1 - 1e-3)])

    def shares(self, points: Floats) -> Floats:
        _, top, base = self.locate(points[:, :2])
        return np.asarray(((points[:, 2] - top) / np.maximum(base - top, 1e-9)).clip(0, 1))

    def slopes(self, places: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """The derivatives of the depth of `points`: by x and y, and by the share."""
        column, _ = self._columns(places)
        _, top, base = self.locate(places)
        dips = self._dips[column] @ self._inverse[column]  # [point, top or base, xy]
        dips *= np.isin([top, base], self._box[:, 2], invert=True).T[..., None]
        return dips[:, 0] + shares[:, None] * (dips[:, 1] - dips[:, 0]), base - top

    def clamp(self, points: Floats) -> Floats:
        return self.points(points[:, :2], self.shares(points))

    def _columns(self, places: Floats) -> tuple[Ints, Floats]:
        """The nearest column to each place, and the nearest place in it, in its own axes."""
        count = min(_NEIGHBOURS, len(self._centres))
        near = np.reshape(self._tree.query(places, count)[1], (len(places), count))
        local = np.einsum(
            "pnab,pnb->pna", self._inverse[near], places[:, None] - self._centres[near]
        )
        pick = np.arange(len(places)), np.abs(local).max(axis=2).argmin(axis=1)
        return near[pick], local[pick].clip(-_EDGE, _EDGE)
