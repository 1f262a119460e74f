"""The plan that a job starts from, checked against the model."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations

from fieldplan.errors import InputError, InputErrors
from fieldplan.job.section import suggestion
from fieldplan.job.well_types import TYPES, Cell, Points, WellType
from fieldplan.problem.completions import Site
from fieldplan.problem.constraints import Constraints
from fieldplan.problem.decisions.candidates import (
    Candidate,
    UsualOrder,
    best_on_the_map,
    misses_the_grid,
)
from fieldplan.problem.decisions.drilling import drilled_in_order
from fieldplan.problem.decisions.siting import sited_wells
from fieldplan.problem.existing import existing_wells, first_controls
from fieldplan.problem.plan import Plan, PlannedWell


def starting_wells(
    constraints: Constraints, candidates: Mapping[str, Candidate]
) -> list[PlannedWell]:
    """The wells that the job gives, or else the best places on the oil map."""
    job = constraints.field.job.wells
    count = job.count or job.max_count or 0
    if job.candidates:
        _check_names("wells.fixed", constraints.fixed, candidates)
        count = count if job.count else min(count, len(candidates))
        if count > len(candidates):
            cause = f"is {count}, but only {len(candidates)} candidates can be drilled"
            raise InputError("wells.count", cause)
    if job.initial:
        wells, errors = [], InputErrors()
        for given in _given_wells(constraints):
            with errors.gathered():
                wells.append(_new_well(constraints, candidates, *given))
        errors.raise_any()
        if job.count and len(wells) != count:
            raise InputError("wells.count", f"is {count}, but wells.initial has {len(wells)}")
        if job.max_count and len(wells) > count:
            raise InputError("wells.max_count", f"is {count}, but wells.initial has {len(wells)}")
    elif job.candidates:
        if len(constraints.fixed) > count:
            raise InputError("wells.fixed", f"has more wells than the {count} of wells.count")
        wells = best_on_the_map(constraints, candidates, count)
    else:
        wells = sited_wells(constraints, count) if count else []
        if len(wells) < count:
            cause = f"room was found for only {len(wells)} of {count} wells"
            raise InputError("wells.min_spacing" if job.min_spacing else "wells", cause)
    _check_spacing(constraints, wells, bool(candidates))
    named = [well.name for well in wells if job.initial or job.candidates]
    costs = getattr(constraints.field.job.economics.well_cost, "wells", None) or ()
    errors = InputErrors()
    for place, names, known in (
        ("wells.fixed", constraints.fixed, named),
        ("wells.regions", job.regions or (), [*named, *candidates]),
        ("economics.well_cost.wells", costs, [*named, *candidates]),
    ):
        with errors.gathered():
            _check_names(place, names, known)
    errors.raise_any()
    return wells


def initial_plan(
    constraints: Constraints,
    wells: Sequence[PlannedWell],
    opening_days: Sequence[float],
    warnings: list[str],
) -> Plan:
    """The plan of these wells. If the job lists them, they are drilled in that order."""
    given = constraints.field.job.wells.initial or not wells
    ranks = range(len(wells)) if given else UsualOrder(constraints).ranks(wells)
    drilled = drilled_in_order(wells, ranks, opening_days)
    plan = Plan(drilled, tuple(existing_wells(constraints.field)))
    if not (plan.wells or plan.existing):
        raise InputError("wells.initial", "the deck opens no well; list them here")
    if not constraints.field.job.plan and (breach := constraints.path_limits.breach(plan)):
        key, _, cause = breach.partition(": ")
        if not any("trajectory" in stage.vary for stage in constraints.field.job.all_stages):
            raise InputError(f"wells.{key}", f"{cause}, and no stage varies trajectory")
        warnings.append(f"wells.{breach}; the search starts from a repaired plan")
    return plan


def _check_names(place: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in sorted(names):
        if name not in known:
            hint = suggestion(name, known) if known else "the job names none"
            raise InputError(place, f"{name} is not a well that can be drilled; {hint}")


def _check_spacing(
    constraints: Constraints, wells: Sequence[PlannedWell], are_candidates: bool
) -> None:
    pair = None
    if not are_candidates:  # the limits on paths are checked on the whole plan
        wells = [well for well in wells if not well.path]
    if are_candidates:
        pairs = combinations(range(len(wells)), 2)
        pair = next(((m, n) for m, n in pairs if constraints.clash(wells[m], wells[n])), None)
    elif constraints.layout.spacing:
        pair = constraints.layout.closest_violation([well.cell for well in wells])
    if pair:
        first, second = (f"{wells[n].name} at {list(wells[n].cell)}" for n in pair)
        if not constraints.layout.spacing:
            raise InputError("wells", f"{first} and {second} share a cell")
        raise InputError("wells.min_spacing", f"{first} and {second} start closer than this")


def _new_well(
    constraints: Constraints,
    candidates: Mapping[str, Candidate],
    place: str,
    name: str,
    kind: WellType,
    cell: Cell | None,
    path: Points,
) -> PlannedWell:
    controls = first_controls(constraints.field, name, kind)
    if constraints.field.job.wells.candidates:
        _check_names(place.removesuffix(".cell"), [name], candidates)
        candidate = candidates[name]
        if path and path != candidate.well.path:
            raise InputError(
                place.replace(".cell", ".path"), f"is not that of the candidate {name}"
            )
        if cell not in (None, candidate.well.cell):
            raise InputError(place, f"the candidate {name} is at {list(candidate.well.cell)}")
        if kind not in candidate.types:
            cause = f"the candidate {name} can only be: {', '.join(candidate.types)}"
            raise InputError(place.removesuffix(".cell"), cause)
        return constraints.completions.retyped(candidate.well, kind)
    if path:
        well = constraints.path_limits.along(
            constraints.completions.new_well(name, kind, (1, 1)), path
        )
        if not constraints.completions.can_flow(Site.of(well)):
            raise InputError(place.replace(".cell", ".path"), misses_the_grid(constraints, name))
        return well
    assert cell
    well = PlannedWell(name, kind, cell, controls, constraints.field.history.day)
    (nx, ny), where = constraints.layout.shape, f"{name} at {list(cell)}"
    if cell[0] > nx or cell[1] > ny:
        raise InputError(place, f"{where} is outside the {nx} x {ny} grid")
    if constraints.layout.allows(well, cell):
        return well
    if reason := constraints.site_violation(well, [cell]):
        raise InputError(place, f"{where} {reason}")
    layers = constraints.field.rules.of(name, kind).layers
    raise InputError(place, f"{where} meets no active cell in layers {layers[0]} to {layers[-1]}")


def _given_wells(
    constraints: Constraints,
) -> Iterator[tuple[str, str, WellType, Cell | None, Points]]:
    for number, well in enumerate(constraints.field.job.wells.listed, start=1):
        place = f"wells.initial[{number}]"
        if constraints.field.history.clashes_with(well.name):
            raise InputError(f"{place}.name", f"the deck has a well {well.name} before the start")
        yield f"{place}.cell", well.name, well.type, well.cell, well.path or ()
    if constraints.field.job.wells.initial != "deck":
        return
    place, job, wells = "wells.initial", constraints.field.job, constraints.completions.deck_wells
    costs = getattr(job.economics.well_cost, "wells", None) or ()
    named = {*constraints.fixed, *(job.wells.regions or ()), *(job.wells.by_name or ()), *costs}
    # A deck that opens none of its wells has declared them for a plan to drill.
    opens_any = any(
        own.opened is not None for own in constraints.field.deck_schedule.wells.values()
    )
    for name, own in wells.items():
        if opens_any and own.opened is None and name not in named:
            continue
        if own.role is None:
            raise InputError(place, f"the deck never says whether {name} produces or injects")
        yield place, name, TYPES[own.role], own.completion.well.wellhead, ()
