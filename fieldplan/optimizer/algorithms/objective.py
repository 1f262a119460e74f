"""What an algorithm sees of the thing that it optimises."""

from collections.abc import Generator, Sequence
from typing import Any, Protocol, TypeVar

from fieldplan.simulator.model import Floats

Result = TypeVar("Result")
Asking = Generator[Any, Any, Result]  # algorithms pass on what their objective yields, unread


class Objective(Protocol):
    """A function of a point and a realization. It remembers its answers, so asking again is free.

    It ends a search by raising when no more can be spent.
    """

    @property
    def realizations(self) -> int: ...

    @property
    def remaining(self) -> int:
        """How many more values of one point on one realization can be paid for."""

    def repair(self, point: Floats) -> Floats:
        """The allowed point that stands for this one."""

    def score(self, points: Sequence[Floats], rival: Floats | None = None) -> Asking[Floats]:
        """Over all realizations. Minus infinity if infeasible, or if given up as below `rival`."""

    def sample(self, pairs: Sequence[tuple[Floats, int]]) -> Asking[Floats]:
        """Each point on one realization. NaN where there is no answer."""

    def review(self, point: Floats) -> Asking[Floats]:
        """Told of each gain. Returns the point to go on from; earlier scores may then be stale."""


def distinct(points: Sequence[Floats], apart_from: Floats) -> list[Floats]:
    """Repairs send many trials to the same place, or back to where they began."""
    by_value = {point.tobytes(): point for point in points}
    by_value.pop(apart_from.tobytes(), None)
    return list(by_value.values())
