"""The routes for operators, and the page that describes the API."""

from importlib.resources import files
from typing import Literal

import sqlalchemy as sa
from fastapi import APIRouter, Request
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse, PlainTextResponse, RedirectResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fieldplan.api import login
from fieldplan.api.context import Limit, Offset, Store, next_offset
from fieldplan.api.schemas import Queue, Worker, Workers
from fieldplan.store import jobs, simulations, slots

router = APIRouter(tags=["service"])


@router.get("/v1/workers")
def list_workers(database: Store, offset: Offset = 0, limit: Limit = 1000) -> Workers:
    rows = slots.workers(database)[offset:]
    return Workers(
        workers=[Worker(**row) for row in rows[:limit]],
        next_offset=next_offset(rows, offset, limit),
    )


@router.get("/v1/queue")
def queue_depth(database: Store) -> Queue:
    return Queue(
        queued_jobs=jobs.count(database, jobs.JobState.QUEUED),
        running_jobs=jobs.count(database, jobs.JobState.RUNNING),
        waiting_simulations=simulations.waiting(database),
    )


@router.get("/healthz")
def health(database: Store) -> dict[str, str]:
    """200 while the database answers. It needs no token."""
    database.row(sa.select(1))
    return {"status": "ok"}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(request: Request) -> Response:
    """The service's metrics, in Prometheus's text format."""
    return Response(generate_latest(request.app.state.metrics), media_type=CONTENT_TYPE_LATEST)


@router.post("/logout", include_in_schema=False)
def sign_out() -> Response:
    response = RedirectResponse("/", 303)
    response.delete_cookie(login.COOKIE)
    return response


@router.get("/docs", include_in_schema=False)
def docs() -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="fieldplan API",
        swagger_js_url="docs/swagger-ui-bundle.js",
        swagger_css_url="docs/swagger-ui.css",
        swagger_favicon_url="data:,",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/docs/{name}", include_in_schema=False)
def docs_file(name: Literal["swagger-ui-bundle.js", "swagger-ui.css"]) -> Response:
    return FileResponse(str(files("fastapi_swagger.resources") / name))
