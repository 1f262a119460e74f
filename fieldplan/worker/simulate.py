"""One simulation on either simulator, with its retry and its time limit."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Protocol, Self, TypeVar

from fieldplan.errors import SimulationError
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import ENGINE_VERSION, Settings

EMBEDDED, FLOW = "fieldplan", "flow"


class _Settings(Protocol):
    def cautious(self) -> Self: ...


OwnSettings = TypeVar("OwnSettings", bound=_Settings, contravariant=True)


class AnySimulator(Protocol[OwnSettings]):
    def run(
        self, schedule: Schedule, settings: OwnSettings, check: Callable[[], None] | None
    ) -> Production: ...


def identity(simulator: str, settings: Settings | None = None) -> tuple[str, str, dict[str, Any]]:
    """The name, version and settings that go into a simulation's key."""
    if simulator == FLOW:
        from fieldplan.simulator.backends.flow import FlowSettings, engine_version

        return FLOW, engine_version(), asdict(FlowSettings())
    return EMBEDDED, ENGINE_VERSION, (settings or Settings()).to_json()


def overtime(seconds: float) -> TimeoutError:
    return TimeoutError(f"over {seconds:g} s (FIELDPLAN_SIMULATION_SECONDS)")


def time_limit(seconds: float) -> Callable[[], None]:
    """A check that raises TimeoutError once this long has passed."""
    deadline = time.monotonic() + seconds

    def check() -> None:
        if time.monotonic() > deadline:
            raise overtime(seconds)

    return check


def simulate(
    simulator: AnySimulator[OwnSettings],
    schedule: Schedule,
    settings: OwnSettings,
    check: Callable[[], None] | None = None,
) -> Production:
    # Only the simulator's own failure leads to smaller steps. After a crash the same settings
    # are used again, so that a fault cannot change a number.
    try:
        return simulator.run(schedule, settings, check)
    except SimulationError:
        return simulator.run(schedule, settings.cautious(), check)
