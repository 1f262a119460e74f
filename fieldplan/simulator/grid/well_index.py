"""Peaceman's connection factor."""

import math

from fieldplan.simulator.model import Grid
from fieldplan.simulator.schedule import Connection
from fieldplan.simulator.units import Units

_AXES = {"X": (1, 2, 0), "Y": (2, 0, 1), "Z": (0, 1, 2)}  # the two across the well, then its own


def connection_factor(grid: Grid, units: Units, connection: Connection) -> float:
    """Zero in an inactive or impermeable cell. Raises ValueError if the skin is too negative."""
    cell = grid.cell(*connection.cell)
    if cell < 0:
        return 0.0
    if connection.factor is not None:
        return connection.factor * connection.multiplier
    permeability, size = grid.permeability[cell].tolist(), grid.size[cell].tolist()
    size[2] *= float(grid.net_to_gross[cell])
    first, second, along = _AXES[connection.direction]
    k1, k2 = permeability[first], permeability[second]
    if k1 <= 0 or k2 <= 0:
        return 0.0
    ratio = math.sqrt(k2 / k1)
    equivalent = connection.equivalent_radius or (
        0.28
        * math.sqrt(ratio * size[first] ** 2 + size[second] ** 2 / ratio)
        / (math.sqrt(ratio) + 1 / math.sqrt(ratio))
    )
    kh = math.sqrt(k1 * k2) * size[along] if connection.kh is None else connection.kh
    resistance = math.log(max(2 * equivalent / connection.diameter, 1.0)) + connection.skin
    if resistance <= 0:
        raise ValueError(f"its diameter and skin are too large for cell {connection.cell}")
    return 2 * math.pi * units.darcy * kh / resistance * connection.multiplier
