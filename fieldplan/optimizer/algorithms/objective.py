"""What an algorithm sees of the thing that it optimises."""

from collections.abc import Generator, Hashable, Sequence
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
        """The feasible point that is simulated in place of this one."""

    def pending(self, point: Floats) -> Hashable | None:
        """What scoring this point would simulate, or None if its score is known."""

    def score(self, points: Sequence[Floats], incumbent: Floats | None = None) -> Asking[Floats]:
        """Each point's value over all realizations.

        It is minus infinity if the point is infeasible, or was abandoned as worse than the
        incumbent.
        """

    def sample(self, pairs: Sequence[tuple[Floats, int]]) -> Asking[Floats]:
        """The value of each point on its own realization. NaN where there is no answer."""

    def review(self, point: Floats) -> Asking[Floats]:
        """Reports an improved point, and returns the point to go on from.

        The objective may change its realizations here, so earlier scores must be asked for again.
        """


def distinct(points: Sequence[Floats], apart_from: Floats) -> list[Floats]:
    """The points without repeats, which repair often makes, and without `apart_from`."""
    by_value = {point.tobytes(): point for point in points}
    by_value.pop(apart_from.tobytes(), None)
    return list(by_value.values())
