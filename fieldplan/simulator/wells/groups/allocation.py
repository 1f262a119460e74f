"""Shares the groups' limits among their wells, from each well's capacity and potential.

Under a limit, each well, and each group with a guide rate, takes the same multiple of its guide
rate, here called the level, or its capacity if that is less. A group with no guide rate passes
the level on to its members. Limits are met from the bottom of the tree up, and each leaves its
wells' rates as their capacities, so that all hold at once. Rates here count all efficiency factors.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline, integer, kernel, routine
from fieldplan.simulator.model import GAS, OIL, WATER
from fieldplan.simulator.wells.arrays import RESERVOIR

Nodes = NDArray[np.void]  # of NODE, each followed by those below it; or one such row for each role
PRODUCERS, WATER_INJECTORS, GAS_INJECTORS = range(3)  # those rows
LIQUID, MEASURES, NONE = 3, 5, -1  # a measure is a rate, in the order of schedule.RATES
NO_GUIDE, FIXED, FORMULA, VOIDAGE, NET_VOIDAGE = range(5)
# Passes that convert groups' guide rates. Their number is fixed, so that the shares are smooth.
_CONVERSIONS = 12
_MET = 1 + 1e-9  # of a limit

NODE = np.dtype(
    [
        ("parent", "i8"),
        ("stop", "i8"),  # one past the last node below it
        ("well", "i8"),  # its number, or -1 for a group
        ("responds", "?"),
        ("efficiency", "f8"),  # the product from here up to FIELD
        ("guide_kind", "i8"),
        ("guide_measure", "i8"),
        ("guide", "f8"),  # a FIXED one; or the most that FORMULA may give, if not zero
        ("has_formula", "?"),  # also while its last value is FIXED until the next update
        ("formula", "f8", (6,)),
        ("gas_weight", "f8"),  # of a producer: units of liquid in a unit of gas, at the surface
        ("limit", "f8", (MEASURES,)),
        # For injection. The ratios include those of the two groups' efficiencies.
        ("reinjection", "f8"),
        ("reinjection_group", "i8"),
        ("voidage", "f8"),
        ("voidage_group", "i8"),
        ("sales", "f8"),  # the target
        ("surplus", "f8"),  # gas imported less that consumed, here and below
        # Of a well: its capacity and potential by component, and small changes to them.
        ("given", "f8", (2, 3)),
        ("change", "f8", (2, 3)),
        ("skew", "f8", (3,)),  # its rates when cut back, over those at its capacity
        ("volume", "f8", (3,)),  # the reservoir volume of a surface unit
        # Found by the kernels. Vectors of four are by component, and then in reservoir volume.
        ("capacity", "f8", (4,)),  # within its own limits
        ("potential", "f8", (4,)),
        ("mixture", "f8", (4,)),  # in proportion to its rates when cut back
        ("rate", "f8", (4,)),
        ("ratios", "f8", (4,)),  # of a group: its rates over that in its guide rate's measure
        ("is_converted", "?"),  # whether its guide rate has shared a limit in another measure
        ("formula_value", "f8"),
        ("held", "f8", (MEASURES,)),  # its limits, with those that follow other rates
        ("active", "i8"),  # the measure of its own limit that binds, or NONE
        ("chosen", "i8"),  # the same, as last chosen freely
        ("in_turn", "?"),  # whether meeting that leaves another of its limits to meet
        ("measure", "i8"),  # of the limit that cuts it back, or NONE
        ("capped_by", "i8"),  # of a limit above it that has set its `capacity`, or NONE
        ("demand", "f8"),  # what it takes at its parent's level
        ("slope", "f8"),  # the derivative of that by the level
        ("share", "f8"),  # a well's rate in its `measure`
        ("share_change", "f8"),
        ("kept_measure", "i8"),
    ],
    align=True,
)


@inline
def _measured(rates: Any, measure: int) -> float:
    if measure == LIQUID:
        return float(rates[WATER] + rates[OIL])
    return float(rates[min(measure, 3)])


@inline
def _has_guide(node: Any) -> bool:
    return bool(node.well >= 0 or node.guide_kind != NO_GUIDE)


@inline
def _as_guide(node: Any, rates: Any, measure: int) -> float:
    """Measures rates for a guide rate.

    As in OPM Flow, the sum of a producer's surface volumes stands for its reservoir volume.
    """
    if measure == RESERVOIR and node.gas_weight > 0:
        return float(rates[WATER] + rates[OIL] + node.gas_weight * rates[GAS])
    return _measured(rates, measure)


@inline
def _guide_rate(node: Any, measure: int) -> float:
    """Returns a guide rate, converted to a limit's measure by the present ratio of the two."""
    if node.guide_kind == NO_GUIDE:
        return _as_guide(node, node.potential, measure) / float(node.efficiency)
    rates = node.ratios if node.ratios[3] > 0 else node.mixture
    guide, own = node.guide, _as_guide(node, rates, node.guide_measure)
    if node.guide_kind == FORMULA:
        guide = min(node.formula_value, guide) if guide > 0 else node.formula_value
    return float(guide * _as_guide(node, rates, measure) / own if own > 0 else guide)


