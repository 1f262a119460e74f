"""The schema. Change it only together with a new migration.

Times are seconds since 1970 by the database's clock, so that machines need not agree on the time.
"""

import json
from typing import Any

import sqlalchemy as sa


class Json(sa.TypeDecorator[Any]):
    """JSON kept as text, so that key order and every digit survive in any database."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: sa.Dialect) -> str | None:
        return None if value is None else json.dumps(value)

    def process_result_value(self, value: str | None, dialect: sa.Dialect) -> Any:
        return None if value is None else json.loads(value)


def _required(name: str, kind: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def _part_of(name: str, parent: str) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(parent, ondelete="CASCADE"), primary_key=True)


def _uses(name: str, target: str, **options: Any) -> sa.Column[str]:
    return sa.Column(name, sa.Text, sa.ForeignKey(target), index=True, **options)


def _lease() -> list[sa.Column[Any]]:
    return [
        sa.Column("owner", sa.Text),  # new with every claim, so a former holder cannot write
        sa.Column("lease_ends", sa.Double),
        _required("attempts", sa.Integer, server_default="0"),
        _required("created_at", sa.Double),
        sa.Column("started_at", sa.Double),
        sa.Column("ended_at", sa.Double),
    ]


metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)

files = sa.Table(
    "files",
    metadata,
    sa.Column("digest", sa.Text, primary_key=True),  # SHA-256 of the unpacked content
    _required("size", sa.BigInteger),
    _required("content", sa.LargeBinary),  # zlib
)

models = sa.Table(
    "models",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("name", sa.Text),
    _required("created_at", sa.Double),
)

model_files = sa.Table(
    "model_files",
    metadata,
    _part_of("model_id", "models.id"),
    sa.Column("path", sa.Text, primary_key=True),
    _uses("digest", "files.digest", nullable=False),
)

realizations = sa.Table(
    "realizations",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),  # DeckFiles.digest
    _required("main", sa.Text),
    _required("created_at", sa.Double),
)

realization_files = sa.Table(
    "realization_files",
    metadata,
    _part_of("realization_id", "realizations.id"),
    sa.Column("path", sa.Text, primary_key=True),
    _uses("digest", "files.digest", nullable=False),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("idempotency_key", sa.Text, unique=True),
    _required("submitted", sa.Text),  # a hash of the document before any change of budget
    _uses("model_id", "models.id"),
    _required("name", Json),
    _required("state", sa.Text, index=True),
    sa.Column("stop_reason", sa.Text),
    sa.Column("error", Json),
    sa.Column("version", sa.Text),  # of the program that last drove the search
    *_lease(),
    sa.Column("progress", Json),  # kept up by the coordinator, so that status counts nothing
    _required("document", Json),
    sa.Column("result", Json),
    sa.Column("engine_version", sa.Text),  # the job replays only under these two versions
    sa.Column("search_version", sa.Text),
    sa.Column("earlier_run", Json),  # what it had stored when either of them last changed
    sa.Column("reading", Json),  # how many realizations are read, while the coordinator reads them
    sa.Index("ix_jobs_created_at", "created_at", "id"),
)

history = sa.Table(
    "history",
    metadata,
    _part_of("job_id", "jobs.id"),
    sa.Column("position", sa.Integer, primary_key=True),
    _required("entry", Json),
)

simulations = sa.Table(
    "simulations",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),  # a hash of the next four and the schedule
    _uses("realization_id", "realizations.id", nullable=False),
    _required("simulator", sa.Text),
    _required("engine_version", sa.Text),
    _required("settings", Json),
    _required("state", sa.Text, index=True),
    *_lease(),
    sa.Column("cpu_seconds", sa.Double),
    sa.Column("error", Json),
    _required("schedule", sa.LargeBinary),  # zlib
    sa.Column("production", sa.LargeBinary),  # the field's vectors, and any gradients
    sa.Column("well_vectors", sa.LargeBinary),  # cleared unless a job reports the plan
)

job_simulations = sa.Table(
    "job_simulations",
    metadata,
    _part_of("job_id", "jobs.id"),
    _uses("key", "simulations.key", primary_key=True),
    # A loss that the job was told of. Its replay must hear the same, whatever others get later.
    sa.Column("error", Json),
    sa.Column("is_reported", sa.Boolean),  # it is of the initial, best or a trade-off plan
)

history_states = sa.Table(
    "history_states",
    metadata,
    _part_of("realization_id", "realizations.id"),
    sa.Column("key", sa.Text, primary_key=True),  # a hash of the engine, settings and history
    sa.Column("owner", sa.Text),  # of the simulation whose worker is simulating the history
    _required("used_at", sa.Double),
    _required("size", sa.BigInteger),
    sa.Column("error", Json),  # why the history cannot be simulated
    sa.Column("content", sa.LargeBinary),  # the state at its end, in the back end's own format
)

outlines = sa.Table(
    "outlines",  # what planning takes from a realization
    metadata,
    _part_of("model_id", "models.id"),
    sa.Column("key", sa.Text, primary_key=True),  # a hash of the realization and how it was read
    _required("used_at", sa.Double),
    _required("size", sa.BigInteger),
    _required("content", sa.LargeBinary),
)

slots = sa.Table(
    "slots",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),  # one process, running one simulation at a time
    _required("worker", sa.Text),
    _required("version", sa.Text),
    _required("engine_version", sa.Text),
    _required("simulators", Json),
    _required("busy", sa.Boolean),
    _required("lease_ends", sa.Double),
)
