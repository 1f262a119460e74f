"""Gets a history's end state from the store, or simulates it for all workers."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from fieldplan.errors import SimulationError
from fieldplan.simulator.backends.interface import Check
from fieldplan.simulator.backends.registry import ALL_BACKENDS
from fieldplan.store.database import OUTAGE
from fieldplan.store.history_states import EndState, StoredHistory
from fieldplan.store.simulation_lease import SimulationLease

log = logging.getLogger(__name__)

_FIRST_WAIT, _LONGEST_WAIT = 0.01, 0.5  # seconds between looks at another worker's history


def shared_history(
    lease: SimulationLease, name: str, simulate: Callable[[], bytes], check: Check
) -> bytes:
    """Returns the end state of a history that the leased simulation needs.

    The first worker to ask simulates it. The others wait, and one takes over if that worker dies
    or stops. A history that fails raises the same SimulationError in all of them.
    """
    stored = StoredHistory(lease, name)
    end = _wait_for(stored, check) or _simulate(stored, lease, simulate)
    if end.content is None:
        raise SimulationError(end.error)
    return end.content


def _wait_for(stored: StoredHistory, check: Check) -> EndState | None:
    """Returns the stored outcome, or None once this worker has claimed the history."""
    wait = _FIRST_WAIT
    while True:
        with suppress(*OUTAGE):
            if (end := stored.load()) or stored.claim():
                return end
        check()
        time.sleep(wait)
        wait = min(2 * wait, _LONGEST_WAIT)


def _simulate(
    stored: StoredHistory, lease: SimulationLease, simulate: Callable[[], bytes]
) -> EndState:
    about = {"simulation": lease.key}
    log.info("A history is simulated for all workers", extra=about)
    try:
        try:
            end = EndState(simulate())
        except SimulationError as error:
            backend = ALL_BACKENDS[lease.simulation.simulator]
            if full := backend.full_scratch_disk(after_failure=True):
                raise full from None  # the history itself may be sound
            end = EndState(None, str(error))
        try:
            stored.finish(end)
        except SQLAlchemyError as error:  # this worker can still go on from it
            cause = getattr(error, "orig", error)
            log.warning("A history's end state is not stored: %s", cause, extra=about)
        return end
    finally:
        with suppress(*OUTAGE):
            stored.release()
