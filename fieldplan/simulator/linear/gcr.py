"""The linear solver: GCR, preconditioned by CPR.

It runs in single precision. Newton's residual is in double, so that sets the accuracy.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import kernel, routine
from fieldplan.simulator.kernels.simd import Packed, load, numbers, packed, store, vector_like
from fieldplan.simulator.linear import cpr, dilu
from fieldplan.simulator.linear.amg import Hierarchy, Singles
from fieldplan.simulator.linear.subdomain import Part, Subdomain, WaterDomain, block_size
from fieldplan.simulator.linear.system import System, vector_width
from fieldplan.simulator.model import Floats

_DIRECTIONS = 15  # kept before a restart
MAX_ITERATIONS = 4 * _DIRECTIONS
_PAUSED = -2

Coupling = Callable[[Subdomain, Packed, Packed], None]


class Workspace(NamedTuple):
    """The solver's vectors and factors, allocated once for a run."""

    # These two are by the system's node, and the others as the solver's vectors are.
    norm_weights: Packed
    solution: Packed
    weights: Packed
    remaining: Packed  # what remains of the residual
    found: Packed  # the solution so far
    directions: Packed
    images: Packed
    first_norm: Floats  # one number: the square of the residual's norm at the start
    preconditioner: cpr.Preconditioner


def allocate_workspace(system: System) -> Workspace:
    nodes, faces, phases = len(system.diagonal), len(system.low), system.lower["v"].shape[1]
    width, basis = vector_width(phases), (_DIRECTIONS, nodes)

    def vectors(*counts: int | tuple[int, int]) -> list[Packed]:
        return [packed(count, (width,), np.float32) for count in counts]

    counts = nodes, nodes, faces, faces
    preconditioner = cpr.Preconditioner(
        dilu.BlockFactors._make(packed(count, (phases, width), np.float32) for count in counts),
        dilu.WaterFactors._make(np.zeros(n, np.float32) for n in [nodes * width] * 2 + [faces] * 4),
        packed(faces, (2, width), np.float32),
        np.zeros(nodes * width, np.float32),
        *vectors(nodes, nodes),
    )
    return Workspace._make([*vectors(*[nodes] * 5, basis, basis), np.zeros(1), preconditioner])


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


@routine
def _gather(system: System, domain: Subdomain, water: WaterDomain, work: Workspace) -> None:
    for place in range(len(domain.nodes)):
        store(work.remaining, place, 0, load(system.residual, domain.nodes[place], 0))
        store(work.weights, place, 0, load(work.norm_weights, domain.nodes[place], 0))
    first = block_size(system, domain)
    remaining, weights = numbers(work.remaining)[first:], numbers(work.weights)[first:]
    for at in range(len(water.cells)):
        remaining[at] = load(system.residual, water.cells[at], 0)[0]
        weights[at] = load(work.norm_weights, water.cells[at], 0)[0]


@routine
def _scatter(system: System, domain: Subdomain, water: WaterDomain, work: Workspace) -> None:
    for place in range(len(domain.nodes)):
        store(work.solution, domain.nodes[place], 0, load(work.found, place, 0))
    pressure = numbers(work.found)[block_size(system, domain) :]
    for at in range(len(water.cells)):
        store(work.solution, water.cells[at], 0, vector_like(work.found, pressure[at], 0.0, 0.0))


@kernel
def _iterate(
    system: System,
    domain: Subdomain,
    water: WaterDomain,
    work: Workspace,
    hierarchy: Hierarchy,
    tolerance: float,
    most: int,
    done: int,
    stop: int,
) -> int:
    """Goes on with GCR, of which `done` directions have been preconditioned, until `stop` are.

    Returns _PAUSED then, or if it has ended, what `solve` does.
    """
    size, own = block_size(system, domain) + len(water.cells), work.preconditioner
    remaining, found = numbers(work.remaining)[:size], numbers(work.found)[:size]
    weights = numbers(work.weights)
    if not done:
        _gather(system, domain, water, work)
        for slot in range(size):
            found[slot] = 0
        work.first_norm[0] = _dot(remaining, remaining, weights)
        if work.first_norm[0] == 0:
            _scatter(system, domain, water, work)
            return 0
        dilu.factorise(system, domain, water, own.blocks, own.water)
        if len(domain.nodes) + len(water.cells) == len(system.diagonal):
            cpr.set_up_pressure(system, domain, water, hierarchy, own)
    for count in range(done, stop):
        if count:
            new = (count - 1) % _DIRECTIONS
            direction = numbers(work.directions[new])[:size]
            image = numbers(work.images[new])[:size]
            for old in range(new):
                overlap = _dot(image, numbers(work.images[old]), weights)
                _combine(image, 1.0, numbers(work.images[old]), -overlap)
                _combine(direction, 1.0, numbers(work.directions[old]), -overlap)
            length = np.sqrt(_dot(image, image, weights))
            if not 0 < length < np.inf:
                _scatter(system, domain, water, work)
                return count - 1 if count > 1 else -1
            _combine(image, 1 / length, remaining, 0.0)
            _combine(direction, 1 / length, remaining, 0.0)
            step = _dot(image, remaining, weights)
            _combine(found, 1.0, direction, step)
            _combine(remaining, 1.0, image, -step)
            is_solved = _dot(remaining, remaining, weights) <= tolerance**2 * work.first_norm[0]
            if is_solved or count == most:
                _scatter(system, domain, water, work)
                return count
        new = count % _DIRECTIONS
        cpr.precondition(
            system,
            domain,
            water,
            hierarchy,
            own,
            work.remaining,
            work.directions[new],
            work.images[new],
        )
    return _PAUSED


def solve(
    system: System,
    part: Part,
    work: Workspace,
    hierarchy: Hierarchy,
    tolerance: float,
    most: int,
    coupling: Coupling | None = None,
) -> int:
    """Solves a part's equations into its nodes' `work.solution`.

    It stops when the residual has fallen by `tolerance`, or after `most` iterations. Returns their
    number, or -1 on a breakdown. `coupling` adds to its last argument the product of its second
    with any part of the matrix that `system` lacks.
    """
    call = direct_caller(system.diagonal.dtype["v"].shape[0])
    given = system, part.domain, part.water, work, hierarchy, tolerance, most
    if coupling is None:
        return call(_iterate, *given, 0, most + 1)
    done = 0
    while (count := call(_iterate, *given, done, done + 1)) == _PAUSED:
        coupling(part.domain, work.directions[done % _DIRECTIONS], work.images[done % _DIRECTIONS])
        done += 1
    return count
