"""The part of the wells' Jacobian that joins cells which share no face and no well node.

It is dense, so the linear solver applies it as an operator, and preconditions without it. `place`
is that of Subdomain.
"""

from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    Packed,
    add,
    load,
    load_dual,
    unknowns,
    vector_like,
)
from fieldplan.simulator.linear.ordering import Indices
from fieldplan.simulator.wells.arrays import (
    CAPACITY,
    DISPLACED,
    OWN_PRODUCTIVITY,
    OWN_RATE,
    SHARE,
    Wells,
    has_segments,
)
from fieldplan.simulator.wells.groups.allocation import Nodes, differentiate_shares
from fieldplan.simulator.wells.groups.shares import control_by_limit, role_of
from fieldplan.simulator.wells.segments.network import clear_work, pressure_response


@inline
def _change(wells: Wells, conn: int, row: int, place: Indices, direction: Packed) -> float:
    """Returns the change in a row of Wells.fluids as the connection's cell moves in a direction."""
    value, moved = load_dual(wells.fluids, conn, row), 0.0
    step = load(direction, place[wells.connections[conn]["cell"]], 0)
    for unknown in range(unknowns(direction)):
        moved += value[1 + unknown] * step[unknown]
    return moved


@kernel
def add_segment_coupling(wells: Wells, place: Indices, direction: Packed, image: Packed) -> None:
    """Adds to `image` how more flow from some cells holds back that from others in a wellbore."""
    conns, segments = wells.connections, wells.segments
    for number in range(len(wells.wells)):
        well = wells.wells[number]
        if well["shut"] or not has_segments(well):
            continue
        clear_work(wells, number)
        for conn in range(well["first"], well["stop"]):
            gained = _change(wells, conn, OWN_RATE, place, direction)
            segments[conns[conn]["segment"]]["work"][0] += gained / well["efficiency"]
        pressure_response(wells, number)
        for conn in range(well["first"], well["stop"]):
            rise = segments[conns[conn]["segment"]]["work"][0]
            moved = load(wells.fluids, conn, DISPLACED) * _change(
                wells, conn, OWN_RATE, place, direction
            )
            moved -= load(wells.fluids, conn, OWN_PRODUCTIVITY) * rise
            add(
                image,
                place[conns[conn]["cell"]],
                0,
                vector_like(image, moved[0], moved[1], moved[2]),
            )


@kernel
def add_group_coupling(
    wells: Wells, nodes: Nodes, place: Indices, direction: Packed, image: Packed
) -> None:
    """Adds to `image` how the wells' shares of their groups' limits follow the cells."""
    for at in range(nodes.shape[1]):
        number = nodes[0, at]["well"]
        if number >= 0 and not wells.wells[number]["shut"]:
            well, node = wells.wells[number], nodes[role_of(wells, number), at]
            for row in range(6):
                change = 0.0
                for conn in range(well["first"], well["stop"]):
                    change += _change(wells, conn, CAPACITY + row, place, direction)
                node["change"][row // 3, row % 3] = change
    differentiate_shares(nodes)
    first_node = len(place) - len(wells.wells)
    for at in range(nodes.shape[1]):
        number = nodes[0, at]["well"]
        if number >= 0 and not wells.wells[number]["shut"]:
            change = nodes[role_of(wells, number), at]["share_change"]
            if wells.wells[number]["active_limit"] == SHARE:
                change *= control_by_limit(wells, number)
                add(image, place[first_node + number], 0, vector_like(image, change, 0.0, 0.0))
