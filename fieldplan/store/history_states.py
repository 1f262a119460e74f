"""The state of a realization at the end of its history, which one worker simulates for all.

A worker's claim on a history lasts as long as its lease on the simulation that needs it, so a
history is taken over whenever that simulation would be.
"""

import hashlib
from typing import NamedTuple

import sqlalchemy as sa

from fieldplan.simulator.serialisation import code_version
from fieldplan.store.database import Now
from fieldplan.store.simulation_lease import SimulationLease
from fieldplan.store.simulations import SimulationState
from fieldplan.store.tables import history_states as states
from fieldplan.store.tables import simulations

_IS_OPEN = sa.and_(states.c.content.is_(None), states.c.error.is_(None))
_IS_HELD = sa.exists().where(
    simulations.c.state == SimulationState.RUNNING,
    simulations.c.owner == states.c.owner,
    simulations.c.lease_ends > Now(),
)


class EndState(NamedTuple):
    """The outcome of simulating a history: its end state, or else the cause of its failure."""

    content: bytes | None
    error: str | None = None


class StoredHistory:
    """One history of the realization that a leased simulation runs on."""

    def __init__(self, lease: SimulationLease, name: str) -> None:
        """`name` identifies the history's schedule and the numerical settings."""
        wanted = lease.simulation
        parts = (wanted.simulator, wanted.engine_version, code_version(), name)
        key = hashlib.sha256("\n".join(parts).encode()).hexdigest()
        self._database, self._owner = lease.database, lease.owner
        self._key = {"realization_id": wanted.realization_id, "key": key}
        self._update = sa.update(states).filter_by(**self._key)

    def load(self) -> EndState | None:
        """Returns None if no worker has finished the history."""
        query = sa.select(states.c.content, states.c.error).filter_by(**self._key)
        row = self._database.row(query.where(~_IS_OPEN))
        if row is None:
            return None
        self._database.change(self._update.values(used_at=Now()))
        return EndState(row.content, row.error)

    def claim(self) -> bool:
        """Takes the history to simulate it. False if it is finished, or a live worker has it."""
        query = sa.select(states.c.owner, _IS_HELD.label("is_held")).filter_by(**self._key)
        row = self._database.row(query)
        if row is None:
            new = self._database.insert_new(states)
            new = new.values(**self._key, owner=self._owner, used_at=Now(), size=0)
            return self._database.row(new.returning(states.c.key)) is not None
        if row.is_held and row.owner != self._owner:
            return False
        # Of the workers that saw the same owner gone, only the first finds it still named.
        unchanged = self._update.filter_by(owner=row.owner).where(_IS_OPEN)
        return self._database.change(unchanged.values(owner=self._owner))

    def release(self) -> None:
        self._database.change(self._update.filter_by(owner=self._owner).values(owner=None))

    def finish(self, end: EndState) -> None:
        """Stores the outcome. It is the same whoever computes it, so the first one stays."""
        values = end._asdict() | {"owner": None, "used_at": Now(), "size": len(end.content or b"")}
        self._database.change(self._update.where(_IS_OPEN).values(values))
