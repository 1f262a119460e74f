"""How a search asks for simulations: it yields a batch of requests, and is sent their answers."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TypeVar

from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import Settings


@dataclass(frozen=True)
class Request:
    """One simulation. `realization` is a position in the problem's `all_realizations`."""

    realization: int
    schedule: Schedule
    settings: Settings | None = None  # for an upscaled model or a gradient
    simulator: str | None = None  # the name of another back end than the job's


@dataclass(frozen=True)
class Failure:
    """The answer to a simulation that gave no production."""

    cause: str


Result = TypeVar("Result")
# A function of this type is called with `yield from`, and returns a Result.
Steps = Generator[list[Request], list[Production | Failure], Result]
