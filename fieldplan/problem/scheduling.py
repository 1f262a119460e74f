"""From a plan to its schedule."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fieldplan.problem.completions import Completions
from fieldplan.problem.field import Field
from fieldplan.problem.limits import field_limits
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import GRADIENT_COLUMNS
from fieldplan.simulator.schedule import (
    Control,
    Cutback,
    EconomicLimits,
    FieldLimits,
    Period,
    Retest,
    Schedule,
    Status,
)

SAME_PATH = "\t"  # in a name: another well on the path of the one that is named before it


def plan_schedule(field: Field, completions: Completions, plan: Plan) -> Schedule:
    """The history, then a period for each day on which a well starts or a control step does.

    A step that repeats its value still starts a period: plans that differ only in their
    controls then get alike time steps, and the difference in NPV is the controls' alone.
    """
    history, life = field.history, field.job.life
    # Days count from the plan's start here.
    starting: dict[float, list[PlannedWell]] = defaultdict(list)
    controls: dict[float, list[Control]] = defaultdict(list)
    for well in plan.controlled:
        start = round(max(well.start_day - history.day, 0.0), 6)
        starting[start].append(well)
        existing = history.wells.get(well.name)
        efficiency = existing.control.efficiency if existing else 1.0
        first = first_step(field, well, len(well.controls))
        for step, value in enumerate(well.controls[first:], start=first):
            day = max(round(life * step / len(well.controls), 6), start)
            controls[day].append(field.rules[well.type].control(well.name, value, efficiency))
    days = sorted({0.0, life, *(day for day in (*controls, *history.dissolutions) if day < life)})
    periods = []
    for day, end in pairwise(days):
        period = Period(
            history.day + end,
            controls=tuple(controls[day]),
            field=None if day else _field_limits(field),
            dissolution=history.dissolutions.get(day),
        )
        periods.append(
            _start_wells(field, completions, period, starting[day]) if starting[day] else period
        )
    return Schedule((*history.periods, *periods), history=len(history.periods))


def control_gradients(
    field: Field, plan: Plan, schedule: Schedule, gradient: Floats
) -> dict[str, Floats]:
    """A run's gradient by well and control step. Steps before a well opens have none."""
    wells = {well.name: well for well in plan.controlled}
    gradients = {name: np.zeros(len(well.controls)) for name, well in wells.items()}
    steps = {name: first_step(field, well, len(well.controls)) for name, well in wells.items()}
    names = [c.well for period in schedule.periods[schedule.history :] for c in period.controls]
    # The rows of a realization's own history come first.
    for name, row in zip(names, gradient[len(gradient) - len(names) :], strict=True):
        well, step = wells[name], steps[name]
        if column := field.rules[well.type].column(well.controls[step]):
            gradients[name][step] = row[GRADIENT_COLUMNS.index(column)]
        steps[name] += 1
    return gradients


def first_step(field: Field, well: PlannedWell, steps: int) -> int:
    """The control step in which a well opens. All wells share the steps' days."""
    opens = max(well.start_day - field.history.day, 0.0) + 1e-6
    return min(int(opens * steps / field.job.life), steps - 1)


def _field_limits(field: Field) -> FieldLimits | None:
    if field.job.field is None and not field.backend.can.whole_deck:
        # The deck may have set them on a group, which an exported plan's wells are not in.
        return field.history.field_limits
    return field_limits(field.job.field, field.deck.model.units)


def _start_wells(
    field: Field, completions: Completions, period: Period, wells: list[PlannedWell]
) -> Period:
    """Drills or takes over wells. The job's limits replace any that the deck gave them."""
    history = field.history
    drilled, statuses, limits, cutbacks = [], [], [], []
    for well in wells:
        name, rules = well.name, field.rules[well.type]
        existing = history.wells.get(name)
        if existing is None:
            own = completions.completed(
                name.partition(SAME_PATH)[0], well.type, well.cell, well.path
            )
            drilled.append(own if own.name == name else replace(own, name=name))
        # Opening a well that the deck has open would undo a shut-in by one of its limits.
        if existing is None or existing.status is not Status.OPEN:
            statuses.append((name, Status.OPEN))
        if rules.shut_in or name in history.limited:
            limits.append(replace(rules.shut_in or EconomicLimits(""), well=name))
        if rules.cutback or name in history.cut_back:
            cutbacks.append(replace(rules.cutback or Cutback("", 1.0), well=name))
    return replace(
        period,
        wells=tuple(drilled),
        statuses=tuple(statuses),
        economic_limits=tuple(limits),
        cutbacks=tuple(cutbacks),
        retests=tuple(Retest(well.name, 0.0) for well in wells if well.name in history.retested),
    )
