"""One cycle of aggregation multigrid for the pressure equation.

The finest level is not smoothed here, since CPR's second stage does that better. So the caller sums
its entries and its right-hand side straight into level 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import integer, routine
from fieldplan.simulator.linear.ordering import Indices, Ordering
from fieldplan.simulator.model import Floats, Ints

Singles = NDArray[np.float32]

_OVER_CORRECTION = np.float32(1.3)  # constant interpolation underestimates smooth errors
_TWICE = (2, 3)  # the levels that are cycled twice on each visit, which halves GCR's iterations


class Hierarchy(NamedTuple):
    """The matrices and vectors of all multigrid levels, stored end to end.

    A well stays a node of its own on every level.
    """

    first_node: NDArray[np.uint64]  # by level, and one past the last
    first_face: NDArray[np.uint64]
    low: Indices
    high: Indices
    parent: Indices
    target: Indices  # [face, 2]: where in `entries` its lower and upper entry are summed
    entries: Singles  # diagonals of all nodes, then the lower and upper entry of each face
    inverse: Singles
    right: Singles
    solution: Singles
    work: Singles
    given: Singles  # `right` before the sweeps overwrite it
    upper_product: Singles  # the upper triangle times the solution from a level's first cycle
    cycles: Ints  # by level: how many it has had on this visit
    coarsest: Floats  # dense factors, and the right-hand side as a last row


def build_hierarchy(ordering: Ordering, wells: int, cell: Ints, well: Ints) -> Hierarchy:
    """Adds the wells to the model's levels. Connection n joins `cell[n]` to `well[n]`."""
    first_node = np.cumsum([0] + [level.nodes + wells for level in ordering.levels])
    first_face = np.cumsum([0] + [len(level.low) + len(cell) for level in ordering.levels])
    nodes, faces = int(first_node[-1]), int(first_face[-1])
    low, high = np.empty(faces, np.uint32), np.empty(faces, np.uint32)
    parent, target = np.zeros(nodes, np.uint32), np.zeros((faces, 2), np.uint32)
    for number, level in enumerate(ordering.levels):
        here = slice(first_face[number], first_face[number + 1])
        low[here] = first_node[number] + np.concatenate([level.low, cell])
        high[here] = first_node[number] + np.concatenate([level.high, level.nodes + well])
        if number == len(ordering.merges):
            break
        merge, coarse = ordering.merges[number], ordering.levels[number + 1]
        above = np.concatenate([merge.parent, coarse.nodes + np.arange(wells)])
        parent[first_node[number] : first_node[number + 1]] = first_node[number + 1] + above
        face = np.concatenate([merge.face, len(coarse.low) + np.arange(len(cell))])
        a, b = parent[low[here]], parent[high[here]]
        slot = nodes + 2 * (first_face[number + 1] + face)
        target[here, 0] = np.where(face < 0, a, slot + (a > b))
        target[here, 1] = np.where(face < 0, a, slot + (a < b))
        cell = merge.parent[cell]
    size = ordering.levels[-1].nodes + wells
    inverse, right, solution, work, given, upper_product = np.zeros((6, nodes), np.float32)
    return Hierarchy(
        first_node.astype(np.uint64),
        first_face.astype(np.uint64),
        low,
        high,
        parent,
        target,
        np.zeros(nodes + 2 * faces, np.float32),
        inverse,
        right,
        solution,
        work,
        given,
        upper_product,
        np.zeros(len(ordering.levels), np.int64),
        np.zeros((size + 1, size)),
    )


@routine
def clear(hierarchy: Hierarchy) -> None:
    """Zeroes the entries of every level but the finest."""
    entries, two = hierarchy.entries, np.uint64(2)
    off_diagonal = entries[len(hierarchy.parent) :]
    for node in range(hierarchy.first_node[1], hierarchy.first_node[-1]):
        entries[node] = 0
    for slot in range(two * hierarchy.first_face[1], two * hierarchy.first_face[-1]):
        off_diagonal[slot] = 0


@routine
def set_up(hierarchy: Hierarchy) -> None:
    """Sums the entries of level 1 into the coarser ones, and divides by the diagonals."""
    nodes, last = len(hierarchy.parent), len(hierarchy.first_node) - 2
    entries, off_diagonal = hierarchy.entries, hierarchy.entries[nodes:]
    two, one = np.uint64(2), np.uint64(1)
    for level in range(1, last):
        for node in range(hierarchy.first_node[level], hierarchy.first_node[level + 1]):
            entries[hierarchy.parent[node]] += entries[node]
            hierarchy.inverse[node] = np.float32(1) / entries[node]
        for face in range(hierarchy.first_face[level], hierarchy.first_face[level + 1]):
            lower, upper = off_diagonal[two * face], off_diagonal[two * face + one]
            entries[hierarchy.target[face, 0]] += lower
            entries[hierarchy.target[face, 1]] += upper
            inverse = hierarchy.inverse[hierarchy.low[face]]
            off_diagonal[two * face], off_diagonal[two * face + one] = (
                lower * inverse,
                upper * inverse,
            )

    dense, first = hierarchy.coarsest, np.int64(hierarchy.first_node[last])
    size = dense.shape[1]
    for row in range(size):
        for other in range(size):
            dense[row, other] = 0
        dense[row, row] = entries[first + row]
    for face in range(hierarchy.first_face[last], hierarchy.first_face[last + 1]):
        low, high = hierarchy.low[face] - first, hierarchy.high[face] - first
        dense[high, low] += off_diagonal[two * face]
        dense[low, high] += off_diagonal[two * face + one]
    for pivot in range(size):  # near enough an M-matrix to need no pivoting
        dense[pivot, pivot] = 1 / dense[pivot, pivot]
        for row in range(pivot + 1, size):
            if dense[row, pivot] != 0:
                factor = dense[row, pivot] = dense[row, pivot] * dense[pivot, pivot]
                for other in range(np.uint64(pivot + 1), np.uint64(size)):
                    dense[row, other] -= factor * dense[pivot, other]