@inline
def _formula(node: Any) -> float:
    """Returns GUIDERAT's formula at a node's potentials."""
    potential, terms = node.potential, node.formula
    own = _measured(potential, node.guide_measure)
    if not own > 0:
        return 0.0
    other = potential[OIL] if node.guide_measure == GAS else potential[GAS]
    water, other = max(potential[WATER] / own, 1e-12), max(other / own, 1e-12)
    below = terms[1] + terms[2] * water ** terms[3] + terms[4] * other ** terms[5]
    return float((own / node.efficiency) ** terms[0] / max(below, 1e-12))


@routine
def _set_level(nodes: Nodes, top: int, measure: int, target: float) -> None:
    """Finds the level at which the members of a group together take `target`.

    What they take is concave and piecewise linear in the level, so Newton's method is exact.
    """
    group, level = nodes[top], 0.0
    for _ in range(group["stop"] - top + 1):
        for at in range(top, group["stop"]):
            nodes[at]["demand"] = nodes[at]["slope"] = 0.0
        for at in range(group["stop"] - 1, top, -1):
            node = nodes[at]
            capacity = _measured(node["capacity"], measure)
            if _has_guide(node):
                node["slope"] = max(_guide_rate(node, measure), 1e-9 * capacity)
                node["demand"] = level * node["slope"]
            if node["demand"] >= capacity or not node["responds"]:
                node["demand"], node["slope"] = capacity, 0.0
            nodes[node["parent"]]["demand"] += node["demand"]
            nodes[node["parent"]]["slope"] += node["slope"]
        if group["slope"] <= 0 or target - group["demand"] <= 1e-13 * target:
            break
        level += (target - group["demand"]) / group["slope"]
    group["measure"] = measure


@routine
def _distribute(nodes: Nodes, top: int) -> None:
    """Sets the rates of a group and of all below it, under its own `active` limit."""
    for at in range(top, nodes[top]["stop"]):
        node = nodes[at]
        measure = nodes[node["parent"]]["measure"] if at > top and node["slope"] > 0 else NONE
        node["measure"], node["share"] = measure, node["demand"]
        for column in range(4):
            node["rate"][column] = node["capacity"][column] if node["well"] >= 0 else 0.0
        if node["well"] >= 0:
            for column in range(4 if measure != NONE else 0):
                whole = max(_measured(node["mixture"], measure), 1e-30)
                node["rate"][column] = node["mixture"][column] * node["share"] / whole
            if measure == NONE and node["capped_by"] != NONE:
                node["measure"] = node["capped_by"]
                node["share"] = _measured(node["capacity"], node["measure"])
        elif at == top and node["active"] != NONE:
            _set_level(nodes, at, node["active"], node["held"][node["active"]])
        elif measure != NONE and _has_guide(node):
            node["is_converted"] |= measure != node["guide_measure"] and node["gas_weight"] > 0
            _set_level(nodes, at, measure, node["demand"])
    for at in range(nodes[top]["stop"] - 1, top, -1):
        for column in range(4):
            nodes[nodes[at]["parent"]]["rate"][column] += nodes[at]["rate"][column]


