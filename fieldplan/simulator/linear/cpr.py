"""The preconditioner: multigrid on the pressure equation, and then DILU on all equations."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.jit import routine
from fieldplan.simulator.kernels.simd import (
    Packed,
    add,
    load,
    numbers,
    store,
    total,
    vector_like,
)
from fieldplan.simulator.linear import amg, dilu
from fieldplan.simulator.linear.amg import Hierarchy, Singles
from fieldplan.simulator.linear.subdomain import Subdomain, WaterDomain, block_size
from fieldplan.simulator.linear.system import System


class Preconditioner(NamedTuple):
    """The factors and the work space of both stages."""

    blocks: dilu.BlockFactors
    water: dilu.WaterFactors
    # By the place of a face: the columns for pressure of its lower and upper block. Read from here,
    # they take a third of the memory traffic.
    by_pressure: Packed
    water_weights: Singles  # the water leg's volume weights
    swept: Packed
    correction: Packed


@routine
def set_up_pressure(
    system: System, domain: Subdomain, water: WaterDomain, hierarchy: Hierarchy, own: Preconditioner
) -> None:
    """Sets up multigrid, after DILU. Together, the two parts have every node."""
    weights, entries = system.volume_weights, hierarchy.entries
    parent, target, first = hierarchy.parent, hierarchy.target, block_size(system, domain)
    amg.clear(hierarchy)
    for place in range(len(domain.nodes)):
        node = domain.nodes[place]
        entries[parent[node]] += total(load(weights, node, 0) * load(system.diagonal, node, 0))
    for at in range(len(domain.faces)):
        face = domain.faces[at]
        lower, upper = load(system.lower, face, 0), load(system.upper, face, 0)
        store(own.by_pressure, at, 0, lower)
        store(own.by_pressure, at, 1, upper)
        entries[target[face, 0]] += total(load(weights, system.high[face], 0) * lower)
        entries[target[face, 1]] += total(load(weights, system.low[face], 0) * upper)
    for at in range(len(water.cells)):
        cell, slot = water.cells[at], np.uint64(first + at)
        own.water_weights[slot] = load(weights, cell, 0)[0]
        entries[parent[cell]] += own.water_weights[slot] * own.water.diagonal[slot]
    for at in range(len(water.faces)):
        face = water.faces[at]
        entries[target[face, 0]] += (
            load(weights, system.high[face], 0)[0] * system.of_water[face, 0]
        )
        entries[target[face, 1]] += load(weights, system.low[face], 0)[0] * system.of_water[face, 1]
    amg.set_up(hierarchy)


@routine
def _solve_pressure(
    system: System,
    domain: Subdomain,
    water: WaterDomain,
    hierarchy: Hierarchy,
    own: Preconditioner,
    right: Packed,
    direction: Packed,
    image: Packed,
) -> None:
    first, parent, coarse = block_size(system, domain), hierarchy.parent, hierarchy.right
    flat_right, flat_direction, flat_image = numbers(right), numbers(direction), numbers(image)
    for node in range(hierarchy.first_node[1], hierarchy.first_node[2]):
        coarse[node] = 0
    for place in range(len(domain.nodes)):
        node = domain.nodes[place]
        coarse[parent[node]] += total(load(system.volume_weights, node, 0) * load(right, place, 0))
    for at in range(len(water.cells)):
        slot = np.uint64(first + at)
        coarse[parent[water.cells[at]]] += own.water_weights[slot] * flat_right[slot]
    amg.cycle(hierarchy)
    for place in range(len(domain.nodes)):
        node = domain.nodes[place]
        pressure = hierarchy.solution[parent[node]]
        store(direction, place, 0, vector_like(direction, pressure, 0.0, 0.0))
        store(image, place, 0, load(system.diagonal, node, 0) * pressure)
    for at in range(len(water.cells)):
        slot = np.uint64(first + at)
        flat_direction[slot] = hierarchy.solution[parent[water.cells[at]]]
        flat_image[slot] = own.water.diagonal[slot] * flat_direction[slot]
    for at in range(len(domain.faces)):
        low, high = domain.low[at], domain.high[at]
        add(image, high, 0, load(own.by_pressure, at, 0) * load(direction, low, 0)[0])
        add(image, low, 0, load(own.by_pressure, at, 1) * load(direction, high, 0)[0])
    for at in range(len(water.faces)):
        low, high = water.low[at], water.high[at]
        flat_image[low] += own.water.true_upper[at] * flat_direction[high]
        flat_image[high] += own.water.true_lower[at] * flat_direction[low]


@routine
def precondition(
    system: System,
    domain: Subdomain,
    water: WaterDomain,
    hierarchy: Hierarchy,
    own: Preconditioner,
    right: Packed,
    direction: Packed,
    image: Packed,
) -> None:
    """Approximates the solution for `right` in `direction`, with the matrix times it in `image`.

    A part of the cells, with fixed pressures around it, gets DILU alone.
    """
    first = block_size(system, domain)
    size = first + len(water.cells)
    flat_direction, flat_image = numbers(direction), numbers(image)
    swept, correction, flat_right = numbers(own.swept), numbers(own.correction), numbers(right)
    if len(domain.nodes) + len(water.cells) == len(system.diagonal):
        _solve_pressure(system, domain, water, hierarchy, own, right, direction, image)
    else:
        for slot in range(size):
            flat_direction[slot] = flat_image[slot] = 0
    for slot in range(size):
        swept[slot] = flat_right[slot] - flat_image[slot]
    dilu.sweep(system, domain, water, own.blocks, own.water, own.swept, own.correction, image)
    for slot in range(size):
        flat_direction[slot] += correction[slot]
