"""Takes up jobs that nobody holds, and drives each in a thread. Several coordinators may run."""

import logging
import threading

from fieldplan.settings import ServiceSettings
from fieldplan.store.database import OUTAGE, Database
from fieldplan.store.job_lease import JobLease
from fieldplan.worker.driver import Driver
from fieldplan.worker.executor import Executor

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.2


def coordinate(
    settings: ServiceSettings, database: Database, executor: Executor, stop: threading.Event
) -> None:
    """Runs until `stop` is set, then hands its jobs back and closes the executor."""
    drivers: list[Driver] = []
    try:
        while not stop.is_set():
            drivers = [driver for driver in drivers if driver.is_alive()]
            lease = None
            try:
                if len(drivers) < settings.running_jobs:
                    lease = JobLease.take_next(database, settings.lease_seconds)
            except OUTAGE as error:
                log.warning("The database is unreachable: %s", error)
                stop.wait(1)
            if lease is None:
                stop.wait(_LOOK_SECONDS)
                continue
            log.info("Job %s is taken up", lease.job_id, extra={"job": lease.job_id})
            drivers.append(Driver(settings, lease, executor))
            drivers[-1].start()
    finally:
        for driver in drivers:
            driver.stop()
        for driver in drivers:
            driver.join(5)
        executor.close()
