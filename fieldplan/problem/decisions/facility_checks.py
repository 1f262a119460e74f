"""Checks a job's groups and lift tables against its deck, and finds limits that wells escape."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldplan.errors import InputError, InputErrors
from fieldplan.job.section import suggestion
from fieldplan.job.well_types import ROLES, WellType
from fieldplan.problem.completions import Site
from fieldplan.problem.decisions.choices import Choices
from fieldplan.problem.decisions.replaced import some
from fieldplan.problem.deck_schedule import DeckSchedule, DeckWell
from fieldplan.problem.facilities.groups import in_its_group, limiting
from fieldplan.problem.facilities.lift import kept_controls, tables_of
from fieldplan.problem.field import Field
from fieldplan.problem.plan import PlannedWell
from fieldplan.problem.rules import WellRules
from fieldplan.simulator.model import GAS, WATER
from fieldplan.simulator.schedule import Control, Role, Well

_ADDED = "a well that the search adds"


def check_facilities(choices: Choices, given: Sequence[PlannedWell]) -> list[str]:
    """Returns warnings. Raises InputError for an unknown group or table, or a THP with no table.

    `given` are the wells of a plan that the job has to score.
    """
    field, errors = choices.field, InputErrors()
    for rules in field.rules.by_place.values():
        with errors.gathered():
            _check_names(field, rules)
    errors.raise_any()
    names: dict[str, dict[str, None]] = defaultdict(dict)  # by warning
    for label, well in _possible_wells(choices, given):
        # A realization may give the well no table, so all are tried for that error.
        kept, *_ = (_kept(choices, well, variant) for variant in range(len(field.variants)))
        rules = field.rules.of(well.name, well.type)
        warnings = list(_lift_warnings(field, rules, kept))
        if well.name not in field.history.wells:
            warnings += _escapes(choices, well, rules, kept)
        for warning in warnings:
            names[warning][label] = None
    return [text.replace("{}", some(list(wells))) for text, wells in names.items()]


def _check_names(field: Field, rules: WellRules) -> None:
    """Checks the group and the lift table that one type of well or one well is given."""
    overrides = (field.job.wells.by_name or {}).get(rules.place.removeprefix("wells.by_name."))
    given = overrides or rules  # a key of the type's is reported once, under the type
    for variant, (_, deck, _) in enumerate(field.variants):
        name = field.realizations[field.variant_of.index(variant)].name
        where = f" (in {name})" if variant else ""
        if given.group and rules.group not in deck.group_names:
            hint = suggestion(rules.group, deck.group_names)
            cause = f"the deck has no group {rules.group}{where}; {hint}"
            raise InputError(f"{rules.place}.group", cause)
        if given.lift_table and (cause := _unfit_table(deck, rules)):
            raise InputError(f"{rules.place}.lift_table", cause + where)


def _unfit_table(deck: DeckSchedule, rules: WellRules) -> str:
    """Why a type of well cannot use its lift table, or else an empty string."""
    injects = rules.type is not WellType.PRODUCER
    table = deck.lift_tables.get((rules.lift_table or 0, injects))
    if table is None:
        return f"the deck has no table {rules.lift_table}; {tables_of(deck, ROLES[rules.type])}"
    phase, word = (GAS, "gas") if rules.type is WellType.GAS_INJECTOR else (WATER, "water")
    if injects and not table.flow[phase]:
        return f"the rate of the deck's VFPINJ table {rules.lift_table} is not of {word}"
    return ""


def _possible_wells(
    choices: Choices, given: Sequence[PlannedWell]
) -> Iterator[tuple[str, PlannedWell]]:
    """Each well that a plan may control, as each type that it may have, with a label for it."""
    field, plan = choices.field, choices.initial
    varied = {name for stage in field.job.all_stages for name in stage.vary}
    drilled = [*plan.wells, *(candidate.well for candidate in choices.candidates.values())]
    for well in (*plan.controlled, *drilled, *given):
        yield well.name, well
    for well in drilled if "type" in varied else ():
        for kind in choices.types_of(well):
            if kind is not well.type:
                yield f"{well.name} as {kind.replace('_', ' ')}", replace(well, type=kind)
    if "count" in varied and not choices.candidates:
        for kind in field.rules:
            yield _ADDED, choices.constraints.completions.new_well(_ADDED, kind, (1, 1))


def _kept(choices: Choices, well: PlannedWell, variant: int) -> list[Control]:
    field, completions = choices.field, choices.constraints.completions
    deck, start = field.variants[variant].schedule, field.history.day
    own: DeckWell | None
    if well.name in field.history.wells:
        own, as_of = deck.wells[well.name], start
    else:
        own = completions.deck_well(Site.of(well), variant)
        as_of = max(start, own.first_day if own else 0.0)
    rules, model = field.rules.of(well.name, well.type), completions.model(well.type, variant)
    return [control for _, control in kept_controls(well.name, rules, deck, own, model, as_of)]


def _lift_warnings(field: Field, rules: WellRules, kept: list[Control]) -> Iterator[str]:
    if rules.lift_table and not any(control.thp for control in kept):
        yield f"wells: lift_table limits nothing without {rules.thp_key}, for {{}}"
    for control in kept if rules.thp else ():
        key = control.lift_table, control.role is not Role.PRODUCER
        table = field.deck_schedule.lift_tables.get(key)
        if table and control.thp and not table.lowest_thp <= control.thp <= table.highest_thp:
            unit = field.deck.model.units.pressure
            yield (
                f"wells: {rules.thp_key} of {{}} is {control.thp:g} {unit}, so lift table "
                f"{control.lift_table}, which has {table.lowest_thp:g} to {table.highest_thp:g} "
                f"{unit}, is extrapolated"
            )


def _escapes(
    choices: Choices, well: PlannedWell, rules: WellRules, kept: list[Control]
) -> Iterator[str]:
    """Warns of the limits that the deck's wells of a type obey, and a new one would not."""
    field, completions = choices.field, choices.constraints.completions
    deck, role, start = field.deck_schedule, ROLES[well.type], field.history.day
    own = completions.deck_well(Site.of(well))
    if own and own.has_role(role):
        return
    peers = [peer for peer in deck.wells.values() if peer.has_role(role)]
    theirs = [c for peer in peers for c in peer.controls.during(start) if c.role is role]
    kind = f"{well.type.replace('_', ' ')}s"
    if any(c.thp for c in theirs) and not any(c.thp for c in kept):
        yield (
            f"wells: {{}} will lack the tubing-head limit that the deck's {kind} have; "
            f"give wells.{well.type}s.{rules.thp_key} and lift_table"
        )
    if any(c.max_drawdown for c in theirs) and not any(c.max_drawdown for c in kept):
        yield f"wells: {{}} will lack the drawdown limit (WELDRAW) that the deck's {kind} have"
    if any(peer.completion.well.guide for peer in peers) and deck.trees:
        yield (
            f"wells: {{}} will share group limits by potential, where the deck's {kind} have "
            "guide rates (WGRUPCON)"
        )
    if rules.group:
        return
    bare = own.completion.well if own else Well(well.name, well.cell, ())
    group = in_its_group(bare, rules, deck, own, completions.model(well.type)).group
    escaped: set[str] = set()
    for tree in deck.trees.during(start):
        obeyed = {name for other in deck.groups_of(role) for name in limiting(tree, other, role)}
        escaped |= obeyed - set(limiting(tree, group, role))
    if escaped and group not in deck.groups_of(role):
        yield (
            f"wells: {{}} will be in the group {group}, and escape the limits or downtime of "
            f"{some(sorted(escaped))}, which hold for the deck's {kind}; "
            f"give wells.{well.type}s.group"
        )
