"""Reads corner-point or block-centred geometry. Realizations of one grid share a mesh."""

import hashlib
import threading
from collections.abc import Callable

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask, first_cell
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.grid.geometry import block_corners, pillar_corners
from fieldplan.simulator.grid.mesh import Mesh
from fieldplan.simulator.model import Floats
from fieldplan.simulator.units import Units

_METRES = {"METRES": 1.0, "FEET": 0.3048, "CM": 0.01}
_ROUNDED_DEPTH = 0.02
_MESHES_KEPT = 2

# The mesh, the cells it covers and any warning, by a hash of the geometry; most recent last.
_meshes: dict[bytes, tuple[Mesh, Mask, str]] = {}
_lock = threading.Lock()


def read_mesh(keywords: Keywords, arrays: CellArrays, units: Units, wanted: Mask) -> Mesh:
    """Return the grid's mesh, in the deck's length unit, covering at least the `wanted` cells."""
    unit = keywords.last("GRIDUNIT")
    scale = _METRES[unit.record.word("unit", _METRES)] / units.metres if unit else 1.0
    digest = hashlib.sha256(repr((arrays.shape, scale)).encode())
    if keywords.last("COORD", "ZCORN"):
        _check_one_reservoir(keywords, arrays.shape[2])
        pillars, depths = keywords.require("COORD"), keywords.require("ZCORN")
        for data in (pillars.record.fingerprint(), b"/", depths.record.fingerprint()):
            digest.update(data)
        mesh, warning = _shared(
            digest.digest(), wanted, lambda: _corner_points(pillars, depths, arrays.shape, scale)
        )
        if warning:
            arrays.note(depths.error(warning))
        return mesh
    sizes = [values * scale for values in _block_sizes(arrays)]
    for values in sizes:
        digest.update(values.tobytes())
    return _shared(digest.digest(), wanted, lambda: (block_corners(*sizes), ""))[0]


def _shared(key: bytes, wanted: Mask, read: Callable[[], tuple[Floats, str]]) -> tuple[Mesh, str]:
    """Return the cached mesh for `key` and its warning, building or extending it if needed."""
    with _lock:
        if key in _meshes:
            mesh, held, warning = _meshes.pop(key)
            if np.any(wanted & ~held):
                held = held | wanted
                mesh = Mesh.of(mesh.corners, held)
        else:
            while len(_meshes) >= _MESHES_KEPT:
                del _meshes[next(iter(_meshes))]
            corners, warning = read()
            mesh, held = Mesh.of(corners, wanted), wanted.copy()
        _meshes[key] = mesh, held, warning
    return mesh, warning


def _check_one_reservoir(keywords: Keywords, layers: int) -> None:
    if systems := keywords.last("COORDSYS"):
        for record in systems.records:
            if (record.number("k1", 1), record.number("k2", layers)) != (1, layers):
                raise record.error(f"only one reservoir, of layers 1 to {layers}, is supported")


def _corner_points(
    coord: Keyword, zcorn: Keyword, shape: tuple[int, int, int], scale: float
) -> tuple[Floats, str]:
    nx, ny, nz = shape
    pillars = _lengths(coord, 6 * (nx + 1) * (ny + 1), scale).reshape(ny + 1, nx + 1, 2, 3)
    given = _lengths(zcorn, 8 * nx * ny * nz, scale).reshape(2 * nz, 2 * ny, 2 * nx)
    if np.sum(given[-1] < given[0]) > np.sum(given[-1] > given[0]):
        raise zcorn.error("the layers must go downwards; are these heights and not depths?")
    depths = np.maximum.accumulate(given)
    moved = (depths - given > _ROUNDED_DEPTH).reshape(nz, 2, ny, 2, nx, 2)
    warning = ""
    if moved.any():
        cause = f"cell {first_cell(moved.max(axis=(1, 3, 5)))} is inside out or overlaps another"
        warning = f"{cause}; as in OPM Flow, such corners are moved down"
    return pillar_corners(pillars, depths.reshape(moved.shape).transpose(0, 2, 4, 1, 3, 5)), warning


def _lengths(keyword: Keyword, count: int, scale: float) -> Floats:
    values = keyword.record.numbers([count])
    if np.isnan(values).any():
        raise keyword.error(f"value {np.isnan(values).argmax() + 1} is left out")
    values *= scale
    return values


def _block_sizes(arrays: CellArrays) -> tuple[Floats, ...]:
    """Return DX, DY, DZ and the depth of the top layer."""
    dx, dy, dz = (arrays.checked(name) for name in ("DX", "DY", "DZ"))
    top_layer = np.zeros(dx.shape, dtype=bool)
    top_layer[0] = True
    for name, sizes, first_row in (("DX", dx, dx[:1, :1]), ("DY", dy, dy[:1, :, :1])):
        if np.any(uneven := np.abs(sizes - first_row) > 1e-6 * first_row):
            cause = f"in cell {first_cell(uneven)} differs from the rest of its slice"
            arrays.refuse(
                arrays.error(name, f"{cause}; cells that do not fit together are not supported")
            )
    tops = arrays.checked("TOPS", top_layer)
    if np.any(moved := np.abs(tops - (tops[0] + dz.cumsum(axis=0) - dz)) > _ROUNDED_DEPTH):
        cause = f"leaves a gap or an overlap above cell {first_cell(moved)}"
        arrays.warn("TOPS", f"{cause}; as in OPM Flow, the layers are stacked under the top one")
    return dx, dy, dz, tops[0]
