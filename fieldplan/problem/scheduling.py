"""From a plan to its schedule. Whatever the plan does not decide stays as the deck has it."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from fieldplan.job.well_types import ROLES, WellType
from fieldplan.problem.completions import Completions, Site
from fieldplan.problem.deck_schedule import BY_WELL, Changes, DeckWell
from fieldplan.problem.facilities.groups import in_its_group, trees_from
from fieldplan.problem.facilities.lift import kept_controls
from fieldplan.problem.field import Field
from fieldplan.problem.limits import field_limits
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.rules import WellRules
from fieldplan.problem.wellbores import recompletion
from fieldplan.simulator.model import GAS, OIL, WATER, Floats
from fieldplan.simulator.production import GRADIENT_COLUMNS
from fieldplan.simulator.schedule import (
    SAME_DAY,
    Control,
    EconomicLimits,
    Period,
    Retest,
    Schedule,
    Status,
    Well,
    Workover,
)

Value = TypeVar("Value")
_PHASES = {WellType.PRODUCER: OIL, WellType.INJECTOR: WATER, WellType.GAS_INJECTOR: GAS}


class _Periods:
    """Gathers changes by day into the plan's periods. Days count from the deck's start."""

    def __init__(self, field: Field) -> None:
        self._start, self._life = field.history.day, field.life
        # By days into the plan, field of Period and well. A later change replaces an earlier one.
        self._changes: dict[float, dict[str, dict[str, Any]]] = {0.0: defaultdict(dict)}

    def add(self, day: float, kind: str, value: Any, well: str = "") -> None:
        into_plan = round(max(day - self._start, 0.0), 6)
        if into_plan < self._life:
            self._changes.setdefault(into_plan, defaultdict(dict))[kind][well] = value

    def periods(self) -> tuple[Period, ...]:
        periods = []
        for day, end in pairwise([*sorted(self._changes), self._life]):
            changes = self._changes[day].items()
            parts: dict[str, Any] = {
                kind: own[""] if "" in own else tuple(own.values()) for kind, own in changes
            }
            periods.append(Period(self._start + end, **parts))
        return tuple(periods)


def plan_schedule(field: Field, completions: Completions, plan: Plan, variant: int = 0) -> Schedule:
    """The history, then a period for each day on which the plan or the deck changes anything.

    A control step that repeats its value still starts a period: plans that differ only in their
    controls then get alike time steps, and the difference in NPV is the controls' alone.
    """
    history, deck, _ = field.variants[variant]
    found, start, units = _Periods(field), history.day, field.deck.model.units
    if caps := field_limits(field.job.field, units):
        found.add(start, "field", caps)
    for day, tree in trees_from(start, deck, caps):
        found.add(day, "groups", tree)
    for day, dissolution in deck.dissolutions.since(start):
        found.add(day, "dissolution", dissolution)
    for day, step in deck.max_steps.since(start):
        found.add(day, "max_step", step)

    for well in plan.wells:
        site = Site.of(well)
        own, model = completions.deck_well(site, variant), completions.model(well.type, variant)
        rules = field.rules.of(well.name, well.type)
        versions = Changes(
            (day, in_its_group(version, rules, deck, own, model))
            for day, version in completions.changes(site, variant)
        )
        as_of = max(well.start_day, own.first_day if own else 0)
        kept = kept_controls(well.name, rules, deck, own, model, as_of)
        _drill(found, field, well, versions, own)
        _control(found, field, well, kept)
        own = _with_its_own_cells(own, versions) if own else DeckWell()
        _limit(found, field, well, own, kept, as_of)
    for well in plan.existing:
        own = deck.wells[well.name]
        for day, version in _existing_versions(field, well, own):
            found.add(day, "wells", version, well.name)
        if well.controls:
            rules = field.rules.of(well.name, well.type)
            kept = kept_controls(well.name, rules, deck, own, None, start)
            _take_over(found, field, well, own, history.wells[well.name].status)
            _control(found, field, well, kept)
            _limit(found, field, well, own, kept, start)
            continue
        for day, status in own.statuses.since(start):
            found.add(day, "statuses", (well.name, status), well.name)
        for kind in BY_WELL:
            for day, change in getattr(own, kind).since(start):
                found.add(day, kind, change, well.name)
    schedule = Schedule((*history.periods, *found.periods()), history=len(history.periods))
    return schedule.with_max_step(field.job.max_step)


def _from(changes: Changes[Value], as_of: float, opens: float) -> list[tuple[float, Value]]:
    """The value in force on day `as_of`, dated to when the well `opens`, and the later ones."""
    first = changes.at(as_of)
    return [*([] if first is None else [(opens, first)]), *changes.after(as_of)]


def _drill(
    found: _Periods, field: Field, well: PlannedWell, versions: Changes[Well], own: DeckWell | None
) -> None:
    """Defines a new well and opens it. If it is the deck's, its workovers and shut-ins follow."""
    name, opens = well.name, well.start_day
    for day, version in _from(versions, opens, opens):
        found.add(day, "wells", replace(version, name=name), name)
    found.add(opens, "statuses", (name, Status.OPEN), name)
    if own is None:
        return
    as_of = max(opens, own.first_day)
    for day, productivity in _from(own.productivities, as_of, opens):
        if own.role is not ROLES[well.type]:
            if (GAS in productivity.phases) != (well.type is WellType.GAS_INJECTOR):
                continue  # an index of gas says nothing of liquid
            productivity = replace(productivity, phases=(_PHASES[well.type],))
        found.add(day, "productivities", replace(productivity, well=name), name)
    _follow_statuses(found, field, well, own, as_of)


