"""A job from its files to its folder, wherever it runs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldplan.errors import InputError
from fieldplan.job.job import Job, identifying_keys, parse_job
from fieldplan.runner.output import RUN_FILES, SURVEYS, TRADE_OFF, prepare_folder, write_run
from fieldplan.runner.watching import Ending, Watcher
from fieldplan.settings import load_settings

if TYPE_CHECKING:
    from fieldplan.runner.local import LocalJobs
    from fieldplan.runner.remote import ServerJobs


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
    """Runs a job, and writes its files to `out`. The job's paths are relative to `folder`."""
    from fieldplan.job.ensemble import gather

    if (
        out
        and job.model.deck
        and (folder / job.model.deck).resolve() == (out / "deck/PLAN.DATA").resolve()
    ):
        raise InputError("--out", "would replace the job's own deck; name another folder")
    job, tree = gather(job, folder)
    if out:
        prepare_folder(out, _files_of(job))
    if tree:
        job = _with_model(job, jobs.upload_model(tree))
    del tree  # hundreds of megabytes in a large ensemble, and the store has them now
    ending = jobs.run(job, _identity(job), watcher)
    if out:
        write_run(ending.files, out)
    return ending


def resume_to_end(
    jobs: "LocalJobs | ServerJobs",
    job_id: str,
    simulations: int | None,
    out: Path | None,
    watcher: Watcher,
) -> Ending:
    """Resumes a stored job, with any larger budget, and writes its files to `out`."""
    if out:
        prepare_folder(out, _files_of(parse_job(jobs.document(job_id))))
    ending = jobs.go_on(job_id, simulations, watcher)
    if out:
        write_run(ending.files, out)
    return ending


def _files_of(job: Job) -> list[str]:
    """Patterns for the files that a job may write."""
    stages, wells = job.all_stages, job.wells
    paths = [
        *(w.path for w in wells.listed),
        *(c.path for c in wells.listed_candidates),
        *(w.path for w in job.plan or ()),
    ]
    has_paths = any(paths) or any("trajectory" in stage.vary for stage in stages)
    has_sweep = any(isinstance(stage.keep_mean, tuple) for stage in stages)
    return [*RUN_FILES, *(SURVEYS if has_paths else ()), *(TRADE_OFF if has_sweep else ())]


def _with_model(job: Job, model_id: str) -> Job:
    document: Mapping[str, Any] = job.document()
    return parse_job({**document, "model": document["model"] | {"id": model_id}})


def _identity(job: Job) -> str:
    """A key that is the same for the same job, seed and model files, wherever they lie."""
    document = identifying_keys(job.document())
    return "run-" + hashlib.sha256(json.dumps(document).encode()).hexdigest()
