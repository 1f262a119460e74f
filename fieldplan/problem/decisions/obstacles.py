"""Refuses a stage that its problem gives nothing to vary, or that its simulator cannot serve."""

from collections.abc import Callable

from fieldplan.errors import InputError, InputErrors
from fieldplan.job.methods import RateGradientStage
from fieldplan.job.stage import Stage
from fieldplan.problem.decisions.choices import Choices
from fieldplan.problem.field import Field


def check_stages(choices: Choices) -> None:
    field, errors = choices.field, InputErrors()
    for number, stage in enumerate(field.job.all_stages, start=1):
        place = f"stages[{number}]." if field.job.stages else ""
        for name in stage.vary:
            if obstacle := _OBSTACLES[name](choices):
                errors.add(InputError(f"{place}vary", f"cannot vary {name}: {obstacle}"))
        if obstacle := _method_obstacle(stage, field):
            errors.add(InputError(f"{place}method", f"{stage.method} {obstacle}"))
    errors.raise_any()


def _method_obstacle(stage: Stage, field: Field) -> str | None:
    if stage.needs_gradients and not field.backend.can.gradients:
        lack = f"needs adjoint gradients, which {field.backend.title} does not give"
        return f"{lack}; use simulator: fieldplan"
    for kind, rules in field.rules.items() if isinstance(stage, RateGradientStage) else ():
        if rules.mode != "rate" or not rules.adjustable or rules.initial <= 0:
            return f"needs wells.{kind}s.rate as {{min, max}}, with an initial rate above zero"
    return None


def _count_obstacle(choices: Choices) -> str | None:
    if choices.candidates and not choices.field.job.wells.max_count:
        return (
            "of wells.candidates, a set number is drilled; give wells.max_count, or vary selection"
        )
    if choices.field.job.wells.count:
        return "wells.count sets it; give wells.max_count in its place"
    if len(choices.opening_days) <= len(choices.constraints.fixed):
        return "no well is optional; give wells.max_count, or fix fewer wells"
    return None


def _selection_obstacle(choices: Choices) -> str | None:
    if not choices.candidates:
        return "wells.candidates does not say what to choose from"
    if choices.field.job.wells.max_count:
        return None
    if len(choices.initial.wells) in (len(choices.candidates), len(choices.constraints.fixed)):
        return "there is no choice, since every candidate is drilled or every well is fixed"
    return None


def _order_obstacle(choices: Choices) -> str | None:
    if not (choices.field.job.wells.drilling_time or choices.field.job.wells.infill):
        return "with no wells.drilling_time, every well opens on the first day"
    if len(set(choices.opening_days)) < 2:
        return "there is a rig for every well, so all open on the same day"
    return None


def _type_obstacle(choices: Choices) -> str | None:
    if len(choices.field.rules) < 2:
        return "wells.injectors does not say how an injector is run"
    if not choices.initial.wells:
        return "existing wells keep their type, and wells.initial adds no new one"
    wells = [c.well for c in choices.candidates.values()] or choices.initial.wells
    if all(len(choices.types_of(w)) == 1 for w in wells) and not choices.field.job.wells.max_count:
        return "every well is fixed, or is a candidate of one type"
    return None


def _location_obstacle(choices: Choices) -> str | None:
    if not choices.initial.wells:
        return "existing wells do not move, and wells.initial adds no new one"
    wells = [c.well for c in choices.candidates.values()] or choices.initial.wells
    names = [well.name for well in wells if not well.path]
    if (
        choices.constraints.layout.pinned.keys() >= set(names)
        and not choices.field.job.wells.max_count
    ):
        return "every well is fixed, or has a path of its own"
    return None


def _trajectory_obstacle(choices: Choices) -> str | None:
    if not choices.initial.wells:
        return "existing wells do not move, and wells.initial adds no new one"
    wells = [*choices.initial.wells, *(c.well for c in choices.candidates.values())]
    free = [well for well in wells if well.name not in choices.constraints.layout.pinned]
    for well in free:
        # Refuses bounds with no room.
        choices.constraints.path_limits.envelope(well.name, well.type)
    if not free and not choices.field.job.wells.max_count:
        return "every well is fixed, or is a candidate that is given cell by cell"
    return None


def _perforations_obstacle(choices: Choices) -> str | None:
    wells = [*choices.initial.wells, *(candidate.well for candidate in choices.candidates.values())]
    if not wells:
        return "existing wells keep their perforations, and wells.initial adds no new one"
    if all(len(choices.constraints.completions.intervals(well)[0]) < 2 for well in wells):
        return "every well has only one layer to be open in"
    return None


def _controls_obstacle(choices: Choices) -> str | None:
    plan, rules = choices.initial, choices.field.rules
    if not plan.controlled:
        return "every well is under the deck's controls; set wells.existing to job"
    kinds = rules if plan.wells else {well.type for well in plan.controlled}
    wells = [*plan.controlled, *(c.well for c in choices.candidates.values())]
    if not any(rules.of(well.name, kind).adjustable for well in wells for kind in kinds):
        return "every control is fixed; give a bhp or a rate as {min, max}"
    return None


# For each name in `vary`, the function that says why it cannot be varied, if it cannot.
_OBSTACLES: dict[str, Callable[[Choices], str | None]] = {
    "count": _count_obstacle,
    "selection": _selection_obstacle,
    "order": _order_obstacle,
    "type": _type_obstacle,
    "location": _location_obstacle,
    "trajectory": _trajectory_obstacle,
    "perforations": _perforations_obstacle,
    "controls": _controls_obstacle,
}
