"""The order of cells and faces, and the aggregates of the pressure solver.

Matrices are held by faces: a diagonal entry for each node, and an upper and a lower one for each
face. Faces are sorted by their lower-numbered node, so a triangular solve is one pass with no inner
loop. Wells are further nodes, and their connections further faces, after those of the cells.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import kernel
from fieldplan.simulator.model import Floats, Ints, Model

Indices = NDArray[np.uint32]
Mask = NDArray[np.bool_]

_COARSEST = 30  # nodes, solved directly
_FITS_CACHE = 5000  # cells
_WEAK = 1e-3  # of its transmissibility: how much a face with a threshold pressure counts
_STRONG = 0.25  # a strong face has this share of its node's largest transmissibility


class Graph(NamedTuple):
    """The nodes of one level, and each face's two nodes and transmissibility."""

    nodes: int
    low: Ints
    high: Ints
    strength: Floats


class Neighbours(NamedTuple):
    """Each cell's faces, with the cells across them. Those to later cells come first, in order."""

    start: Indices  # by cell, and one past the last
    cell: Indices
    face: Indices
    is_strong: Mask


class Merge(NamedTuple):
    """The map from one multigrid level to the next coarser one."""

    parent: Ints  # by node
    face: Ints  # by face: the coarse face, or -1 inside an aggregate


class Ordering:
    """The solver's numbering of a model's cells and faces, and its multigrid levels."""

    def __init__(self, model: Model) -> None:
        # Diagonal planes factorise as the deck's order does, but neighbours in memory do not wait
        # for each other in a triangular solve.
        k, j, i = np.nonzero(model.grid.index >= 0)
        # A large model's water leg comes last, so that the cells which cost most are side by side.
        in_water = _far_from_oil_and_gas(model) if len(k) > _FITS_CACHE else np.zeros(len(k), bool)
        self.order = np.lexsort((i + j + k, in_water))  # solver's cell -> model's cell
        self.position = np.argsort(self.order)  # and back

        ends = self.position[model.faces.cells]
        low, high = ends.min(axis=1), ends.max(axis=1)
        kept = np.flatnonzero((model.faces.transmissibility > 0) & (low != high))
        self.faces = kept[np.lexsort((high[kept], low[kept]))]  # solver's face -> model's face
        self.flipped = (ends[:, 0] != low)[self.faces]
        strength = model.faces.transmissibility[self.faces]

        self.levels = [Graph(len(self.order), low[self.faces], high[self.faces], strength)]
        self.neighbours = _neighbours(self.levels[0])
        self.merges: list[Merge] = []
        fine = self.levels[0]
        if model.faces.threshold is not None:  # such a face is often closed
            has_threshold = model.faces.threshold[self.faces].any(axis=1)
            fine = fine._replace(strength=strength * np.where(has_threshold, _WEAK, 1.0))
        while not self.merges or fine.nodes > _COARSEST:
            parent = np.arange(fine.nodes)
            if fine.nodes > _COARSEST:
                pairs = _pairs(fine)
                parent = _pairs(_merged(fine, pairs)[0])[pairs]
            fine, face = _merged(fine, parent)
            self.levels.append(fine)
            self.merges.append(Merge(parent, face))


def _far_from_oil_and_gas(model: Model) -> Mask:
    is_near, (a, b) = model.initial.water < 1 - 1e-6, model.faces.cells.T
    for _ in range(3):
        touched = is_near[a] | is_near[b]
        is_near[a[touched]] = is_near[b[touched]] = True
    return ~is_near


def _merged(graph: Graph, parent: Ints) -> tuple[Graph, Ints]:
    """Returns the graph of the aggregates that `parent` gives, and each fine face's coarse one."""
    nodes = int(parent.max()) + 1
    a, b = parent[graph.low], parent[graph.high]
    outer = a != b
    keys, inverse = np.unique(
        (np.minimum(a, b) * nodes + np.maximum(a, b))[outer], return_inverse=True
    )
    face = np.full(len(a), -1)
    face[outer] = inverse
    strength = np.bincount(inverse, graph.strength[outer], len(keys)).astype(np.float64)
    return Graph(nodes, keys // nodes, keys % nodes, strength), face


def _by_node(graph: Graph) -> tuple[Ints, Ints, Ints]:
    """Returns where each node's entries start, and each entry's other node and face."""
    node = np.r_[graph.low, graph.high]
    by_node = np.argsort(node, kind="stable")
    start = np.r_[0, np.cumsum(np.bincount(node, minlength=graph.nodes))]
    return start, np.r_[graph.high, graph.low][by_node], by_node % max(len(graph.low), 1)


def _neighbours(graph: Graph) -> Neighbours:
    start, cell, face = _by_node(graph)
    owner, strength = np.repeat(np.arange(graph.nodes), np.diff(start)), graph.strength[face]
    largest = np.zeros(graph.nodes)
    np.maximum.at(largest, owner, strength)
    is_strong = strength >= _STRONG * largest[owner]
    return Neighbours._make([*(part.astype(np.uint32) for part in (start, cell, face)), is_strong])


def _pairs(graph: Graph) -> Ints:
    """Returns each node's aggregate after one pass of pairwise matching."""
    start, neighbour, face = _by_node(graph)
    parent = np.full(graph.nodes, -1)
    _match(start, neighbour, graph.strength[face], parent)
    return parent


@kernel
def _match(start: Ints, neighbour: Ints, strength: Floats, parent: Ints) -> None:
    """Pairs each node with its strongest free neighbour; one left over joins a pair."""
    count, loose = 0, -1
    for node in range(len(parent)):
        if parent[node] >= 0:
            continue
        strongest = free = -1
        for edge in range(start[node], start[node + 1]):
            if strongest < 0 or strength[edge] > strength[strongest]:
                strongest = edge
            if parent[neighbour[edge]] < 0 and (
                free < 0 or strength[edge] > 1.0001 * strength[free]
            ):
                free = edge
        if strongest < 0 and loose >= 0:  # unconnected nodes pair up, so that levels always shrink
            parent[node], loose = loose, -1
        elif strongest < 0:
            parent[node] = loose = count
            count += 1
        elif free >= 0 and strength[free] >= _STRONG * strength[strongest]:
            parent[node] = parent[neighbour[free]] = count
            count += 1
        else:
            parent[node] = parent[neighbour[strongest]]
