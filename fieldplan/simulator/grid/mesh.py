"""The geometry of a grid, which realizations with different rock can share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.grid.faces import TOUCHING, contacts
from fieldplan.simulator.grid.geometry import Hexahedra
from fieldplan.simulator.model import Floats, Ints


class Links(NamedTuple):
    """Cells that exchange fluid along an axis, by their position in the whole grid."""

    first: Ints  # on the lower side of the axis
    second: Ints
    near: Floats  # area / length, from the first cell's centre to the face
    far: Floats

    def among(self, cells: NDArray[np.bool_]) -> "Links":
        """Returns the links whose two cells are both among `cells`."""
        kept = cells.ravel()[self.first] & cells.ravel()[self.second]
        if kept.all():
            return self
        return Links(self.first[kept], self.second[kept], self.near[kept], self.far[kept])


@dataclass(frozen=True)
class Mesh:
    """Cell geometry by [k, j, i], with zeros in the cells left out, and the links between cells."""

    corners: Floats
    volume: Floats
    depth: Floats
    size: Floats  # [k, j, i, xyz]
    links: tuple[Links, ...]  # by axis

    @staticmethod
    def of(corners: Floats, wanted: NDArray[np.bool_]) -> "Mesh":
        """Computes the geometry of the `wanted` cells from their corners."""
        position = np.flatnonzero(wanted)
        index = np.full(wanted.shape, -1, dtype=np.int64)
        index[wanted] = np.arange(len(position))
        cells = Hexahedra.of(corners, position)

        def spread(values: Floats) -> Floats:
            whole = np.zeros(wanted.shape + values.shape[1:])
            whole[wanted] = values
            return whole

        links = []
        for axis in range(3):
            first, second, area = contacts(corners, index, cells, axis)
            near, far = (
                _area_over_length(area, cells.to_face(axis).take(side, axis=1))
                for side in (first, second)
            )
            links.append(Links(position[first], position[second], near, far))
        volume, depth, size = spread(cells.volume), spread(cells.centre[2]), spread(cells.size)
        for shared in (corners, volume, depth, size):
            shared.flags.writeable = False
        return Mesh(corners, volume, depth, size, tuple(links))

    def bridges(self, upper: Ints, lower: Ints) -> Links:
        """Returns links across pinch-outs, through the upper cells' bottom faces."""
        above, below = Hexahedra.of(self.corners, upper), Hexahedra.of(self.corners, lower)
        area = above.face_area(2)
        near, far = (_area_over_length(area, cells.to_face(2)) for cells in (above, below))
        return Links(upper, lower, near, far)

    def stacked(self, upper: Ints) -> Links:
        """Returns links from any cells, active or not, to the cells just below them.

        A cell of no thickness has no resistance, so its area over length is infinite.
        """
        lower = upper + self.volume[0].size
        above, below = Hexahedra.of(self.corners, upper), Hexahedra.of(self.corners, lower)
        area, down = above.face_area(2), above.to_face(2)
        near, far = (
            np.where(np.abs(reach[2]) > TOUCHING, _area_over_length(area, reach), np.inf)
            for reach in (down, below.centre - above.centre - down)
        )
        return Links(upper, lower, near, far)


def _area_over_length(area: Floats, reach: Floats) -> Floats:
    square = (reach * reach).sum(axis=0)
    return np.abs((area * reach).sum(axis=0)) / np.where(square > 0, square, np.inf)
