"""What a job replaces in its deck's schedule. All else in that schedule stays in force."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from fieldplan.job.plan import GivenWell
from fieldplan.job.well_types import ROLES
from fieldplan.problem.decisions.choices import Choices
from fieldplan.problem.deck_schedule import DeckWell
from fieldplan.problem.facilities.groups import replaces_limits
from fieldplan.problem.field import Field
from fieldplan.problem.limits import field_limits
from fieldplan.problem.plan import PlannedWell
from fieldplan.problem.rules import WellRules
from fieldplan.simulator.schedule import RATES, SAME_DAY, Control

_MOST_NAMES = 8
_WELL_KEYWORD = re.compile(r"(?:the keyword )?(W[A-Z]+)\b")


class Replacement(NamedTuple):
    """One thing in the deck's schedule that a job replaces."""

    text: str
    is_loss: bool  # whether the job drops it without saying so, which deserves a warning


def replacements(choices: Choices) -> list[Replacement]:
    """All that a job replaces, with the wells that share a replacement named together."""
    field = choices.field
    planned = {name: candidate.well for name, candidate in choices.candidates.items()}
    planned |= {well.name: well for well in choices.initial.controlled}
    names: dict[Replacement, list[str]] = defaultdict(list)
    for name, own in field.deck_schedule.wells.items():
        if name in planned:
            is_drilled = planned[name] in choices.initial.wells
            found = list(_of_well(field, planned[name], own, is_drilled))
            found += _of_segments(choices, planned[name], own)
        else:
            found = [] if name in field.history.wells else list(_left_out(field, own))
        for each in found:
            names[each].append(name)
    listed = [r._replace(text=r.text.format(some(wells))) for r, wells in names.items()]
    if len(choices.opening_days) > len(choices.initial.wells):
        for kind, name in choices.constraints.completions.models.items():
            listed.append(
                Replacement(f"wells: a new {kind} is completed as the deck's {name} is", False)
            )
    listed += _lacking_in_new_wells(choices, planned)
    caps = field_limits(field.job.field, field.deck.model.units)
    if replaces_limits(field.history.day, field.deck_schedule, caps):
        listed.append(Replacement("field: replaces the deck's limits of the same kind", False))
    return listed


def _lacking_in_new_wells(choices: Choices, planned: Collection[str]) -> Iterator[Replacement]:
    """What the reader does not support passes to the simulator by the names of the deck's wells."""
    field = choices.field
    keywords = (_WELL_KEYWORD.match(entry.cause) for entry in field.deck.unsupported)
    found = list(dict.fromkeys(keyword[1] for keyword in keywords if keyword))
    new = [name for name in planned if name not in field.deck_schedule.wells]
    if len(choices.opening_days) > len(choices.initial.wells) and not choices.candidates:
        new.append("the wells that the search adds")
    if found and new:
        lacked = f"what {some(found)} give the deck's wells, such as additives"
        yield Replacement(
            f"wells: {some(new)} will lack {lacked}, and may gain or lose by that", True
        )


def _left_out(field: Field, own: DeckWell) -> Iterator[Replacement]:
    if own.opened is None:
        yield Replacement("wells: the deck never opens {}, and nor does the plan", False)
    elif own.opened < field.end:
        wells = field.job.wells
        has_its_own = bool(wells.listed or wells.count or wells.max_count or wells.candidates)
        text = "wells: the plan does not drill the deck's {}; `initial: deck` would"
        yield Replacement(text, not has_its_own)


