"""The routes that submit, follow, stop and fetch jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Header, HTTPException, Query, Response
from sqlalchemy.exc import IntegrityError

from fieldplan.api.context import Cached, Configuration, Limit, Offset, Store, next_offset
from fieldplan.api.schemas import HistoryPage, JobPage, JobStatus, Refusal, Resumption
from fieldplan.client import zip_files
from fieldplan.errors import InputError
from fieldplan.job.job import parse_job
from fieldplan.report.folder import run_files
from fieldplan.report.record import read_record
from fieldplan.store import jobs, limits, retention
from fieldplan.store.submission import check_submission, with_budget

router = APIRouter(
    prefix="/v1/jobs", tags=["jobs"], responses={404: {"model": Refusal}, 409: {"model": Refusal}}
)


def find_job(database: Store, job_id: str) -> JobStatus:
    status = jobs.status(database, job_id) if job_id.isalnum() else None
    if status is None:
        raise HTTPException(404, f"no job has the id {job_id!r}")
    return JobStatus(**status)


Found = Annotated[JobStatus, Depends(find_job)]


@router.post("", status_code=201, responses={200: {"model": JobStatus}})
def submit_job(
    document: Annotated[dict[str, Any], Body()],
    database: Store,
    settings: Configuration,
    fields: Cached,
    response: Response,
    idempotency_key: Annotated[str | None, Header(pattern=r"^[ -~]{1,200}$")] = None,
) -> JobStatus:
    """Checks a job against its model, and queues it. A repeated key gives the earlier job."""
    limits.check_document(document, settings)
    job = parse_job(document)
    if problem := check_submission(database, job, settings):
        fields.keep(problem)
    try:
        job_id, is_new = jobs.add(database, job.document(), job.model.id, idempotency_key)
    except IntegrityError:
        raise InputError("model.id", "the model has just been deleted") from None
    if not is_new:
        if not jobs.was_submitted_as(database, job_id, job.document()):
            raise HTTPException(409, f"that Idempotency-Key belongs to another job, {job_id}")
        response.status_code = 200
    response.headers["Location"] = f"{router.prefix}/{job_id}"
    return find_job(database, job_id)


@router.get("")
def list_jobs(database: Store, offset: Offset = 0, limit: Limit = 100) -> JobPage:
    """Lists the jobs, the newest first."""
    rows = jobs.newest(database, offset, limit + 1)
    return JobPage(
        jobs=[JobStatus(**row) for row in rows[:limit]],
        next_offset=next_offset(rows, offset, limit),
    )


@router.get("/{job_id}")
async def job_status(job: Found) -> JobStatus:
    return job


@router.get("/{job_id}/document")
def job_document(job: Found, database: Store) -> dict[str, Any]:
    """The job as it is stored, with its defaults written out. It can be submitted again."""
    return jobs.document(database, job.id)


@router.get("/{job_id}/history")
def job_history(
    job: Found,
    database: Store,
    offset: Offset = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> HistoryPage:
    rows = jobs.history_rows(database, job.id, offset, limit + 1)
    return HistoryPage(history=rows[:limit], next_offset=next_offset(rows, offset, limit))


@router.get("/{job_id}/result")
def job_result(job: Found, database: Store) -> dict[str, Any]:
    """result.json. Until the job ends, it holds the best plan so far."""
    result = jobs.result(database, job.id)
    if result is None:
        raise HTTPException(409, f"the job is {job.state}, and has no result")
    return result


@router.get(
    "/{job_id}/export",
    response_class=Response,
    responses={200: {"content": {"application/zip": {}}}},
)
def export_job(job: Found, database: Store, fields: Cached) -> Response:
    """The run's folder as a zip."""
    result = job_result(job, database)
    history = jobs.history_rows(database, job.id)
    problem = fields.problem(job.id)
    files = run_files(problem, result, history, read_record(database, job.id, problem, result))
    headers = {"Content-Disposition": f'attachment; filename="fieldplan-{job.id}.zip"'}
    return Response(zip_files(files), media_type="application/zip", headers=headers)


@router.post("/{job_id}/cancel")
def cancel_job(job: Found, database: Store) -> JobStatus:
    """Stops the search. The job is `stopping` while it scores its best plan, if it has to.

    A second cancel ends it at once. A job that has ended stays as it is.
    """
    jobs.stop(database, job.id)
    return find_job(database, job.id)


@router.post("/{job_id}/resume")
def resume_job(job: Found, database: Store, asked: Resumption | None = None) -> JobStatus:
    """Resumes a cancelled or failed job, or with a larger budget any job that has ended."""
    budget = asked.simulations if asked else None
    larger = with_budget(jobs.document(database, job.id), budget) if budget else None
    if larger is None:
        jobs.resume(database, job.id)
    elif not jobs.resume(database, job.id, jobs.ENDED, larger):
        raise HTTPException(409, "the job has not ended; cancel it before you raise its budget")
    return find_job(database, job.id)


@router.delete("/{job_id}", status_code=204)
def delete_job(job: Found, database: Store) -> None:
    """Removes a job that has ended, with its result and history."""
    if not retention.delete_job(database, job.id):
        raise HTTPException(409, "the job has not ended; cancel it first")
