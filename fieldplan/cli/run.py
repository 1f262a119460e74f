"""`fieldplan run`."""

import hashlib
import json
import signal
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from fieldplan.cli.display import ProgressDisplay, print_plan
from fieldplan.cli.preparation import compile_once, make_folder, say
from fieldplan.errors import InputError, SimulationError
from fieldplan.optimizer.ensemble import gather
from fieldplan.optimizer.job import Job, load_job, parse_job
from fieldplan.settings import ServiceSettings, load_settings
from fieldplan.worker.threads import usable_cores

Ending = tuple[dict[str, Any], dict[str, bytes]]  # the job's last status, and its folder

_REFRESH_SECONDS = 0.25
_SERVER_PATIENCE_SECONDS = 600


def run_job(
    path: Path,
    out: Path,
    seed: int | None,
    workers: int | None,
    server: str | None,
    simulator: str | None = None,
) -> None:
    if server and workers:
        raise InputError("--workers", "cannot go with --server, which has its own workers")
    settings = load_settings()
    job = load_job(path)
    options = {"seed": seed, "simulator": simulator}
    if given := {key: value for key, value in options.items() if value is not None}:
        job = parse_job(job.document() | given)
    tree: Mapping[str, bytes] = {}
    if job.model.id is None:
        job, tree = gather(job, path.parent)
    make_folder(out)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if server:
        status, files = _run_on_server(settings, job, tree, server)
    else:
        status, files = _run_here(settings, job, tree, workers or usable_cores())
    _write_folder(files, out)

    if error := status["error"]:
        if status["stop_reason"] == "bad_input":
            raise InputError(error["place"], error["cause"])
        raise SimulationError(error["cause"])
    if files:
        result = json.loads(files["result.json"])
        for warning in result.get("warnings", ()) if server else ():
            say(f"warning: {warning}")
        print_plan(result, status["progress"]["failure_causes"], out)
    if status["state"] != "succeeded":
        raise SimulationError("the job was stopped. The same command resumes it.")


def _run_here(
    settings: ServiceSettings, job: Job, tree: Mapping[str, bytes], workers: int
) -> Ending:
    from fieldplan.report.folder import run_files
    from fieldplan.simulator.flow import engine_version
    from fieldplan.store import jobs, models
    from fieldplan.store.database import Database
    from fieldplan.store.job_lease import JobLease
    from fieldplan.store.submission import build_problem, stored_problem

    database = Database.open(settings)
    if tree:
        job = _with_model(job, models.add_model(database, tree))
    problem = build_problem(database, job, settings)
    for warning in problem.warnings:
        say(f"warning: {warning}")
    if job.simulator == "flow":
        engine_version()  # refuses now if Flow is not installed
    else:
        compile_once()

    from fieldplan.worker.driver import Driver
    from fieldplan.worker.pool import LocalPool

    job_id, is_new = jobs.add(database, job.document(), job.model.id, _identity(job))
    if not is_new:
        say("Resuming: what was simulated before is not simulated again.")
        if jobs.document(database, job_id) != job.document():  # its budget was raised over REST
            problem = stored_problem(database, job_id)
    # Even a finished job is replayed: that costs little, and its result is then this version's.
    jobs.resume(database, job_id, list(jobs.JobState))
    lease = JobLease.take_over(database, job_id, settings.lease_seconds)
    if lease is None:
        raise SimulationError("the job was cancelled as it started")
    with closing(LocalPool(settings, database, workers)) as pool, ProgressDisplay() as display:
        driver = Driver(settings, lease, pool, problem)
        driver.start()
        try:
            while not driver.ended.wait(_REFRESH_SECONDS):
                display.show(jobs.status(database, job_id))
        except KeyboardInterrupt:
            if lease.renew():
                jobs.cancel(database, job_id)
            driver.stop()
            driver.ended.wait()

    status, result = jobs.status(database, job_id), jobs.result(database, job_id)
    assert status
    if status["state"] == jobs.JobState.RUNNING:
        raise SimulationError("another run of this job took it over, or the database was lost")
    return status, run_files(problem, result, jobs.history_rows(database, job_id)) if result else {}


def _run_on_server(
    settings: ServiceSettings, job: Job, tree: Mapping[str, bytes], url: str
) -> Ending:
    from fieldplan.client import Client, ServerUnavailable

    token = settings.token.get_secret_value() if settings.token else None
    with Client(url, token) as client, ProgressDisplay() as display:
        if tree:
            job = _with_model(job, client.upload_model(tree))
        status = client.resume(client.submit(job.document(), _identity(job))["id"])
        say(f"The job's id is {status['id']}.")
        if status["state"] != "succeeded" and not client.workers():
            say("The server has no worker yet. The job waits for one.")
        heard_at = time.monotonic()
        try:
            while status["state"] in ("queued", "running"):
                display.show(status)
                time.sleep(_REFRESH_SECONDS)
                try:
                    status, heard_at = client.status(status["id"]), time.monotonic()
                except ServerUnavailable:
                    if time.monotonic() - heard_at > _SERVER_PATIENCE_SECONDS:
                        raise
        except KeyboardInterrupt:
            cause = "interrupted. The job goes on at the server; the same command rejoins it."
            raise SimulationError(cause) from None
        return status, client.export(status["id"]) if status["progress"] else {}


def _with_model(job: Job, model_id: str) -> Job:
    document = job.document()
    return parse_job(document | {"model": document["model"] | {"id": model_id}})


def _identity(job: Job) -> str:
    """The same for the same job, seed and model files, wherever they lie."""
    return "run-" + hashlib.sha256(json.dumps(job.document()).encode()).hexdigest()


def _write_folder(files: Mapping[str, bytes], out: Path) -> None:
    # result.json comes last, so a folder that has it is whole.
    if files:
        (out / "result.json").unlink(missing_ok=True)
    for name in sorted(files, key=lambda name: name == "result.json"):
        if Path(name).anchor or ".." in Path(name).parts:
            raise SimulationError(f"the export names a file outside its folder: {name}")
        path = out / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{path.name}.partial")
        partial.write_bytes(files[name])
        partial.replace(path)
