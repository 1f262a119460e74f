"""Runs one job's search from its start. What was simulated before is answered from the store."""

import logging
import threading
from contextlib import suppress
from typing import Any

from sqlalchemy.exc import IntegrityError

from fieldplan.errors import InputError, SimulationError
from fieldplan.optimizer.evaluation.requests import Steps
from fieldplan.optimizer.search import EarlierRun, Failure, Request, Search
from fieldplan.optimizer.version import SEARCH_VERSION
from fieldplan.problem.problem import Problem
from fieldplan.settings import MEGABYTE, ServiceSettings
from fieldplan.simulator.backends.registry import ALL_BACKENDS
from fieldplan.simulator.production import Production
from fieldplan.store import jobs, models, retention, simulations
from fieldplan.store.database import OUTAGE
from fieldplan.store.job_lease import JobLease
from fieldplan.store.jobs import JobState
from fieldplan.store.packing import unpack
from fieldplan.store.simulations import Outcome, Simulation, SimulationState
from fieldplan.store.submission import stored_problem
from fieldplan.worker.batch import BatchRunner
from fieldplan.worker.executor import BrokenExecutor, Executor
from fieldplan.worker.publisher import Publisher
from fieldplan.worker.well_vectors import WellVectors

log = logging.getLogger(__name__)

_MAX_CLAIMS = 10  # with no advance between them
_MAX_RESTORES = 5


class _Stopped(Exception):
    """The job is cancelled or someone else's, or this process is closing."""


class _Cancelled(Exception):
    """A user has cancelled the job, which is to score its best plan before it ends."""


