"""Histories' end states, realizations' outlines, and a job's progress in reading them."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _create(table: str, owner: str, parent: str, *columns: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        sa.Column(owner, sa.Text, nullable=False),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("used_at", sa.Double, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        *columns,
        sa.PrimaryKeyConstraint(owner, "key", name=f"pk_{table}"),
        sa.ForeignKeyConstraint([owner], [parent], name=f"fk_{table}_{owner}", ondelete="CASCADE"),
    )


def upgrade() -> None:
    op.add_column("jobs", sa.Column("reading", sa.Text))
    _create(
        "history_states",
        "realization_id",
        "realizations.id",
        sa.Column("owner", sa.Text),
        sa.Column("error", sa.Text),
        sa.Column("content", sa.LargeBinary),
    )
    _create(
        "outlines", "model_id", "models.id", sa.Column("content", sa.LargeBinary, nullable=False)
    )
