"""A job from its files to its folder, wherever it runs."""

import hashlib
import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldplan.errors import InputError, SimulationError
from fieldplan.job.job import Job, parse_job
from fieldplan.runner.preparation import make_folder
from fieldplan.runner.result import write_folder
from fieldplan.settings import load_settings

if TYPE_CHECKING:
    from fieldplan.runner.local import LocalJobs
    from fieldplan.runner.remote import ServerJobs

REFRESH_SECONDS = 0.25

log = logging.getLogger(__name__)


class Watcher:
    """Hears how a job is going."""

    def say(self, message: str) -> None:
        log.info(message)

    def show(self, status: dict[str, Any]) -> None:
        pass


@dataclass(frozen=True)
class Ending:
    status: dict[str, Any]
    files: dict[str, bytes]  # the run's folder
    interrupted: bool = False

    def raise_error(self) -> None:
        if error := self.status["error"]:
            if self.status["stop_reason"] == "bad_input":
                raise InputError(error["place"], error["cause"])
            raise SimulationError(error["cause"])


@contextmanager
def jobs_at(
    server: str | None, workers: int | None = None, token: str | None = None
) -> Iterator["LocalJobs | ServerJobs"]:
    if server and workers:
        raise InputError("--workers", "cannot go with --server, which has its own workers")
    if workers is not None and workers < 1:
        raise InputError("--workers", "must be at least 1")
    settings = load_settings()
    if server:
        from fieldplan.runner.remote import ServerJobs

        token = token or (settings.token.get_secret_value() if settings.token else None)
        with ServerJobs(server, token) as remote:
            yield remote
    else:
        from fieldplan.runner.local import LocalJobs

        with closing(LocalJobs(settings, workers)) as local:
            yield local


def run_to_end(
    jobs: "LocalJobs | ServerJobs", job: Job, folder: Path, out: Path | None, watcher: Watcher
) -> Ending:
    """`folder` is what the job's paths are relative to."""
    from fieldplan.job.ensemble import gather

    job, tree = gather(job, folder)
    if out:
        make_folder(out)
    if tree:
        job = _with_model(job, jobs.upload_model(tree))
    ending = jobs.run(job, _identity(job), watcher)
    if out:
        write_folder(ending.files, out)
    return ending


def _with_model(job: Job, model_id: str) -> Job:
    document: Mapping[str, Any] = job.document()
    return parse_job({**document, "model": document["model"] | {"id": model_id}})


def _identity(job: Job) -> str:
    """The same for the same job, seed and model files, wherever they lie."""
    return "run-" + hashlib.sha256(json.dumps(job.document()).encode()).hexdigest()
