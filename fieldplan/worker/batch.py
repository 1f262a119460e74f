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
from fieldplan.worker.sending_order import SendingOrder

# Workers wake the job as they finish. It also polls, in case a notification was lost.
_LOOK_SECONDS = 0.5
_GROUP_SECONDS = 0.3
_LARGEST_GROUP = 50


class BatchRunner:
    """Sends a job's simulations to workers, and collects their outcomes from the store."""

    def __init__(self, settings: ServiceSettings, lease: JobLease, executor: Executor) -> None:
        self._settings = settings
        self._database = lease.database
        self._job_id = lease.job_id
        self._executor = executor
        self._wake = threading.Event()
        self._swept_at = time.monotonic()
        self._seconds: dict[int, float] = {}  # what the last simulation with such settings took
        self._newly_simulated: list[str] = []
        self._order = SendingOrder()

    def take_simulated(self) -> list[str]:
        """The keys that workers have answered since the last call."""
        keys, self._newly_simulated = self._newly_simulated, []
        return keys

    def answer(
        self,
        batch: Sequence[Simulation],
        on_wait: Callable[[int], None],
        until_refused: bool = False,
    ) -> list[Outcome]:
        """Returns the outcomes in order. `on_wait` is called while workers run, and may raise.

        It is given how many they have answered. With `until_refused`, the outcomes end with the
        first whose realization is bad input, and the later simulations are not waited for.
        """
        answers = simulations.request(self._database, self._job_id, batch)
        kinds = {s.key: hash(repr(s.settings)) for s in batch if s.key not in answers}
        unsent = deque(self._order.of({s.key: s.realization_id for s in batch if s.key in kinds}))
        out: dict[str, float] = {}  # when each was sent
        groups: list[list[str]] = []  # those not yet answered in full
        ready: list[Outcome] = []
        with self._executor.watching(out, self._wake):
            while True:
                while len(ready) < len(batch) and (known := answers.get(batch[len(ready)].key)):
                    ready.append(known)
                    if until_refused and known.state == SimulationState.REFUSED:
                        return ready
                if len(ready) == len(batch):
                    return ready
                window = self._executor.window()
                groups = [group for group in groups if any(key in out for key in group)]
                share = -(-(len(unsent) + len(out)) // window)
                new: list[list[str]] = []
                while unsent and len(groups) + len(new) < window:
                    new.append(self._group(unsent, kinds, share))
                groups += new
                self._send(new, out)
                on_wait(len(kinds) - len(unsent) - len(out))
                self._wake.wait(_LOOK_SECONDS)
                self._wake.clear()
                unclaimed = []
                for key, outcome in simulations.collect(
                    self._database, self._job_id, list(out)
                ).items():
                    if outcome.state not in OPEN:
                        answers[key] = outcome
                        del out[key]
                        self._newly_simulated.append(key)
                        if outcome.state == SimulationState.DONE and outcome.seconds is not None:
                            self._seconds[kinds[key]] = outcome.seconds
                    elif outcome.state == SimulationState.QUEUED:
                        unclaimed.append(key)
                self._sweep(unclaimed, out)

    def _group(self, unsent: deque[str], kinds: dict[str, int], most: int) -> list[str]:
        """The next message's keys. Short simulations share one, to spread its overhead."""
        group: list[str] = []
        left = _GROUP_SECONDS
        while unsent and len(group) < min(most, _LARGEST_GROUP):
            left -= self._seconds.get(kinds[unsent[0]], _GROUP_SECONDS)
            if group and left < 0:
                break
            group.append(unsent.popleft())
        return group

    def _send(self, groups: list[list[str]], out: dict[str, float]) -> None:
        out.update({key: time.monotonic() for group in groups for key in group})
        self._executor.send([" ".join(group) for group in groups])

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
        self._send([[key] for key in unclaimed if now - out[key] > patience], out)