def _of_well(
    field: Field, well: PlannedWell, own: DeckWell, is_drilled: bool
) -> Iterator[Replacement]:
    """`is_drilled` is false for an existing well, and for a candidate that has no opening day."""
    job, rules, start = field.job, field.rules.of(well.name, well.type), field.history.day
    is_new, is_decks = well.name not in field.history.wells, job.wells.initial == "deck"
    as_of = max(start, own.first_day) if is_new else start
    later = [control for day, control in own.controls.after(as_of) if day < field.end]
    whole = list(filter(None, [own.controls.at(as_of), *later]))
    controls = list(map(_targets, whole))
    alike = [control for control in controls if control.role is ROLES[well.type]]
    planned = rules.control(well.name, rules.initial)
    if any(not _same(control, planned) for control in controls):
        yield Replacement("wells: the job's controls replace the deck's for {}", False)
    for rate in RATES if alike and not any(getattr(planned, r) is not None for r in RATES) else ():
        if getattr(alike[-1], rate):
            key = (
                f"max_{rate}_rate" if well.type == "producer" or rate == "reservoir" else "max_rate"
            )
            yield Replacement(
                f"wells: the deck's {rate} rate limit is dropped for {{}}; {key} would keep it",
                True,
            )
    if len(set(alike)) > 1:
        varies = any("controls" in stage.vary for stage in job.all_stages)
        yield Replacement(
            "wells: the plan does not follow the deck's changes to the controls of {} over time",
            not varies,
        )
    if len({control.role for control in controls}) > 1:
        yield Replacement(
            "wells: the deck converts {} to another type, and the plan keeps one", True
        )
    if is_drilled and own.opened is not None and abs(own.opened - well.start_day) > 1 + SAME_DAY:
        is_scheduled = bool(job.wells.drilling_time or job.wells.infill)
        yield Replacement(
            "wells: the plan opens {} on other days than the deck", is_decks and not is_scheduled
        )
    yield from _of_facilities(field, well, rules, own, whole)
    if rules.shut_in and own.economic_limits:
        yield Replacement("wells: the job's shut-in limits replace those of WECON for {}", False)
    if rules.cutback and own.cutbacks:
        yield Replacement("wells: the job's cutback replaces WCUTBACK for {}", False)
    connections = own.completion.well.connections if is_new else ()
    if (
        connections
        and rules.sets_layers
        and {c.cell[2] for c in connections if c.open} != set(rules.layers)
    ):
        yield Replacement(
            "wells: `layers` changes the deck's perforations of {}, in the initial plan too", False
        )
    if rules.diameter and any(c.diameter != rules.diameter for c in connections):
        yield Replacement(
            "wells: `diameter` replaces the deck's for {}, in the initial plan too", False
        )


def _targets(control: Control) -> Control:
    """The part of a control that a plan replaces: its rates and its BHP."""
    rates = {key: getattr(control, key) for key in (*RATES, "observed")}
    return Control(control.well, control.role, control.bhp, **rates)


def _of_facilities(
    field: Field, well: PlannedWell, rules: WellRules, own: DeckWell, controls: list[Control]
) -> Iterator[Replacement]:
    """What the job's THP limit, lift table, uptime and group replace in these `controls`."""
    overrides = (field.job.wells.by_name or {}).get(well.name)
    regroups = well.name not in field.history.wells or (overrides and overrides.group)
    for key, given, theirs in (
        (rules.thp_key, rules.thp, [c.thp for c in controls]),
        ("lift_table", rules.lift_table, [c.lift_table for c in controls]),
        ("uptime", rules.uptime, [c.efficiency for c in controls if c.efficiency != 1]),
        ("group", regroups and rules.group, [own.completion.well.group]),
    ):
        if given and any(value and value != given for value in theirs):
            yield Replacement(f"wells: `{key}` replaces the deck's for {{}}", False)


def _of_segments(choices: Choices, well: PlannedWell, own: DeckWell) -> Iterator[Replacement]:
    """States what becomes of a multi-segment well's segments, for each change that may be made."""
    field, completions = choices.field, choices.constraints.completions
    deck_well = own.completion.well
    if not deck_well.segments or well.name not in completions.deck_wells:
        return
    varied = {name for stage in field.job.all_stages for name in stage.vary}
    if well.name in choices.constraints.layout.pinned:
        varied -= {"location", "trajectory"}
    wells: list[PlannedWell | GivenWell] = [well]
    wells += [given for given in field.job.plan or () if given.name == well.name]
    start = "wells: the segments and devices of {}"
    if any(w.path for w in wells) or well.name in completions.listed or "trajectory" in varied:
        text = "are shared among the connections of a new path in order, from heel to toe"
        yield Replacement(f"{start} {text}", True)
    elif "location" in varied or any(w.cell not in (None, deck_well.wellhead) for w in wells):
        text = "move with the well, at the same height above its first connection"
        yield Replacement(f"{start} {text}", False)
    chosen = "perforations" in varied or any(w.open_intervals for w in wells)
    if chosen or field.rules.of(well.name, well.type).sets_layers:
        text = "stay when perforations change, and a new connection joins the nearest one's segment"
        yield Replacement(f"{start} {text}", False)


def _same(first: Control, second: Control) -> bool:
    """To the five digits with which `init` writes a control."""
    pairs = ((getattr(first, key), getattr(second, key)) for key in ("bhp", *RATES))
    return first.role is second.role and all(
        a == b or (a is not None and b is not None and abs(a - b) <= 1e-4 * abs(a))
        for a, b in pairs
    )


def some(names: list[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
