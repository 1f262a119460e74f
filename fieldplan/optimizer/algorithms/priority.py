"""StoSAG on drilling priorities, with its perturbations as trials too: section 3.3 of Lu (2020)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fieldplan.optimizer.algorithms.batches import topped_up
from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.simulator.model import Floats


@dataclass(frozen=True)
class PriorityAscent:
    """Gradient ascent that also takes a perturbation, if that is the best point seen."""

    spread: Floats  # of a perturbation, by variable
    perturbations: int
    step: float
    cuts: int
    resamples: int  # failures in a row that end the search
    width: int = 1  # new points that fill a batch, which further perturbations make up

    def climb(
        self, objective: Objective, point: Floats, random: np.random.Generator
    ) -> Asking[Floats]:
        """The objective's repair sets the variables back to their evenly spaced values."""
        failures = 0
        while failures < self.resamples:
            moves = self.spread * random.standard_normal((self.perturbations, len(point)))
            nearby = partial(self._perturbed, point, random)
            trials = topped_up(objective, [point, *(point + moves)], self.width, nearby)
            moves = np.vstack([moves, *(extra - point for extra in trials[1 + len(moves) :])])
            values = yield from objective.score(trials)
            known = np.isfinite(values[1:]) & np.isfinite(values[0])
            if known.any() and (changes := values[1:][known] - values[0]).any():
                gradient = np.linalg.lstsq(moves[known], changes, rcond=1e-3)[0]
                longest = self.step * gradient / np.abs(gradient).max()
                nearby = partial(self._perturbed, trials[int(values.argmax())], random)
                trials += [point + longest / 2**cut for cut in range(self.cuts + 1)]
                trials = topped_up(objective, trials, self.width, nearby)
                values = yield from objective.score(trials)
            failures += 1
            if values.max() > values[0]:
                found = objective.repair(trials[int(values.argmax())])
                point = yield from objective.review(found)
                failures = 0 if point is found else failures
        return point

    def _perturbed(self, point: Floats, random: np.random.Generator) -> Floats:
        return point + self.spread * random.standard_normal(len(point))
