"""Reads COMPDAT records, and orders a well's connections from heel to toe."""

from collections.abc import Iterable

from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Record
from fieldplan.simulator.model import Grid, Ints, Model
from fieldplan.simulator.schedule import Connection

_DEFAULT_DIAMETER = 0.3048  # metres


def read_connections(record: Record, head: tuple[int, int], model: Model) -> list[Connection]:
    """Return a connection for each layer of a COMPDAT record. I and J default to the wellhead's."""
    nx, ny, nz = model.grid.shape
    i, j = record.integer("i", 0, nx) or head[0], record.integer("j", 0, ny) or head[1]
    top = record.integer("k1", 1, nz)
    cells = [(i, j, k) for k in range(top, record.integer("k2", top, nz) + 1)]
    factor = max(record.number("factor", 0.0), 0.0) or None  # else Peaceman's
    # With a factor given, a diameter of zero is a common way to leave it out.
    diameter = record.number("diameter", 0.0) if factor else None
    default = _DEFAULT_DIAMETER / model.units.metres
    return [
        Connection(
            cell,
            diameter=default if diameter == 0 else record.positive("diameter", default),
            direction=record.word("direction", ("X", "Y", "Z")),
            skin=record.number("skin"),
            factor=factor,
            kh=max(record.number("kh", 0.0), 0.0) or None,
            equivalent_radius=max(record.number("radius", 0.0), 0.0) or None,
            open=record.word("status", ("OPEN", "SHUT")) == "OPEN",
        )
        for cell in cells
    ]


def check_own_table(
    record: Record, item: str, connections: Iterable[Connection], grid: Grid, regions: Ints
) -> None:
    """Refuse a saturation or PVT table number that differs from that of the connected cells."""
    table = record.integer(item, -1, MAX_VALUES)
    cells = [cell for c in connections if (cell := grid.cell(*c.cell)) >= 0]
    if table > 0 and (regions[cells] != table - 1).any():
        raise record.item_error(item, "is supported only if it is the cell's own")


def in_order(
    connections: Iterable[Connection], order: str, head: tuple[int, int], grid: Grid
) -> tuple[Connection, ...]:
    """Sort connections from heel to toe, by COMPORD's TRACK, DEPTH or INPUT."""
    given = list(connections)
    if order == "INPUT":
        return tuple(given)
    depth = {
        (i, j, k): float(grid.corners[k - 1, j - 1, i - 1, ..., 2].mean())
        for i, j, k in (connection.cell for connection in given)
    }
    if order == "DEPTH":
        return tuple(sorted(given, key=lambda connection: depth[connection.cell]))

    def track(left: list[Connection]) -> list[Connection]:
        """Each next connection is the nearest in plan view, and then in depth."""
        path, (i, j), z = [], head, 0.0
        while left:
            cells = [connection.cell for connection in left]
            distance = [((c[0] - i) ** 2 + (c[1] - j) ** 2, abs(depth[c] - z)) for c in cells]
            nearest = distance.index(min(distance))
            left[0], left[nearest] = left[nearest], left[0]
            path.append(left.pop(0))
            (i, j, _), z = cells[nearest], depth[cells[nearest]]
        return path

    # Inactive cells keep their place, for other realizations, unless they would bend the track.
    whole = track(given.copy())
    live = track([connection for connection in given if grid.cell(*connection.cell) >= 0])
    if [connection for connection in whole if connection in live] == live:
        return tuple(whole)
    return (*live, *(connection for connection in whole if connection not in live))
