"""The group tree as the nodes that `allocation.py` reads."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple

import numpy as np

from fieldplan.simulator import groups
from fieldplan.simulator.groups import FIELD, Group, GroupInjection, GroupTree, GuideRate
from fieldplan.simulator.model import GAS, WATER
from fieldplan.simulator.schedule import RATES, FieldLimits, InjectionLimits, Well
from fieldplan.simulator.units import Units
from fieldplan.simulator.wells.arrays import RESERVOIR
from fieldplan.simulator.wells.groups import allocation
from fieldplan.simulator.wells.groups.allocation import (
    FIXED,
    FORMULA,
    GAS_INJECTORS,
    NODE,
    NONE,
    PRODUCERS,
    WATER_INJECTORS,
    Nodes,
)

_BY_VOIDAGE = {"voidage": allocation.VOIDAGE, "net_voidage": allocation.NET_VOIDAGE}


def has_rate_limits(tree: GroupTree, field: FieldLimits | None) -> bool:
    """Whether any limit can cut a well back."""
    return field is not None or any(
        group.sales is not None
        or any(getattr(group.production, name) is not None for name in RATES)
        or any(
            v is not None
            for i in (group.water_injection, group.gas_injection)
            for v in astuple(i)[:4]
        )
        for group in tree.groups
    )


def build_nodes(
    tree: GroupTree, field: FieldLimits | None, wells: Mapping[int, Well], units: Units
) -> tuple[Nodes, list[Group | Well]]:
    """Returns the nodes of the groups and of the numbered wells, and what each stands for."""
    listed = list(_in_order(tree, wells, FIELD))
    members = [member for member, _ in listed]
    place = {m.name: at for at, m in enumerate(members) if isinstance(m, Group)}
    nodes = np.zeros((3, len(members)), NODE)
    for name in ("limit", "held", "reinjection", "voidage", "sales"):
        nodes[name] = np.inf
    nodes["skew"], nodes["chosen"], nodes["active"] = 1.0, NONE, NONE
    nodes["gas_weight"][PRODUCERS] = units.gas_m3 / units.liquid_m3
    nodes["well"], nodes["stop"] = [number for _, number in listed], np.arange(len(members)) + 1
    above = (m.parent if isinstance(m, Group) else m.group for m in members[1:])
    nodes["parent"][:, 1:] = [place[name] for name in above]
    for at, member in enumerate(members):
        if isinstance(member, Group):
            _set_group(nodes[:, at], member, tree, place)
        else:
            nodes["responds"][:, at] = member.responds
            guide = member.guide or GuideRate(0.0, groups.FORMULA)
            _set_production_guide(nodes[PRODUCERS, at], guide, tree)
            _set_injection_guide(nodes[WATER_INJECTORS, at], member.guide, WATER)
            _set_injection_guide(nodes[GAS_INJECTORS, at], member.guide, GAS)
    for at in range(len(members) - 1, 0, -1):
        parent = nodes["parent"][0, at]
        nodes["stop"][:, parent] = max(nodes["stop"][0, parent], nodes["stop"][0, at])
        nodes["surplus"][:, parent] += nodes["surplus"][:, at]
    if field is not None:
        _add_field_limits(nodes[:, 0], field)
    nodes["held"][PRODUCERS] = nodes["limit"][PRODUCERS]
    return nodes, members


def _in_order(
    tree: GroupTree, wells: Mapping[int, Well], name: str
) -> Iterator[tuple[Group | Well, int]]:
    """Yields a group, and then all below it. A well comes with its number, and a group with -1."""
    yield tree.group(name), -1
    yield from ((well, number) for number, well in wells.items() if well.group == name)
    named = [group.name for group in tree.groups] + [well.group for well in wells.values()]
    for group in tree.groups:
        for injection in (group.water_injection, group.gas_injection):
            named += filter(None, (injection.voidage_group, injection.reinjection_group))
        named.append(group.parent)
    for child in dict.fromkeys(named):
        if child != FIELD and tree.group(child).parent == name:
            yield from _in_order(tree, wells, child)


def _or_unlimited(limit: float | None, factor: float = 1.0) -> float:
    return np.inf if limit is None else limit * factor


def _set_group(roles: Nodes, group: Group, tree: GroupTree, place: Mapping[str, int]) -> None:
    efficiency, production = tree.efficiency(group.name), group.production
    roles["efficiency"] = efficiency
    producers, gas = roles[PRODUCERS], roles[GAS_INJECTORS]
    producers["limit"] = [_or_unlimited(getattr(production, name), efficiency) for name in RATES]
    producers["responds"] = production.responds
    _set_production_guide(producers, production.guide, tree)
    gas["surplus"] = (group.gas_import - group.gas_consumption) * efficiency
    gas["sales"] = _or_unlimited(group.sales.target if group.sales else None, efficiency)

    def set_injection(node: np.void, injection: GroupInjection, phase: int) -> None:
        node["responds"] = injection.responds
        node["limit"][phase] = _or_unlimited(injection.surface, efficiency)
        node["limit"][RESERVOIR] = _or_unlimited(injection.reservoir, efficiency)
        for name in ("reinjection", "voidage"):
            source = getattr(injection, f"{name}_group") or group.name
            node[name] = _or_unlimited(
                getattr(injection, name), efficiency / tree.efficiency(source)
            )
            node[f"{name}_group"] = place[source]
        _set_injection_guide(node, injection.guide, phase)

    set_injection(roles[WATER_INJECTORS], group.water_injection, WATER)
    set_injection(gas, group.gas_injection, GAS)


def _set_production_guide(node: np.void, guide: GuideRate | None, tree: GroupTree) -> None:
    formula = tree.guide_formula
    if guide and guide.phase in RATES and guide.rate > 0:
        node["guide_kind"], node["guide"] = FIXED, guide.rate
        node["guide_measure"] = RATES.index(guide.phase)
    elif guide and formula and formula.phase in RATES:
        node["guide_kind"], node["guide_measure"] = FORMULA, RATES.index(formula.phase)
        node["has_formula"], node["formula"] = True, formula.coefficients


def _set_injection_guide(node: np.void, guide: GuideRate | None, phase: int) -> None:
    if guide and (guide.rate > 0 or guide.phase in _BY_VOIDAGE):
        node["guide_kind"], node["guide"] = _BY_VOIDAGE.get(guide.phase, FIXED), guide.rate
        node["guide_measure"] = RESERVOIR if guide.phase in ("reservoir", *_BY_VOIDAGE) else phase


def _add_field_limits(roles: Nodes, field: FieldLimits) -> None:
    limits = roles["limit"]
    given = [_or_unlimited(getattr(field, name)) for name in RATES]
    limits[PRODUCERS] = np.minimum(limits[PRODUCERS], given)

    def add(role: int, injection: InjectionLimits, phase: int) -> None:
        limits[role, phase] = min(limits[role, phase], _or_unlimited(injection.surface))
        limits[role, RESERVOIR] = min(limits[role, RESERVOIR], _or_unlimited(injection.reservoir))
        if injection.voidage is not None and injection.voidage < roles["voidage"][role]:
            roles["voidage"][role], roles["voidage_group"][role] = injection.voidage, 0

    add(WATER_INJECTORS, field.water_injection, WATER)
    add(GAS_INJECTORS, field.gas_injection, GAS)
