"""Crossover and mutation of a chromosome's mixed encodings: section 3.1.1 of Lu (2020)."""

import numpy as np

from fieldplan.optimizer.algorithms import codes, permutations
from fieldplan.optimizer.algorithms.genetic import Operators, blend, one_point_crossover
from fieldplan.optimizer.variables.chromosome import LABEL, RANK, SHARES, TYPE, Chromosome
from fieldplan.simulator.model import Floats


class ChromosomeOperators(Operators):
    """Crosses and mutates labels, types, order and controls, each in its own way."""

    def __init__(self, chromosome: Chromosome, crossover_rate: float, mutation_rate: float) -> None:
        self.crossover_rate, self.mutation_rate = crossover_rate, mutation_rate
        self._chromosome = chromosome
        self._bits = codes.code_length(len(chromosome.pool))
        lengths = {"selection": self._bits, "type": 1, "order": 1, "controls": chromosome.steps}
        self._lengths = {part: size for part, size in lengths.items() if part in chromosome.vary}

    def crossed(
        self, first: Floats, second: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The part in which the crossover point falls is crossed in its own way."""
        one, other = self._chromosome.rows(first), self._chromosome.rows(second)
        part = self._part(random)
        if part == "selection":
            a, b = (rows[:, LABEL].astype(int).tolist() for rows in (one, other))
            one[:, LABEL], other[:, LABEL], moved = codes.cross_apart_from_common(
                a, b, len(self._chromosome.pool), random
            )
            carried = [TYPE, *range(SHARES.start, one.shape[1])]
            for m, n in moved:  # a well takes its type and its controls with it
                one[m, carried], other[n, carried] = other[n, carried], one[m, carried]
        elif part == "type":
            one[:, TYPE], other[:, TYPE] = one_point_crossover(one[:, TYPE], other[:, TYPE], random)
        elif part == "order":
            orders = permutations.cross_orders(one[:, RANK], other[:, RANK], random)
            one[:, RANK], other[:, RANK] = orders
        else:
            own, others = one[:, SHARES], other[:, SHARES]
            blends = blend(own, others, random), blend(others, own, random)
            one[:, SHARES], other[:, SHARES] = blends
        return one.ravel(), other.ravel()

    def mutate(self, genes: Floats, random: np.random.Generator, generation: int = 1) -> Floats:
        rows = self._chromosome.rows(genes)
        for part, length in self._lengths.items():
            chosen = random.random((len(rows), length)) < self.mutation_rate
            if part != "order" or random.random() < permutations.order_mutation_rate(generation):
                self._change(rows, part, chosen, random)
        return rows.ravel()

    def mutate_one(self, genes: Floats, random: np.random.Generator) -> Floats:
        rows, part = self._chromosome.rows(genes), self._part(random)
        chosen = np.zeros((len(rows), self._lengths[part]), dtype=bool)
        chosen.flat[random.integers(chosen.size)] = True
        self._change(rows, part, chosen, random)
        return rows.ravel()

    def _part(self, random: np.random.Generator) -> str:
        lengths = np.array(list(self._lengths.values()))
        return list(self._lengths)[random.choice(len(lengths), p=lengths / lengths.sum())]

    def _change(
        self, rows: Floats, part: str, chosen: np.ndarray, random: np.random.Generator
    ) -> None:
        if part == "selection":
            rows[:, LABEL] = rows[:, LABEL].astype(int) ^ (chosen @ (1 << np.arange(self._bits)))
        elif part == "type":
            kinds = len(self._chromosome.kinds)
            shift = chosen[:, 0] * random.integers(1, kinds, len(rows))
            rows[:, TYPE] = (rows[:, TYPE] + shift) % kinds
        elif part == "order":
            rows[:, RANK] = permutations.mutate_order(rows[:, RANK], random)
        else:  # by up to a tenth of itself, or a share of zero could never change
            reach = 0.1 * np.maximum(rows[:, SHARES], 0.1)
            rows[:, SHARES] += chosen * reach * random.uniform(-1, 1, chosen.shape)
