"""A deck's well in another place, or with other perforations, and otherwise the same well.

Nothing here may make a well more productive, or a search would gain from the change itself.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from fieldplan.job.well_types import Cell
from fieldplan.problem.deck_schedule import Completion
from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import Connection, EconomicLimits, Well

STRETCHES = 6  # the equal parts of a deviated well that can be opened or closed
_BY_CONNECTIONS = 2  # as InflowDevice.scaling


def is_vertical(well: Well) -> bool:
    columns = {connection.cell[:2] for connection in well.connections}
    return len(columns) <= 1 and all(connection.direction == "Z" for connection in well.connections)


def moved(own: Completion, shift: Cell, diameter: float | None, depths: Floats) -> Well:
    """The whole well shifted by so many columns along i and j, with this diameter if one is given.

    A given factor, Kh or radius belongs to the well's own cells, so it goes with the well as a
    ratio to Peaceman's factor. The datum and the segments keep their height above the first
    connection. Connections that leave the grid are lost.
    """
    well, (di, dj), (_, ny, nx) = own.well, shift, depths.shape
    if shift == (0, 0) and all(diameter in (None, c.diameter) for c in well.connections):
        return well
    connections: list[Connection] = []
    deeper = 0.0  # at the first connection
    for connection, ratio in zip(well.connections, own.ratios, strict=True):
        i, j, k = connection.cell
        if not (1 <= i + di <= nx and 1 <= j + dj <= ny):
            continue
        change = depth_of((i + di, j + dj, k), depths) - depth_of(connection.cell, depths)
        deeper = deeper if connections else change
        depth = None if connection.depth is None else connection.depth + change
        plain = replace(connection, factor=None, kh=None, equivalent_radius=None, depth=depth)
        size, multiplier = diameter or connection.diameter, connection.multiplier * ratio
        connections.append(
            replace(plain, cell=(i + di, j + dj, k), diameter=size, multiplier=multiplier)
        )
    wellhead = well.wellhead[0] + di, well.wellhead[1] + dj
    return _lowered(replace(well, wellhead=wellhead, connections=tuple(connections)), deeper)


def in_layers(
    well: Well, first: Well, layers: Collection[int], typical: Connection, depths: Floats
) -> Well:
    """A vertical well open in these layers.

    Those that it lacks get a `typical` connection, in the lump and segment of the nearest one.
    `first` is the well as it opened. What the deck has opened or closed since then stays so.
    """
    column = well.connections[0].cell[:2] if well.connections else well.wellhead
    own = {c.cell[2]: c for c in well.connections}
    was_open = {c.cell[2] for c in first.connections if c.open}
    connections = []
    for k in sorted({*layers, *own}):
        connection = own.get(k) or _added(replace(typical, cell=(*column, k)), well, depths)
        is_changed = connection.open != (k in was_open)
        connections.append(connection if is_changed else replace(connection, open=k in layers))
    return replace(well, connections=tuple(connections))


def _added(connection: Connection, well: Well, depths: Floats) -> Connection:
    """A closed connection in a layer that a vertical well lacks."""
    if not well.connections:
        return replace(connection, open=False)
    near = _nearest(well, connection.cell[2])
    span = near.measured_depths
    if span:
        further = max(depth_of(connection.cell, depths) - depth_of(near.cell, depths), -span[0])
        span = span[0] + further, span[1] + further
    return replace(
        connection, open=False, lump=near.lump, segment=near.segment, measured_depths=span
    )


def _nearest(well: Well, layer: int) -> Connection:
    return min(well.connections, key=lambda connection: abs(connection.cell[2] - layer))


def in_stretches(well: Well, stretches: Collection[int]) -> Well:
    """A deviated well with its connections outside these stretches closed."""
    count = len(well.connections)
    connections = (
        replace(c, open=c.open and 1 + n * STRETCHES // count in stretches)
        for n, c in enumerate(well.connections)
    )
    return replace(well, connections=tuple(connections))


def along(own: Completion, connections: Sequence[Connection], depths: Floats) -> Well:
    """The well on a new path, whose connections already have its diameter and skin.

    Each takes the lump and segment of the deck's connection that is as far from heel to toe.
    """
    well, multiplier = own.well, own.typical.multiplier if own.typical else 1.0
    scaled = [replace(connection, multiplier=multiplier) for connection in connections]
    if not (well.connections and connections):
        return replace(well, connections=tuple(scaled))
    deeper = depth_of(connections[0].cell, depths) - depth_of(well.connections[0].cell, depths)
    well = _stretched(well, sum(math.hypot(*piece) for c in connections for piece in c.pieces))
    origins = _counterparts(len(scaled), len(well.connections))
    for n, origin in enumerate(origins):
        old = well.connections[origin]
        span = old.measured_depths
        if span:  # the connections that stand for one of the deck's share its length
            length = (span[1] - span[0]) / origins.count(origin)
            start = span[0] + length * (n - origins.index(origin))
            span = start, start + length
        scaled[n] = replace(scaled[n], lump=old.lump, segment=old.segment, measured_depths=span)
    return _lowered(replace(well, connections=tuple(scaled)), deeper)


def _counterparts(new: int, old: int) -> list[int]:
    """For each of `new` connections, which of `old` ones is as far from the heel to the toe."""
    return [(2 * n + 1) * old // (2 * new) for n in range(new)]


def _stretched(well: Well, length: float) -> Well:
    """A multi-segment well whose perforated part is at least this long, with more friction."""
    ends = [end for connection in well.connections for end in connection.measured_depths or ()]
    if not ends or not 0 < max(ends) - min(ends) < length:
        return well
    heel, ratio = min(ends), length / (max(ends) - min(ends))

    def further(measured: float) -> float:
        return max(measured, heel + ratio * (measured - heel))

    connections = (
        replace(c, measured_depths=(further(span[0]), further(span[1])))
        if (span := c.measured_depths)
        else c
        for c in well.connections
    )
    segments = (replace(s, measured_depth=further(s.measured_depth)) for s in well.segments)
    return replace(well, connections=tuple(connections), segments=tuple(segments))


def _lowered(well: Well, deeper: float) -> Well:
    """The well with its datum and its segments this much deeper."""
    datum = None if well.reference_depth is None else well.reference_depth + deeper
    segments = (replace(segment, depth=segment.depth + deeper) for segment in well.segments)
    return replace(well, reference_depth=datum, segments=tuple(segments))


def without_idle_devices(well: Well) -> Well:
    """The well less any device that is sized by the length of its connections, and has none."""
    connected = {connection.segment for connection in well.connections}
    segments = (
        replace(s, device=None)
        if s.device and s.device.scaling == _BY_CONNECTIONS and s.number not in connected
        else s
        for s in well.segments
    )
    return replace(well, segments=tuple(segments))


def limits_of(new: Well, old: Well, limits: EconomicLimits) -> EconomicLimits:
    """The `old` well's limits, with those of its connections on their counterparts in `new`."""
    di, dj = new.wellhead[0] - old.wellhead[0], new.wellhead[1] - old.wellhead[1]
    own, cells = {c.cell for c in old.connections}, [c.cell for c in new.connections]
    origins = [(i - di, j - dj, k) for i, j, k in cells]
    if own >= set(cells) and not (di or dj):
        return limits
    if own and is_vertical(old) and is_vertical(new):
        origins = [_nearest(old, k).cell for _, _, k in cells]
    elif own and not own >= set(origins):
        origins = [old.connections[n].cell for n in _counterparts(len(cells), len(own))]
    carried = (
        replace(
            each, cells=tuple(c for c, o in zip(cells, origins, strict=True) if o in each.cells)
        )
        for each in limits.connections
    )
    return replace(limits, connections=tuple(each for each in carried if each.cells))


def depth_of(cell: tuple[int, int, int], depths: Floats) -> float:
    return float(depths[cell[2] - 1, cell[1] - 1, cell[0] - 1])
