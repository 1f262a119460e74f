"""Fills a batch of trial points, so that a search keeps many workers busy."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import islice

from fieldplan.optimizer.algorithms.objective import Objective
from fieldplan.simulator.model import Floats

NARROW = 2  # up to this many trials at once, an algorithm adds none to those of the thesis
_TRIES = 4  # extra points looked at for each place in a batch, since a small space runs out


class Batch:
    """Points to score at once. It is full when `width` different ones need a simulation."""

    def __init__(self, objective: Objective, width: int) -> None:
        self._objective, self._width = objective, width
        self._pending: set[Hashable] = set()
        self.points: list[Floats] = []

    @property
    def is_full(self) -> bool:
        return len(self._pending) >= self._width

    def add(self, point: Floats) -> None:
        self.points.append(point)
        if (simulation := self._objective.pending(point)) is not None:
            self._pending.add(simulation)

    def top_up(self, extras: Iterable[Floats]) -> None:
        """Adds those that are new until it is full. A batch with nothing to run stays so."""
        if self._width <= NARROW or not self._pending or self.is_full:
            return
        for point in islice(extras, _TRIES * self._width):
            simulation = self._objective.pending(point)
            if simulation is not None and simulation not in self._pending:
                self.add(point)
                if self.is_full:
                    return


def topped_up(
    objective: Objective, points: Sequence[Floats], width: int, extra: Callable[[], Floats]
) -> list[Floats]:
    """All the points, and then as many from `extra` as fill a batch."""
    if width <= NARROW:
        return list(points)
    batch = Batch(objective, width)
    for point in points:
        batch.add(point)
    batch.top_up(extra() for _ in range(_TRIES * width))
    return batch.points
