"""The linear solver: GCR, preconditioned by multigrid on pressure and then block DILU.

It runs in single precision. Newton's residual is in double, so that sets the accuracy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import inline, kernel, routine
from fieldplan.simulator.kernels.simd import (
    Packed,
    add,
    load,
    numbers,
    packed,
    store,
    subtract,
    times,
    total,
    unknowns,
    vector_like,
)
from fieldplan.simulator.linear.amg import Hierarchy, Indices, Singles, set_up, v_cycle
from fieldplan.simulator.model import Floats

_DIRECTIONS = 15  # kept before a restart
_MAX_ITERATIONS = 4 * _DIRECTIONS
_PAUSED = -2


class System(NamedTuple):
    """Newton's equations, in surface volume per day. Blocks are stored by columns."""

    low: Indices
    high: Indices
    diagonal: Packed
    lower: Packed  # row `high`, column `low`
    upper: Packed
    residual: Packed
    volume_weights: Packed  # sum a node's equations into one that is nearly free of saturations


class Workspace(NamedTuple):
    """The DILU factors and GCR's vectors, allocated once for a run."""

    inverse: Packed  # of DILU's diagonal
    dropped: Packed  # the true diagonal less DILU's
    lower: Packed  # times the inverse
    upper: Packed
    norm_weights: Packed
    remaining: Packed  # what remains of the residual
    swept: Packed
    directions: Packed
    images: Packed
    solution: Packed
    first_norm: Floats  # one number: the square of the residual's norm at the start


def allocate(hierarchy: Hierarchy, phases: int) -> tuple[System, Workspace]:
    nodes, faces = int(hierarchy.first_node[1]), int(hierarchy.first_face[1])
    width = 2 if phases == 2 else 4

    def blocks(*counts: int) -> list[Packed]:
        return [packed(count, (phases, width), np.float32) for count in counts]

    def vectors(*counts: int | tuple[int, int]) -> list[Packed]:
        return [packed(count, (width,), np.float32) for count in counts]

    residual = packed(nodes, (width,), np.float64)
    basis = (_DIRECTIONS, nodes)
    (weights,), (diagonal, lower, upper) = vectors(nodes), blocks(nodes, faces, faces)
    system = System(
        hierarchy.low[:faces], hierarchy.high[:faces], diagonal, lower, upper, residual, weights
    )
    factors = blocks(nodes, nodes, faces, faces)
    return system, Workspace._make(
        [*factors, *vectors(nodes, nodes, nodes, basis, basis, nodes), np.zeros(1)]
    )


@inline
def _invert(system: System, work: Workspace, node: int) -> None:
    """Inverts one node's block of DILU's diagonal."""
    inverse = work.inverse
    a = load(system.diagonal, node, 0) - load(work.dropped, node, 0)
    b = load(system.diagonal, node, 1) - load(work.dropped, node, 1)
    if unknowns(inverse) == 2:
        scale = np.float32(1) / (a[0] * b[1] - a[1] * b[0])
        store(inverse, node, 0, vector_like(inverse, b[1], -a[1], 0.0) * scale)
        store(inverse, node, 1, vector_like(inverse, -b[0], a[0], 0.0) * scale)
        return
    c = load(system.diagonal, node, 2) - load(work.dropped, node, 2)
    rows = (
        vector_like(inverse, a[0], b[0], c[0]),
        vector_like(inverse, a[1], b[1], c[1]),
        vector_like(inverse, a[2], b[2], c[2]),
    )
    scale = np.float32(0)
    for column in range(3):
        u, v = rows[(column + 1) % 3], rows[(column + 2) % 3]
        cross = vector_like(inverse, u[1], u[2], u[0]) * vector_like(inverse, v[2], v[0], v[1])
        cross -= vector_like(inverse, u[2], u[0], u[1]) * vector_like(inverse, v[1], v[2], v[0])
        if column == 0:
            scale = np.float32(1) / total(cross * rows[0])
        store(inverse, node, column, cross * scale)


@routine
def _factorise(system: System, work: Workspace, hierarchy: Hierarchy) -> None:
    """Computes the DILU factors, and sets up multigrid on the pressure equation."""
    nodes, weights = len(system.diagonal), system.volume_weights
    off_diagonal = hierarchy.entries[len(hierarchy.parent) :]
    dropped = numbers(work.dropped)
    for slot in range(len(dropped)):
        dropped[slot] = 0
    for node in range(nodes):
        hierarchy.entries[node] = total(load(weights, node, 0) * load(system.diagonal, node, 0))
    inverted = 0
    for face in range(len(system.low)):
        low, high = system.low[face], system.high[face]
        while inverted <= low:
            _invert(system, work, inverted)
            inverted += 1
        off_diagonal[2 * face] = total(load(weights, high, 0) * load(system.lower, face, 0))
        off_diagonal[2 * face + 1] = total(load(weights, low, 0) * load(system.upper, face, 0))
        for column in range(unknowns(weights)):
            scaled = times(work.inverse, low, load(system.upper, face, column))
            store(work.upper, face, column, scaled)
            add(work.dropped, high, column, times(system.lower, face, scaled))
            store(
                work.lower, face, column, times(system.lower, face, load(work.inverse, low, column))
            )
    for node in range(inverted, nodes):
        _invert(system, work, node)
    set_up(hierarchy)


