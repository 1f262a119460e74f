"""From a job to its checked problem, by way of the stored model."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization, resolve
from fieldplan.job.job import Job, parse_job
from fieldplan.problem.problem import Problem
from fieldplan.problem.realizations.reading import Reading, count_fully_read
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.deck.syntax.limits import DeckLimits, limited
from fieldplan.store import jobs, limits, models
from fieldplan.store.database import Database
from fieldplan.store.outlines import StoredOutlines

OnProgress = Callable[[int, int], None]  # see Reading.on_progress


def build_problem(
    database: Database,
    job: Job,
    settings: ServiceSettings | None = None,
    on_progress: OnProgress = Reading.on_progress,
) -> Problem:
    """Raises InputError. The job's paths are looked up in its model, never on this machine.

    A new job is held to the limits in `settings`. One that was let in before is not asked again.
    """
    with _realizations(database, job, settings) as realizations:
        return Problem(job, realizations, _reading(database, job, on_progress))


def check_submission(database: Database, job: Job, settings: ServiceSettings) -> Problem | None:
    """Checks a new job as `build_problem` does, but quickly even if its ensemble is large.

    It then returns None: the job suits its first realization, and the coordinator reads the rest.
    """
    with _realizations(database, job, settings) as realizations:
        if count_fully_read(realizations) < len(realizations):
            # The others may yet allow what the first does not, such as a cell that they activate.
            with suppress(InputError):
                Problem(job, [replace(each, files=realizations[0].files) for each in realizations])
                return None
        return Problem(job, realizations, _reading(database, job, Reading.on_progress))


def stored_problem(
    database: Database, job_id: str, on_progress: OnProgress = Reading.on_progress
) -> Problem:
    return build_problem(database, parse_job(jobs.document(database, job_id)), None, on_progress)


def _reading(database: Database, job: Job, on_progress: OnProgress) -> Reading:
    return Reading(StoredOutlines(database, job.model.id) if job.model.id else None, on_progress)


@contextmanager
def _realizations(
    database: Database, job: Job, settings: ServiceSettings | None
) -> Iterator[list[Realization]]:
    """Gives the job's realizations, and holds the decks that are read meanwhile to the limits."""
    tree: Mapping[str, bytes] | None = {}
    if job.model.id is not None:
        tree = models.model_tree(database, job.model.id)
    elif job.model.generate is None:
        cause = "is required: upload the deck as a zip to /v1/models, and give the id it returns"
        raise InputError("model.id", cause)
    if tree is None:
        raise InputError("model.id", f"no uploaded model has the id {job.model.id!r}")
    if settings is None:
        yield resolve(job, tree)
        return
    limits.check_job(job, tree, settings)
    with limited(DeckLimits(settings.max_cells, settings.max_wells, settings.max_nesting)):
        yield resolve(job, tree)


def with_budget(document: dict[str, Any], simulations: int) -> dict[str, Any] | None:
    """The job with this budget in all, the rise going to its end. None if that is no change."""
    stages = parse_job(document).all_stages
    budget = sum(stage.simulations for stage in stages)
    if simulations == budget:
        return None
    if not stages:
        raise InputError("simulations", "the job has no stage to spend them on")
    if simulations < budget:
        raise InputError("simulations", f"must be at least the job's present budget, {budget}")
    written = [stage.model_dump(mode="json", exclude_none=True) for stage in stages]
    if stages[-1].method == "auto":
        # It lays out its work by its budget, so with another it would start afresh.
        written.append(written[-1] | {"simulations": simulations - budget})
    else:
        written[-1]["simulations"] += simulations - budget
    rest = {key: value for key, value in document.items() if key not in ("vary", "simulations")}
    return parse_job(rest | {"stages": written}).document()