class Driver(threading.Thread):
    """Runs one job's search while it holds the job's lease, and stores its progress."""

    def __init__(
        self,
        settings: ServiceSettings,
        lease: JobLease,
        executor: Executor,
        problem: Problem | None = None,
    ) -> None:
        super().__init__(name=f"job-{lease.job_id}", daemon=True)
        self._settings = settings
        self._lease = lease
        self._problem = problem
        self._log = logging.LoggerAdapter(log, {"job": lease.job_id})
        self._executor = executor
        self._batches = BatchRunner(settings, lease, executor)
        self._publisher: Publisher | None = None
        self._earlier: EarlierRun | None = None
        self._well_vectors: WellVectors | None = None
        self._stopping = threading.Event()
        self.ended = threading.Event()  # unlike join(), safe to wait on through a Ctrl-C
        self._is_scoring_to_stop = False

    def stop(self) -> None:
        """Makes the thread store its progress and release the job."""
        self._stopping.set()

    def run(self) -> None:
        # The lease has a thread of its own, since reading a large model may outlast it.
        threading.Thread(target=self._keep_lease, daemon=True).start()
        try:
            self._conclude()
            self._trim_well_vectors()
            retention.trim(self._lease.database, self._settings.kept_simulations)
            retention.trim_states(self._lease.database, self._settings.kept_states_mb * MEGABYTE)
        except OUTAGE as error:
            self._log.warning("Job %s waits for the database: %s", self._lease.job_id, error)
        finally:
            self._stopping.set()
            self.ended.set()

    def _conclude(self) -> None:
        try:
            if self._lease.attempts > _MAX_CLAIMS:
                raise RuntimeError(f"{_MAX_CLAIMS} coordinators in a row died holding this job")
            stop_reason = self._drive()
        except OUTAGE:
            raise
        except _Stopped:
            if self._publisher and self._publisher.has_caught_up:  # else the store is further on
                self._publisher.finish()
            self._lease.release()
        except InputError as error:
            self._fail("bad_input", error.place, error.cause)
        except (SimulationError, BrokenExecutor) as error:
            self._fail("simulations_failed", "", str(error))
        except Exception as error:
            self._log.exception("Job %s met an internal error", self._lease.job_id)
            self._fail("internal_error", "", f"{type(error).__name__}: {error}")
        else:
            assert self._publisher
            self._publisher.finish()
            self._lease.end(JobState.SUCCEEDED, stop_reason)
            self._log.info("Job %s succeeded (%s)", self._lease.job_id, stop_reason)

    def _drive(self) -> str:
        database = self._lease.database
        problem = self._problem or stored_problem(database, self._lease.job_id, self._while_reading)
        self._lease.publish_reading(None)
        self._store_realizations(problem)
        engine = problem.backend.engine_version()
        problem.require_confirming_backend()
        if earlier := self._lease.record_versions(engine, SEARCH_VERSION):
            self._earlier = EarlierRun(earlier["result"], earlier["history"])
        search = Search(problem, self._earlier, self._stored_best())
        self._publisher = publisher = Publisher(self._lease, search, earlier is not None)
        publisher.causes.update(earlier["failure_causes"] if earlier else {})
        self._well_vectors = wells = WellVectors(database, self._lease.job_id, problem, engine)

        def follow(steps: Steps[None]) -> None:
            with suppress(StopIteration):
                batch = next(steps)
                while True:
                    publisher.begin_batch(len(batch))
                    batch = steps.send(self._answer(problem, engine, batch))
                    wells.trim_older(self._batches.take_simulated(), search.result)

        steps = search.run()  # held here, so that it stays where it was cancelled
        try:
            follow(steps)
            result = search.result()
            if missing := wells.missing(result):
                publisher.begin_batch(len(missing))
                self._outcomes(problem, missing)
        except _Cancelled:
            self._is_scoring_to_stop = True
            with suppress(SimulationError):  # the job was cancelled, and did not fail
                follow(search.stop())
            raise _Stopped from None
        return result["stop_reason"]

    def _stored_best(self) -> dict[str, Any] | None:
        """The best plan of the job's stored result, unless another version scored it."""
        best = (jobs.result(self._lease.database, self._lease.job_id) or {}).get("best")
        return None if self._earlier and best == self._earlier.result["best"] else best

    def _trim_well_vectors(self) -> None:
        """Once the job has ended, keeps only the wells' vectors of its stored result's plans."""
        result = jobs.result(self._lease.database, self._lease.job_id)
        if self._well_vectors and result and result["state"] in jobs.ENDED:
            earlier = self._earlier.result if self._earlier else {}
            if any(result[key] != earlier.get(key) for key in ("best", "simulations")):
                self._well_vectors.mark(result)  # else the earlier engine's are still reported
            self._well_vectors.trim_all()

    def _answer(
        self, problem: Problem, engine: str, batch: list[Request]
    ) -> list[Production | Failure]:
        if self._stopping.is_set():
            raise _Stopped
        backend = ALL_BACKENDS[batch[0].simulator or problem.backend.name]  # a batch has only one
        is_own = backend is problem.backend
        engine = engine if is_own else backend.engine_version()
        asked = {id(request.settings): request.settings for request in batch}
        settings = {at: backend.key_settings(own) for at, own in asked.items()}
        # A plan's schedule is shared by its realizations, and is written out once.
        schedules = {id(request.schedule): request.schedule for request in batch}
        texts = {address: schedule.to_json() for address, schedule in schedules.items()}
        wanted = [
            Simulation(
                problem.all_realizations[request.realization].files.digest,
                backend.name,
                engine,
                settings[id(request.settings)],
                texts[id(request.schedule)],
            )
            for request in batch
        ]
        if self._is_scoring_to_stop:
            simulations.withdraw(self._lease.database, self._lease.job_id, but=wanted)
        is_own = is_own and batch[0].realization < len(problem.realizations)
        outcomes = self._outcomes(problem, wanted, until_refused=is_own)
        return [
            self._read(outcome, problem.all_realizations[request.realization].name, is_own)
            for request, outcome in zip(batch, outcomes, strict=True)
        ]

    def _outcomes(
        self, problem: Problem, wanted: list[Simulation], until_refused: bool = False
    ) -> list[Outcome]:
        # A deletion may sweep away a realization that has no simulation yet.
        for _ in range(_MAX_RESTORES):
            with suppress(IntegrityError):
                return self._batches.answer(wanted, self._while_waiting, until_refused)
            if not self._lease.renew():
                raise _Stopped
            self._store_realizations(problem)
        return self._batches.answer(wanted, self._while_waiting, until_refused)

    def _store_realizations(self, problem: Problem) -> None:
        with suppress(IntegrityError):  # it is tried again when one is missed
            for realization in problem.all_realizations:
                models.add_realization(self._lease.database, realization.files)

    def _read(self, outcome: Outcome, realization: str, is_own: bool) -> Production | Failure:
        """A failure on another simulator or a held-out realization is not the job's own.

        It neither stops the job nor counts.
        """
        if outcome.production is not None:
            return unpack(outcome.production)
        assert outcome.error
        place, cause = outcome.error["place"], outcome.error["cause"]
        if outcome.state == SimulationState.REFUSED and is_own:
            raise InputError(place, f"{cause} (in {realization})")
        cause = f"{place}: {cause}" if place else cause
        if is_own and self._publisher:
            self._publisher.causes[cause] += 1
        return Failure(cause)

    def _while_reading(self, read: int, realizations: int) -> None:
        if self._stopping.is_set():
            raise _Stopped
        self._lease.publish_reading({"read": read, "realizations": realizations})

    def _while_waiting(self, answered: int) -> None:
        assert self._publisher
        self._publisher.while_waiting(answered, self._executor.share())
        if self._stopping.is_set():
            raise _Stopped
        if self._lease.is_stopping and not self._executor.slots():
            raise _Stopped
        if self._lease.is_stopping and not self._is_scoring_to_stop:
            raise _Cancelled

    def _fail(self, stop_reason: str, place: str, cause: str) -> None:
        with suppress(Exception):  # a search that raised may have nothing to show
            if self._publisher:
                self._publisher.finish()
        self._lease.end(JobState.FAILED, stop_reason, {"place": place, "cause": cause})
        self._log.info("Job %s failed: %s", self._lease.job_id, cause)

    def _keep_lease(self) -> None:
        while not self._stopping.wait(self._settings.heartbeat_seconds):
            with suppress(*OUTAGE):
                if not self._lease.renew():
                    self._stopping.set()
