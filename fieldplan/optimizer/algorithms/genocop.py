"""Genocop III: Algorithms 8 and 9 of Lu (2020)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fieldplan.optimizer.algorithms.batches import topped_up
from fieldplan.optimizer.algorithms.genetic import Operators, fittest
from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.simulator.model import Floats

_BLENDS = 30  # after which an individual is all but its reference


@dataclass(frozen=True)
class Genocop:
    """A genetic algorithm with two populations: one that searches, and one that is feasible."""

    operators: Operators
    project: Callable[[Floats], Floats]  # on to the hard constraints
    feasible: Callable[[Floats], bool]  # under the soft ones too
    replacement_rate: float
    generations: int
    patience: int  # generations with no gain that end the search
    width: int = 1  # a generation with fewer new individuals gets more, and only the best stay

    def evolve(
        self,
        objective: Objective,
        search: Sequence[Floats],
        reference: Sequence[Floats],
        random: np.random.Generator,
    ) -> Asking[Floats]:
        reference, search = list(reference), list(search)
        merits = yield from objective.score(reference)
        best, record, idle = reference[int(merits.argmax())], -np.inf, 0
        for generation in range(1, self.generations + 1):
            guides = random.integers(len(reference), size=len(search)).tolist()
            pairs = zip(search, guides, strict=True)
            repaired = [self.blend(genes, reference[guide], random) for genes, guide in pairs]
            mutant = partial(self._mutant, repaired, reference, random)
            trials = topped_up(objective, [best, *repaired], self.width, mutant)
            scores = yield from objective.score(trials)
            values = scores[1:]
            for n, guide in enumerate(guides):
                if repaired[n] is search[n]:
                    continue
                if values[n] > merits[guide]:
                    reference[guide], merits[guide] = repaired[n], values[n]
                if random.random() < self.replacement_rate:
                    search[n] = repaired[n]
            idle += 1
            if scores.max() > record:
                best = yield from objective.review(trials[int(scores.argmax())])
                [record], idle = (yield from objective.score([best])), 0
            if idle == self.patience:
                break
            brood, kept = search + trials[1 + len(search) :], fittest(values, len(search))
            parents = [brood[n] for n in kept]
            children = self.operators.offspring(parents, values[kept], random, generation)
            search = [best, *map(self.project, children[1:])]
        return best

    def _mutant(
        self, population: list[Floats], reference: list[Floats], random: np.random.Generator
    ) -> Floats:
        """A feasible individual that is one mutation away from one of the population."""
        genes = self.operators.mutate_one(population[random.integers(len(population))], random)
        return self.blend(self.project(genes), reference[random.integers(len(reference))], random)

    def blend(self, genes: Floats, guide: Floats, random: np.random.Generator) -> Floats:
        """Draws an infeasible individual towards a feasible one until it is feasible too."""
        exact = genes
        for _ in range(_BLENDS):
            if self.feasible(genes):
                return genes
            share = random.random()
            exact = share * exact + (1 - share) * guide
            genes = self.project(exact)
        return guide
