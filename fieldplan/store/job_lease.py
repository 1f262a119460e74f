"""A coordinator's hold on a job. Once another takes the job, this one's writes have no effect."""

import secrets
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import sqlalchemy as sa

from fieldplan.store.database import Database, Now
from fieldplan.store.jobs import IS_STOPPING, UNFINISHED, JobState, history_rows
from fieldplan.store.tables import history, jobs

_VERSION = version("fieldplan")
_FREE = sa.and_(
    jobs.c.state.in_(UNFINISHED), sa.or_(jobs.c.owner.is_(None), jobs.c.lease_ends < Now())
)


@dataclass
class JobLease:
    """The right to drive one job, which ends after `seconds` unless it is renewed."""

    database: Database
    job_id: str
    owner: str
    seconds: float
    attempts: int  # claims since the job last advanced
    is_stopping: bool = False  # as of the last renewal: a user has cancelled the job
    _stored_rows: int = 0

    @classmethod
    def take_next(cls, database: Database, seconds: float) -> "JobLease | None":
        """Takes the oldest job that nobody holds."""
        oldest = database.row(sa.select(jobs.c.id).where(_FREE).order_by(jobs.c.created_at))
        return oldest and cls._take(database, oldest.id, seconds, _FREE)

    @classmethod
    def take_over(cls, database: Database, job_id: str, seconds: float) -> "JobLease | None":
        """Takes this job, without waiting for a killed holder's lease to end."""
        return cls._take(database, job_id, seconds, jobs.c.state.in_(UNFINISHED))

    @classmethod
    def _take(
        cls, database: Database, job_id: str, seconds: float, condition: sa.ColumnElement[bool]
    ) -> "JobLease | None":
        owner = secrets.token_hex(8)
        row = database.row(
            sa.update(jobs)
            .where(jobs.c.id == job_id, condition)
            .values(
                state=JobState.RUNNING,
                owner=owner,
                lease_ends=Now() + seconds,
                attempts=jobs.c.attempts + 1,
                started_at=sa.func.coalesce(jobs.c.started_at, Now()),
                version=_VERSION,
            )
            .returning(jobs.c.attempts, jobs.c.stop_reason)
        )
        return row and cls(database, job_id, owner, seconds, row.attempts, bool(row.stop_reason))

    def renew(self) -> bool:
        """False once the job has ended or is someone else's."""
        renewal = self._while_running().values(lease_ends=Now() + self.seconds)
        row = self.database.row(renewal.returning(jobs.c.stop_reason))
        self.is_stopping = bool(row and row.stop_reason)
        return row is not None

    def record_versions(self, engine: str, search: str) -> dict[str, Any] | None:
        """Records the versions that the job now runs under, and returns any earlier run of it.

        A job cannot replay under other versions. If it has a plan, its `result`, `history` and
        `failure_causes` are then set aside as its earlier run, where every later replay starts.
        """
        columns = jobs.c["engine_version", "search_version", "earlier_run", "result", "progress"]
        row = self.database.row(sa.select(*columns).where(jobs.c.id == self.job_id))
        if row is None:
            return None
        earlier = row.earlier_run
        if (row.engine_version, row.search_version) != (engine, search):
            if row.result and row.result.get("best"):
                earlier = {
                    "result": row.result,
                    "history": history_rows(self.database, self.job_id),
                    "failure_causes": (row.progress or {}).get("failure_causes", {}),
                }
            versions = {"engine_version": engine, "search_version": search}
            self.database.change(self._while_held().values(earlier_run=earlier, **versions))
        return earlier

    def release(self) -> None:
        """Leaves the job to another coordinator, or ends it if a user has cancelled it."""
        ended = {"state": JobState.CANCELLED, "ended_at": Now(), "owner": None}
        self.database.change(self._while_running().where(IS_STOPPING).values(**ended))
        self.database.change(
            self._while_running().values(state=JobState.QUEUED, owner=None, attempts=0)
        )

    def publish_reading(self, progress: dict[str, int] | None) -> None:
        """Stores how many realizations are read, or None once all are."""
        self.database.change(self._while_held().values(reading=progress))

    def publish_progress(self, progress: dict[str, Any]) -> None:
        self.database.change(self._while_held().values(progress=progress))

    def publish(
        self, progress: dict[str, Any], result: dict[str, Any], rows: list[dict[str, Any]]
    ) -> None:
        """Stores where the search stands. `rows` is its whole history."""
        start = self._stored_rows
        new = [
            {"job_id": self.job_id, "position": position, "entry": entry}
            for position, entry in enumerate(rows[start:], start)
        ]
        update = self._while_held().values(progress=progress, result=result, attempts=0)
        with self.database.engine.begin() as connection:
            if not connection.execute(update).rowcount:
                return
            if start == 0:
                connection.execute(sa.delete(history).where(history.c.job_id == self.job_id))
            if new:
                connection.execute(sa.insert(history), new)
        self._stored_rows += len(new)

    def end(self, state: JobState, stop_reason: str, error: dict[str, str] | None = None) -> None:
        self.database.change(
            self._while_running().values(
                state=state, stop_reason=stop_reason, error=error, ended_at=Now(), owner=None
            )
        )

    def _while_held(self) -> sa.Update:
        return sa.update(jobs).where(jobs.c.id == self.job_id, jobs.c.owner == self.owner)

    def _while_running(self) -> sa.Update:
        return self._while_held().where(jobs.c.state == JobState.RUNNING)
