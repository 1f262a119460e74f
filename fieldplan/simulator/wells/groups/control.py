"""Keeps the groups' nodes in step with the schedule, and updates what lags behind the wells."""

import math
from collections.abc import Mapping

import numpy as np

from fieldplan.simulator.groups import Group, GuideFormula
from fieldplan.simulator.model import GAS
from fieldplan.simulator.schedule import SAME_DAY, Well
from fieldplan.simulator.units import Units
from fieldplan.simulator.wells.groups.allocation import (
    FIXED,
    FORMULA,
    GAS_INJECTORS,
    NODE,
    PRODUCERS,
    Nodes,
)
from fieldplan.simulator.wells.groups.tree import build_nodes, has_rate_limits
from fieldplan.simulator.wells.operations import Operations

NO_NODES = np.zeros((3, 0), NODE)


class GroupControl:
    """The nodes of the present group tree. There are none while no group has a rate limit.

    Guide rates that are updated at intervals, and gas rates that sales limits have set, change
    between time steps. They are kept in Operations.
    """

    def __init__(self, operations: Operations, numbers: Mapping[str, int], units: Units) -> None:
        self._operations, self._numbers, self._units = operations, numbers, units
        self.nodes: Nodes = NO_NODES
        self._members: list[Group | Well] = []
        self.rebuild()

    def rebuild(self) -> None:
        """Takes over a change to the groups, the field's limits or the wells' definitions."""
        tree, field = self._operations.groups, self._operations.field_limits
        self.nodes, self._members = NO_NODES, []
        if has_rate_limits(tree, field):
            states = self._operations.wells.items()
            wells = {self._numbers[name]: state.well for name, state in states}
            self.nodes, self._members = build_nodes(tree, field, wells, self._units)
            self._write_lagged()
        self._places = {_key(member): at for at, member in enumerate(self._members)}

    def places(self) -> dict[str, int]:
        """Returns the place among the nodes of each "group NAME" and "well NAME"."""
        return self._places

    def longest_step(self, resolution: float) -> float:
        """Returns the longest step, in days, over which the lagged values may stay as they are."""
        formula, groups = self._operations.groups.guide_formula, self._operations.groups.groups
        if not self._members:
            return math.inf
        if any(group.sales and group.sales.maximum is not None for group in groups):
            return 3 * resolution
        return max(formula.interval, resolution) if formula and formula.interval else math.inf

    def update(self, time: float) -> bool:
        """Updates the lagged values on day `time`, from the last allocation.

        Returns whether a sales limit has changed a group's gas rate.
        """
        if not self._members:
            return False
        if formula := self._operations.groups.guide_formula:
            self._update_guide_rates(formula, time)
        changed = self._enforce_sales()
        self._write_lagged()
        return changed

    def _update_guide_rates(self, formula: GuideFormula, time: float) -> None:
        operations, nodes = self._operations, self.nodes[PRODUCERS]
        if not operations.guide_rates:
            operations.guide_day = time
        weight = 1.0
        if formula.interval:
            updates = (time - operations.guide_day + SAME_DAY) // formula.interval
            operations.guide_day += updates * formula.interval
            weight = 1 - (1 - formula.damping) ** updates
        for at in np.flatnonzero(nodes["has_formula"]).tolist():
            key, new = _key(self._members[at]), float(nodes["formula_value"][at])
            if old := operations.guide_rates.get(key):
                new = old + weight * ((new if formula.may_increase else min(new, old)) - old)
            operations.guide_rates[key] = new

    def _enforce_sales(self) -> bool:
        """As in OPM Flow, sales outside their range set the gas rate that meets their target."""
        changed = False
        for at, group in enumerate(self._members):
            if not (isinstance(group, Group) and group.sales):
                continue
            producers, injectors = self.nodes[PRODUCERS, at], self.nodes[GAS_INJECTORS, at]
            used = injectors["rate"][GAS] - injectors["surplus"]
            sold = (producers["rate"][GAS] - used) / producers["efficiency"]
            most, least = group.sales.maximum, group.sales.minimum
            too_little = least is not None and sold < least and producers["active"] == GAS
            if too_little or (most is not None and sold > most * (1 + 1e-9)):
                rate = float(max(injectors["sales"] + used, 0.0))
                changed |= rate != self._operations.sales_gas_rates.get(group.name)
                self._operations.sales_gas_rates[group.name] = rate
        return changed

    def _write_lagged(self) -> None:
        operations, nodes = self._operations, self.nodes[PRODUCERS]
        formula = operations.groups.guide_formula
        if formula and (formula.interval or not formula.may_increase):
            for at in np.flatnonzero(nodes["has_formula"]).tolist():
                value = nodes["guide"][at] = operations.guide_rates.get(_key(self._members[at]), 0)
                nodes["guide_kind"][at] = FIXED if value and formula.interval else FORMULA
        for at, group in enumerate(self._members if operations.sales_gas_rates else ()):
            if isinstance(group, Group) and group.name in operations.sales_gas_rates:
                nodes["held"][at, GAS] = operations.sales_gas_rates[group.name]


def _key(member: Group | Well) -> str:
    """A well and a group may have the same name."""
    return f"group {member.name}" if isinstance(member, Group) else f"well {member.name}"
