"""What every simulator offers to the rest of fieldplan.

The command line imports the back ends as it starts, so they load NumPy and Numba only when used.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from fieldplan.errors import InputError, SimulationError
from fieldplan.simulator.settings import Settings

if TYPE_CHECKING:
    from fieldplan.simulator.deck import Deck
    from fieldplan.simulator.files import DeckFiles
    from fieldplan.simulator.model import Floats, Model
    from fieldplan.simulator.production import Production
    from fieldplan.simulator.schedule import Schedule
    from fieldplan.simulator.units import Units

Check = Callable[[], None]  # called often during a simulation, and may raise to stop it
Say = Callable[[str], None]  # shows a message to the user

# Simulates a history once for all processes. It takes a text that identifies the history and its
# settings, a function that simulates it and returns its end state, and a check to call while it
# waits for another process. It returns that end state, or raises that function's SimulationError.
ShareHistory = Callable[[str, Callable[[], bytes], Check], bytes]


class NumericalSettings(Protocol):
    """A back end's own numerical settings."""

    def cautious(self) -> Self:
        """Returns the settings with shorter time steps, for a retry."""


OwnSettings = TypeVar("OwnSettings", bound=NumericalSettings)
Answer = TypeVar("Answer")


class Prepared(Protocol):
    """A realization that is ready to simulate any number of schedules."""

    def run(self, schedule: Schedule, settings: Any, check: Check | None) -> Production: ...


@dataclass(frozen=True)
class DeckRun:
    """The outcome of simulating a deck with its own schedule."""

    production: Production
    units: Units
    start: datetime
    report_days: Sequence[float]  # counted from `start`
    seconds: float  # on the clock
    warnings: list[str]


@dataclass(frozen=True)
class Capabilities:
    """What a back end can do beyond simulating a schedule. Callers ask this, never its name."""

    gradients: bool = False  # adjoint gradients by controls and well locations
    upscaled_models: bool = False
    restarts: bool = False  # a history is simulated once, and plans start from its end
    cutbacks: bool = False  # WCUTBACK
    saturations: bool = False  # each cell's oil saturation at the end of a run
    whole_deck: bool = False  # it also simulates keywords that the deck reader does not support


class Backend(ABC):
    """A simulator that a job can name in its `simulator` key."""

    name: str  # the value of a job's `simulator`
    title: str  # as it reads within a sentence
    can: Capabilities
    is_external = False  # it runs a separate program, which may hang or be killed
    # What a full run of its approximation costs, in its own runs. It is stated and not timed, so
    # that a budget does not depend on the clock.
    approximation_cost = 1.0

    @abstractmethod
    def read(self, files: DeckFiles, keeps_schedule: bool) -> Deck:
        """A realization as planning needs it. Raises InputError if this back end cannot run it.

        `keeps_schedule` says whether the start of the deck's own schedule is to be simulated.
        """

    @abstractmethod
    def is_available(self) -> bool:
        """Whether it is installed on this machine. This is quick, unlike `engine_version`."""

    @abstractmethod
    def engine_version(self) -> str:
        """The version in a stored simulation's key. Raises InputError if it is not installed."""

    @abstractmethod
    def make_ready(self, say: Say) -> None:
        """Does what is needed once before workers start. Raises InputError if it cannot run."""

    @abstractmethod
    def key_settings(self, asked: Settings | None = None) -> dict[str, Any]:
        """The settings in a stored simulation's key, for a request with these or with none."""

    @abstractmethod
    def own_settings(self, stored: Mapping[str, Any]) -> NumericalSettings:
        """Turns the result of `key_settings` into what a prepared realization takes."""

    def is_full_model(self, stored: Mapping[str, Any]) -> bool:
        """Whether these stored settings, of any engine version, mean no upscaling."""
        return True

    @abstractmethod
    def prepare(self, files: DeckFiles, share: ShareHistory | None = None) -> Prepared:
        """Reads a realization for simulation. Raises InputError if its deck is bad input.

        Without `share`, each prepared realization simulates a schedule's history for itself.
        """

    def simulate(
        self,
        prepared: Prepared,
        schedule: Schedule,
        stored: Mapping[str, Any],
        check: Check | None = None,
    ) -> Production:
        """Simulates a schedule with settings from `key_settings`, or raises SimulationError."""
        return with_retry(lambda own: prepared.run(schedule, own, check), self.own_settings(stored))

    @abstractmethod
    def run_as_written(
        self,
        path: Path,
        say: Say,
        on_start: Callable[[], None],
        check: Check | None = None,
        max_step: float | None = None,
    ) -> DeckRun:
        """Simulates a trusted deck with its own schedule. Calls `on_start` once it is read.

        `max_step` is the longest time step, in days.
        """

    def full_scratch_disk(self, after_failure: bool = False) -> OSError | None:
        """The error to report if the disk for its temporary files is full."""
        return None

    def remaining_oil(self, model: Model, schedule: Schedule, check: Check | None = None) -> Floats:
        """The oil saturation by active cell at the schedule's end. It needs `can.saturations`."""
        raise InputError("simulator", f"{self.title} does not give saturations")


def with_retry(run: Callable[[OwnSettings], Answer], settings: OwnSettings) -> Answer:
    """Runs a simulation, and once more with cautious settings if the simulator gives up.

    A crash or a timeout is not retried here. It is later run with the same settings, so that a
    fault cannot change a result.
    """
    try:
        return run(settings)
    except SimulationError:
        return run(settings.cautious())
