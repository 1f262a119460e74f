"""Gets a job's batch of simulations answered, whatever becomes of messages and workers."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from fieldplan.settings import ServiceSettings
from fieldplan.store import simulations
from fieldplan.store.job_lease import JobLease
from fieldplan.store.simulations import OPEN, Outcome, Simulation, SimulationState
from fieldplan.worker.executor import Executor

# Workers wake the job as they finish. It looks unprompted only in case their word was lost.
_LOOK_SECONDS = 0.5


class BatchRunner:
    def __init__(self, settings: ServiceSettings, lease: JobLease, executor: Executor) -> None:
        self._settings = settings
        self._database = lease.database
        self._job_id = lease.job_id
        self._executor = executor
        self._wake = threading.Event()
        self._swept_at = time.monotonic()
        self.simulated = 0  # as against those answered from the store

    def answer(self, batch: Sequence[Simulation], on_wait: Callable[[], None]) -> list[Outcome]:
        """In the batch's order. `on_wait` is called while workers are busy, and may raise."""
        answers = simulations.request(self._database, self._job_id, batch)
        unsent = deque(dict.fromkeys(s.key for s in batch if s.key not in answers))
        out: dict[str, float] = {}  # when each was sent
        with self._executor.watching(out, self._wake):
            while unsent or out:
                room = min(len(unsent), self._executor.window() - len(out))
                self._send([unsent.popleft() for _ in range(room)], out)
                on_wait()
                self._wake.wait(_LOOK_SECONDS)
                self._wake.clear()
                unclaimed = []
                for key, outcome in simulations.collect(
                    self._database, self._job_id, list(out)
                ).items():
                    if outcome.state not in OPEN:
                        answers[key] = outcome
                        del out[key]
                        self.simulated += 1
                    elif outcome.state == SimulationState.QUEUED:
                        unclaimed.append(key)
                self._sweep(unclaimed, out)
        return [answers[simulation.key] for simulation in batch]

    def _send(self, keys: list[str], out: dict[str, float]) -> None:
        out.update(dict.fromkeys(keys, time.monotonic()))
        self._executor.send(keys)

    def _sweep(self, unclaimed: list[str], out: dict[str, float]) -> None:
        """Sends again what expired or vanished. A repeat is harmless: only one claim succeeds."""
        now, settings = time.monotonic(), self._settings
        if now - self._swept_at < settings.heartbeat_seconds:
            return
        self._swept_at = now
        simulations.recover_expired(self._database, settings.simulation_attempts)
        if not unclaimed:
            return
        if self._executor.is_drained():
            patience = settings.heartbeat_seconds
        elif self._executor.slots():
            patience = 2 * settings.lease_seconds  # it may only be waiting its turn
        else:
            return
        self._send([key for key in unclaimed if now - out[key] > patience], out)
