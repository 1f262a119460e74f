"""`fieldplan run` and `fieldplan evaluate`."""

import json
import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fieldplan.cli.display import print_plan, print_scores
from fieldplan.cli.progress import ProgressDisplay
from fieldplan.errors import SimulationError
from fieldplan.job.job import Job, load_job
from fieldplan.runner.editing import read_plan, scoring_job, with_options
from fieldplan.runner.running import jobs_at, run_to_end
from fieldplan.runner.watching import Ending


def run_job(
    path: Path,
    out: Path,
    seed: int | None,
    workers: int | None,
    server: str | None,
    simulator: str | None = None,
    simulations: int | None = None,
    confirm: str | None = None,
    batch: int | None = None,
) -> None:
    job = with_options(load_job(path), seed, simulator, simulations, confirm, batch)
    conclude(_run(job, path.parent, out, workers, server), out)


def evaluate_plan(
    path: Path,
    plan: Path | None,
    unseen: str | None,
    realizations: list[str] | None,
    out: Path | None,
    workers: int | None,
    server: str | None,
    simulator: str | None,
    confirm: str | None = None,
) -> None:
    count = int(unseen) if unseen and unseen.isdecimal() else unseen
    given = read_plan(plan, out) if plan else None
    job = scoring_job(load_job(path), path.parent, given, count, realizations)
    ending = _run(
        with_options(job, None, simulator, confirm=confirm), path.parent, out, workers, server
    )
    ending.raise_error()
    _require_success(ending)
    print_scores(json.loads(ending.files["result.json"]), job.plan is not None, out)


@contextmanager
def watching(server: str | None) -> Iterator[ProgressDisplay]:
    signalled_at = -math.inf

    def interrupt(*_: object) -> None:
        # `timeout` signals this process and then its group, which must not count as a second stop.
        nonlocal signalled_at
        last, signalled_at = signalled_at, time.monotonic()
        if signalled_at - last > 1:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGTERM, interrupt)
    try:
        with ProgressDisplay() as display:
            yield display
    except KeyboardInterrupt:
        if not server:
            raise
        cause = "interrupted. The job goes on at the server; the same command rejoins it."
        raise SimulationError(cause) from None
    finally:
        signal.signal(signal.SIGTERM, before)


def conclude(ending: Ending, out: Path | None) -> None:
    ending.raise_error()
    if ending.files:
        result = json.loads(ending.files["result.json"])
        print_plan(result, ending.status["progress"], out)
    _require_success(ending)


def _run(
    job: Job, folder: Path, out: Path | None, workers: int | None, server: str | None
) -> Ending:
    with jobs_at(server, workers) as jobs, watching(server) as display:
        return run_to_end(jobs, job, folder, out, display)


def _require_success(ending: Ending) -> None:
    if ending.status["state"] != "succeeded":
        raise SimulationError("the job was stopped. The same command resumes it.")
