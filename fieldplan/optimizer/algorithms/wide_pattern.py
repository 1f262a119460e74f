"""Pattern search that polls many directions at once, and uses every gain that a poll finds."""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from fieldplan.optimizer.algorithms.batches import Batch
from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.simulator.model import Floats

Poll = tuple[int, int]  # a variable, and the sign of its step

_OTHER_MESHES = (2, 0.5, 3)  # as multiples of the present one


class WidePolls:
    """Rounds of polls in full batches.

    Algorithm 3 follows a gain at once, in a batch of its own. Here the next step along a gain, and
    its sums with the other gains of its batch, run beside the next polls.
    """

    def __init__(
        self,
        objective: Objective,
        polls: list[Poll],
        finest: Floats,
        width: int,
        follows: bool,  # whether to step on along a direction that has paid
        random: np.random.Generator,
    ) -> None:
        self._objective, self._random = objective, random
        self._polls = deque(polls)  # the one that has waited longest is first
        self._finest, self._width, self._follows = finest, width, follows
        self._taken: set[bytes] = set()  # a review can send the search back from these

    def round(self, point: Floats, mesh: Floats, thorough: bool, once: bool) -> Asking[Floats]:
        """Polls until no step gains or, with `once`, until each has been tried at some point."""
        objective = self._objective
        yield from objective.score([point])
        due = len(self._polls)
        moves: list[Floats] = []
        while due or moves:
            batch, is_last = Batch(objective, self._width), not due
            for move in moves:
                batch.add(objective.repair(point + move))
            while due and not batch.is_full:
                batch.add(objective.repair(point + _move(self._polls[0], mesh)))
                self._polls.rotate(-1)
                due -= 1
            batch.top_up(map(objective.repair, self._extras(point, mesh)))
            gains, moves = (yield from self._gains(batch.points, point, thorough)), []
            if not gains:
                continue
            self._taken.add(gains[0].tobytes())
            before, point = point, (yield from objective.review(gains[0]))
            if point is gains[0] and not is_last:
                moves = self._next_moves([gain - before for gain in gains])
            due = due if once else len(self._polls)
        return point

    def _gains(self, trials: list[Floats], point: Floats, thorough: bool) -> Asking[list[Floats]]:
        """The trials that beat the point, best first."""
        [value] = yield from self._objective.score([point])
        values = yield from self._objective.score(trials, None if thorough else point)
        ranked = [trials[n] for n in np.argsort(-values, kind="stable") if values[n] > value]
        return [trial for trial in ranked if trial.tobytes() not in self._taken]

    def _next_moves(self, gains: list[Floats]) -> list[Floats]:
        """From the best gain: that gain again, and ever more of those on other variables."""
        moves = [gains[0]] if self._follows else []
        moved, total = gains[0] != 0, np.zeros_like(gains[0])
        for gain in gains[1:]:
            if not gain[moved].any() and len(moves) < self._width // 2:
                moved, total = moved | (gain != 0), total + gain
                moves.append(total)
        if self._follows and total.any():
            moves.append(total + gains[0])
        return moves

    def _extras(self, point: Floats, mesh: Floats) -> Iterator[Floats]:
        """For a batch with room: the polls on this mesh and on others, then two polls at once."""
        for multiple in (1, *_OTHER_MESHES):
            other = np.maximum(multiple * mesh, self._finest)
            if multiple == 1 or (other != mesh).any():
                yield from (point + _move(poll, other) for poll in self._polls)
        for _ in count():
            pair = self._random.integers(len(self._polls), size=2)
            yield point + sum(_move(self._polls[n], mesh) for n in pair)


def _move(poll: Poll, mesh: Floats) -> Floats:
    move = np.zeros(len(mesh))
    move[poll[0]] = poll[1] * mesh[poll[0]]
    return move