def _with_its_own_cells(own: DeckWell, versions: Changes[Well]) -> DeckWell:
    """The deck's well, with the economic limits of its connections on the planned well's cells."""
    if not any(limits.connections for _, limits in own.economic_limits):
        return own
    old, new = own.completions[-1][1].well, versions[-1][1]
    limits = Changes(
        (day, recompletion.limits_of(new, old, each)) for day, each in own.economic_limits
    )
    return replace(own, economic_limits=limits)


def _existing_versions(field: Field, well: PlannedWell, own: DeckWell) -> list[tuple[float, Well]]:
    """The plan's changes to an existing well. Only a `group` under its own name regroups it."""
    start, overrides = field.history.day, (field.job.wells.by_name or {}).get(well.name)
    if not (well.controls and overrides and overrides.group):
        return [(day, completion.well) for day, completion in own.completions.since(start)]
    group = field.rules.of(well.name, well.type).group or overrides.group
    return [(day, replace(c.well, group=group)) for day, c in _from(own.completions, start, start)]


def _take_over(
    found: _Periods, field: Field, well: PlannedWell, own: DeckWell, status: Status
) -> None:
    name, start = well.name, field.history.day
    # Opening a well that the deck has open would undo a shut-in by one of its limits.
    if status is not Status.OPEN:
        found.add(start, "statuses", (name, Status.OPEN), name)
    for day, productivity in own.productivities.since(start):
        found.add(day, "productivities", productivity, name)
    _follow_statuses(found, field, well, own, start)


def _follow_statuses(
    found: _Periods, field: Field, well: PlannedWell, own: DeckWell, as_of: float
) -> None:
    """The deck's later shut-ins and reopenings, unless they are part of a conversion."""
    name, last = well.name, Status.OPEN
    # Opening an open well undoes a shut-in by the deck's limits. The job's own shut it for good.
    may_be_closed = not field.rules.of(name, well.type).shut_in
    for day, status in () if own.is_converted else own.statuses.after(as_of):
        if status is not last or may_be_closed:
            found.add(day, "statuses", (name, status), name)
        last = status