@inline
def _choose_limit(nodes: Nodes, at: int, frozen: bool) -> None:
    """Makes `active` that limit of a group which, when it is met, breaks the others least."""
    group, best, least = nodes[at], integer(NONE), np.inf
    held, chosen = group["held"], group["chosen"]
    keeps = frozen and chosen != NONE and _measured(group["capacity"], chosen) > held[chosen]
    for measure in range(0 if keeps else MEASURES):
        if _measured(group["capacity"], measure) > held[measure]:
            group["active"], worst = measure, 0.0
            _distribute(nodes, at)
            for other in range(MEASURES):
                worst = max(worst, _measured(group["rate"], other) / (held[other] + 1e-30))
            if worst < least or best == NONE:
                best, least = measure, worst
    group["active"] = chosen if keeps else best
    if not frozen:
        group["chosen"], group["in_turn"] = best, best != NONE and least > _MET


@routine
def _meet_limit(nodes: Nodes, top: int) -> None:
    """Shares a group's `active` limit, and keeps the rates as the capacities of all below it."""
    _distribute(nodes, top)
    for at in range(top, nodes[top]["stop"]):
        node = nodes[at]
        if at > top and node["measure"] != NONE:
            node["capped_by"] = node["measure"]
        for column in range(4):
            node["capacity"][column] = node["rate"][column]


@inline
def _meet_limits(nodes: Nodes, at: int, frozen: bool) -> None:
    """Meets all of a group's limits.

    One may not be enough: an oil limit, say, does not cut back a well that gives only water.
    """
    group = nodes[at]
    _choose_limit(nodes, at, frozen)
    if group["active"] != NONE or at == 0:
        _meet_limit(nodes, at)
    for measure in range(MEASURES if group["in_turn"] else 0):
        if _measured(group["capacity"], measure) > _MET * group["held"][measure]:
            group["active"] = measure
            _meet_limit(nodes, at)


@routine
def _allocate_once(nodes: Nodes, step: float, frozen: bool) -> None:
    for node in nodes:
        node["capped_by"] = NONE
        capacity, potential, mixture = node["capacity"], node["potential"], node["mixture"]
        capacity[3] = potential[3] = mixture[3] = 0.0
        for part in range(3):
            capacity[part] = max(node["given"][0, part] + step * node["change"][0, part], 0.0)
            potential[part] = max(node["given"][1, part] + step * node["change"][1, part], 0.0)
            mixture[part] = capacity[part] * node["skew"][part]
            capacity[3] += capacity[part] * node["volume"][part]
            potential[3] += potential[part] * node["volume"][part]
            mixture[3] += mixture[part] * node["volume"][part]
    for at in range(len(nodes) - 1, -1, -1):
        node = nodes[at]
        if node["has_formula"]:
            node["formula_value"] = _formula(node)
        if node["well"] < 0:
            _meet_limits(nodes, at, frozen)
        for column in range(4 if at else 0):
            parent = nodes[node["parent"]]
            parent["capacity"][column] += node["capacity"][column]
            parent["potential"][column] += node["potential"][column]
            parent["mixture"][column] += node["mixture"][column]


