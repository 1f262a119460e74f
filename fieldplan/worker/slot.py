"""The work of one worker process: claim a simulation, run it, store the outcome."""

import logging
import secrets
import threading
import time
from contextlib import suppress
from importlib.metadata import version

from fieldplan.errors import InputError, SimulationError
from fieldplan.settings import MEGABYTE, ServiceSettings
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import ENGINE_VERSION, Settings, Simulator
from fieldplan.simulator.schedule import Schedule
from fieldplan.store import models, slots
from fieldplan.store.database import OUTAGE, Database
from fieldplan.store.simulation_lease import SimulationLease
from fieldplan.store.simulations import Outcome, SimulationState
from fieldplan.worker.prepared import PreparedCache
from fieldplan.worker.simulate import SIMULATOR, simulate

log = logging.getLogger(__name__)


class _Unwanted(Exception):
    """The simulation's jobs have stopped, or another worker has it."""


class Slot:
    def __init__(self, settings: ServiceSettings, worker: str, slot_id: str | None = None) -> None:
        self._settings = settings
        self._database = Database(settings)
        self._id = slot_id or secrets.token_hex(8)
        self._entry = {
            "id": self._id,
            "worker": worker,
            "version": version("fieldplan"),
            "engine_version": ENGINE_VERSION,
            "simulators": [SIMULATOR],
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
            self._lease = lease = SimulationLease.take(
                self._database, key, self._id, ENGINE_VERSION, self._settings.lease_seconds
            )
            if lease is None:
                return
            started = time.process_time()
            try:
                outcome = self._outcome(lease)
            except _Unwanted:
                lease.release()
            else:
                self._store(lease, outcome, time.process_time() - started)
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

    def _outcome(self, lease: SimulationLease) -> Outcome:
        limit = self._settings.simulation_seconds
        deadline = time.monotonic() + limit

        def check() -> None:
            if self._revoked is lease:
                raise _Unwanted
            if time.monotonic() > deadline:
                raise TimeoutError(f"over {limit:g} s (FIELDPLAN_SIMULATION_SECONDS)")

        wanted, simulator = lease.simulation, None
        try:
            simulator = self._simulators.get(wanted.realization_id)
            schedule = Schedule.from_json(wanted.schedule)
            production = simulate(simulator, schedule, Settings(**wanted.settings), check)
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

    def _prepare(self, realization_id: str) -> Simulator:
        return Simulator(read_deck(models.realization_files(self._database, realization_id)).model)

    def _beat(self) -> None:
        while not self._closed.is_set():
            lease = self._lease
            with suppress(*OUTAGE):
                if lease and not lease.renew():
                    self._revoked = lease
                seconds = self._settings.lease_seconds
                slots.announce(self._database, self._entry, lease is not None, seconds)
            self._closed.wait(self._settings.heartbeat_seconds)
