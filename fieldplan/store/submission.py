"""From a job to its checked problem, by way of the stored model."""

from collections.abc import Mapping

from fieldplan.errors import InputError
from fieldplan.optimizer.ensemble import resolve
from fieldplan.optimizer.job import Job, parse_job
from fieldplan.optimizer.problem import Problem
from fieldplan.store import jobs, models
from fieldplan.store.database import Database


def build_problem(database: Database, job: Job) -> Problem:
    """Raises InputError. The job's paths are looked up in its model, never on this machine."""
    tree: Mapping[str, bytes] | None = {}
    if job.model.id is not None:
        tree = models.model_tree(database, job.model.id)
    elif job.model.generate is None:
        cause = "is required: upload the deck as a zip to /v1/models, and give the id it returns"
        raise InputError("model.id", cause)
    if tree is None:
        raise InputError("model.id", f"no uploaded model has the id {job.model.id!r}")
    return Problem(job, resolve(job, tree))


def stored_problem(database: Database, job_id: str) -> Problem:
    return build_problem(database, parse_job(jobs.document(database, job_id)))
