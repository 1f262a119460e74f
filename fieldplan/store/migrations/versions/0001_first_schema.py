"""Models, jobs, simulations and worker slots."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _create(
    table: str,
    key: dict[str, Any],
    required: dict[str, Any],
    optional: dict[str, Any],
    *others: sa.schema.SchemaItem,
) -> None:
    op.create_table(
        table,
        *(sa.Column(name, kind, nullable=False) for name, kind in (key | required).items()),
        *others,
        *(sa.Column(name, kind) for name, kind in optional.items()),
        sa.PrimaryKeyConstraint(*key, name=f"pk_{table}"),
    )


def _link(table: str, column: str, target: str, ondelete: str | None = None) -> sa.Constraint:
    return sa.ForeignKeyConstraint([column], [target], f"fk_{table}_{column}", ondelete=ondelete)


def upgrade() -> None:
    text, time, blob = sa.Text, sa.Double, sa.LargeBinary
    lease = {"owner": text, "lease_ends": time, "started_at": time, "ended_at": time}

    _create("files", {"digest": text}, {"size": sa.BigInteger, "content": blob}, {})
    _create("models", {"id": text}, {"created_at": time}, {"name": text})
    _create("realizations", {"id": text}, {"main": text, "created_at": time}, {})
    for kind in ("model", "realization"):
        table = f"{kind}_files"
        _create(
            table,
            {f"{kind}_id": text, "path": text},
            {"digest": text},
            {},
            _link(table, f"{kind}_id", f"{kind}s.id", "CASCADE"),
            _link(table, "digest", "files.digest"),
        )
    _create(
        "jobs",
        {"id": text},
        {"submitted": text, "name": text, "state": text, "created_at": time, "document": text},
        lease
        | dict.fromkeys(["idempotency_key", "model_id", "stop_reason", "error", "version"], text)
        | {"progress": text, "result": text},
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.UniqueConstraint("idempotency_key", name="uq_jobs_idempotency_key"),
        _link("jobs", "model_id", "models.id"),
    )
    _create(
        "history",
        {"job_id": text, "position": sa.Integer},
        {"entry": text},
        {},
        _link("history", "job_id", "jobs.id", "CASCADE"),
    )
    _create(
        "simulations",
        {"key": text},
        dict.fromkeys(["realization_id", "simulator", "engine_version", "settings", "state"], text)
        | {"created_at": time, "schedule": blob},
        lease | {"cpu_seconds": sa.Double, "error": text, "production": blob},
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        _link("simulations", "realization_id", "realizations.id"),
    )
    _create(
        "job_simulations",
        {"job_id": text, "key": text},
        {},
        {"error": text},
        _link("job_simulations", "job_id", "jobs.id", "CASCADE"),
        _link("job_simulations", "key", "simulations.key"),
    )
    _create(
        "slots",
        {"id": text},
        dict.fromkeys(["worker", "version", "engine_version", "simulators"], text)
        | {"busy": sa.Boolean, "lease_ends": time},
        {},
    )
    for table, *columns in [
        ("model_files", "digest"),
        ("realization_files", "digest"),
        ("jobs", "model_id"),
        ("jobs", "state"),
        ("jobs", "created_at", "id"),
        ("simulations", "realization_id"),
        ("simulations", "state"),
        ("job_simulations", "key"),
    ]:
        op.create_index(f"ix_{table}_{columns[0]}", table, columns)
