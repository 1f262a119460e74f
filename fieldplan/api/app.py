"""Puts the routes together, and turns errors into answers."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from prometheus_client import CollectorRegistry

from fieldplan.api import dashboard, drafts, figures, jobs, models, service
from fieldplan.api.fields import Fields
from fieldplan.api.guard import Guard
from fieldplan.api.metrics import StoreCollector, Timing
from fieldplan.api.schemas import BadInput, Refusal
from fieldplan.errors import InputError
from fieldplan.job.job import Job
from fieldplan.settings import ServiceSettings
from fieldplan.store.database import OUTAGE, Database


class _Api(FastAPI):
    """The application, with the job's schema in its OpenAPI document."""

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
        docs_url=None,
        redoc_url=None,
        responses={422: {"model": BadInput}, 503: {"model": Refusal}},
    )
    app.state.settings, app.state.database = settings, database
    app.state.fields = Fields(database, settings)
    app.state.metrics = CollectorRegistry()
    app.state.metrics.register(StoreCollector(database))
    app.add_middleware(Guard, settings=settings)
    app.add_middleware(Timing, registry=app.state.metrics)
    for routes in (models, drafts, jobs, figures, service, dashboard):
        app.include_router(routes.router)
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
