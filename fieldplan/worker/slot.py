"""The work of one worker process: claim a simulation, run it, store the outcome."""

import errno
import logging
import os
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version

from fieldplan.errors import InputError, SimulationError
from fieldplan.settings import MEGABYTE, ServiceSettings
from fieldplan.simulator.backends.interface import Check, Prepared
from fieldplan.simulator.backends.registry import ALL_BACKENDS, BACKENDS
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import ENGINE_VERSION
from fieldplan.store import models, slots
from fieldplan.store.database import OUTAGE, Database, is_full
from fieldplan.store.packing import pack, pack_wells
from fieldplan.store.simulation_lease import SimulationLease
from fieldplan.store.simulations import Outcome, SimulationState
from fieldplan.worker.histories import shared_history
from fieldplan.worker.prepared import PreparedCache
from fieldplan.worker.time_limit import overtime, time_limit

log = logging.getLogger(__name__)

_MESSAGE_SECONDS = 2.0
_GRACE_SECONDS = 1.9  # for a simulation to stop by itself


class _Unwanted(Exception):
    """The simulation's jobs have stopped, or another worker has it."""


def _cpu_seconds() -> float:
    """The CPU time of this process and its finished children, such as an external simulator."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _loss(error: BaseException) -> Outcome:
    cause = f"{type(error).__name__}: {error}"
    return Outcome(SimulationState.LOST, error={"place": "", "cause": cause})


class Slot:
    """Runs one simulation at a time, and renews its lease from a second thread."""

    def __init__(
        self,
        settings: ServiceSettings,
        worker: str,
        slot_id: str | None = None,
        may_exit: bool = False,
    ) -> None:
        """`may_exit` says that this process is replaced if it ends."""
        self._may_exit = may_exit
        self._settings = settings
        self._database = Database(settings, for_slot=True)
        self._id = slot_id or secrets.token_hex(8)
        self._backends = [backend for backend in ALL_BACKENDS.values() if backend.is_available()]
        import_module("fieldplan.simulator.engine")  # slow, so not within a simulation's time limit
        self._entry = {
            "id": self._id,
            "worker": worker,
            "version": version("fieldplan"),
            "engine_version": ENGINE_VERSION,
            "simulators": [backend.name for backend in self._backends if backend.name in BACKENDS],
        }
        self._simulators = PreparedCache(self._prepare, settings.cache_mb * MEGABYTE)
        self._lease: SimulationLease | None = None
        self._revoked: SimulationLease | None = None
        self._revoked_at = 0.0
        self._simulating: SimulationLease | None = None
        self._closed = threading.Event()
        self._heartbeat = threading.Thread(target=self._beat, daemon=True)
        self._heartbeat.start()

    def evaluate(self, message: str) -> None:
        """Runs each of the message's simulations that it can claim, one at a time."""
        started = time.monotonic()
        for key in message.split():
            if time.monotonic() - started > _MESSAGE_SECONDS or self._closed.is_set():
                return  # they are not as short as was thought, and will be sent again singly
            self._evaluate(key)

    def _evaluate(self, key: str) -> None:
        try:
            self._lease = lease = self._take(key)
            if lease is None:
                return
            started = _cpu_seconds()
            try:
                outcome = self._outcome(lease)
            except _Unwanted:
                lease.release()
            else:
                self._store(lease, outcome, _cpu_seconds() - started)
        except OUTAGE as error:
            log.warning(
                "A simulation is left to be sent again: %s", error, extra={"simulation": key}
            )
        finally:
            self._lease = None

    def close(self) -> None:
        """Hands back the simulation in flight. Any thread may call it."""
        self._closed.set()
        self._heartbeat.join(2)
        with suppress(*OUTAGE):
            if lease := self._lease:
                lease.release()
            slots.retire(self._database, self._id)
        self._database.close()

    def _take(self, key: str) -> SimulationLease | None:
        seconds = self._settings.lease_seconds
        for backend in self._backends:  # in turn, since asking a program its version takes time
            with suppress(InputError):
                engine = backend.engine_version()
                if lease := SimulationLease.take(self._database, key, self._id, engine, seconds):
                    return lease
        return None

    def _outcome(self, lease: SimulationLease) -> Outcome:
        check_time = time_limit(self._settings.simulation_seconds)

        def check() -> None:
            if self._revoked is lease:
                raise _Unwanted
            check_time()
            if full := backend.full_scratch_disk():
                raise full

        wanted, simulator = lease.simulation, None
        backend = ALL_BACKENDS[wanted.simulator]
        self._simulating = lease
        try:
            simulator = self._simulators.get(prepared := (wanted.simulator, wanted.realization_id))
            schedule = Schedule.from_json(wanted.schedule)
            production = backend.simulate(simulator, schedule, wanted.backend_settings, check)
            # The first run of each kind leaves an upscaled model or a history's end state behind.
            kind = str(wanted.backend_settings.get("merge")), schedule.history
            self._simulators.measure_again(prepared, kind)
            field, wells = pack(production.without_wells()), pack_wells(production)
            return Outcome(SimulationState.DONE, field, well_vectors=wells)
        except (_Unwanted, *OUTAGE):
            raise
        except InputError as error:
            state = SimulationState.REFUSED if simulator is None else SimulationState.FAILED
            return Outcome(state, error={"place": error.place, "cause": error.cause})
        except SimulationError as error:
            if full := backend.full_scratch_disk(after_failure=True):
                return _loss(full)
            return Outcome(SimulationState.FAILED, error={"place": "", "cause": str(error)})
        except Exception as error:
            log.warning("A simulation is lost", exc_info=True, extra={"simulation": lease.key})
            return _loss(error)
        finally:
            self._simulating = None

    def _store(self, lease: SimulationLease, outcome: Outcome, cpu_seconds: float) -> None:
        # A finished simulation is worth waiting out a database restart for.
        give_up = time.monotonic() + 4 * lease.seconds
        while True:
            try:
                return lease.finish(outcome, cpu_seconds)
            except OUTAGE as error:
                if is_full(error) and outcome.production:  # the cause may still fit
                    outcome = _loss(OSError(errno.ENOSPC, "the database's disk is full"))
                elif time.monotonic() > give_up or self._closed.wait(0.5):
                    raise

    def _prepare(self, wanted: tuple[str, str]) -> Prepared:
        simulator, realization_id = wanted
        files = models.realization_files(self._database, realization_id)
        return ALL_BACKENDS[simulator].prepare(files, self._share_history)

    def _share_history(self, name: str, simulate: Callable[[], bytes], check: Check) -> bytes:
        assert self._simulating
        return shared_history(self._simulating, name, simulate, check)

    def _beat(self) -> None:
        settings, was_busy, due = self._settings, False, 0.0
        while not self._closed.is_set():
            lease, now = self._lease, time.monotonic()
            with suppress(*OUTAGE):
                if lease and self._revoked is not lease and not lease.renew():
                    self._revoked, self._revoked_at = lease, now
                if bool(lease) != was_busy or now >= due:
                    slots.announce(self._database, self._entry, bool(lease), settings.lease_seconds)
                    was_busy, due = bool(lease), now + settings.lease_seconds / 4
            if lease and self._may_exit:
                self._exit_if_stuck(lease)
            self._closed.wait(settings.heartbeat_seconds)

    def _exit_if_stuck(self, lease: SimulationLease) -> None:
        """Ends the process if its simulation should have stopped but never calls its check."""
        seconds = self._settings.simulation_seconds
        is_revoked = self._revoked is lease
        due = self._revoked_at if is_revoked else lease.taken_at + seconds
        if time.monotonic() < due + _GRACE_SECONDS or self._simulating is not lease:
            return
        log.warning(
            "A simulation will not stop, so its process ends", extra={"simulation": lease.key}
        )
        with suppress(*OUTAGE):
            if is_revoked:
                lease.release()
            else:
                lease.finish(_loss(overtime(seconds)), None)
            slots.retire(self._database, self._id)
        os._exit(1)
