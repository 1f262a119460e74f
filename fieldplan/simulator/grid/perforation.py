"""A well's path as connections to cells."""

from typing import Literal

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.grid.crossing import Columns
from fieldplan.simulator.grid.geometry import Hexahedra
from fieldplan.simulator.model import Floats, Grid, Ints
from fieldplan.simulator.schedule import Connection

_SHORTEST = 1e-3  # in the deck's length unit: a piece that only grazes a cell is left out
_DECIMALS = 6  # so that round-off does not make a new schedule of the same path


class Perforator:
    """Turns well paths into connections on one grid. A path is its points' x, y and depth."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._columns = Columns(grid.corners)
        # A face belongs to an active cell if it can, and then to the one further along j, i and k.
        nx, ny, nz = grid.shape
        order = np.arange(grid.index.size).reshape(ny, nx, nz).transpose(2, 0, 1)
        self._priority = (order + grid.index.size * (grid.index >= 0)).ravel()

    def connections(
        self,
        path: Floats,
        diameter: float,
        skin: float = 0.0,
        index: Literal["projection", "interpolation"] = "projection",
    ) -> tuple[Connection, ...]:
        """Returns a connection for each cell on the path, active or not, from heel to toe.

        They hold no rock properties, and so serve every realization of the same geometry.
        """
        if index not in ("projection", "interpolation"):
            raise InputError("well index", f"is projection or interpolation, not {index!r}")
        cells, vectors = self.pieces(path)
        kept = np.linalg.norm(vectors, axis=1) >= _SHORTEST
        cells, vectors = cells[kept], vectors[kept]
        shapes = Hexahedra.of(self._grid.corners, cells)
        axes = 2 * shapes.coefficients[[1, 2, 4]].T
        shares = np.linalg.solve(axes, vectors[..., None])[..., 0]
        extents = np.abs(shares * shapes.size).round(_DECIMALS)
        k, j, i = (np.array(np.unravel_index(cells, self._grid.index.shape)) + 1).tolist()
        by_cell: dict[tuple[int, int, int], list[tuple[float, float, float]]] = {}
        for cell, (x, y, z) in zip(zip(i, j, k, strict=True), extents.tolist(), strict=True):
            by_cell.setdefault(cell, []).append((x, y, z))
        return tuple(
            Connection(
                cell,
                diameter,
                _main_direction(pieces),
                skin,
                pieces=tuple(pieces),
                interpolated=index == "interpolation",
            )
            for cell, pieces in by_cell.items()
        )

    def length_inside(self, path: Floats) -> float:
        """Returns the length of the path that lies in cells, active or not."""
        return float(np.linalg.norm(self.pieces(path)[1], axis=1).sum())

    def pieces(self, path: Floats) -> tuple[Ints, Floats]:
        """Returns each straight piece's position in the whole grid, and its vector."""
        path = np.asarray(path, dtype=float)
        if path.ndim != 2 or path.shape[1] != 3 or len(path) < 2 or not np.isfinite(path).all():
            raise InputError("path", "needs at least two points, each a finite x, y and depth")
        cell, start, end = self._columns.intervals(path)
        if not len(cell):
            return cell, np.empty((0, 3))
        cuts = np.unique(np.concatenate([start, end]))
        holds = (start <= cuts[:-1, None]) & (end >= cuts[1:, None])
        owner = cell[np.where(holds, self._priority[cell], -1).argmax(axis=1)]
        inside = holds.any(axis=1)
        owner, shares = owner[inside], np.diff(cuts)[inside]
        segment = cuts[:-1][inside].astype(np.int64)
        first = np.flatnonzero(np.diff(owner, prepend=-1) | np.diff(segment, prepend=-1))
        shares = np.add.reduceat(shares, first)
        return owner[first], shares[:, None] * np.diff(path, axis=0)[segment[first]]


def _main_direction(pieces: list[tuple[float, float, float]]) -> str:
    totals = [sum(extents) for extents in zip(*pieces, strict=True)]
    return "XYZ"[totals.index(max(totals))]