@inline
def _update_ratios(nodes: Nodes, weight: float) -> bool:
    """Moves the guided groups' `ratios` towards those of their rates. Says if any is used."""
    counts = False
    for node in nodes:
        own = _as_guide(node, node["rate"], node["guide_measure"])
        if node["well"] < 0 and node["guide_kind"] != NO_GUIDE and own > 0:
            counts |= node["is_converted"]
            share = weight if node["ratios"][3] > 0 else 1.0
            for column in range(4):
                node["ratios"][column] += share * (
                    node["rate"][column] / own - node["ratios"][column]
                )
    return counts


@routine
def _allocate_role(nodes: Nodes, step: float, frozen: bool) -> None:
    """Shares the `held` limits of one role, with the wells `step` of the way along `change`.

    A group's guide rate is converted by the ratios of its rates, and those depend on its share if
    its wells give different fluids. So the two are iterated, with damping.
    """
    for node in nodes:
        node["is_converted"] = False
        for column in range(4):
            node["ratios"][column] = 0.0
    for done in range(_CONVERSIONS):
        _allocate_once(nodes, step, frozen)
        if done == _CONVERSIONS - 1 or not _update_ratios(nodes, 4 / (6 + done)):
            break


@inline
def _hold_injection_limits(nodes: Nodes, role: int, with_volumes: bool) -> None:
    """Sets the `held` limits of one phase's injection, from the rates of the other roles."""
    phase, produced = WATER if role == WATER_INJECTORS else GAS, nodes[PRODUCERS]
    for at in range(nodes.shape[1]):
        node, other = nodes[role, at], nodes[WATER_INJECTORS + GAS_INJECTORS - role, at]
        surface, volume = node["limit"][phase], node["limit"][RESERVOIR]
        if node["reinjection"] < np.inf:
            source = node["reinjection_group"]
            available = produced[source]["rate"][phase] + nodes[role, source]["surplus"]
            surface = min(surface, node["reinjection"] * available)
        if node["sales"] < np.inf:
            surface = min(surface, produced[at]["rate"][GAS] + node["surplus"] - node["sales"])
        if node["voidage"] < np.inf:
            volume = min(volume, node["voidage"] * produced[node["voidage_group"]]["rate"][3])
        node["held"][phase] = max(surface, 0.0)
        node["held"][RESERVOIR] = max(volume - other["rate"][3], 0.0) if with_volumes else np.inf
        if node["guide_kind"] >= VOIDAGE:
            injected = other["rate"][3] if with_volumes and node["guide_kind"] == NET_VOIDAGE else 0
            node["guide"] = max(produced[at]["rate"][3] - injected, 0.0)


@kernel
def allocate(nodes: Nodes, step: float, frozen: bool) -> None:
    """Sets each well's `measure` and `share`, with the wells `step` of the way along `change`.

    If `frozen`, a group keeps to the limit that it last chose, so that Newton's method settles.
    """
    _allocate_role(nodes[PRODUCERS], step, frozen)
    # Limits on reservoir volume count both phases, so each needs the other's rate first.
    for with_volumes in (False, True):
        for role in (WATER_INJECTORS, GAS_INJECTORS):
            _hold_injection_limits(nodes, role, with_volumes)
            _allocate_role(nodes[role], step, frozen or not with_volumes)


@routine
def differentiate_shares(nodes: Nodes) -> None:
    """Sets each well's `share_change` to the derivative of its share along the wells' `change`."""
    size = 1e-30
    for node in nodes.flat:
        node["share_change"], node["kept_measure"] = node["share"], node["measure"]
        for kind in range(2):
            given = changed = 0.0
            for part in range(3):
                given += node["given"][kind, part] * abs(node["volume"][part])
                changed += abs(node["change"][kind, part] * node["volume"][part])
            size = max(size, changed / given if given > 0 else 0.0)
    step = 1e-7 / size
    allocate(nodes, step, step > 0)
    for node in nodes.flat:
        change = (node["share"] - node["share_change"]) * (node["measure"] == node["kept_measure"])
        node["share"], node["measure"] = node["share_change"], node["kept_measure"]
        node["share_change"] = change / step
