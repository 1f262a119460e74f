"""Peaceman's connection factor, along a cell's axis or in any direction."""

import math
from collections.abc import Iterable
from dataclasses import replace

from fieldplan.simulator.model import Grid
from fieldplan.simulator.schedule import Connection
from fieldplan.simulator.units import Units

_AXES = {"X": (1, 2, 0), "Y": (2, 0, 1), "Z": (0, 1, 2)}  # the two across the well, then its own
# The least ln(r0 / rw) of a path. One that crosses a cell thinner than itself has a finite factor.
_LEAST_LOGARITHM = 0.1


def connection_factor(grid: Grid, units: Units, connection: Connection) -> float:
    """Returns a connection's factor, which is zero in an inactive or impermeable cell.

    Raises ValueError if the skin is too negative.
    """
    cell = grid.cell(*connection.cell)
    if cell < 0:
        return 0.0
    if connection.factor is not None:
        return connection.factor * connection.multiplier
    if connection.pieces:
        return _along_path(grid, units, cell, connection)[0] * connection.multiplier
    permeability, size = _rock(grid, cell)
    across, equivalent = _across(permeability, size, connection.direction)
    if across == 0:
        return 0.0
    equivalent = connection.equivalent_radius or equivalent
    kh = across * size[_AXES[connection.direction][2]] if connection.kh is None else connection.kh
    resistance = _resistance(connection, equivalent, 0.0)
    return 2 * math.pi * units.darcy * kh / resistance * connection.multiplier


def with_factor(grid: Grid, units: Units, connection: Connection) -> Connection:
    """Returns the connection as COMPDAT can hold it, with a factor and Kh for its pieces."""
    if not connection.pieces:
        return connection
    factor, kh = connection.factor, connection.kh
    if factor is None:
        cell = grid.cell(*connection.cell)
        factor, kh = _along_path(grid, units, cell, connection) if cell >= 0 else (0.0, 0.0)
    return replace(connection, factor=factor, kh=kh or None, pieces=(), interpolated=False)


def drainage_ratio(
    grid: Grid, units: Units, connections: Iterable[Connection], radius: float
) -> float:
    """Returns a well's productivity index from a drainage radius, over that from its cells.

    Each connection counts in proportion to its factor. Raises ValueError if the radius is too
    small for a connection's diameter and skin.
    """
    from_cells = from_radius = 0.0
    for connection in connections:
        if not (factor := connection_factor(grid, units, connection)):
            continue
        if connection.factor and connection.kh:
            inner = 2 * math.pi * units.darcy * connection.kh / connection.factor
        else:
            _, own = _across(*_rock(grid, grid.cell(*connection.cell)), connection.direction)
            inner = _resistance(connection, connection.equivalent_radius or own, 0.0)
        from_cells += factor
        from_radius += factor * inner / _resistance(connection, radius, 0.0)
    return from_radius / from_cells if from_cells else 1.0


def _along_path(grid: Grid, units: Units, cell: int, connection: Connection) -> tuple[float, float]:
    """Returns the connection factor and Kh, each summed over the pieces."""
    permeability, size = _rock(grid, cell)
    axes = [_across(permeability, size, direction) for direction in _AXES]
    net = float(grid.net_to_gross[cell])
    rule = _interpolated if connection.interpolated else _projected
    parts = [rule(connection, axes, (x, y, z * net)) for x, y, z in connection.pieces]
    return 2 * math.pi * units.darcy * sum(p[0] for p in parts), sum(p[1] for p in parts)


def _projected(
    connection: Connection, axes: list[tuple[float, float]], extents: tuple[float, ...]
) -> tuple[float, float]:
    """Returns a piece's Kh / (ln(r0 / rw) + skin) and Kh, by projection on the three axes."""
    parts = [(k * h, radius) for (k, radius), h in zip(axes, extents, strict=True) if k * h > 0]
    indices = (kh / _resistance(connection, radius, _LEAST_LOGARITHM) for kh, radius in parts)
    return math.hypot(*indices), math.hypot(*(kh for kh, _ in parts))


def _interpolated(
    connection: Connection, axes: list[tuple[float, float]], extents: tuple[float, ...]
) -> tuple[float, float]:
    """Returns a piece's Kh / (ln(r0 / rw) + skin) and Kh, by interpolation.

    The permeability and the radius are weighted by direction (Lu 2020, Appendix C.2).
    """
    x, y, z = (extent * extent for extent in extents)
    # cos^2 to an axis times sin^2 to each of the others, but for a common divisor.
    weights = (x * (x + z) * (x + y), y * (y + x) * (y + z), z * (z + y) * (z + x))
    permeability, radius = (
        sum(w * value for w, value in zip(weights, values, strict=True)) / (sum(weights) or 1.0)
        for values in zip(*axes, strict=True)
    )
    kh = permeability * math.hypot(*extents)
    return (kh / _resistance(connection, radius, _LEAST_LOGARITHM), kh) if kh else (0.0, 0.0)


def _rock(grid: Grid, cell: int) -> tuple[list[float], list[float]]:
    """Returns a cell's permeabilities and sizes, with the net thickness as the third."""
    size = grid.size[cell].tolist()
    size[2] *= float(grid.net_to_gross[cell])
    return grid.permeability[cell].tolist(), size


def _across(permeability: list[float], size: list[float], direction: str) -> tuple[float, float]:
    """The permeability across a well along an axis, and its equivalent radius."""
    first, second, _ = _AXES[direction]
    root1, root2 = (math.sqrt(max(permeability[axis], 0.0)) for axis in (first, second))
    spread = math.hypot(root2 * size[first], root1 * size[second])
    return root1 * root2, 0.28 * spread / (root1 + root2 or 1.0)


def _resistance(connection: Connection, radius: float, least_logarithm: float) -> float:
    """Returns ln(r0 / rw) + skin, for an equivalent radius r0."""
    logarithm = math.log(max(2 * radius / connection.diameter, 1.0))
    resistance = max(logarithm, least_logarithm) + connection.skin
    if resistance <= 0:
        raise ValueError(f"its diameter and skin are too large for cell {connection.cell}")
    return resistance
