"""The functions of the Python API. docs/python.md describes them."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from fieldplan.errors import SimulationError
from fieldplan.job.job import Job, adopt_job, load_job
from fieldplan.runner.editing import read_plan, scoring_job, with_options
from fieldplan.runner.result import Result
from fieldplan.runner.running import jobs_at, run_to_end
from fieldplan.runner.watching import Watcher
from fieldplan.simulator.backends.registry import BackendName, ConfirmingBackend

Location = str | os.PathLike[str]
Progress = Callable[[dict[str, Any]], object]


def run(
    job: Location | Mapping[str, Any],
    *,
    out: Location | None = None,
    seed: int | None = None,
    simulations: int | None = None,
    batch: int | None = None,
    simulator: BackendName | None = None,
    confirm: ConfirmingBackend | None = None,
    workers: int | None = None,
    server: str | None = None,
    token: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Runs a job to its end, here or on a server. The same call again resumes it.

    `job` is a job file, or a job's keys with paths relative to the working folder.
    """
    read, folder = _read(job)
    asked = with_options(read, seed, simulator, simulations, confirm, batch)
    return _finish(asked, folder, out, workers, server, token, progress)


def evaluate(
    job: Location | Mapping[str, Any],
    plan: Result | Location | Mapping[str, Any] | None = None,
    *,
    unseen: int | Literal["all"] | None = None,
    realizations: Sequence[str] | None = None,
    out: Location | None = None,
    simulator: BackendName | None = None,
    confirm: ConfirmingBackend | None = None,
    workers: int | None = None,
    server: str | None = None,
    token: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Scores a plan beside the job's starting plan, with no search.

    `unseen` takes that many of the realizations that the search left out.
    """
    read, folder = _read(job)
    source = plan.summary if isinstance(plan, Result) else plan
    given = None
    if source is not None:
        written = source if isinstance(source, Mapping) else Path(source)
        given = read_plan(written, None if out is None else Path(out))
    asked = with_options(
        scoring_job(read, folder, given, unseen, realizations), None, simulator, confirm=confirm
    )
    return _finish(asked, folder, out, workers, server, token, progress)


class _Reporter(Watcher):
    """Passes a job's progress to the caller's function."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress

    def show(self, status: dict[str, Any]) -> None:
        if self._progress and status["progress"]:
            self._progress(status["progress"])


def _read(job: Location | Mapping[str, Any]) -> tuple[Job, Path]:
    if isinstance(job, Mapping):
        return adopt_job(job, Path()), Path()
    return load_job(Path(job)), Path(job).parent


def _finish(
    job: Job,
    folder: Path,
    out: Location | None,
    workers: int | None,
    server: str | None,
    token: str | None,
    progress: Progress | None,
) -> Result:
    reporter = _Reporter(progress)
    with jobs_at(server, workers, token) as jobs:
        ending = run_to_end(jobs, job, folder, None if out is None else Path(out), reporter)
    if ending.interrupted:
        raise KeyboardInterrupt
    ending.raise_error()
    if ending.status["state"] != "succeeded":
        raise SimulationError("the job was cancelled. The same call resumes it.")
    reporter.show(ending.status)
    return Result(ending.files)
