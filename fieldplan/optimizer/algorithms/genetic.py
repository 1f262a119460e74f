"""The genetic algorithm: Algorithm 1 and section 3.1.1 of Lu (2020)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from fieldplan.optimizer.algorithms.objective import Asking, Objective
from fieldplan.simulator.model import Floats, Ints

_TRIES = 5  # at making a repeated individual new
_IDLE_GENERATIONS = 10  # with no new individual, after which there is taken to be none left


def universal_sample(fitness: Floats, offset: float) -> Ints:
    """As many picks as individuals, evenly spaced along their summed fitness (Fig. 3.1).

    `offset` is where the first falls, as a share of the spacing.
    """
    edges = np.cumsum(fitness)
    pointers = (offset + np.arange(len(fitness))) * edges[-1] / len(fitness)
    return np.searchsorted(edges[:-1], pointers, side="right")


def select(values: Floats, random: np.random.Generator) -> Ints:
    """Parents in random order. Fitness is rank, with ties broken by lot."""
    ranks = np.empty(len(values))
    ranks[np.lexsort((random.random(len(values)), values))] = np.arange(1, len(values) + 1)
    return random.permutation(universal_sample(ranks, random.random()))


def one_point_crossover(
    first: Floats, second: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    cut = random.integers(1, max(len(first), 2))
    return np.append(first[:cut], second[cut:]), np.append(second[:cut], first[cut:])


@dataclass(frozen=True)
class Breeding:
    """The operators of one encoding. `mutated` gives what each gene would mutate to."""

    mutated: Callable[[Floats, np.random.Generator], Floats]
    crossover_rate: float
    mutation_rate: float  # for each gene
    cross: Callable[[Floats, Floats, np.random.Generator], tuple[Floats, Floats]] = (
        one_point_crossover
    )

    def mutate(self, genes: Floats, random: np.random.Generator) -> Floats:
        chosen = random.random(len(genes)) < self.mutation_rate
        return np.where(chosen, self.mutated(genes, random), genes)

    def mutate_one(self, genes: Floats, random: np.random.Generator) -> Floats:
        chosen = np.arange(len(genes)) == random.integers(len(genes))
        return np.where(chosen, self.mutated(genes, random), genes)

    def offspring(
        self, population: Sequence[Floats], values: Floats, random: np.random.Generator
    ) -> list[Floats]:
        pool = [population[n] for n in select(values, random)]
        for n in range(0, len(pool) - 1, 2):
            if random.random() < self.crossover_rate:
                pool[n], pool[n + 1] = self.cross(pool[n], pool[n + 1], random)
        return [self.mutate(genes, random) for genes in pool]


def evolve(
    objective: Objective,
    population: Sequence[Floats],
    breeding: Breeding,
    random: np.random.Generator,
    generations: int | None = None,
) -> Asking[list[Floats]]:
    """Returns the last generation, best first. The first individual is kept as it is given."""
    seen: set[bytes] = set()

    def renewed(genes: Floats) -> Floats:
        # A repeat would teach nothing, and repeats soon fill a small population.
        genes = objective.repair(genes)
        for _ in range(_TRIES if breeding.mutation_rate else 0):
            if genes.tobytes() not in seen:
                break
            genes = objective.repair(breeding.mutate_one(genes, random))
        seen.add(genes.tobytes())
        return genes

    population = [renewed(genes) for genes in population]
    values = yield from objective.score(population)
    idle = 0
    for _ in count() if generations is None else range(generations - 1):
        children = breeding.offspring(population, values, random)
        # The children are in random order, so the elite replaces one of them by lot.
        population = [population[int(values.argmax())], *map(renewed, children[1:])]
        before = objective.remaining
        values = yield from objective.score(population)
        idle = idle + 1 if objective.remaining == before else 0
        if idle == _IDLE_GENERATIONS:
            break
    return [population[n] for n in np.argsort(-values, kind="stable")]
