"""The register of live worker processes."""

from typing import Any

import sqlalchemy as sa

from fieldplan.store.database import Database, Now
from fieldplan.store.tables import slots


def announce(database: Database, slot: dict[str, Any], busy: bool, seconds: float) -> None:
    beat = {"busy": busy, "lease_ends": Now() + seconds}
    insert = database.insert(slots).values(**slot, **beat)
    database.change(insert.on_conflict_do_update(index_elements=["id"], set_=beat))


def retire(database: Database, slot_id: str) -> None:
    """Removes this slot, and any whose lease has expired."""
    gone = sa.or_(slots.c.id == slot_id, slots.c.lease_ends < Now())
    database.change(sa.delete(slots).where(gone))


def count(database: Database, engine_version: str) -> int:
    live = sa.and_(slots.c.lease_ends >= Now(), slots.c.engine_version == engine_version)
    return database.row(sa.select(sa.func.count()).select_from(slots).where(live))[0]


def workers(database: Database) -> list[dict[str, Any]]:
    identity = (slots.c.worker.label("name"), slots.c.version, slots.c.engine_version)
    query = (
        sa.select(
            *identity,
            sa.func.count().label("slots"),
            sa.func.count().filter(slots.c.busy).label("busy"),
        )
        .where(slots.c.lease_ends >= Now())
        .group_by(*identity)
        .order_by(slots.c.worker)
    )
    return [row._asdict() for row in database.rows(query)]