def _control(found: _Periods, field: Field, well: PlannedWell, kept: Changes[Control]) -> None:
    """A control for each of the plan's steps, and for each change to what is `kept` in them."""
    name, rules = well.name, field.rules.of(well.name, well.type)
    start, steps = field.history.day, len(well.controls)
    opens = max(well.start_day, start)
    step_days = [start + round(field.life * step / steps, 6) for step in range(steps)]
    for day in sorted({opens, *step_days, *dict(kept)}):
        if day >= opens:
            value = well.controls[_step_at(field, day, steps)]
            found.add(day, "controls", rules.control(name, value, kept.at(day)), name)


def _limit(
    found: _Periods,
    field: Field,
    well: PlannedWell,
    own: DeckWell,
    kept: Changes[Control],
    as_of: float,
) -> None:
    """The deck's economic limits, retests and cutbacks, with the job's in their place."""
    name, rules = well.name, field.rules.of(well.name, well.type)
    opens, produces = max(well.start_day, field.history.day), well.type is WellType.PRODUCER
    limits = _from(own.economic_limits, as_of, opens)
    if not (produces or any(given.min_injection for _, given in limits)):
        limits = []
    for day, given in [(opens, EconomicLimits(name))] * bool(rules.shut_in) + limits:
        found.add(day, "economic_limits", replace(_with_shut_in(given, rules), well=name), name)
    may_close = produces or limits or any(control.thp for _, control in kept)
    for day, retest in _from(own.retests, as_of, opens) if may_close else ():
        if rules.shut_in:  # the job's own limits shut a well in for good
            others = retest.reasons.replace("E", "")
            retest = replace(retest, reasons=others) if others else Retest(name, 0.0)
        found.add(day, "retests", replace(retest, well=name), name)
    cutbacks = [(opens, rules.cutback)] if rules.cutback else _from(own.cutbacks, as_of, opens)
    for day, cutback in cutbacks if produces else ():
        found.add(day, "cutbacks", replace(cutback, well=name), name)


def _with_shut_in(limits: EconomicLimits, rules: WellRules) -> EconomicLimits:
    """The deck's limits, with the job's water cut and gas-oil ratio in their place."""
    if rules.shut_in is None:
        return limits
    if limits.workover is Workover.NONE:  # the deck's ratios then close nothing
        limits = replace(limits, max_water_cut=None, max_gor=None, max_water_gas_ratio=None)
    return replace(
        limits,
        max_water_cut=rules.shut_in.max_water_cut or limits.max_water_cut,
        max_gor=rules.shut_in.max_gor or limits.max_gor,
        workover=Workover.WELL,
    )


def control_gradients(
    field: Field, plan: Plan, schedule: Schedule, gradient: Floats
) -> dict[str, Floats]:
    """A run's gradient by well and control step. Steps before a well opens have none."""
    wells = {well.name: well for well in plan.controlled}
    gradients = {name: np.zeros(len(well.controls)) for name, well in wells.items()}
    planned = schedule.periods[schedule.history :]
    days = [field.history.day, *(period.end for period in planned)]
    controls = [(day, c.well) for day, p in zip(days, planned, strict=False) for c in p.controls]
    # The rows of a realization's own history come first.
    for (day, name), row in zip(controls, gradient[len(gradient) - len(controls) :], strict=True):
        if well := wells.get(name):
            step = _step_at(field, day, len(well.controls))
            if column := field.rules.of(name, well.type).column(well.controls[step]):
                gradients[name][step] += row[GRADIENT_COLUMNS.index(column)]
    return gradients


def first_step(field: Field, well: PlannedWell, steps: int) -> int:
    """The control step in which a well opens. All wells share the steps' days."""
    return _step_at(field, well.start_day, steps)


def _step_at(field: Field, day: float, steps: int) -> int:
    into_plan = max(day - field.history.day, 0.0) + SAME_DAY
    return min(int(into_plan * steps / field.life), steps - 1)
