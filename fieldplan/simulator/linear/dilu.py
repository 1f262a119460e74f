"""Diagonal incomplete LU. It takes the water leg first, in numbers, and then the blocks."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.blocks import load_block, product, times
from fieldplan.simulator.kernels.jit import inline, routine
from fieldplan.simulator.kernels.simd import (
    Packed,
    add,
    load,
    numbers,
    store,
    subtract,
    total,
    unknowns,
    vector_like,
)
from fieldplan.simulator.linear.amg import Singles
from fieldplan.simulator.linear.subdomain import Subdomain, WaterDomain, block_size
from fieldplan.simulator.linear.system import System


class BlockFactors(NamedTuple):
    """The factors of a subdomain's matrix, by the place of each node and face."""

    inverse: Packed  # of DILU's diagonal
    dropped: Packed  # the true diagonal less DILU's
    lower: Packed  # times the inverse
    upper: Packed


class WaterFactors(NamedTuple):
    """The same for a WaterDomain. Diagonals are indexed as the solver's vectors are."""

    diagonal: Singles  # the true one
    inverse: Singles
    lower: Singles  # times the inverse
    upper: Singles
    true_lower: Singles
    true_upper: Singles


@inline
def _invert(diagonal: Packed, row: int, factors: BlockFactors, node: int) -> None:
    """Inverts the block of DILU's diagonal at the place `node`, which is the system's `row`."""
    inverse = factors.inverse
    a = load(diagonal, row, 0) - load(factors.dropped, node, 0)
    b = load(diagonal, row, 1) - load(factors.dropped, node, 1)
    if unknowns(inverse) == 2:
        scale = np.float32(1) / (a[0] * b[1] - a[1] * b[0])
        store(inverse, node, 0, vector_like(inverse, b[1], -a[1], 0.0) * scale)
        store(inverse, node, 1, vector_like(inverse, -b[0], a[0], 0.0) * scale)
        return
    c = load(diagonal, row, 2) - load(factors.dropped, node, 2)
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


@inline
def _factorise_blocks(system: System, domain: Subdomain, factors: BlockFactors) -> None:
    inverted = 0
    for at in range(len(domain.faces)):
        face, low, high = domain.faces[at], domain.low[at], domain.high[at]
        while inverted <= low:
            _invert(system.diagonal, domain.nodes[np.uint64(inverted)], factors, inverted)
            inverted += 1
        inverse, lower = load_block(factors.inverse, low, 0), load_block(system.lower, face, 0)
        scaled = product(inverse, load_block(system.upper, face, 0))
        store(factors.upper, at, 0, scaled)
        add(factors.dropped, high, 0, product(lower, scaled))
        store(factors.lower, at, 0, product(lower, inverse))
    for node in range(inverted, len(domain.nodes)):
        _invert(system.diagonal, domain.nodes[node], factors, node)


@inline
def _sweep_blocks(
    system: System,
    domain: Subdomain,
    factors: BlockFactors,
    right: Packed,
    solution: Packed,
    image: Packed,
) -> None:
    nodes, faces, low, high = len(domain.nodes), len(domain.faces), domain.low, domain.high
    for at in range(faces):
        subtract(right, high[at], 0, times(factors.lower, at, load(right, low[at], 0)))
    for node in range(nodes):
        store(solution, node, 0, times(factors.inverse, node, load(right, node, 0)))
    for back in range(faces):
        last = np.uint64(faces - 1 - back)
        subtract(solution, low[last], 0, times(factors.upper, last, load(solution, high[last], 0)))
    # The backward sweep has already formed the upper triangle's share of the product.
    for at in range(faces):
        add(image, high[at], 0, times(system.lower, domain.faces[at], load(solution, low[at], 0)))
    for node in range(nodes):
        dropped = times(factors.dropped, node, load(solution, node, 0))
        add(image, node, 0, load(right, node, 0) + dropped)


@routine
def factorise(
    system: System, domain: Subdomain, water: WaterDomain, blocks: BlockFactors, own: WaterFactors
) -> None:
    start, pivot = np.uint64(block_size(system, domain)), own.inverse
    stop = start + np.uint64(len(water.cells))
    for slot in range(start, stop):
        own.diagonal[slot] = pivot[slot] = load(system.diagonal, water.cells[slot - start], 0)[0]
    for at in range(water.inner):
        face, inverse = water.faces[at], np.float32(1) / pivot[water.low[at]]
        lower, upper = system.of_water[face, 0], system.of_water[face, 1]
        own.lower[at], own.upper[at] = lower * inverse, upper * inverse
        own.true_lower[at], own.true_upper[at] = lower, upper
        pivot[water.high[at]] -= lower * inverse * upper
    for slot in range(start, stop):
        own.inverse[slot] = np.float32(1) / pivot[slot]

    dropped, phases = numbers(blocks.dropped[: len(domain.nodes)]), unknowns(system.diagonal)
    for slot in range(len(dropped)):
        dropped[slot] = 0
    for at in range(water.inner, len(water.faces)):
        face, inverse = water.faces[at], own.inverse[water.low[at]]
        flipped = np.int64(water.cells[water.low[at] - start] != system.low[face])
        lower, upper = system.of_water[face, flipped], system.of_water[face, 1 - flipped]
        own.lower[at], own.upper[at] = lower * inverse, upper * inverse
        own.true_lower[at], own.true_upper[at] = lower, upper
        dropped[water.high[at] * phases] += lower * inverse * upper
    _factorise_blocks(system, domain, blocks)


@routine
def sweep(
    system: System,
    domain: Subdomain,
    water: WaterDomain,
    blocks: BlockFactors,
    own: WaterFactors,
    block_right: Packed,
    block_solution: Packed,
    block_image: Packed,
) -> None:
    """Approximates the solution for a right-hand side, which is overwritten.

    It adds the matrix times that solution to the image.
    """
    right, solution, image = numbers(block_right), numbers(block_solution), numbers(block_image)
    low, high, faces = water.low, water.high, len(water.faces)
    start = np.uint64(block_size(system, domain))
    stop = start + np.uint64(len(water.cells))
    for at in range(faces):
        right[high[at]] -= own.lower[at] * right[low[at]]
    _sweep_blocks(system, domain, blocks, block_right, block_solution, block_image)
    for slot in range(start, stop):
        solution[slot] = right[slot] * own.inverse[slot]
    for back in range(faces):
        last = np.uint64(faces - 1 - back)
        solution[low[last]] -= own.upper[last] * solution[high[last]]
    for at in range(faces):
        image[high[at]] += own.true_lower[at] * solution[low[at]]
    for slot in range(start, stop):
        dropped = own.diagonal[slot] - np.float32(1) / own.inverse[slot]
        image[slot] += right[slot] + dropped * solution[slot]
