"""A choice of labels, each in binary: section 3.1.1 of Lu (2020). Labels count from 0."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

_TRIES = 10  # at a cut that gives two labels that exist and are not taken


def code_length(labels: int) -> int:
    """The number of bits that a label needs: Eq. 3.1."""
    return max((labels - 1).bit_length(), 1)


def cross_apart_from_common(
    first: Sequence[int], second: Sequence[int], labels: int, random: np.random.Generator
) -> tuple[list[int], list[int], list[tuple[int, int]]]:
    """One-point crossover of the labels that the parents do not share (Fig. 3.4).

    Returns the children, and the places in each parent whose labels changed sides whole.
    """
    own = (
        [n for n, label in enumerate(first) if label not in second],
        [n for n, label in enumerate(second) if label not in first],
    )
    pairs, bits = list(zip(*own, strict=True)), code_length(labels)
    for _ in range(_TRIES if len(pairs) * bits > 1 else 0):
        place, kept = divmod(int(random.integers(1, len(pairs) * bits)), bits)
        one, other = list(first), list(second)
        for n, (a, b) in enumerate(pairs[place:]):
            exchanged = (first[a] ^ second[b]) & ((1 << (bits if n else bits - kept)) - 1)
            one[a] ^= exchanged
            other[b] ^= exchanged
        if all(max(child) < labels and len(set(child)) == len(child) for child in (one, other)):
            return one, other, [(a, b) for a, b in pairs if one[a] == second[b]]
    return list(first), list(second), []


def nearest_feasible(
    codes: Sequence[int], clashes: NDArray[np.bool_], required: Collection[int] = ()
) -> list[int] | None:
    """Replaces each code that is no label, or clashes with one kept, by the nearest free one.

    Every label clashes with itself. None if the free labels run out.
    """
    codes = list(codes)
    for label in sorted(set(required) - set(codes)):
        spare = [n for n, code in enumerate(codes) if code not in required or code in codes[:n]]
        codes[min(spare, key=lambda n: (codes[n] ^ label).bit_count())] = label
    blocked, wrong = np.zeros(len(clashes), dtype=bool), []
    for n in sorted(range(len(codes)), key=lambda n: codes[n] not in required):
        if codes[n] < len(clashes) and not blocked[codes[n]]:
            blocked |= clashes[codes[n]]
        else:
            wrong.append(n)
    for n in wrong:
        free: list[int] = np.flatnonzero(~blocked).tolist()
        if not free:
            return None
        codes[n] = min(((codes[n] ^ label).bit_count(), label) for label in free)[1]
        blocked |= clashes[codes[n]]
    return codes
