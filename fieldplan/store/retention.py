"""Deletes jobs and models, and bounds the simulations that are kept for reuse.

Foreign keys settle a race with a job that wants the same rows: either the deletion fails and is
left for next time, or the job stores them again.
"""

from contextlib import suppress

import sqlalchemy as sa

from fieldplan.store import reported, tables
from fieldplan.store.database import Database, in_chunks
from fieldplan.store.jobs import IS_STOPPING, UNFINISHED, JobState
from fieldplan.store.tables import job_simulations as links
from fieldplan.store.tables import jobs, model_files, realization_files, simulations

_IS_LINKED = sa.exists().where(links.c.key == simulations.c.key)
# A job that may yet go on keeps all of its simulations.
_IS_SPARE = sa.and_(
    links.c.error.is_(None),
    links.c.job_id.in_(sa.select(jobs.c.id).where(jobs.c.state == JobState.SUCCEEDED)),
)


def delete_job(database: Database, job_id: str) -> bool:
    """Deletes a job that is cancelled or has ended. Its simulations stay, as the first to go."""
    keys = reported.reported_keys(database, job_id)
    has_ended = jobs.c.state.not_in(UNFINISHED) | IS_STOPPING
    if not database.change(sa.delete(jobs).where(jobs.c.id == job_id, has_ended)):
        return False
    reported.clear_well_vectors(database, keys)
    return True


def delete_model(database: Database, model_id: str) -> bool:
    """Deletes a model and the simulations of its files. Returns False if a job names it."""
    query = sa.select(model_files.c.digest).where(model_files.c.model_id == model_id)
    digests = [row.digest for row in database.rows(query)]
    try:
        database.change(sa.delete(tables.models).where(tables.models.c.id == model_id))
    except sa.exc.IntegrityError:
        return False
    with suppress(sa.exc.IntegrityError):
        for chunk in in_chunks(digests):
            made_of_them = sa.select(realization_files.c.realization_id).where(
                realization_files.c.digest.in_(chunk),
                ~sa.exists().where(model_files.c.digest == realization_files.c.digest),
            )
            unwanted = simulations.c.realization_id.in_(made_of_them) & ~_IS_LINKED
            database.change(sa.delete(simulations).where(unwanted))
        _sweep(database, digests)
    return True


def trim(database: Database, kept: int) -> None:
    """Drops simulations past this many: first those of no job, then the oldest that are spare."""
    excess = database.row(sa.select(sa.func.count()).select_from(simulations))[0] - kept
    if excess <= 0:
        return
    query = (
        sa.select(simulations.c.key)
        .where(~_IS_LINKED.where(~_IS_SPARE))
        .order_by(_IS_LINKED, simulations.c.created_at)
        .limit(excess)
    )
    with suppress(sa.exc.IntegrityError):
        for keys in in_chunks([row.key for row in database.rows(query)]):
            database.change(sa.delete(links).where(links.c.key.in_(keys), _IS_SPARE))
            database.change(sa.delete(simulations).where(simulations.c.key.in_(keys), ~_IS_LINKED))
        _sweep(database, [])


def trim_states(database: Database, max_bytes: int) -> None:
    """Keeps the most recently used histories' end states and realizations' outlines that fit.

    One that is dropped is computed again when it is next needed, with the same result.
    """
    kinds = (tables.history_states, tables.outlines)
    total = sum(database.row(sa.select(sa.func.sum(table.c.size)))[0] or 0 for table in kinds)
    if total <= max_bytes:
        return
    rows = [
        (row, table)
        for table in kinds
        for row in database.rows(
            sa.select(*table.primary_key, table.c.size, table.c.used_at).where(table.c.size > 0)
        )
    ]
    for row, table in sorted(rows, key=lambda pair: pair[0].used_at):
        if total <= max_bytes:
            return
        key = {column.name: getattr(row, column.name) for column in table.primary_key}
        database.change(sa.delete(table).filter_by(**key))
        total -= row.size


def _sweep(database: Database, digests: list[str]) -> None:
    """Drops realizations with no simulation, then unused files among theirs and `digests`."""
    realizations, files = tables.realizations, tables.files
    is_idle = ~sa.exists().where(simulations.c.realization_id == realizations.c.id)
    theirs = sa.select(realization_files.c.digest).join(realizations).where(is_idle).distinct()
    digests = [*digests, *(row.digest for row in database.rows(theirs))]
    database.change(sa.delete(realizations).where(is_idle))
    unused = [
        ~sa.exists().where(user.c.digest == files.c.digest)
        for user in (model_files, realization_files)
    ]
    for chunk in in_chunks(digests):
        database.change(sa.delete(files).where(files.c.digest.in_(chunk), *unused))
