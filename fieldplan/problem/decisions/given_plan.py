"""A job's `plan`, checked against the job's rules and its model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations

from fieldplan.errors import InputError
from fieldplan.job.plan import GivenWell
from fieldplan.problem.completions import Completions, Site
from fieldplan.problem.constraints import Constraints
from fieldplan.problem.decisions.choices import Choices
from fieldplan.problem.plan import Plan, PlannedWell


def given_plan(choices: Choices, wells: Sequence[GivenWell]) -> Plan:
    """The plan of these wells. A broken spacing or site is only a warning."""
    constraints = choices.constraints
    existing = {well.name: well for well in choices.initial.existing}
    drilled, names = [], set()
    for number, given in enumerate(wells, start=1):
        place = f"plan[{number}]"
        if given.name.upper() in names:
            raise InputError(f"{place}.name", f"{given.name} is given twice")
        names.add(given.name.upper())
        if not given.existing:
            drilled.append(_controlled(constraints, _new_well(choices, given, place), given, place))
        elif (own := existing.get(given.name)) and own.type is given.type:
            existing[given.name] = _controlled(constraints, own, given, place)
        else:
            raise InputError(place, f"the job has no existing {given.type} {given.name}")
    plan = Plan(tuple(drilled), tuple(existing.values()))
    if not plan.has_producer:
        raise InputError("plan", "has no producer")
    if breach := constraints.path_limits.breach(plan):
        raise InputError("plan", f"breaks a limit ({breach})")
    for first, second in combinations(drilled, 2):
        if constraints.clash(first, second):
            cause = f"{first.name} and {second.name} share a cell or break wells.min_spacing"
            choices.warnings.insert(0, f"plan: {cause}")
    return plan


def _new_well(choices: Choices, given: GivenWell, place: str) -> PlannedWell:
    constraints = choices.constraints
    name, kind = given.name, given.type
    if kind not in constraints.field.rules:
        raise InputError(f"wells.{kind}s", f"is required, since the plan's {name} is one")
    if name.upper() in {declared.upper() for declared in constraints.field.history.wells}:
        raise InputError(place, f"{name} is open before the start; mark it existing: true")
    if given.path:
        well = constraints.path_limits.along(
            constraints.completions.new_well(name, kind, (1, 1)), given.path
        )
    else:
        own = choices.candidates.get(name)
        if not (cell := given.cell or (own and own.well.cell)):
            raise InputError(f"{place}.cell", "is required, unless a path is given")
        nx, ny = constraints.layout.shape
        if cell[0] > nx or cell[1] > ny:
            raise InputError(f"{place}.cell", f"{list(cell)} is outside the {nx} x {ny} grid")
        well = constraints.completions.new_well(name, kind, cell)
        if own and not given.cell:
            well = replace(well, path=own.well.path)
        if not (well.path or constraints.completions.is_within_grid(well)):
            cause = f"{name} keeps its shape, and at {list(cell)} part of it leaves the grid"
            raise InputError(f"{place}.cell", cause)
    well = _perforated(constraints.completions, well, given, place)
    if not constraints.completions.perforations(Site.of(well)):
        raise InputError(place, f"{name} meets no active cell")
    if reason := constraints.site_violation(well):
        choices.warnings.insert(0, f"plan: {name} {reason}")
    day = constraints.field.history.day if given.start_day is None else given.start_day
    if not constraints.field.history.day <= day < constraints.field.end:
        span = f"day {constraints.field.history.day:g} to day {constraints.field.end:g}"
        raise InputError(f"{place}.start_day", f"{day:g} is outside the plan's life, {span}")
    return replace(well, start_day=day)


def _perforated(
    completions: Completions, well: PlannedWell, given: GivenWell, place: str
) -> PlannedWell:
    """The well with the given `open_intervals`, or with those that `perforations` stands for.

    A result has both. Its `perforations` only follow from the rest, unless they have been edited.
    """
    allowed, _ = completions.intervals(well)

    def opened(intervals: Iterable[int], key: str) -> PlannedWell:
        if outside := sorted(set(intervals) - set(allowed)):
            span = f"{allowed[0]} to {allowed[-1]}"
            raise InputError(f"{place}.{key}", f"{outside[0]} is outside this well's {span}")
        return replace(well, open_intervals=tuple(sorted(set(intervals))))

    well = opened(given.open_intervals or (), "open_intervals")
    cells = set(given.perforations or ())
    if not cells or cells == set(completions.perforations(Site.of(well))):
        return well
    if completions.is_deviated(Site.of(well)):
        if cells < set(completions.perforations(Site.of(well))):
            raise InputError(f"{place}.perforations", "a deviated well is closed by open_intervals")
        return well
    # The plan's author may have moved the well, and left its perforations in the old column.
    (i, j, _), (nx, ny, _) = min(cells), completions.grid_shape
    if len({cell[:2] for cell in cells}) > 1 or i > nx or j > ny:
        raise InputError(
            f"{place}.perforations", "must be in one column of the grid, since the well is vertical"
        )
    if cells == set(completions.perforations(Site.of(well)._replace(cell=(i, j)))):
        return well
    return opened([k for _, _, k in cells], "perforations")


def _controlled(
    constraints: Constraints, well: PlannedWell, given: GivenWell, place: str
) -> PlannedWell:
    """The well with the given controls.

    One outside the job's bounds is refused, since it is probably meant for another job or unit.
    """
    rules = constraints.field.rules.of(well.name, well.type) if well.controls else None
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
