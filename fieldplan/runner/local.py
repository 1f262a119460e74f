"""Jobs in this machine's own store, with the methods that a server's client has."""

from collections.abc import Mapping
from contextlib import closing, suppress
from typing import Any

from fieldplan.api.schemas import JobStatus
from fieldplan.errors import InputError, SimulationError
from fieldplan.job.job import Job
from fieldplan.problem.problem import Problem
from fieldplan.runner.watching import REFRESH_SECONDS, Ending, Watcher
from fieldplan.settings import ServiceSettings
from fieldplan.store import jobs, models, retention
from fieldplan.store.database import Database
from fieldplan.store.job_lease import JobLease
from fieldplan.store.submission import build_problem, stored_problem, with_budget
from fieldplan.threads import usable_cores

_STOPPING = "Stopping once the best plan found is scored. Ctrl-C again stops at once, without that."


class LocalJobs:
    """Runs and manages jobs in the local store, with a pool of worker processes."""

    def __init__(self, settings: ServiceSettings, workers: int | None = None) -> None:
        self._settings = settings
        self._workers = workers or usable_cores()
        self._database = Database.open(settings)

    def close(self) -> None:
        self._database.close()

    def upload_model(self, files: Mapping[str, bytes]) -> str:
        return models.add_model(self._database, files)

    def jobs(self, limit: int = 100) -> list[dict[str, Any]]:
        return [_as_served(row) for row in jobs.newest(self._database, 0, limit)]

    def status(self, job_id: str) -> dict[str, Any]:
        if not (status := jobs.status(self._database, job_id)):
            raise InputError("", f"no job has the id {job_id!r}")
        return _as_served(status)

    def document(self, job_id: str) -> dict[str, Any]:
        self.status(job_id)
        return jobs.document(self._database, job_id)

    def result(self, job_id: str) -> dict[str, Any]:
        state = self.status(job_id)["state"]
        if not (result := jobs.result(self._database, job_id)):
            raise SimulationError(f"the job is {state}, and has no result")
        return result

    def export(self, job_id: str) -> dict[str, bytes]:
        self.result(job_id)
        return self._files(job_id, stored_problem(self._database, job_id))

    def cancel(self, job_id: str) -> dict[str, Any]:
        jobs.stop(self._database, job_id)
        return self.status(job_id)

    def delete_job(self, job_id: str) -> None:
        self.status(job_id)
        if not retention.delete_job(self._database, job_id):
            raise SimulationError("the job has not ended; cancel it first")

    def run(self, job: Job, key: str, watcher: Watcher) -> Ending:
        problem = build_problem(self._database, job, self._settings, watcher.show_reading)
        _prepare(problem, watcher)
        job_id, is_new = jobs.add(self._database, job.document(), job.model.id, key)
        watcher.say(f"The job's id is {job_id}.")
        if not is_new:
            watcher.say("Resuming: what was simulated before is not simulated again.")
            if jobs.document(self._database, job_id) != job.document():  # its budget was raised
                problem = stored_problem(self._database, job_id, watcher.show_reading)
        return self._drive(job_id, problem, watcher)

    def go_on(self, job_id: str, simulations: int | None, watcher: Watcher) -> Ending:
        document = self.document(job_id)
        larger = with_budget(document, simulations) if simulations else None
        if larger and not jobs.resume(self._database, job_id, jobs.ENDED, larger):
            raise SimulationError("the job has not ended; cancel it before you raise its budget")
        problem = stored_problem(self._database, job_id, watcher.show_reading)
        _prepare(problem, watcher)
        return self._drive(job_id, problem, watcher)

    def _drive(self, job_id: str, problem: Problem, watcher: Watcher) -> Ending:
        """Runs the job to its end. Ctrl-C cancels the job, which first scores its best plan."""
        from fieldplan.worker.driver import Driver
        from fieldplan.worker.pool import LocalPool

        settings, database, interrupted = self._settings, self._database, False
        # Even a finished job is replayed: that costs little, and its result is then this version's.
        jobs.resume(database, job_id, list(jobs.JobState))
        lease = JobLease.take_over(database, job_id, settings.lease_seconds)
        if lease is None:
            raise SimulationError("the job was cancelled as it started")
        with closing(LocalPool(settings, database, self._workers)) as pool:
            driver = Driver(settings, lease, pool, problem)
            driver.start()

            def follow() -> None:
                while not driver.ended.wait(REFRESH_SECONDS):
                    watcher.show(self.status(job_id))

            try:
                follow()
            except KeyboardInterrupt:
                interrupted = True
                with suppress(KeyboardInterrupt):
                    if lease.renew():
                        jobs.stop(database, job_id)
                    if lease.renew():
                        watcher.say(_STOPPING)
                        follow()
            finally:
                if not driver.ended.is_set():
                    if lease.renew():
                        jobs.cancel(database, job_id)
                    driver.stop()
                    driver.ended.wait()
        status = self.status(job_id)
        if status["state"] == jobs.JobState.RUNNING:
            raise SimulationError("another run of this job took it over, or the database was lost")
        return Ending(status, self._files(job_id, problem), interrupted)

    def _files(self, job_id: str, problem: Problem) -> dict[str, bytes]:
        from fieldplan.report.folder import run_files
        from fieldplan.report.record import read_record

        database = self._database
        if not (result := jobs.result(database, job_id)):
            return {}
        record = read_record(database, job_id, problem, result)
        return run_files(problem, result, jobs.history_rows(database, job_id), record)


def _prepare(problem: Problem, watcher: Watcher) -> None:
    for warning in problem.warnings:
        watcher.say(f"warning: {warning}")
    problem.require_confirming_backend()
    problem.make_ready(watcher.say)


def _as_served(status: dict[str, Any]) -> dict[str, Any]:
    return JobStatus(**status).model_dump(mode="json")
