"""Crossover and mutation of a drilling order: Eqs. 3.3 to 3.11 of Lu (2020)."""

import numpy as np

from fieldplan.simulator.model import Floats


def partially_mapped(first: Floats, second: Floats, start: int, stop: int) -> tuple[Floats, Floats]:
    """PMX: exchanges [start:stop], and maps what would then appear twice."""

    def child(outer: Floats, inner: Floats) -> Floats:
        mapped = dict(zip(inner[start:stop].tolist(), outer[start:stop].tolist(), strict=True))
        genes = inner.copy()
        for n in (*range(start), *range(stop, len(outer))):
            gene = outer[n]
            while gene in mapped:
                gene = mapped[gene]
            genes[n] = gene
        return genes

    return child(first, second), child(second, first)


def swapped(order: Floats, first: int, second: int) -> Floats:
    result = order.copy()
    result[[first, second]] = order[[second, first]]
    return result


def flipped(order: Floats, first: int, last: int) -> Floats:
    return np.concatenate([order[:first], order[first : last + 1][::-1], order[last + 1 :]])


def recombined(order: Floats, cut: int) -> Floats:
    return np.roll(order, -cut)


def cross_orders(
    first: Floats, second: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    start, stop = sorted(random.choice(len(first) + 1, 2, replace=False).tolist())
    return partially_mapped(first, second, start, stop)


def mutate_order(order: Floats, random: np.random.Generator) -> Floats:
    if len(order) < 2:
        return order
    first, last = sorted(random.choice(len(order), 2, replace=False).tolist())
    way = random.integers(3)
    if way == 2:
        return recombined(order, int(random.integers(1, len(order))))
    return (swapped, flipped)[way](order, first, last)


def order_mutation_rate(generation: int) -> float:
    return min(0.03 * generation, 0.3)
