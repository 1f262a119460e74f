"""The order of cells and faces, and the aggregates of the pressure solver.

Matrices are held by faces: a diagonal entry for each node, and an upper and a lower one for each
face. Faces are sorted by their lower-numbered node, so a triangular solve is one pass with no inner
loop. Wells are further nodes, and their connections further faces, after those of the cells.
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.jit import kernel
from fieldplan.simulator.model import Floats, Ints, Model

_COARSEST = 30  # nodes, solved directly
_STRONG = 0.25  # a strong face has this share of its node's largest transmissibility


class Graph(NamedTuple):
    """The nodes of one level, and each face's two nodes and transmissibility."""

    nodes: int
    low: Ints
    high: Ints
    strength: Floats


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
        self.order = np.argsort(i + j + k, kind="stable")  # solver's cell -> model's cell
        self.position = np.argsort(self.order)  # and back

        ends = self.position[model.faces.cells]
        low, high = ends.min(axis=1), ends.max(axis=1)
        kept = np.flatnonzero((model.faces.transmissibility > 0) & (low != high))
        self.faces = kept[np.lexsort((high[kept], low[kept]))]  # solver's face -> model's face
        self.flipped = (ends[:, 0] != low)[self.faces]
        strength = model.faces.transmissibility[self.faces]

        self.levels = [Graph(len(self.order), low[self.faces], high[self.faces], strength)]
        self.merges: list[Merge] = []
        while self.levels[-1].nodes > _COARSEST:
            fine = self.levels[-1]
            pairs = _pairs(fine)
            parent = _pairs(_merged(fine, pairs)[0])[pairs]
            coarse, face = _merged(fine, parent)
            self.levels.append(coarse)
            self.merges.append(Merge(parent, face))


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


def _pairs(graph: Graph) -> Ints:
    """Returns each node's aggregate after one pass of pairwise matching."""
    node = np.r_[graph.low, graph.high]
    by_node = np.argsort(node, kind="stable")
    start = np.searchsorted(node[by_node], np.arange(graph.nodes + 1))
    parent = np.full(graph.nodes, -1)
    neighbour, strength = np.r_[graph.high, graph.low][by_node], np.tile(graph.strength, 2)[by_node]
    _match(start, neighbour, strength, parent)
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
