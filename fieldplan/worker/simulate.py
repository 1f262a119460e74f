"""One simulation, with its retry."""

from collections.abc import Callable

from fieldplan.errors import SimulationError
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule

SIMULATOR = "fieldplan"


def simulate(
    simulator: Simulator,
    schedule: Schedule,
    settings: Settings,
    check: Callable[[], None] | None = None,
) -> Production:
    # Only the simulator's own failure leads to smaller steps. After a crash the same settings
    # are used again, so that a fault cannot change a number.
    try:
        return simulator.run(schedule, settings, check)
    except SimulationError:
        return simulator.run(schedule, settings.cautious(), check)
