"""The work of one worker process: claim a simulation, run it, store the outcome."""

import logging
import os
import secrets
import threading
import time
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from fieldplan.errors import InputError, SimulationError
from fieldplan.settings import MEGABYTE, ServiceSettings
from fieldplan.simulator import flow
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import ENGINE_VERSION, Settings, Simulator
from fieldplan.simulator.schedule import Schedule
from fieldplan.store import models, slots
from fieldplan.store.database import OUTAGE, Database
from fieldplan.store.simulation_lease import SimulationLease
from fieldplan.store.simulations import Outcome, SimulationState
from fieldplan.worker.prepared import PreparedCache
from fieldplan.worker.simulate import EMBEDDED, FLOW, AnySimulator, simulate, time_limit

log = logging.getLogger(__name__)


class _Unwanted(Exception):
    """The simulation's jobs have stopped, or another worker has it."""


def _cpu_seconds() -> float:
    """With those of finished children, of which Flow is one."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class Slot:
    def __init__(self, settings: ServiceSettings, worker: str, slot_id: str | None = None) -> None:
        self._settings = settings
        self._database = Database(settings)
        self._id = slot_id or secrets.token_hex(8)
        self._has_flow = flow.is_installed()
        self._entry = {
            "id": self._id,
            "worker": worker,
            "version": version("fieldplan"),
            "engine_version": ENGINE_VERSION,
            "simulators": [EMBEDDED, FLOW] if self._has_flow else [EMBEDDED],
        }
        self._simulators = PreparedCache(self._prepare, settings.cache_mb * MEGABYTE)
        self._lease: SimulationLease | None = None
        self._revoked: SimulationLease | None = None
        self._closed = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()

    def evaluate(self, key: str) -> None:
        """Does nothing if the simulation is not there to be claimed."""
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
            log.warning("Simulation %s is left to be sent again: %s", key[:12], error)
        finally:
            self._lease = None

    def close(self) -> None:
        """Hands back the simulation in flight. Any thread may call it."""
        self._closed.set()
        self._heart.join(2)
        with suppress(*OUTAGE):
            if lease := self._lease:
                lease.release()
            slots.retire(self._database, self._id)
        self._database.close()

    def _take(self, key: str) -> SimulationLease | None:
        def take(engine_version: str) -> SimulationLease | None:
            seconds = self._settings.lease_seconds
            return SimulationLease.take(self._database, key, self._id, engine_version, seconds)

        lease = take(ENGINE_VERSION)
        if lease is None and self._has_flow:  # only now, since asking Flow its version takes time
            with suppress(InputError):
                return take(flow.engine_version())
        return lease

    def _outcome(self, lease: SimulationLease) -> Outcome:
        check_time = time_limit(self._settings.simulation_seconds)

        def check() -> None:
            if self._revoked is lease:
                raise _Unwanted
            check_time()

        wanted, simulator = lease.simulation, None
        try:
            simulator = self._simulators.get((wanted.simulator, wanted.realization_id))
            schedule = Schedule.from_json(wanted.schedule)
            settings = flow.FlowSettings if wanted.simulator == FLOW else Settings
            production = simulate(simulator, schedule, settings(**wanted.settings), check)
            return Outcome(SimulationState.DONE, production.to_bytes())
        except (_Unwanted, *OUTAGE):
            raise
        except InputError as error:
            state = SimulationState.REFUSED if simulator is None else SimulationState.FAILED
            return Outcome(state, error={"place": error.place, "cause": error.cause})
        except SimulationError as error:
            return Outcome(SimulationState.FAILED, error={"place": "", "cause": str(error)})
        except Exception as error:
            log.warning("Simulation %s is lost", lease.key[:12], exc_info=True)
            cause = f"{type(error).__name__}: {error}"
            return Outcome(SimulationState.LOST, error={"place": "", "cause": cause})

    def _store(self, lease: SimulationLease, outcome: Outcome, cpu_seconds: float) -> None:
        # A finished simulation is worth waiting out a database restart for.
        give_up = time.monotonic() + 4 * lease.seconds
        while True:
            try:
                return lease.finish(outcome, cpu_seconds)
            except OUTAGE:
                if time.monotonic() > give_up or self._closed.wait(0.5):
                    raise

    def _prepare(self, wanted: tuple[str, str]) -> AnySimulator[Any]:
        simulator, realization_id = wanted
        files = models.realization_files(self._database, realization_id)
        return flow.Flow(files) if simulator == FLOW else Simulator(read_deck(files).model)

    def _beat(self) -> None:
        while not self._closed.is_set():
            lease = self._lease
            with suppress(*OUTAGE):
                if lease and not lease.renew():
                    self._revoked = lease
                seconds = self._settings.lease_seconds
                slots.announce(self._database, self._entry, lease is not None, seconds)
            self._closed.wait(self._settings.heartbeat_seconds)
