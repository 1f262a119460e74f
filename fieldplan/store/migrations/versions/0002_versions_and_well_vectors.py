"""The versions under which each job ran, and wells' vectors for reported plans."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# Every job so far ran the first version of the search, on the engine of its simulations.
_RECORD_VERSIONS = """
UPDATE jobs SET search_version = '1', engine_version = (
    SELECT simulations.engine_version
    FROM job_simulations JOIN simulations ON simulations.key = job_simulations.key
    WHERE job_simulations.job_id = jobs.id
    ORDER BY simulations.created_at DESC LIMIT 1
) WHERE started_at IS NOT NULL
"""


def upgrade() -> None:
    for name in ("engine_version", "search_version", "earlier_run"):
        op.add_column("jobs", sa.Column(name, sa.Text))
    op.add_column("simulations", sa.Column("well_vectors", sa.LargeBinary))
    op.add_column("job_simulations", sa.Column("is_reported", sa.Boolean))
    op.execute(_RECORD_VERSIONS)
