"""The routes that give a job's figures. They have no panels until there is something to draw."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import HTMLResponse

from fieldplan.api.context import Cached, Store
from fieldplan.api.jobs import Found, find_job, job_result
from fieldplan.api.jobs import router as job_routes
from fieldplan.api.schemas import MapPanels, Panels
from fieldplan.errors import InputError
from fieldplan.report.maps import map_panels
from fieldplan.report.outcome import comparison_panels, outcome_panels
from fieldplan.report.page import plan_panels, report_page
from fieldplan.report.panels import plans
from fieldplan.report.record import read_record
from fieldplan.store import jobs

router = APIRouter(prefix="/v1/jobs/{job_id}", tags=["figures"], responses=job_routes.responses)

Property = Literal["permeability", "depth", "remaining_oil"]


@router.get("/figures/outcome")
def outcome_figures(job: Found, database: Store) -> Panels:
    """The search's progress, the NPV distribution, failures and any risk trade-off."""
    result = jobs.result(database, job.id)
    if result is None:
        return Panels(panels=[])
    causes = job.progress.failure_causes if job.progress else {}
    return Panels(panels=outcome_panels(result, jobs.history_rows(database, job.id), causes))


@router.get("/figures/plan")
def plan_figures(job: Found, database: Store, fields: Cached) -> Panels:
    """Well sections, production, cash flow, the drilling schedule, controls and economics."""
    result = jobs.result(database, job.id) or {}
    if not result.get("best"):
        return Panels(panels=[])
    problem = fields.problem(job.id)
    record = read_record(database, job.id, problem, result)
    return Panels(panels=plan_panels(problem, result, record))


@router.get("/figures/map")
def map_figures(
    job: Found,
    database: Store,
    fields: Cached,
    shown: Annotated[Property, Query(alias="property")] = "permeability",
    layer: Annotated[int | None, Query(ge=1, description="By default, the mean of all")] = None,
    realization: Annotated[int, Query(ge=1)] = 1,
) -> MapPanels:
    """The wells of the initial and best plans. Remaining oil costs a simulation of each."""
    result, problem = jobs.result(database, job.id) or {}, fields.problem(job.id)
    names, layers = [each.name for each in problem.realizations], problem.deck.model.grid.shape[2]
    properties = ["permeability", "depth"]
    if problem.backend.can.saturations:
        properties.append("remaining_oil")
    if shown not in properties:
        raise InputError("property", "remaining oil needs a job on the embedded simulator")
    for place, asked, most in (("layer", layer, layers), ("realization", realization, len(names))):
        if asked and asked > most:
            raise InputError(place, f"must be at most {most}")
    number, oil = realization - 1, None
    if shown == "remaining_oil":
        oil = {k: fields.remaining_oil(problem, number, plan) for k, plan in plans(result).items()}
    panels = map_panels(fields.model(problem, number), names[number], result, shown, layer, oil)
    return MapPanels(panels=panels, properties=properties, layers=layers, realizations=names)


@router.get("/figures/comparison")
def comparison_figures(job: Found, other: str, database: Store) -> Panels:
    """This job beside the one whose id is `other`."""
    runs = [
        (each.name, jobs.result(database, each.id) or {}, jobs.history_rows(database, each.id))
        for each in (job, find_job(database, other))
    ]
    return Panels(panels=comparison_panels(runs))


@router.get("/report", response_class=HTMLResponse)
def job_report(job: Found, database: Store, fields: Cached) -> HTMLResponse:
    """report.html, as in the export."""
    result = job_result(job, database)
    if not result.get("best"):
        raise HTTPException(409, "the job has not scored a plan yet")
    problem, history = fields.problem(job.id), jobs.history_rows(database, job.id)
    page = report_page(problem, result, history, read_record(database, job.id, problem, result))
    headers = {"Content-Disposition": f'attachment; filename="fieldplan-{job.id}.html"'}
    return HTMLResponse(page, headers=headers)
