"""StoSAG on drilling priorities, with its perturbations as trials too: section 3.3 of Lu (2020)."""

from dataclasses import dataclass

import numpy as np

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

    def climb(
        self, objective: Objective, point: Floats, random: np.random.Generator
    ) -> Asking[Floats]:
        """The objective's repair sets the variables back to their evenly spaced values."""
        failures = 0
        while failures < self.resamples:
            moves = self.spread * random.standard_normal((self.perturbations, len(point)))
            trials = [point, *(point + moves)]
            values = yield from objective.score(trials)
            known = np.isfinite(values[1:]) & np.isfinite(values[0])
            if known.any() and (changes := values[1:][known] - values[0]).any():
                gradient = np.linalg.lstsq(moves[known], changes, rcond=1e-3)[0]
                longest = self.step * gradient / np.abs(gradient).max()
                trials += [point + longest / 2**cut for cut in range(self.cuts + 1)]
                values = yield from objective.score(trials)
            failures += 1
            if values.max() > values[0]:
                found = objective.repair(trials[int(values.argmax())])
                point = yield from objective.review(found)
                failures = 0 if point is found else failures
        return point
