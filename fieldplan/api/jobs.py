"""The routes that submit, follow, stop and fetch jobs."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Header, HTTPException, Query, Response

from fieldplan.api.context import Store
from fieldplan.api.schemas import HistoryPage, JobPage, JobStatus, Refusal
from fieldplan.client import zip_files
from fieldplan.optimizer.job import parse_job
from fieldplan.report.folder import run_files
from fieldplan.store import jobs
from fieldplan.store.submission import build_problem, stored_problem

router = APIRouter(
    prefix="/v1/jobs", tags=["jobs"], responses={404: {"model": Refusal}, 409: {"model": Refusal}}
)


def _status(database: Store, job_id: str) -> JobStatus:
    status = jobs.status(database, job_id) if job_id.isalnum() else None
    if status is None:
        raise HTTPException(404, f"no job has the id {job_id!r}")
    return JobStatus(**status)


Found = Annotated[JobStatus, Depends(_status)]
Offset = Annotated[int, Query(ge=0, lt=2**31)]


@router.post("", status_code=201, responses={200: {"model": JobStatus}})
def submit_job(
    document: Annotated[dict[str, Any], Body()],
    database: Store,
    response: Response,
    idempotency_key: Annotated[str | None, Header(pattern=r"^[ -~]{1,200}$")] = None,
) -> JobStatus:
    """Checks a job against its model, and queues it. A repeated key gives the earlier job."""
    job = parse_job(document)
    build_problem(database, job)
    job_id, is_new = jobs.add(database, job.document(), job.model.id, idempotency_key)
    if not is_new:
        if parse_job(jobs.document(database, job_id)).document() != job.document():
            raise HTTPException(409, f"that Idempotency-Key belongs to another job, {job_id}")
        response.status_code = 200
    response.headers["Location"] = f"{router.prefix}/{job_id}"
    return _status(database, job_id)


@router.get("")
def list_jobs(
    database: Store, offset: Offset = 0, limit: Annotated[int, Query(ge=1, le=1000)] = 100
) -> JobPage:
    """The newest first."""
    rows = jobs.newest(database, offset, limit + 1)
    return JobPage(
        jobs=[JobStatus(**row) for row in rows[:limit]],
        next_offset=offset + limit if len(rows) > limit else None,
    )


@router.get("/{job_id}")
async def job_status(job: Found) -> JobStatus:
    return job


@router.get("/{job_id}/history")
def job_history(
    job: Found,
    database: Store,
    offset: Offset = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> HistoryPage:
    rows = jobs.history_rows(database, job.id, offset, limit + 1)
    return HistoryPage(
        history=rows[:limit], next_offset=offset + limit if len(rows) > limit else None
    )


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
def export_job(job: Found, database: Store) -> Response:
    """The run's folder as a zip."""
    result = job_result(job, database)
    history = jobs.history_rows(database, job.id)
    files = run_files(stored_problem(database, job.id), result, history)
    headers = {"Content-Disposition": f'attachment; filename="fieldplan-{job.id}.zip"'}
    return Response(zip_files(files), media_type="application/zip", headers=headers)


@router.post("/{job_id}/cancel")
def cancel_job(job: Found, database: Store) -> JobStatus:
    """Frees the job's workers, and keeps its best plan. A job that has ended stays as it is."""
    jobs.cancel(database, job.id)
    return _status(database, job.id)


@router.post("/{job_id}/resume")
def resume_job(job: Found, database: Store) -> JobStatus:
    """Takes a cancelled or failed job on from where it stopped. Any other stays as it is."""
    jobs.resume(database, job.id)
    return _status(database, job.id)
