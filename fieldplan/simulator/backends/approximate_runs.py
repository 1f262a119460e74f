"""Runs a schedule that is meant for OPM Flow on the embedded simulator."""

from dataclasses import replace

from fieldplan.simulator.backends.interface import Check, ShareHistory
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.groups import Group, GroupTree
from fieldplan.simulator.model import Model
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Control, Period, Role, Schedule
from fieldplan.simulator.settings import Settings


class ApproximateSimulator:
    """A prepared realization. Its runs have no wells' vectors, since no report may show them."""

    def __init__(self, model: Model, share: ShareHistory | None = None) -> None:
        self._simulator = Simulator(model, share)
        self._lift_tables = {(table.number, table.injects) for table in model.lift_tables}

    def run(self, schedule: Schedule, settings: Settings, check: Check | None) -> Production:
        # Every period and control keeps its place, so a gradient's rows are those of `schedule`.
        schedule = replace(schedule, periods=tuple(map(self._period, schedule.periods)))
        return self._simulator.run(schedule, settings, check).without_wells()

    def _period(self, period: Period) -> Period:
        """Without what an export leaves out for Flow: see deck/export/portable.py."""
        limits = (replace(e, min_injection=None, connections=()) for e in period.economic_limits)
        return replace(
            period,
            controls=tuple(map(self._control, period.controls)),
            economic_limits=tuple(limits),
            cutbacks=(),
            groups=period.groups and _tree(period.groups),
        )

    def _control(self, control: Control) -> Control:
        """Without a drawdown limit, or a THP limit whose kind of lift table is not supported."""
        if control.max_drawdown is not None:
            control = replace(control, max_drawdown=None)
        table = control.lift_table, control.role is not Role.PRODUCER
        if control.lift_table and table not in self._lift_tables:
            control = replace(control, thp=None, lift_table=0, lift=0.0)
        return control


def _tree(tree: GroupTree) -> GroupTree:
    formula = tree.guide_formula and replace(tree.guide_formula, may_increase=True)
    return replace(tree, groups=tuple(map(_group, tree.groups)), guide_formula=formula)


def _group(group: Group) -> Group:
    limits = group.economic_limits and replace(group.economic_limits, workover="none")
    return replace(group, economic_limits=limits)
