"""The time limit on one simulation."""

import time
from collections.abc import Callable


def overtime(seconds: float) -> TimeoutError:
    return TimeoutError(f"over {seconds:g} s (FIELDPLAN_SIMULATION_SECONDS)")


def time_limit(seconds: float) -> Callable[[], None]:
    """A check that raises TimeoutError once this long has passed."""
    deadline = time.monotonic() + seconds

    def check() -> None:
        if time.monotonic() > deadline:
            raise overtime(seconds)

    return check
