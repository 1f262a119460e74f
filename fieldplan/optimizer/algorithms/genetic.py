"""The genetic algorithm: Algorithm 1 and section 3.1.1 of Lu (2020)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from fieldplan.optimizer.algorithms.batches import topped_up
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


def fittest(values: Floats, size: int) -> list[int]:
    """The positions of the `size` best individuals, in their present order."""
    return sorted(np.argsort(-values, kind="stable")[:size].tolist())


def one_point_crossover(
    first: Floats, second: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    cut = random.integers(1, max(len(first), 2))
    return np.append(first[:cut], second[cut:]), np.append(second[:cut], first[cut:])


def blend(first: Floats, second: Floats, random: np.random.Generator) -> Floats:
    """Arithmetic crossover: Eqs. 3.23 and 4.3.

    It reaches beyond the parents, so that the children are spread as widely as they are.
    """
    share = random.uniform(-0.25, 1.25)
    return share * first + (1 - share) * second


class Operators(ABC):
    """Crossover and mutation for one way of encoding a plan as genes."""

    crossover_rate: float
    mutation_rate: float  # for each gene

    @abstractmethod
    def crossed(
        self, first: Floats, second: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def mutate(self, genes: Floats, random: np.random.Generator, generation: int = 1) -> Floats: ...

    @abstractmethod
    def mutate_one(self, genes: Floats, random: np.random.Generator) -> Floats: ...

    def offspring(
        self,
        population: Sequence[Floats],
        values: Floats,
        random: np.random.Generator,
        generation: int = 1,
    ) -> list[Floats]:
        """The next generation: parents are selected by rank, crossed and mutated."""
        pool = [population[n] for n in select(values, random)]
        for n in range(0, len(pool) - 1, 2):
            if random.random() < self.crossover_rate:
                pool[n], pool[n + 1] = self.crossed(pool[n], pool[n + 1], random)
        return [self.mutate(genes, random, generation) for genes in pool]

    def more_offspring(
        self,
        population: Sequence[Floats],
        values: Floats,
        random: np.random.Generator,
        generation: int,
    ) -> Iterator[Floats]:
        """Further children of the same parents, without end."""
        while True:
            yield from self.offspring(population, values, random, generation)


@dataclass
class Breeding(Operators):
    """Operators for genes that are independent of each other.

    `mutated` gives the value that each gene would take if it mutated.
    """

    mutated: Callable[[Floats, np.random.Generator], Floats]
    crossover_rate: float
    mutation_rate: float

    def crossed(
        self, first: Floats, second: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        return one_point_crossover(first, second, random)

    def mutate(self, genes: Floats, random: np.random.Generator, generation: int = 1) -> Floats:
        chosen = random.random(len(genes)) < self.mutation_rate
        return np.where(chosen, self.mutated(genes, random), genes)

    def mutate_one(self, genes: Floats, random: np.random.Generator) -> Floats:
        chosen = np.arange(len(genes)) == random.integers(len(genes))
        return np.where(chosen, self.mutated(genes, random), genes)


class Evolution:
    """A population, generation by generation. Individuals of one `identity` count as repeats.

    A generation with fewer than `width` new individuals gets more, and only the best stay in it.
    """

    def __init__(
        self,
        objective: Objective,
        operators: Operators,
        random: np.random.Generator,
        identity: Callable[[Floats], Hashable] = np.ndarray.tobytes,
        width: int = 1,
    ) -> None:
        self._objective, self._operators = objective, operators
        self._random, self._identity, self._width = random, identity, width
        self._seen: set[Hashable] = set()
        self._generation = 0

    def run(
        self,
        population: Sequence[Floats],
        generations: int | None = None,
        patience: int | None = None,
    ) -> Asking[list[Floats]]:
        """Returns the last generation. `patience` generations in a row with no gain end it."""
        yield from self.begin(population)
        idle = fruitless = 0
        for _ in count() if generations is None else range(generations - 1):
            before = self._objective.remaining
            fruitless = 0 if (yield from self.breed()) else fruitless + 1
            idle = idle + 1 if self._objective.remaining == before else 0
            if idle == _IDLE_GENERATIONS or fruitless == patience:
                break
        return self.ranked()

    def begin(self, population: Sequence[Floats]) -> Asking[bool]:
        """Scores the first generation. Returns whether any beat the first individual."""
        first = [self._renewed(genes) for genes in population]
        more = self._operators.more_offspring(first, np.zeros(len(first)), self._random, 1)
        return self._score(first, more)

    def breed(self) -> Asking[bool]:
        """Breeds and scores one more generation. Returns whether it improved on the best."""
        self._generation += 1
        parents = self._population, self._values, self._random, self._generation
        children = self._operators.offspring(*parents)
        # The children are in random order, so the elite replaces one of them by lot.
        population = [self._population[self._elite], *map(self._renewed, children[1:])]
        return self._score(population, self._operators.more_offspring(*parents))

    def ranked(self) -> list[Floats]:
        """The population, from the best individual down."""
        order = np.argsort(-self._values, kind="stable").tolist()
        return [self._population[n] for n in sorted(order, key=lambda n: n != self._elite)]

    def _score(self, population: list[Floats], more: Iterator[Floats]) -> Asking[bool]:
        objective = self._objective
        brood = topped_up(objective, population, self._width, lambda: self._renewed(next(more)))
        values = yield from objective.score(brood)
        kept = fittest(values, len(population))
        self._population = population = [brood[n] for n in kept]
        self._values: Floats = values[kept]
        self._elite = int(self._values.argmax())
        if not kept[self._elite]:
            return False
        found = population[self._elite]
        population[self._elite] = yield from self._objective.review(found)
        return population[self._elite] is found

    def _renewed(self, genes: Floats) -> Floats:
        # A repeat would teach nothing, and repeats soon fill a small population.
        genes = self._objective.repair(genes)
        for _ in range(_TRIES if self._operators.mutation_rate else 0):
            if self._identity(genes) not in self._seen:
                break
            genes = self._objective.repair(self._operators.mutate_one(genes, self._random))
        self._seen.add(self._identity(genes))
        return genes


def evolve(
    objective: Objective,
    population: Sequence[Floats],
    operators: Operators,
    random: np.random.Generator,
    generations: int | None = None,
    width: int = 1,
) -> Asking[list[Floats]]:
    return Evolution(objective, operators, random, width=width).run(population, generations)
