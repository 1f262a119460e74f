"""The plan that a job starts from, checked against the model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fieldplan.errors import InputError
from fieldplan.optimizer.document import suggestion
from fieldplan.optimizer.plan import Cell, Plan, PlannedWell, WellType
from fieldplan.optimizer.rules import TYPES
from fieldplan.simulator.schedule import Status

if TYPE_CHECKING:
    from fieldplan.optimizer.problem import Problem


def initial_plan(problem: Problem) -> Plan:
    wells = tuple(_new_well(problem, *given) for given in _given_wells(problem))
    cells = [well.cell for well in wells]
    if cells and problem.layout.spacing and (pair := problem.layout.closest_offenders(cells)):
        first, second = (f"{wells[n].name} at {list(wells[n].cell)}" for n in pair)
        raise InputError("wells.min_spacing", f"{first} and {second} start closer than this")
    plan = Plan(wells, tuple(_existing_wells(problem)))
    if not (plan.wells or plan.existing):
        raise InputError("wells.initial", "the deck has no wells; list them here")
    return plan


def _first_controls(problem: Problem, name: str, kind: WellType) -> tuple[float]:
    if kind not in problem.rules:
        what = "an injector" if kind is WellType.INJECTOR else "a gas injector"
        raise InputError(f"wells.{kind}s", f"is required, since {name} is {what}")
    return (problem.rules[kind].initial,)


def _new_well(problem: Problem, place: str, name: str, kind: WellType, cell: Cell) -> PlannedWell:
    well = PlannedWell(name, kind, cell, _first_controls(problem, name, kind), problem.past.day)
    (nx, ny), where = problem.layout.shape, f"{name} at {list(cell)}"
    if cell[0] > nx or cell[1] > ny:
        raise InputError(place, f"{where} is outside the {nx} x {ny} grid")
    if problem.layout.allows(well, cell):
        return well
    for other, existing in problem.past.wells.items():
        if problem.layout.crowds(cell, existing.columns):
            raise InputError(place, f"{where} is too close to the existing well {other}")
    layers = problem.rules[kind].layers
    raise InputError(place, f"{where} meets no active cell in layers {layers[0]} to {layers[-1]}")


def _given_wells(problem: Problem) -> Iterator[tuple[str, str, WellType, Cell]]:
    declared = {name.upper() for name in problem.past.declared}
    for number, well in enumerate(problem.job.wells.listed, start=1):
        place = f"wells.initial[{number}]"
        if well.name.upper() in declared:
            raise InputError(f"{place}.name", f"the deck has a well {well.name} before the start")
        yield f"{place}.cell", well.name, well.type, well.cell
    place = "wells.initial"
    roles = {c.well: c.role for period in problem.deck.schedule.periods for c in period.controls}
    for name, own in problem.deck_wells.items():
        if name not in roles:
            raise InputError(place, f"the deck never says whether {name} produces or injects")
        yield place, name, TYPES[roles[name]], own.head


def _existing_wells(problem: Problem) -> Iterator[PlannedWell]:
    wells, asked = problem.past.wells, problem.job.wells.existing
    if isinstance(asked, tuple):
        taken_over = set(asked)
        for name in asked:
            if name not in wells:
                hint = suggestion(name, wells) if wells else "none is"
                raise InputError("wells.existing", f"{name} is not opened before the start; {hint}")
    else:
        taken_over = {n for n, w in wells.items() if asked == "job" and w.status is Status.OPEN}
    for name, existing in wells.items():
        kind = TYPES[existing.control.role]
        controls = _first_controls(problem, name, kind) if name in taken_over else ()
        yield PlannedWell(name, kind, existing.well.head, controls, existing.opened)