@routine
def _precondition(
    system: System, work: Workspace, hierarchy: Hierarchy, direction: Packed, image: Packed
) -> None:
    """Applies CPR to the remaining residual.

    It writes the result to `direction`, and the matrix times that to `image`.
    """
    nodes, faces = len(system.diagonal), len(system.low)
    low, high, swept, pressure = system.low, system.high, work.swept, hierarchy.solution
    for node in range(nodes):
        hierarchy.right[node] = total(
            load(system.volume_weights, node, 0) * load(work.remaining, node, 0)
        )
    v_cycle(hierarchy)
    for node in range(nodes):
        store(image, node, 0, load(system.diagonal, node, 0) * pressure[node])
    for face in range(faces):
        a, b = low[face], high[face]
        add(image, a, 0, load(system.upper, face, 0) * pressure[b])
        add(image, b, 0, load(system.lower, face, 0) * pressure[a])
    flat_swept, flat_remaining, flat_image = numbers(swept), numbers(work.remaining), numbers(image)
    for slot in range(len(flat_swept)):
        flat_swept[slot] = flat_remaining[slot] - flat_image[slot]
    for face in range(faces):
        subtract(swept, high[face], 0, times(work.lower, face, load(swept, low[face], 0)))
    for node in range(nodes):
        store(direction, node, 0, times(work.inverse, node, load(swept, node, 0)))
    for back in range(faces):
        last = np.uint64(faces - 1 - back)
        subtract(direction, low[last], 0, times(work.upper, last, load(direction, high[last], 0)))
    # The backward sweep has already formed the upper triangle's share of the product.
    for face in range(faces):
        add(image, high[face], 0, times(system.lower, face, load(direction, low[face], 0)))
    for node in range(nodes):
        smoothed = load(direction, node, 0)
        add(image, node, 0, load(swept, node, 0) + times(work.dropped, node, smoothed))
        store(direction, node, 0, smoothed + vector_like(direction, pressure[node], 0.0, 0.0))


@routine
def _dot(a: Singles, b: Singles, weights: Singles) -> float:
    result = np.float32(0)
    for slot in range(len(a)):
        result += a[slot] * b[slot] * weights[slot]
    return np.float64(result)


@routine
def _combine(a: Singles, keep: float, b: Singles, factor: float) -> None:
    kept, taken = np.float32(keep), np.float32(factor)
    for slot in range(len(a)):
        a[slot] = kept * a[slot] + taken * b[slot]


@kernel
def _iterate(
    system: System, work: Workspace, hierarchy: Hierarchy, tolerance: float, done: int, stop: int
) -> int:
    """Goes on with GCR, of which `done` directions have been preconditioned, until `stop` are.

    Returns _PAUSED then, or if it has ended, what `solve` does.
    """
    remaining, solution, weights = (
        numbers(work.remaining),
        numbers(work.solution),
        numbers(work.norm_weights),
    )
    if not done:
        residual = numbers(system.residual)
        for slot in range(len(remaining)):
            remaining[slot], solution[slot] = residual[slot], 0
        work.first_norm[0] = _dot(remaining, remaining, weights)
        if work.first_norm[0] == 0:
            return 0
        _factorise(system, work, hierarchy)
    for count in range(done, stop):
        if count:
            new = (count - 1) % _DIRECTIONS
            direction, image = numbers(work.directions[new]), numbers(work.images[new])
            for old in range(new):
                overlap = _dot(image, numbers(work.images[old]), weights)
                _combine(image, 1.0, numbers(work.images[old]), -overlap)
                _combine(direction, 1.0, numbers(work.directions[old]), -overlap)
            length = np.sqrt(_dot(image, image, weights))
            if not 0 < length < np.inf:
                return count - 1 if count > 1 else -1
            _combine(image, 1 / length, remaining, 0.0)
            _combine(direction, 1 / length, remaining, 0.0)
            step = _dot(image, remaining, weights)
            _combine(solution, 1.0, direction, step)
            _combine(remaining, 1.0, image, -step)
            is_solved = _dot(remaining, remaining, weights) <= tolerance**2 * work.first_norm[0]
            if is_solved or count == _MAX_ITERATIONS:
                return count
        new = count % _DIRECTIONS
        _precondition(system, work, hierarchy, work.directions[new], work.images[new])
    return _PAUSED


def solve(
    system: System,
    work: Workspace,
    hierarchy: Hierarchy,
    tolerance: float,
    coupling: Callable[[Packed, Packed], None] | None = None,
) -> int:
    """Solves the system into `work.solution`, until the residual has fallen by `tolerance`.

    Returns the number of iterations, or -1 on a breakdown. `coupling` adds to its second argument
    the product of its first with any part of the matrix that `system` lacks.
    """
    call = direct_caller(system.diagonal.dtype["v"].shape[0])
    if coupling is None:
        return call(_iterate, system, work, hierarchy, tolerance, 0, _MAX_ITERATIONS + 1)
    done = 0
    while (count := call(_iterate, system, work, hierarchy, tolerance, done, done + 1)) == _PAUSED:
        coupling(work.directions[done % _DIRECTIONS], work.images[done % _DIRECTIONS])
        done += 1
    return count
