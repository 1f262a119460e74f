"""Jobs as users see them: submitted, read, cancelled and resumed."""

import hashlib
import json
import secrets
from collections.abc import Collection
from enum import StrEnum
from typing import Any

import sqlalchemy as sa

from fieldplan.job.job import identifying_keys
from fieldplan.store.database import Database, Now
from fieldplan.store.tables import history, job_simulations, jobs, slots


class JobState(StrEnum):
    """Where a job stands."""

    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)
RESUMABLE = (JobState.FAILED, JobState.CANCELLED)
ENDED = (*RESUMABLE, JobState.SUCCEEDED)

# A cancelled job that still scores its best plan is running, and has its stop reason already.
IS_STOPPING = sa.and_(jobs.c.state.in_(UNFINISHED), jobs.c.stop_reason.is_not(None))

_STATUS = sa.select(
    *jobs.c["id", "name", "model_id", "state", "stop_reason", "error", "progress"],
    sa.case((jobs.c.state == JobState.RUNNING, jobs.c.reading)).label("reading"),
    IS_STOPPING.label("stopping"),
    *jobs.c["created_at", "started_at", "ended_at"],
)
_ONE_STATUS = _STATUS.where(jobs.c.id == sa.bindparam("job"))


def add(
    database: Database, document: dict[str, Any], model_id: str | None, key: str | None = None
) -> tuple[str, bool]:
    """Returns the id, and whether the job is new. A key seen before gives that earlier job."""
    row = {
        "id": secrets.token_hex(8),
        "idempotency_key": key,
        "submitted": _digest(document),
        "model_id": model_id,
        "name": document.get("name") or "",
        "state": JobState.QUEUED,
        "document": document,
        "created_at": Now(),
    }
    if new := database.row(database.insert_new(jobs).values(row).returning(jobs.c.id)):
        return new.id, True
    return database.row(sa.select(jobs.c.id).where(jobs.c.idempotency_key == key)).id, False


def was_submitted_as(database: Database, job_id: str, document: dict[str, Any]) -> bool:
    return bool(
        database.row(sa.select(jobs.c.id).filter_by(id=job_id, submitted=_digest(document)))
    )


def _digest(document: dict[str, Any]) -> str:
    text = json.dumps(identifying_keys(document), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def status(database: Database, job_id: str) -> dict[str, Any] | None:
    row = database.row(_ONE_STATUS, job=job_id)
    return row._asdict() if row else None


def newest(database: Database, offset: int, limit: int) -> list[dict[str, Any]]:
    query = _STATUS.order_by(jobs.c.created_at.desc(), jobs.c.id.desc())
    return [row._asdict() for row in database.rows(query.offset(offset).limit(limit))]


def count(database: Database, state: JobState) -> int:
    return database.row(sa.select(sa.func.count()).where(jobs.c.state == state))[0]


def version(database: Database, job_id: str) -> str | None:
    """The version of fieldplan that last drove the job."""
    return database.row(sa.select(jobs.c.version).where(jobs.c.id == job_id)).version


def engine_version(database: Database, job_id: str) -> str | None:
    """The version of the simulator under which the job last ran."""
    return database.row(sa.select(jobs.c.engine_version).where(jobs.c.id == job_id)).engine_version


def document(database: Database, job_id: str) -> dict[str, Any]:
    return database.row(sa.select(jobs.c.document).where(jobs.c.id == job_id)).document


def result(database: Database, job_id: str) -> dict[str, Any] | None:
    """result.json, with the best plan so far if the job has not ended."""
    query = sa.select(*jobs.c["state", "stop_reason", "result"]).where(jobs.c.id == job_id)
    row = database.row(query)
    if row is None or row.result is None:
        return None
    return {"state": row.state, **row.result, "stop_reason": row.stop_reason}


def history_rows(
    database: Database, job_id: str, offset: int = 0, limit: int | None = None
) -> list[dict[str, Any]]:
    query = sa.select(history.c.entry).where(
        history.c.job_id == job_id, history.c.position >= offset
    )
    return [row.entry for row in database.rows(query.order_by(history.c.position).limit(limit))]


def stop(database: Database, job_id: str) -> None:
    """A user's cancel. A job first scores its best plan, if it needs to and has a worker to.

    Asked a second time, it ends at once.
    """
    progress = (status(database, job_id) or {}).get("progress") or {}
    can_score = sa.update(jobs).where(
        jobs.c.id == job_id,
        jobs.c.state == JobState.RUNNING,
        jobs.c.stop_reason.is_(None),
        jobs.c.lease_ends >= Now(),
        sa.exists().where(slots.c.lease_ends >= Now()),
    )
    asking = can_score.values(stop_reason="cancelled")
    if not (progress.get("scores_on_cancel") and database.change(asking)):
        cancel(database, job_id)


def cancel(database: Database, job_id: str) -> bool:
    """Ends a job at once."""
    # The owner stays, so that its coordinator can still store the best plan so far.
    return database.change(
        sa.update(jobs)
        .where(jobs.c.id == job_id, jobs.c.state.in_(UNFINISHED))
        .values(state=JobState.CANCELLED, stop_reason="cancelled", ended_at=Now())
    )


def resume(
    database: Database,
    job_id: str,
    states: Collection[JobState] = RESUMABLE,
    document: dict[str, Any] | None = None,
) -> bool:
    """Queues the job again. One that had failed also tries its lost simulations again."""
    has_failed = sa.exists().where(jobs.c.id == job_id, jobs.c.state == JobState.FAILED)
    losses = sa.update(job_simulations).where(
        job_simulations.c.job_id == job_id, job_simulations.c.error.is_not(None), has_failed
    )
    job = sa.update(jobs).where(jobs.c.id == job_id, jobs.c.state.in_(states) | IS_STOPPING)
    cleared = dict.fromkeys(["stop_reason", "error", "owner", "lease_ends", "ended_at"])
    with database.engine.begin() as connection:
        connection.execute(losses.values(error=None))
        queued = job.values(state=JobState.QUEUED, attempts=0, **cleared)
        if document:
            queued = queued.values(document=document)
        return connection.execute(queued).rowcount > 0
