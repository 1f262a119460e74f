"""Turns the groups' limits into rate limits on the wells, at the present state of the cells."""

import numpy as np

from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.kernels.simd import load_dual, store, total
from fieldplan.simulator.wells.arrays import (
    CAPACITY,
    CONTROL,
    LIMITS,
    ON_BHP,
    PRODUCES,
    RATE,
    RESERVOIR,
    SHARE,
    Wells,
    vector_of,
)
from fieldplan.simulator.wells.equations import linearise_well, solve_and_store
from fieldplan.simulator.wells.groups.allocation import NONE, Nodes, allocate


@inline
def role_of(wells: Wells, number: int) -> int:
    """Returns the row of Nodes that holds a well."""
    return int(wells.wells[number]["injects"] + 2) // 2


@inline
def control_by_limit(wells: Wells, number: int) -> float:
    """Returns the derivative of a well's control equation by the rate that its limit holds."""
    well = wells.wells[number]
    weights = vector_of(wells, well["limit_weights"][well["active_limit"]])
    counted = max(total(weights * vector_of(wells, well["wellhead_mixture"])), 1e-30)
    return float((1 if well["injects"] == PRODUCES else -1) / counted)


@routine
def _measure(wells: Wells, nodes: Nodes, at: int, kind: int) -> None:
    """Stores a well's capacity (`kind` 0) or potential (1), with its derivatives."""
    number = nodes[0, at]["well"]
    well, node, fluids = wells.wells[number], nodes[role_of(wells, number), at], wells.fluids
    sign = 1.0 if well["injects"] == PRODUCES else -1.0
    productivity = linearise_well(wells, number, integer(0 if kind else SHARE))
    limit = well["own_limit"][kind] = well["active_limit"]
    by_limit = -1.0 if limit == ON_BHP else 0.0
    if limit >= 0:
        by_limit = well["efficiency"] * control_by_limit(wells, number) / well["by_bhp"]
    for part in range(3):
        node["given"][kind, part] = sign * well["rate"][part] * well["efficiency"]
        well["by_own_limit"][kind, part] = sign * productivity[part] * by_limit
        for conn in range(well["first"], well["stop"]):
            through_bhp = load_dual(fluids, conn, CONTROL) * (productivity[part] / well["by_bhp"])
            rate = load_dual(fluids, conn, RATE + part) + through_bhp
            store(fluids, conn, CAPACITY + 3 * kind + part, rate * sign)


@kernel
def share_limits(wells: Wells, nodes: Nodes, frozen: bool) -> None:
    """Sets each well's SHARE limit. `evaluate_connections` must have been called at this state.

    `frozen` is as in `allocate`.
    """
    for at in range(nodes.shape[1]):
        number = nodes[0, at]["well"]
        for part in range(3 if number >= 0 else 0):
            for role in range(3):
                node = nodes[role, at]
                node["given"][0, part] = node["given"][1, part] = 0.0
                node["change"][0, part] = node["change"][1, part] = 0.0
                node["volume"][part] = wells.wells[number]["limit_weights"][RESERVOIR, part]
                node["efficiency"] = max(wells.wells[number]["efficiency"], 1e-30)
        for kind in range(2 if number >= 0 and not wells.wells[number]["shut"] else 0):
            _measure(wells, nodes, at, kind)
    # A well that is cut back draws on its layers in other proportions, which a second pass counts.
    for is_last in (False, True):
        allocate(nodes, 0.0, frozen)
        for at in range(nodes.shape[1]):
            number = nodes[0, at]["well"]
            if number < 0:
                continue
            well, node = wells.wells[number], nodes[role_of(wells, number), at]
            is_cut = node["measure"] != NONE
            well["limit"][SHARE] = node["share"] / node["efficiency"] if is_cut else np.inf
            for part in range(3):
                weight = well["limit_weights"][max(node["measure"], 0), part]
                well["limit_weights"][SHARE, part] = weight
            if is_last or well["injects"] != PRODUCES:
                continue
            mixture = vector_of(wells, node["given"][0])
            if is_cut and node["share"] > 0:
                mixture = solve_and_store(wells, number, integer(LIMITS)).mixture
            volume = vector_of(wells, wells.volume_factor)
            scale = total(vector_of(wells, node["given"][0]) * volume) / total(mixture * volume)
            for part in range(3):
                skew = scale * mixture[part] / node["given"][0, part]
                node["skew"][part] = skew if np.isfinite(skew) else 1.0
