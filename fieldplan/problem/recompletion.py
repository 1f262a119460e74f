"""A deck's well in another place, or with other perforations, and otherwise the same well.

Nothing here may make a well more productive, or a search would gain from the change itself.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from fieldplan.job.well_types import Cell
from fieldplan.problem.deck_schedule import Completion
from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import Connection, Well

STRETCHES = 6  # the equal parts of a deviated well that can be opened or closed


def is_vertical(well: Well) -> bool:
    columns = {connection.cell[:2] for connection in well.connections}
    return len(columns) <= 1 and all(connection.direction == "Z" for connection in well.connections)


def moved(own: Completion, shift: Cell, diameter: float | None, depths: Floats) -> Well:
    """The whole well shifted by so many columns along i and j, with this diameter if one is given.

    A given factor, Kh or radius belongs to the well's own cells, so it goes with the well as a
    ratio to Peaceman's factor. The datum keeps its height above the first connection.
    Connections that leave the grid are lost.
    """
    well, (di, dj), (_, ny, nx) = own.well, shift, depths.shape
    if shift == (0, 0) and all(diameter in (None, c.diameter) for c in well.connections):
        return well
    connections: list[Connection] = []
    datum = well.reference_depth
    for connection, ratio in zip(well.connections, own.ratios, strict=True):
        i, j, k = connection.cell
        if not (1 <= i + di <= nx and 1 <= j + dj <= ny):
            continue
        if datum is not None and not connections:
            datum += depth_of((i + di, j + dj, k), depths) - depth_of(connection.cell, depths)
        plain = replace(connection, factor=None, kh=None, equivalent_radius=None)
        size, multiplier = diameter or connection.diameter, connection.multiplier * ratio
        connections.append(
            replace(plain, cell=(i + di, j + dj, k), diameter=size, multiplier=multiplier)
        )
    wellhead = well.wellhead[0] + di, well.wellhead[1] + dj
    return replace(well, wellhead=wellhead, connections=tuple(connections), reference_depth=datum)


def in_layers(well: Well, first: Well, layers: Collection[int], typical: Connection) -> Well:
    """A vertical well open in these layers. Those that it lacks get a `typical` connection.

    `first` is the well as it opened. What the deck has opened or closed since then stays so.
    """
    column = well.connections[0].cell[:2] if well.connections else well.wellhead
    own = {c.cell[2]: c for c in well.connections}
    was_open = {c.cell[2] for c in first.connections if c.open}
    connections = []
    for k in sorted({*layers, *own}):
        connection = own.get(k) or replace(typical, cell=(*column, k), open=False)
        is_changed = connection.open != (k in was_open)
        connections.append(connection if is_changed else replace(connection, open=k in layers))
    return replace(well, connections=tuple(connections))


def in_stretches(well: Well, stretches: Collection[int]) -> Well:
    """A deviated well with its connections outside these stretches closed."""
    count = len(well.connections)
    connections = (
        replace(c, open=c.open and 1 + n * STRETCHES // count in stretches)
        for n, c in enumerate(well.connections)
    )
    return replace(well, connections=tuple(connections))


def along(own: Completion, connections: Sequence[Connection], depths: Floats) -> Well:
    """The well on a new path, whose connections already have its diameter and skin."""
    well, datum = own.well, own.well.reference_depth
    if datum is not None and well.connections and connections:
        datum += depth_of(connections[0].cell, depths) - depth_of(well.connections[0].cell, depths)
    multiplier = own.typical.multiplier if own.typical else 1.0
    scaled = tuple(replace(connection, multiplier=multiplier) for connection in connections)
    return replace(well, connections=scaled, reference_depth=datum)


def depth_of(cell: tuple[int, int, int], depths: Floats) -> float:
    return float(depths[cell[2] - 1, cell[1] - 1, cell[0] - 1])
