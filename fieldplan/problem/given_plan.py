"""A job's `plan`, checked against the job's rules and its model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

from fieldplan.errors import InputError
from fieldplan.job.plan import GivenWell
from fieldplan.problem.plan import Plan, PlannedWell

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem


def given_plan(problem: Problem, wells: Sequence[GivenWell]) -> Plan:
    existing = {well.name: well for well in problem.initial.existing}
    drilled, names = [], set()
    for number, given in enumerate(wells, start=1):
        place = f"plan[{number}]"
        if given.name.upper() in names:
            raise InputError(f"{place}.name", f"{given.name} is given twice")
        names.add(given.name.upper())
        if not given.existing:
            drilled.append(_controlled(problem, _new_well(problem, given, place), given, place))
        elif (own := existing.get(given.name)) and own.type is given.type:
            existing[given.name] = _controlled(problem, own, given, place)
        else:
            raise InputError(place, f"the job has no existing {given.type} {given.name}")
    plan = Plan(tuple(drilled), tuple(existing.values()))
    if not plan.has_producer:
        raise InputError("plan", "has no producer")
    if breach := problem.path_limits.breach(plan):
        raise InputError("plan", f"breaks a limit ({breach})")
    for first, second in combinations(drilled, 2):
        if problem.clash(first, second):
            cause = f"{first.name} and {second.name} share a cell or break wells.min_spacing"
            problem.warnings.insert(0, f"plan: {cause}")
    return plan


def _new_well(problem: Problem, given: GivenWell, place: str) -> PlannedWell:
    name, kind = given.name, given.type
    if kind not in problem.rules:
        raise InputError(f"wells.{kind}s", f"is required, since the plan's {name} is one")
    if name.upper() in {declared.upper() for declared in problem.history.wells}:
        raise InputError(place, f"{name} is open before the start; mark it existing: true")
    if given.path:
        well = problem.along(problem.new_well(name, kind, (1, 1)), given.path)
    else:
        own = problem.candidates.get(name)
        if not (cell := given.cell or (own and own.well.cell)):
            raise InputError(f"{place}.cell", "is required, unless a path is given")
        nx, ny = problem.layout.shape
        if cell[0] > nx or cell[1] > ny:
            raise InputError(f"{place}.cell", f"{list(cell)} is outside the {nx} x {ny} grid")
        well = problem.new_well(name, kind, cell)
        if own and not given.cell:
            well = replace(well, path=own.well.path)
    if not problem.completed(name, kind, well.cell, well.path).connections:
        raise InputError(place, f"{name} meets no active cell")
    if reason := problem.objection(well):
        problem.warnings.insert(0, f"plan: {name} {reason}")
    day = problem.history.day if given.start_day is None else given.start_day
    if not problem.history.day <= day < problem.end:
        span = f"day {problem.history.day:g} to day {problem.end:g}"
        raise InputError(f"{place}.start_day", f"{day:g} is outside the plan's life, {span}")
    return replace(well, start_day=day)


def _controlled(problem: Problem, well: PlannedWell, given: GivenWell, place: str) -> PlannedWell:
    """A value that the job would not allow is most likely meant for another job, or unit."""
    rules = problem.rules[well.type] if well.controls else None
    mode = rules.mode if rules else "deck"
    if (given.control or mode) != mode or (given.controls and not rules):
        raise InputError(f"{place}.control", f"the job has {well.name} under {mode} control")
    if not (rules and given.controls):
        return well
    slack = 1e-9 * rules.highest
    for value in given.controls:
        if not rules.lowest - slack <= value <= rules.highest + slack:
            bounds = f"wells.{well.type}s.{mode}, {rules.lowest:g} to {rules.highest:g}"
            raise InputError(f"{place}.controls", f"{value:g} is outside {bounds}")
    return replace(well, controls=given.controls)
