"""Simulations as a coordinator sees them: asked for by key, shared between jobs, and collected."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from fieldplan.store.database import Database, Now, in_chunks
from fieldplan.store.jobs import JobState
from fieldplan.store.tables import job_simulations, jobs, simulations


class SimulationState(StrEnum):
    """Where a stored simulation stands."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"  # the simulator gave up, and would again
    REFUSED = "refused"  # the realization's deck is bad input
    LOST = "lost"  # out of time, memory or attempts: another job may try again


OPEN = (SimulationState.QUEUED, SimulationState.RUNNING)
# Added to the settings of a simulation that is repeated only for its wells' vectors.
REPEAT = {"repeat": True}

_SECONDS = (simulations.c.ended_at - simulations.c.started_at).label("seconds")
_OUTCOMES = sa.select(*simulations.c["key", "state", "production", "error"], _SECONDS).where(
    simulations.c.key.in_(sa.bindparam("keys", expanding=True))
)
_KNOWN = _OUTCOMES.add_columns(
    job_simulations.c.job_id, job_simulations.c.error.label("loss")
).outerjoin_from(
    simulations,
    job_simulations,
    (job_simulations.c.key == simulations.c.key)
    & (job_simulations.c.job_id == sa.bindparam("job")),
)


@dataclass(frozen=True)
class Simulation:
    """Everything that determines a simulation's result. Its hash is the key."""

    realization_id: str
    simulator: str
    engine_version: str
    settings: dict[str, Any]
    schedule: bytes

    @property
    def backend_settings(self) -> dict[str, Any]:
        """The settings as the back end gave them."""
        return {name: value for name, value in self.settings.items() if name not in REPEAT}

    @cached_property
    def key(self) -> str:
        identity = [self.realization_id, self.simulator, self.engine_version, self.settings]
        return hashlib.sha256(
            json.dumps(identity, sort_keys=True).encode() + self.schedule
        ).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """A simulation's state, with its packed production or its error."""

    state: SimulationState
    production: bytes | None = None
    error: dict[str, str] | None = None  # place and cause
    seconds: float | None = field(default=None, compare=False)  # on the clock, once it is stored
    well_vectors: bytes | None = None  # from a worker; a search is never given them


def request(database: Database, job_id: str, batch: Sequence[Simulation]) -> dict[str, Outcome]:
    """Records that the job wants these. Returns those that are already answered, by key."""
    wanted = {simulation.key: simulation for simulation in batch}
    keys = sorted(wanted)  # one order for everyone, so that two inserts cannot deadlock
    known = {row.key: row for row in _by_key(database, _KNOWN, keys, job=job_id)}

    answered = {}
    for key, row in known.items():
        if row.loss:
            answered[key] = Outcome(SimulationState.LOST, error=row.loss)
        elif row.state == SimulationState.LOST:
            lost = sa.update(simulations).filter_by(key=key, state=SimulationState.LOST)
            database.change(lost.values(state=SimulationState.QUEUED, attempts=0, error=None))
        elif row.state not in OPEN:
            answered[key] = _outcome(row)

    new = [_new_row(wanted[key]) for key in keys if key not in known]
    links = [{"job_id": job_id, "key": k} for k in keys if k not in known or not known[k].job_id]
    if links:
        with database.engine.begin() as connection:
            if new:
                connection.execute(database.insert_new(simulations).values(created_at=Now()), new)
            connection.execute(database.insert_new(job_simulations), links)
    return answered


def withdraw(database: Database, job_id: str, but: Sequence[Simulation]) -> None:
    """Frees workers of the job's other unanswered simulations. A replay asks for them again."""
    links = job_simulations
    query = sa.select(links.c.key).join(simulations).where(simulations.c.state.in_(OPEN))
    own = (links.c.job_id == job_id) & links.c.error.is_(None)
    keys = {row.key for row in database.rows(query.where(own))} - {each.key for each in but}
    for chunk in in_chunks(sorted(keys)):
        database.change(sa.delete(links).where(own, links.c.key.in_(chunk)))


def collect(database: Database, job_id: str, keys: Sequence[str]) -> dict[str, Outcome]:
    """The present outcome of each of these simulations, by key."""
    outcomes = {row.key: _outcome(row) for row in _by_key(database, _OUTCOMES, keys)}
    for key, outcome in outcomes.items():
        if outcome.state == SimulationState.LOST:
            link = sa.update(job_simulations).filter_by(job_id=job_id, key=key)
            database.change(link.values(error=outcome.error))
    return outcomes


def waiting(database: Database) -> int:
    """How many wait for a worker. Those that a stopped job left behind do not."""
    wanted = sa.exists().where(
        job_simulations.c.key == simulations.c.key,
        job_simulations.c.job_id == jobs.c.id,
        jobs.c.state == JobState.RUNNING,
    )
    query = sa.select(sa.func.count()).where(simulations.c.state == SimulationState.QUEUED, wanted)
    return database.row(query)[0]


def recover_expired(database: Database, max_attempts: int) -> None:
    """Takes back the simulations whose workers have gone silent."""
    expired = sa.and_(
        simulations.c.state == SimulationState.RUNNING, simulations.c.lease_ends < Now()
    )
    if database.row(sa.select(simulations.c.key).where(expired).limit(1)):
        recover(database, expired, max_attempts, "its worker died or was cut off")


def recover(
    database: Database, which: sa.ColumnElement[bool], max_attempts: int, cause: str
) -> None:
    """Queues running simulations again, or gives them up if they have had all their attempts."""
    running = sa.update(simulations).where(which, simulations.c.state == SimulationState.RUNNING)
    error = {"place": "", "cause": f"{cause} (tried {max_attempts} times)"}
    database.change(
        running.where(simulations.c.attempts >= max_attempts).values(
            state=SimulationState.LOST, error=error, owner=None, ended_at=Now()
        )
    )
    database.change(running.values(state=SimulationState.QUEUED, owner=None))


def _by_key(database: Database, query: Any, keys: Sequence[str], **others: str) -> list[Any]:
    return [row for chunk in in_chunks(keys) for row in database.rows(query, keys=chunk, **others)]


def _outcome(row: Any) -> Outcome:
    return Outcome(SimulationState(row.state), row.production, row.error, row.seconds)


def _new_row(simulation: Simulation) -> dict[str, Any]:
    return {
        "key": simulation.key,
        "realization_id": simulation.realization_id,
        "simulator": simulation.simulator,
        "engine_version": simulation.engine_version,
        "settings": simulation.settings,
        "schedule": zlib.compress(simulation.schedule, 1),
        "state": SimulationState.QUEUED,
    }
