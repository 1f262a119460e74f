"""The deck's group tree under a plan, and the group that each of the plan's wells joins."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fieldplan.job.well_types import ROLES
from fieldplan.problem.deck_schedule import Changes, DeckSchedule, DeckWell
from fieldplan.problem.rules import WellRules
from fieldplan.simulator.groups import Group, GroupInjection, GroupTree
from fieldplan.simulator.schedule import RATES, FieldLimits, Role, Well

_INJECTION = {Role.WATER_INJECTOR: "water_injection", Role.GAS_INJECTOR: "gas_injection"}


def in_its_group(
    well: Well, rules: WellRules, deck: DeckSchedule, own: DeckWell | None, model: DeckWell | None
) -> Well:
    """A well that the plan drills, in the group that it joins.

    `own` is the deck's well that it is or copies, and `model` the one whose limits it takes when
    it is of another type than that.
    """
    role = ROLES[rules.type]
    if own and (own.role is None or own.has_role(role)):
        return replace(well, group=rules.group) if rules.group else well
    if own and well.group in deck.groups_of(role):
        usual = well.group
    else:
        usual = (model and model.group_as(role)) or deck.usual_groups[role]
    # A guide rate is of one phase, produced or injected, so it does not carry over to another type.
    return replace(well, group=rules.group or usual, guide=None, responds=True)


def trees_from(start: float, deck: DeckSchedule, caps: FieldLimits | None) -> Changes[GroupTree]:
    """The changes to the group tree from day `start` on, less the limits that `caps` replace."""
    trees = Changes((day, _under(caps, tree, deck)) for day, tree in deck.trees.since(start))
    if (first := deck.trees.at(start)) and (changed := _under(caps, first, deck)) != first:
        trees.insert(0, (start, changed))
    return trees


def replaces_limits(start: float, deck: DeckSchedule, caps: FieldLimits | None) -> bool:
    """Whether the job's `caps` replace any of the deck's limits from day `start` on."""
    return any(_under(caps, tree, deck) != tree for tree in deck.trees.during(start))


def _under(caps: FieldLimits | None, tree: GroupTree, deck: DeckSchedule) -> GroupTree:
    """The tree without the limits on the whole field that are of the same kinds as `caps`.

    A limit is on the whole field if its group holds all the deck's wells that it applies to.
    """
    if caps is None:
        return tree
    whole = {role: {g.name for g in tree.path(name)} for role, name in deck.usual_groups.items()}
    phases = {role: getattr(caps, key) for role, key in _INJECTION.items()}
    # Reservoir and voidage limits count both injected phases, so the job's replace all of them.
    has_reservoir = any(p.reservoir is not None or p.voidage is not None for p in phases.values())

    def without(group: Group) -> Group:
        if group.name in whole[Role.PRODUCER]:
            lifted: dict[str, Any] = {
                rate: None for rate in RATES if getattr(caps, rate) is not None
            }
            group = replace(group, production=replace(group.production, **lifted))
        for role, key in _INJECTION.items():
            limits = getattr(group, key)
            if phases[role].surface is not None:
                limits = replace(limits, surface=None)
            if has_reservoir:
                limits = replace(limits, reservoir=None, voidage=None)
            if group.name in whole[role]:
                group = replace(group, **{key: limits})
        return group

    return replace(tree, groups=tuple(map(without, tree.groups)))


def limiting(tree: GroupTree, name: str, role: Role) -> Iterator[str]:
    """The groups from this one up to FIELD that limit a well of this role, or its uptime."""
    for group in tree.path(name):
        if role is Role.PRODUCER:
            rates = [getattr(group.production, rate) for rate in RATES]
            others = [group.economic_limits, group.sales and group.sales.maximum]
        else:
            own: GroupInjection = getattr(group, _INJECTION[role])
            rates = [own.surface, own.reservoir, own.voidage, own.reinjection]
            others = [group.sales if role is Role.GAS_INJECTOR else None]
        if group.efficiency != 1 or any(limit is not None for limit in (*rates, *others)):
            yield group.name
