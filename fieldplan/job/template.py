"""The job that `init` writes, as commented YAML.

What the deck does not say is marked as a guess.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from statistics import median

from fieldplan.job.template_controls import Keys, shared_and_own, shut_in_keys, well_keys
from fieldplan.job.well_types import TYPES, WellType
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.schedule import Control, Role, Status

_SEARCHED = _HELD_OUT = 10  # realizations, at most
_NEW_WELLS = 6

Wells = dict[str, list[Control]]  # each well's controls in the deck, in order of time


def starter_job(
    deck: Deck, name: str, path: str, includes: Mapping[str, str], realizations: int
) -> str:
    """The job's text.

    `path` leads from the job file to the deck, and `includes` is its `model.realizations`.
    """
    start = deck.schedule.observed_until or _idle_days(deck)
    existing, new = _wells(deck, start)
    wells = existing | new
    has_producer = any(own[-1].role is Role.PRODUCER for own in wells.values())
    vary = "location, controls" if new else "controls"
    lines = [
        "# A first job for this deck. Each GUESS is not from the deck: put in your own figure.",
        f"# A bare number is in the deck's units ({deck.model.units.name}).",
        f"name: {_quoted(name)}",
        *_model(path, includes, realizations),
        *(_other_simulator() if deck.unsupported else ()),
        *_span(deck, start),
        *_economics(
            deck,
            any(c.role is Role.GAS_INJECTOR for p in deck.schedule.periods for c in p.controls),
        ),
        "wells:",
        *_indented(_layout(deck, start, existing, new) if has_producer else _no_layout()),
        "  # These replace the deck's rates and BHPs. The rest of its schedule stays in force.",
        *_indented(_rules(deck, wells if has_producer else {})),
        "# What may change. Also: type, count, selection, order, trajectory and perforations.",
        f"vary: [{vary if has_producer else 'count, type, location, controls'}]",
        "simulations: 120  # the budget, in full runs of one realization",
        "seed: 1",
    ]
    return "\n".join(lines) + "\n"


def _opening_days(deck: Deck) -> dict[str, float]:
    """The day on which the deck first opens each well, in the order in which it declares them."""
    opened: dict[str, float] = {}
    day = 0.0
    for period in deck.schedule.periods:
        for name, status in period.statuses:
            if status is Status.OPEN:
                opened.setdefault(name, day)
        day = period.end
    return {name: opened[name] for name in deck.schedule.wells() if name in opened}


def _drilling_time(days: Sequence[float]) -> float | None:
    """The days from each well's opening to the next one's, if they are all the same."""
    gaps = {round(later - earlier, 6) for earlier, later in pairwise(days)}
    return gaps.pop() if len(gaps) == 1 and min(gaps) >= 1 else None


def _idle_days(deck: Deck) -> float:
    """The days before the first well opens, if the deck then drills its wells at a steady pace."""
    days = list(_opening_days(deck).values())
    return days[0] if _drilling_time(days) else 0.0


def _wells(deck: Deck, start: float) -> tuple[Wells, Wells]:
    """The wells that are open on day `start`, and those that the deck first opens after it."""
    controls: Wells = defaultdict(list)
    statuses: dict[str, Status] = {}  # on day `start`
    opened = _opening_days(deck)
    at_start: dict[str, Role] = {}
    day = 0.0
    for period in deck.schedule.periods:
        for control in period.controls:
            controls[control.well].append(control)
        for name, status in period.statuses:
            if day < start:
                statuses[name] = status
        day = period.end
        if day <= start:
            at_start = {name: own[-1].role for name, own in controls.items()}
    # A new well counts as what it is last, and an existing one as what it is then, as in a job.
    existing = {n: at_start[n] for n, status in statuses.items() if status is Status.OPEN}
    new = {name: controls[name][-1].role for name, first in opened.items() if first >= start}

    def as_that(roles: Mapping[str, Role]) -> Wells:
        return {n: [c for c in controls[n] if c.role is role] for n, role in roles.items()}

    return as_that(existing), as_that(new)


def _span(deck: Deck, start: float) -> list[str]:
    left = deck.schedule.end - start
    life = (
        f"{left:g} days  # to the end of the deck's schedule" if left >= 1 else "10 years  # GUESS"
    )
    if not start:
        hint = (
            "# start: end  # for a producing field: keep the deck's history, and plan from its end"
        )
        return [hint, f"life: {life}"]
    why = (
        "the deck's history ends" if deck.schedule.observed_until else "the deck's first well opens"
    )
    return [f"start: {f'{start:.12g} days' if left else 'end'}  # when {why}", f"life: {life}"]


def _rules(deck: Deck, wells: Wells) -> list[str]:
    """A section for each type of well, and `by_name` for the wells that differ from their type."""
    pressure = float(median(deck.model.initial.pressure))
    lines: list[str] = []
    by_name: dict[str, Keys] = {}
    for kind in WellType:
        keys = {
            name: well_keys(deck, kind, own, pressure)
            for name, own in wells.items()
            if TYPES[own[-1].role] is kind
        }
        if keys:
            shared, own = shared_and_own(keys)
            by_name |= own
            shared |= shut_in_keys(deck, list(keys)) if kind is WellType.PRODUCER else {}
            lines += _section(f"{kind}s", shared)
        elif not wells and kind is not WellType.GAS_INJECTOR:
            lines += _section(f"{kind}s", well_keys(deck, kind, (), pressure))
    if by_name:
        lines.append("by_name:  # what a well has in place of its type's keys")
        lines += _indented(
            line for name, own in by_name.items() for line in _section(_quoted(name), own)
        )
    return lines


def _section(name: str, keys: Keys) -> list[str]:
    return [f"{name}:", *_indented(f"{key}: {value}" for key, value in keys.items())]


def _model(path: str, includes: Mapping[str, str], realizations: int) -> list[str]:
    lines = ["model:", f"  deck: {_quoted(path)}"]
    if includes:
        lines.append("  realizations:  # an include file, and its replacements")
        lines += [f"    {_quoted(old)}: {_quoted(new)}" for old, new in includes.items()]
    elif realizations == 1:
        lines += [
            "  # realizations:  # an include file, and its replacements; both relative to the deck",
            "  #   PERM.INC: realizations/*/PERM.INC",
        ]
    if realizations > _SEARCHED:
        lines.append(f"  use: {_SEARCHED}  # of {realizations}, to search on")
    if (count := min(realizations - _SEARCHED, _HELD_OUT)) > 1:  # one gives no standard error
        lines.append(f"  holdout: {count}  # further ones, never searched on, to test the gain")
    return lines


def _other_simulator() -> list[str]:
    name = next(backend.name for backend in BACKENDS.values() if backend.can.whole_deck)
    return [f"simulator: {name}  # `fieldplan check` lists what the embedded simulator lacks"]


def _economics(deck: Deck, injects_gas: bool) -> list[str]:
    prices = ["oil_price: 70 /stb", "water_production_cost: 5 /stb", "water_injection_cost: 5 /stb"]
    prices += ["gas_price: 2 /Mscf"] if deck.model.fluids.has_gas else []
    prices += ["gas_injection_cost: 3 /Mscf"] if injects_gas else []
    prices += ["discount_rate: 8%", "well_cost: 5e6"]
    return ["economics:  # GUESS, all of it. Money is in any one currency.", *_indented(prices)]


def _layout(deck: Deck, start: float, existing: Wells, new: Wells) -> list[str]:
    lines = []
    if existing:
        lines.append(
            f"existing: job  # the {len(existing)} wells that are open take the controls below"
        )
    if not new:
        return [*lines, "# count: 2  # infill wells; add location to vary"]
    days = [day for name, day in _opening_days(deck).items() if name in new]
    time = _drilling_time(days) if days[0] == start else None
    when = "one after another" if time else "all from the plan's first day"
    lines.append(f"initial: deck  # the {len(new)} wells that it opens, {when}")
    lines += [f"drilling_time: {time:.12g} days  # as in the deck"] if time else []
    wells = deck.schedule.wells()
    # A new well keeps its distance from every column of a well that was drilled before.
    columns = {
        name: {w.wellhead} if name in new else {w.wellhead, *(c.cell[:2] for c in w.connections)}
        for name, w in wells.items()
        if name in new or deck.schedule.observed_until
    }
    pairs = (
        (a, b)
        for name in new
        for other in columns.keys() - {name}
        for a in columns[name]
        for b in columns[other]
    )
    if all(math.dist(a, b) >= 2 for a, b in pairs):
        return [*lines, "min_spacing: 2 cells  # GUESS"]
    return [*lines, "# min_spacing: 2 cells  # some of the deck's wells are closer than this"]


def _no_layout() -> list[str]:
    return [f"max_count: {_NEW_WELLS}  # GUESS: the deck has no producer, so wells are placed anew"]


def _indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    return ["  " * levels + line for line in lines]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
