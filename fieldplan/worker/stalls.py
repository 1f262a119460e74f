"""Gets a Celery worker going again when it stands idle, with no error, while work is waiting.

On a loaded machine, Celery can go on counting a task as running that its process is through with.
It then sends that slot nothing more.
"""

import logging
import os
import signal
import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

import redis
from celery import bootsteps
from celery.worker import state

from fieldplan.settings import ServiceSettings
from fieldplan.store.database import OUTAGE, Database
from fieldplan.store.simulation_lease import holders

log = logging.getLogger(__name__)

_OLD_SECONDS = 10.0  # a task this old is in a simulation, or is stalled


def stall_watch(
    settings: ServiceSettings,
    concurrency: int,
    has_work: Callable[[], bool],
    slot_id: Callable[[int], str],
) -> type:
    """A step for Celery's consumer. It acts only on what it sees twice in a row."""

    class StallWatch(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)

        def start(self, consumer: Any) -> None:
            self.taken: int | None = None  # tasks so far, if work was waiting for a free slot
            self.idle: set[Any] = set()
            self.timer = consumer.timer.call_repeatedly(settings.lease_seconds / 3, self.look)

        def stop(self, _: Any) -> None:
            if timer := getattr(self, "timer", None):
                timer.cancel()

        shutdown = stop

        def look(self) -> None:
            idle, self.idle = self.idle, _idle_tasks(settings, slot_id)
            for task in idle & self.idle:
                log.warning("A slot has stalled between simulations, and is replaced")
                with suppress(ProcessLookupError):
                    os.kill(task.worker_pid, signal.SIGKILL)
            is_starved = len(state.active_requests) < concurrency and has_work()
            taken, self.taken = self.taken, state.all_total_count[0] if is_starved else None
            if is_starved and taken == self.taken:
                log.warning("Work is waiting, but none reaches this worker")
                # Celery answers this by connecting afresh, and leaves running tasks alone.
                raise redis.ConnectionError("stalled")

    return StallWatch


def _idle_tasks(settings: ServiceSettings, slot_id: Callable[[int], str]) -> set[Any]:
    old = [task for task in state.active_requests if time.time() - task.time_start > _OLD_SECONDS]
    if old:
        # The connection is not kept, since it must not cross a fork.
        with suppress(*OUTAGE), closing(Database(settings, for_slot=True)) as database:
            busy = holders(database)
            return {task for task in old if slot_id(task.worker_pid) not in busy}
    return set()
