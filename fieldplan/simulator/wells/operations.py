"""The present completions, controls and statuses, as the schedule and the limits have set them."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fieldplan.simulator.groups import GroupTree
from fieldplan.simulator.schedule import (
    RATES,
    Cell,
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    FieldLimits,
    Period,
    Retest,
    Status,
    Well,
)


class ClosedConnections(NamedTuple):
    """A lump or a lone connection that an economic limit has closed."""

    cells: frozenset[Cell]
    since: float  # the day of that, or of its last retest


@dataclass
class WellState:
    """One well's present definition, control, status and limits."""

    well: Well
    control: Control | None = None
    status: Status = Status.SHUT
    economic_limits: EconomicLimits | None = None
    retest: Retest | None = None
    cutback: Cutback | None = None
    cut: float = math.inf  # the rate that the cutback allows
    closed_since: float | None = None  # the day on which a limit closed it, or of the last retest
    closed_for: str = "E"  # one of Retest.reasons
    tests: int = 0
    scale: dict[Cell, float] = field(default_factory=dict)  # from productivity indices
    closed_connections: tuple[ClosedConnections, ...] = ()  # until a retest, or the well closes

    @property
    def worked_over(self) -> set[Cell]:
        """The cells of the connections that limits have closed."""
        return {cell for closed in self.closed_connections for cell in closed.cells}


@dataclass
class Operations:
    """The present state of all wells, and the limits of the field and its groups."""

    wells: dict[str, WellState] = field(default_factory=dict)
    field_limits: FieldLimits | None = None
    dissolution: Dissolution | None = None
    groups: GroupTree = field(default_factory=GroupTree)
    # See GroupControl: the guide rates as updated on a day, and the gas rates that sales have set.
    guide_rates: dict[str, float] = field(default_factory=dict)
    guide_day: float = 0.0
    sales_gas_rates: dict[str, float] = field(default_factory=dict)

    def apply(self, period: Period) -> None:
        """Makes a period's changes."""
        for well in period.wells:
            self._complete(well)
        for control in period.controls:
            state = self.wells[control.well]
            if state.control is None or _rates(control) != _rates(state.control):
                state.cut = math.inf
            state.control = control
        for name, status in period.statuses:
            self.wells[name].status, self.wells[name].closed_since = status, None
        for limits in period.economic_limits:
            self.wells[limits.well].economic_limits = limits
        for retest in period.retests:
            self.wells[retest.well].retest, self.wells[retest.well].tests = retest, 0
        for cutback in period.cutbacks:
            self.wells[cutback.well].cutback = cutback
        if period.field is not None:
            self.field_limits = None if period.field == FieldLimits() else period.field
        self.dissolution = period.dissolution or self.dissolution
        if period.groups is not None:
            self._regroup(period.groups)

    def copy(self) -> "Operations":
        wells = {name: replace(s, scale=dict(s.scale)) for name, s in self.wells.items()}
        lagged = dict(self.guide_rates), dict(self.sales_gas_rates)
        return replace(self, wells=wells, guide_rates=lagged[0], sales_gas_rates=lagged[1])

    def _regroup(self, tree: GroupTree) -> None:
        for name in list(self.sales_gas_rates):
            old, new = self.groups.group(name), tree.group(name)
            if (old.production, old.sales) != (new.production, new.sales):
                del self.sales_gas_rates[name]
        old_formula, new_formula = self.groups.guide_formula, tree.guide_formula
        if not (old_formula and new_formula and old_formula.phase == new_formula.phase):
            self.guide_rates.clear()
        self.groups = tree

    def _complete(self, well: Well) -> None:
        state = self.wells.setdefault(well.name, WellState(well))
        if state.scale:  # a connection that is given anew starts afresh
            old = {c.as_completed() for c in state.well.connections}
            kept = {c.cell for c in well.connections if c.as_completed() in old}
            state.scale = {cell: scale for cell, scale in state.scale.items() if cell in kept}
        state.well = well


def _rates(control: Control) -> list[object]:
    return [getattr(control, name) for name in ("role", *RATES)]
