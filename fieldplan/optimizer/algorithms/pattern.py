"""General pattern search along the coordinates: Algorithm 3 of Lu (2020)."""

from dataclasses import dataclass

import numpy as np

from fieldplan.optimizer.algorithms.batches import NARROW
from fieldplan.optimizer.algorithms.objective import Asking, Objective, distinct
from fieldplan.optimizer.algorithms.wide_pattern import WidePolls
from fieldplan.simulator.model import Floats


@dataclass(frozen=True)
class PatternSearch:
    """Tries a step each way along each coordinate, and halves the steps when none improves."""

    mesh: Floats  # the first, by variable
    finest: Floats
    discrete: np.ndarray  # variables whose mesh is a whole number
    repeats: int = 5  # further steps along a direction that has paid
    width: int = 1  # points tried at once

    def climb(
        self,
        objective: Objective,
        point: Floats,
        random: np.random.Generator,
        directions: int | None = None,
    ) -> Asking[Floats]:
        """Searches until no step improves, or makes one pass over `directions` coordinates."""
        mesh, thorough = self.mesh, False
        # A budget may end before one round of the coordinates does, so none is always first.
        order = random.permutation(len(point)).tolist()[:directions]
        signs = random.choice([-1, 1], len(point)).tolist()
        polls = [(axis, way * signs[axis]) for axis in order for way in (1, -1)]
        wide = WidePolls(objective, polls, self.finest, self.width, self.repeats > 0, random)
        visited: set[bytes] = set()
        while True:
            before = point
            if self.width > NARROW:
                point = yield from wide.round(point, mesh, thorough, once=bool(directions))
            else:
                point = yield from self._round(objective, point, mesh, order, signs, thorough)
            if directions:
                return point
            visited.add(before.tobytes())
            if point.tobytes() not in visited:  # a review can send the search back
                continue
            halved = np.maximum(np.where(self.discrete, mesh // 2, mesh / 2), self.finest)
            if (halved < mesh).any():
                mesh = np.minimum(halved, mesh)
            elif thorough:
                return point
            else:  # before calling this an optimum, finish the trials that were given up early
                thorough = True

    def _round(
        self,
        objective: Objective,
        point: Floats,
        mesh: Floats,
        order: list[int],
        signs: list[int],
        thorough: bool,
    ) -> Asking[Floats]:
        """One pass over the coordinates in `order`. `signs` keeps the way that last paid."""
        [value] = yield from objective.score([point])
        polls = [(axis, way * signs[axis]) for axis in order for way in (1, -1)]
        while polls:
            batch, polls = polls[: self.width], polls[self.width :]
            trials = [_step(objective, point, axis, way * mesh[axis]) for axis, way in batch]
            values = yield from objective.score(trials, None if thorough else point)
            best = int(values.argmax())
            if values[best] > value:
                axis, way = batch[best]
                signs[axis] = way
                point, value = yield from self._follow(
                    objective, trials[best], values[best], axis, way * mesh[axis]
                )
                point = yield from objective.review(point)
                [value] = yield from objective.score([point])
                polls = [poll for poll in polls if poll[0] != axis]
        return point

    def _follow(
        self, objective: Objective, point: Floats, value: float, axis: int, stride: float
    ) -> Asking[tuple[Floats, float]]:
        for done in range(0, self.repeats, self.width):
            reach = range(1, min(self.width, self.repeats - done) + 1)
            trials = distinct([_step(objective, point, axis, n * stride) for n in reach], point)
            if not trials:
                break
            values = yield from objective.score(trials, point)
            best = int(values.argmax())
            if values[best] <= value:
                break
            point, value = trials[best], float(values[best])
            if best < len(trials) - 1:
                break
        return point, value


def _step(objective: Objective, point: Floats, axis: int, stride: float) -> Floats:
    trial = point.copy()
    trial[axis] += stride
    return objective.repair(trial)