@routine
def _solve_coarsest(hierarchy: Hierarchy) -> None:
    dense, first = hierarchy.coarsest, np.int64(hierarchy.first_node[-2])
    size = dense.shape[1]
    for row in range(size):
        value = np.float64(hierarchy.right[first + row])
        for other in range(row):
            value -= dense[row, other] * dense[size, other]
        dense[size, row] = value
    for row in range(size - 1, -1, -1):
        value = dense[size, row]
        for other in range(np.uint64(row + 1), np.uint64(size)):
            value -= dense[row, other] * dense[size, other]
        hierarchy.solution[first + row] = dense[size, row] = value * dense[row, row]


@routine
def _go_down(hierarchy: Hierarchy, level: int) -> None:
    """Makes a forward Gauss-Seidel sweep, and sums the residual into the next level."""
    low, high, right, work = hierarchy.low, hierarchy.high, hierarchy.right, hierarchy.work
    solution, product = hierarchy.solution, hierarchy.upper_product
    diagonal, off_diagonal = hierarchy.entries, hierarchy.entries[len(hierarchy.parent) :]
    start, stop = hierarchy.first_node[level], hierarchy.first_node[level + 1]
    two, one = np.uint64(2), np.uint64(1)
    if hierarchy.cycles[level]:  # the last backward sweep has formed that product
        for node in range(start, stop):
            product[node] = right[node] - diagonal[node] * solution[node]
            right[node] = hierarchy.given[node] - product[node]
    else:
        for node in range(start, stop):
            hierarchy.given[node], product[node] = right[node], 0
    for face in range(hierarchy.first_face[level], hierarchy.first_face[level + 1]):
        right[high[face]] -= off_diagonal[two * face] * right[low[face]]
    for node in range(start, stop):
        inverse = hierarchy.inverse[node]
        solution[node], work[node] = right[node] * inverse, product[node] * inverse
    for face in range(hierarchy.first_face[level], hierarchy.first_face[level + 1]):
        work[low[face]] -= off_diagonal[two * face + one] * solution[high[face]]
    for node in range(stop, hierarchy.first_node[level + 2]):
        right[node] = 0
    for node in range(start, stop):
        right[hierarchy.parent[node]] += work[node] * diagonal[node]


@routine
def _go_up(hierarchy: Hierarchy, level: int) -> None:
    """Adds the next level's correction, and makes a backward Gauss-Seidel sweep."""
    low, high, right, work = hierarchy.low, hierarchy.high, hierarchy.right, hierarchy.work
    diagonal, off_diagonal = hierarchy.entries, hierarchy.entries[len(hierarchy.parent) :]
    start, stop = hierarchy.first_node[level], hierarchy.first_node[level + 1]
    solution, two, one = hierarchy.solution, np.uint64(2), np.uint64(1)
    for node in range(start, stop):
        work[node] = _OVER_CORRECTION * solution[hierarchy.parent[node]] * diagonal[node]
    for face in range(hierarchy.first_face[level], hierarchy.first_face[level + 1]):
        right[high[face]] -= off_diagonal[two * face] * work[low[face]]
    for node in range(start, stop):
        right[node] += hierarchy.upper_product[node]
        solution[node] = right[node] * hierarchy.inverse[node]
    face = hierarchy.first_face[level + 1]
    while face > hierarchy.first_face[level]:
        face -= one
        solution[low[face]] -= off_diagonal[two * face + one] * solution[high[face]]


@routine
def cycle(hierarchy: Hierarchy) -> None:
    """Approximates `solution` for the right-hand side `right`, both on level 1."""
    last, level, cycles = len(hierarchy.first_node) - 2, integer(1), hierarchy.cycles
    cycles[level] = 0
    while level:
        while level < last:
            _go_down(hierarchy, level)
            level += 1
            cycles[level] = 0
        _solve_coarsest(hierarchy)
        level -= 1
        while level:
            _go_up(hierarchy, level)
            cycles[level] += 1
            if cycles[level] == 1 and level in _TWICE:
                break
            level -= 1
