"""Writes a well's connections, and tells which changes to them a deck can express."""

from collections.abc import Iterator

from fieldplan.errors import InputError
from fieldplan.simulator.deck.export.records import Item
from fieldplan.simulator.schedule import Connection, Well


def connection_records(
    well: str, connection: Connection, old: Connection | None
) -> Iterator[tuple[str, tuple[Item, ...]]]:
    """Yield each keyword that makes `connection` out of `old`, with its items after the name."""
    i, j, k = connection.cell
    if connection.pieces:
        cause = "has a path, whose connection factors cannot be written without a realization"
        raise InputError(f"well {well!r}", cause)
    status = "OPEN" if flows(connection) else "SHUT"
    if old and _adjusts(old, connection):  # COMPDAT again would undo a WELPI
        if connection.multiplier != old.multiplier:
            yield "WPIMULT", (connection.multiplier / old.multiplier, i, j, k)
        if connection.open != old.open:
            yield "WELOPEN", (status, i, j, k)
        return
    factor = connection.factor
    if factor is not None:
        factor *= connection.multiplier
    elif connection.multiplier not in (0, 1):
        yield "WPIMULT", (connection.multiplier, i, j, k)
    inflow = (factor, connection.diameter, connection.kh, connection.skin, None)
    shape = (_direction(connection), connection.equivalent_radius)
    yield "COMPDAT", (i, j, k, k, status, None, *inflow, *shape)


def lump_items(old: Well | None, new: Well) -> Iterator[tuple[Item, ...]]:
    """Yield the items after the well's name of each COMPLUMP record that `new` needs."""
    before, after = ({c.cell: c.lump for c in w.connections} if w else {} for w in (old, new))
    if before != after and any((*before.values(), *after.values())):
        # The number that a lone connection has by default may be that of a lump.
        for own, ((i, j, k), lump) in enumerate(after.items(), max(after.values()) + 1):
            yield i, j, k, k, lump or own


def keeps_segments(old: Well, new: Well) -> bool:
    """Whether `new` has a segment with each number that `old` has, since none can be removed."""
    return {s.number for s in old.segments} <= {s.number for s in new.segments}


def flows(connection: Connection) -> bool:
    """Whether to write a connection as open. A factor of zero in a deck means "compute it"."""
    return connection.open and connection.factor != 0 and connection.multiplier != 0


def _adjusts(old: Connection, new: Connection) -> bool:
    """Whether `new` is `old` opened, shut, multiplied, lumped or put in a segment."""
    same = new.as_completed() == old.as_completed()
    return same and 0 not in (old.multiplier, new.multiplier, old.factor)


def adds(old: Well, new: Well) -> bool:
    """Whether `new` has all the cells of `old`, in any order."""
    return {c.cell for c in old.connections} <= {c.cell for c in new.connections}


def only_deepens(old: Well, new: Well) -> bool:
    """Whether `new` has the wellhead of `old` and starts with the same cells in the same order."""
    kept = [connection.cell for connection in new.connections[: len(old.connections)]]
    return new.wellhead == old.wellhead and kept == [
        connection.cell for connection in old.connections
    ]


def _direction(connection: Connection) -> str:
    if connection.direction not in ("X", "Y", "Z"):
        raise InputError(f"cell {connection.cell}", f"no direction {connection.direction!r}")
    return connection.direction
