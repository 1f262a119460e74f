"""The plan that a job starts from, checked against the model."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from fieldplan.errors import InputError
from fieldplan.job.section import suggestion
from fieldplan.problem.candidates import UsualOrder, misses_the_grid, promising_selection
from fieldplan.problem.drilling import drilled_in_order
from fieldplan.problem.plan import TYPES, Cell, Plan, PlannedWell, Points, WellType
from fieldplan.problem.siting import sited_wells
from fieldplan.simulator.schedule import Status

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem


def starting_wells(problem: Problem) -> list[PlannedWell]:
    """Those that the job gives, or else the most promising on the map of oil."""
    job = problem.job.wells
    count = job.count or job.max_count or 0
    if job.candidates:
        _check_names("wells.fixed", problem.fixed, problem.candidates)
        if count > len(problem.candidates):
            cause = f"is {count}, but only {len(problem.candidates)} candidates can be drilled"
            raise InputError("wells.count", cause)
    if job.initial:
        wells = [_new_well(problem, *given) for given in _given_wells(problem)]
        if job.count and len(wells) != count:
            raise InputError("wells.count", f"is {count}, but wells.initial has {len(wells)}")
        if job.max_count and len(wells) > count:
            raise InputError("wells.max_count", f"is {count}, but wells.initial has {len(wells)}")
    elif job.candidates:
        if len(problem.fixed) > count:
            raise InputError("wells.fixed", f"has more wells than the {count} of wells.count")
        wells = promising_selection(problem, count)
    else:
        wells = sited_wells(problem, count) if count else []
        if len(wells) < count:
            cause = f"room was found for only {len(wells)} of {count} wells"
            raise InputError("wells.min_spacing" if job.min_spacing else "wells", cause)
    _check_spacing(problem, wells)
    named = [well.name for well in wells if job.initial or job.candidates]
    _check_names("wells.fixed", problem.fixed, named)
    _check_names("wells.regions", job.regions or (), [*named, *problem.candidates])
    costs = getattr(problem.job.economics.well_cost, "wells", None) or ()
    _check_names("economics.well_cost.wells", costs, [*named, *problem.candidates])
    return wells


def initial_plan(problem: Problem, wells: Sequence[PlannedWell]) -> Plan:
    """Wells that the job gives are drilled in the order given."""
    given = problem.job.wells.initial or not wells
    ranks = range(len(wells)) if given else UsualOrder(problem).ranks(wells)
    drilled = drilled_in_order(wells, ranks, problem.opening_days)
    plan = Plan(drilled, tuple(existing_wells(problem)))
    if not (plan.wells or plan.existing):
        raise InputError("wells.initial", "the deck has no wells; list them here")
    if not problem.job.plan and (breach := problem.path_limits.breach(plan)):
        key, _, cause = breach.partition(": ")
        if not any("trajectory" in stage.vary for stage in problem.job.all_stages):
            raise InputError(f"wells.{key}", f"{cause}, and no stage varies trajectory")
        problem.warnings.append(f"wells.{breach}; the search starts from a repaired plan")
    return plan


def _check_names(place: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in sorted(names):
        if name not in known:
            hint = suggestion(name, known) if known else "the job names none"
            raise InputError(place, f"{name} is not a well that can be drilled; {hint}")


def _check_spacing(problem: Problem, wells: Sequence[PlannedWell]) -> None:
    pair = None
    if not problem.candidates:  # the limits on paths are checked on the whole plan
        wells = [well for well in wells if not well.path]
    if problem.candidates:
        pairs = combinations(range(len(wells)), 2)
        pair = next(((m, n) for m, n in pairs if problem.clash(wells[m], wells[n])), None)
    elif problem.layout.spacing:
        pair = problem.layout.closest_offenders([well.cell for well in wells])
    if pair:
        first, second = (f"{wells[n].name} at {list(wells[n].cell)}" for n in pair)
        if not problem.layout.spacing:
            raise InputError("wells", f"{first} and {second} share a cell")
        raise InputError("wells.min_spacing", f"{first} and {second} start closer than this")


def _first_controls(problem: Problem, name: str, kind: WellType) -> tuple[float]:
    if kind not in problem.rules:
        what = "an injector" if kind is WellType.INJECTOR else "a gas injector"
        raise InputError(f"wells.{kind}s", f"is required, since {name} is {what}")
    return (problem.rules[kind].initial,)


def _new_well(
    problem: Problem, place: str, name: str, kind: WellType, cell: Cell | None, path: Points
) -> PlannedWell:
    controls = _first_controls(problem, name, kind)
    if problem.job.wells.candidates:
        _check_names(place.removesuffix(".cell"), [name], problem.candidates)
        candidate = problem.candidates[name]
        if path and path != candidate.well.path:
            raise InputError(
                place.replace(".cell", ".path"), f"is not that of the candidate {name}"
            )
        if cell not in (None, candidate.well.cell):
            raise InputError(place, f"the candidate {name} is at {list(candidate.well.cell)}")
        if kind not in candidate.types:
            cause = f"the candidate {name} can only be: {', '.join(candidate.types)}"
            raise InputError(place.removesuffix(".cell"), cause)
        return problem.retyped(candidate.well, kind)
    if path:
        well = problem.along(problem.new_well(name, kind, (1, 1)), path)
        if not problem.can_flow(name, kind, well.cell, path):
            raise InputError(place.replace(".cell", ".path"), misses_the_grid(problem, name))
        return well
    assert cell
    well = PlannedWell(name, kind, cell, controls, problem.history.day)
    (nx, ny), where = problem.layout.shape, f"{name} at {list(cell)}"
    if cell[0] > nx or cell[1] > ny:
        raise InputError(place, f"{where} is outside the {nx} x {ny} grid")
    if problem.layout.allows(well, cell):
        return well
    if reason := problem.objection(well, [cell]):
        raise InputError(place, f"{where} {reason}")
    layers = problem.rules[kind].layers
    raise InputError(place, f"{where} meets no active cell in layers {layers[0]} to {layers[-1]}")


def _given_wells(problem: Problem) -> Iterator[tuple[str, str, WellType, Cell | None, Points]]:
    declared = {name.upper() for name in problem.history.declared}
    for number, well in enumerate(problem.job.wells.listed, start=1):
        place = f"wells.initial[{number}]"
        if well.name.upper() in declared:
            raise InputError(f"{place}.name", f"the deck has a well {well.name} before the start")
        yield f"{place}.cell", well.name, well.type, well.cell, well.path or ()
    if problem.job.wells.initial != "deck":
        return
    place = "wells.initial"
    roles = {c.well: c.role for period in problem.deck.schedule.periods for c in period.controls}
    for name, own in problem.deck_wells.items():
        if name not in roles:
            raise InputError(place, f"the deck never says whether {name} produces or injects")
        yield place, name, TYPES[roles[name]], own.wellhead, ()


def existing_wells(problem: Problem) -> Iterator[PlannedWell]:
    wells, asked = problem.history.wells, problem.job.wells.existing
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
        yield PlannedWell(name, kind, existing.well.wellhead, controls, existing.opened)
