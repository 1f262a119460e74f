"""Puts the routes together, and turns errors into answers."""

from importlib.metadata import version
from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response

from fieldplan.api import jobs, models
from fieldplan.api.context import Store
from fieldplan.api.guard import Guard
from fieldplan.api.schemas import BadInput, Refusal, Worker, Workers
from fieldplan.errors import InputError
from fieldplan.optimizer.job import Job
from fieldplan.settings import ServiceSettings
from fieldplan.store import slots
from fieldplan.store.database import OUTAGE, Database

_service = APIRouter(tags=["service"])


@_service.get("/v1/workers")
def list_workers(database: Store) -> Workers:
    return Workers(workers=[Worker(**worker) for worker in slots.workers(database)])


@_service.get("/healthz")
def health(database: Store) -> dict[str, str]:
    """200 while the database answers. It needs no token."""
    database.row(sa.select(1))
    return {"status": "ok"}


@_service.get("/", include_in_schema=False)
def home() -> RedirectResponse:
    return RedirectResponse("docs")


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """Describes a job's body, which the route leaves to `parse_job` for its better errors."""
        schema = super().openapi()
        known = schema["components"]["schemas"]
        if "Job" not in known:
            job = Job.model_json_schema(ref_template="#/components/schemas/Job.{model}")
            known |= {f"Job.{name}": part for name, part in job.pop("$defs", {}).items()}
            known["Job"] = job
            body = schema["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]
            body["application/json"]["schema"] = {"$ref": "#/components/schemas/Job"}
        return schema


def create_app(settings: ServiceSettings, database: Database) -> FastAPI:
    app = _Api(
        title="fieldplan",
        version=version("fieldplan"),
        summary="Oil field development optimisation under geological uncertainty",
        redoc_url=None,
        responses={422: {"model": BadInput}, 503: {"model": Refusal}},
    )
    app.state.settings, app.state.database = settings, database
    app.add_middleware(Guard, settings=settings)
    for router in (models.router, jobs.router, _service):
        app.include_router(router)
    app.exception_handler(InputError)(_bad_input)
    app.exception_handler(RequestValidationError)(_bad_request)
    for outage in OUTAGE:
        app.exception_handler(outage)(_unavailable)
    return app


def _bad_input(_: Request, error: InputError) -> Response:
    # The input that is quoted may not be valid Unicode.
    parts = {"detail": str(error), "place": error.place, "cause": error.cause}
    return JSONResponse({k: v.encode(errors="replace").decode() for k, v in parts.items()}, 422)


def _bad_request(request: Request, error: RequestValidationError) -> Response:
    first = error.errors()[0]
    place, cause = str(first["loc"][-1]), first["msg"]
    if first["type"] == "json_invalid":
        place, cause = "body", f"is not JSON: {first['ctx']['error']} at character {place}"
    elif place == "body":
        cause = "expected a JSON object, sent with 'Content-Type: application/json'"
    return _bad_input(request, InputError(place, cause))


def _unavailable(*_: Any) -> Response:
    return JSONResponse({"detail": "the database is unavailable"}, 503, {"Retry-After": "2"})
