"""A part of the cells, whose equations can be assembled and solved without the others."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import kernel, routine
from fieldplan.simulator.kernels.simd import numbers
from fieldplan.simulator.linear.ordering import Indices, Mask, Neighbours
from fieldplan.simulator.linear.system import System


class Subdomain(NamedTuple):
    """The nodes and faces of a part of a System, outside the water leg.

    The solver's vectors hold these nodes' unknowns in order.
    """

    nodes: Indices  # its cells, then all the wells
    place: Indices  # by the system's node: where it is among `nodes`, if it is
    faces: Indices  # those between its cells, then their connections to wells
    low: Indices  # by face: the place of that node
    high: Indices


class WaterDomain(NamedTuple):
    """The same part's cells in the water leg. Their pressures come last in the solver's vectors."""

    cells: Indices
    faces: Indices  # the `inner` ones between these cells, then those to the Subdomain
    # By face: the index of each cell's pressure in the solver's vectors. A Subdomain's is `high`.
    low: Indices
    high: Indices
    inner: int


class Part(NamedTuple):
    """A part of the cells, as the linear solver and the assembly each need it."""

    domain: Subdomain
    water: WaterDomain
    cells: Indices  # outside the water leg
    faces: Indices  # between those
    # The faces to cells outside the part: those that have blocks, and those of the water leg.
    boundary: Indices
    water_boundary: Indices
    includes: Mask  # by cell


class Selection:
    """A part of the cells that can be chosen again and again without allocating."""

    def __init__(self, system: System, neighbours: Neighbours, is_water: Mask) -> None:
        """`is_water` says which cells are in the water leg, whenever a choice is made."""
        self._system, self._neighbours, self._is_water = system, neighbours, is_water
        self._call = direct_caller(system.diagonal.dtype["v"].shape[0])
        nodes, faces = len(system.diagonal), len(system.low)
        self._wells = nodes - len(is_water)
        by_node, by_face = np.zeros((3, nodes), np.uint32), np.zeros((8, faces), np.uint32)
        self._room = Subdomain(by_node[0], by_node[1], by_face[0], by_face[1], by_face[2])
        self._water_room = WaterDomain(by_node[2], by_face[3], by_face[4], by_face[5], 0)
        self._boundaries = by_face[6], by_face[7]
        self.includes = np.zeros(len(is_water), np.bool_)  # by cell

    def around(self, seeds: Indices, rings: int, strong_rings: int = 0) -> int:
        """Includes only the `seeds` and `rings` of cells around them, and returns their number.

        Further `strong_rings` go only across the faces with a cell's highest transmissibilities.
        """
        queue = self._room.nodes
        return self._call(_mark, self._neighbours, seeds, rings, strong_rings, self.includes, queue)

    def part(self) -> Part:
        """Lists what is included. The lists hold until the next choice."""
        room, water, (boundary, water_boundary) = self._room, self._water_room, self._boundaries
        given = self._system, self._neighbours, self.includes, self._is_water
        nodes, inner, faces, outer, cells, water_inner, water_faces, water_outer = self._call(
            _list, *given, room, water, boundary, water_boundary
        )
        return Part(
            Subdomain(room.nodes[:nodes], room.place, room.faces[:faces], room.low, room.high),
            WaterDomain(
                water.cells[:cells], water.faces[:water_faces], water.low, water.high, water_inner
            ),
            room.nodes[: nodes - self._wells],
            room.faces[:inner],
            boundary[:outer],
            water_boundary[:water_outer],
            self.includes,
        )


@routine
def block_size(system: System, domain: Subdomain) -> int:
    """Returns how many numbers of the solver's vectors belong to the subdomain."""
    return len(numbers(system.residual[: len(domain.nodes)]))


@kernel
def _mark(
    graph: Neighbours,
    seeds: Indices,
    rings: int,
    strong_rings: int,
    includes: Mask,
    queue: Indices,
) -> int:
    for cell in range(len(includes)):
        includes[cell] = False
    for at in range(len(seeds)):
        includes[seeds[at]], queue[at] = True, seeds[at]
    first, count = 0, len(seeds)
    for ring in range(rings + strong_rings):
        stop = count
        for cell in queue[first:stop]:
            for entry in range(graph.start[cell], graph.start[cell + 1]):
                other = graph.cell[entry]
                if (ring < rings or graph.is_strong[entry]) and not includes[other]:
                    includes[other], queue[count] = True, other
                    count += 1
        first = stop
    return count


@kernel
def _list(
    system: System,
    graph: Neighbours,
    includes: Mask,
    is_water: Mask,
    room: Subdomain,
    water: WaterDomain,
    boundary: Indices,
    water_boundary: Indices,
) -> tuple[int, int, int, int, int, int, int, int]:
    """Fills the last four arguments.

    For the subdomain and then for the water leg, it returns the numbers of nodes, of faces between
    cells of that kind, of all faces and of boundary faces.
    """
    cells = water_cells = faces = water_faces = outer = water_outer = 0
    for cell in range(len(includes)):
        if includes[cell] and is_water[cell]:
            water.cells[water_cells], room.place[cell] = cell, water_cells
            water_cells += 1
        elif includes[cell]:
            room.nodes[cells], room.place[cell] = cell, cells
            cells += 1
    nodes = cells
    for node in range(len(includes), len(room.place)):
        room.nodes[nodes], room.place[node] = node, nodes
        nodes += 1
    width = len(numbers(system.residual[:1]))

    for cell in water.cells[:water_cells]:
        for entry in range(graph.start[cell], graph.start[cell + 1]):
            other = graph.cell[entry]
            if not includes[other]:
                water_boundary[water_outer] = graph.face[entry]
                water_outer += 1
            elif other > cell and is_water[other]:
                water.faces[water_faces] = graph.face[entry]
                water.low[water_faces] = nodes * width + room.place[cell]
                water.high[water_faces] = nodes * width + room.place[other]
                water_faces += 1
    water_inner = water_faces

    for cell in room.nodes[:cells]:
        for entry in range(graph.start[cell], graph.start[cell + 1]):
            other, face = graph.cell[entry], graph.face[entry]
            if is_water[other] and includes[other]:
                water.faces[water_faces] = face
                water.low[water_faces] = nodes * width + room.place[other]
                water.high[water_faces] = room.place[cell] * width
                water_faces += 1
            elif is_water[other]:
                water_boundary[water_outer] = face
                water_outer += 1
            elif not includes[other]:
                boundary[outer] = face
                outer += 1
            elif other > cell:
                room.faces[faces] = face
                room.low[faces], room.high[faces] = room.place[cell], room.place[other]
                faces += 1
    inner = faces
    for face in range(len(graph.face) // 2, len(system.low)):
        if includes[system.low[face]]:
            room.faces[faces] = face
            room.low[faces] = room.place[system.low[face]]
            room.high[faces] = room.place[system.high[face]]
            faces += 1
    return nodes, inner, faces, outer, water_cells, water_inner, water_faces, water_outer
