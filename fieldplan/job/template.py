"""The job that `init` writes, as commented YAML.

What the deck does not say is marked as a guess.
"""

import json
import math
from collections.abc import Iterable, Mapping
from itertools import combinations
from statistics import median

from fieldplan.job.template_controls import field_lines, injector_lines, producer_lines
from fieldplan.job.well_types import TYPES, WellType
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.schedule import Control

_SEARCHED = 10  # realizations; the rest are held back to test the plan on
_NEW_WELLS = 6


def starter_job(
    deck: Deck, name: str, path: str, includes: Mapping[str, str], realizations: int
) -> str:
    """The job's text.

    `path` leads from the job file to the deck, and `includes` is its `model.realizations`.
    """
    controls: dict[str, list[Control]] = {}
    for period in deck.schedule.periods:
        for control in period.controls:
            controls.setdefault(control.well, []).append(control)
    # A well counts as what it is last, as it does in a job.
    by_type: dict[WellType, list[list[Control]]] = {}
    for own in controls.values():
        role = own[-1].role
        by_type.setdefault(TYPES[role], []).append([c for c in own if c.role is role])
    has_wells = WellType.PRODUCER in by_type
    if not has_wells:
        by_type = {WellType.PRODUCER: [], WellType.INJECTOR: []}
    pressure = float(median(deck.model.initial.pressure))
    life = f"{deck.schedule.end:g} days  # as long as the deck's schedule"
    vary = "location, controls" if has_wells else "count, type, location, controls"
    lines = [
        "# A first job for this deck. Each GUESS is not from the deck: put in your own figure.",
        f"# A bare number is in the deck's units ({deck.model.units.name}).",
        f"name: {_quoted(name)}",
        *_model(path, includes, realizations),
        *(_other_simulator() if deck.unsupported else ()),
        "# start: end  # for a producing field: keep the deck's history, and plan from its end",
        f"life: {life if deck.schedule.end >= 1 else '10 years  # GUESS'}",
        *_economics(deck, WellType.GAS_INJECTOR in by_type),
        "wells:",
        *_indented(_layout(deck, controls) if has_wells else _no_layout()),
        "  # Wells of a type share these rules, which replace the deck's own controls.",
        "  producers:",
        *_indented(producer_lines(deck, by_type[WellType.PRODUCER], pressure), 2),
    ]
    for kind in (WellType.INJECTOR, WellType.GAS_INJECTOR):
        if kind in by_type:
            rules = injector_lines(deck, kind, by_type[kind], pressure)
            lines += [f"  {kind}s:", *_indented(rules, 2)]
    lines += [
        *field_lines(deck),
        "# What may change. There are also type, count, selection, order and trajectory.",
        f"vary: [{vary}]",
        "simulations: 120  # the budget, in full runs of one realization",
        "seed: 1",
    ]
    return "\n".join(lines) + "\n"


def _model(path: str, includes: Mapping[str, str], realizations: int) -> list[str]:
    lines = ["model:", f"  deck: {_quoted(path)}"]
    if not includes:
        return [
            *lines,
            "  # realizations:  # an include file, and its replacements; both relative to the deck",
            "  #   PERM.INC: realizations/*/PERM.INC",
        ]
    lines.append("  realizations:  # an include file, and its replacements")
    lines += [f"    {_quoted(old)}: {_quoted(new)}" for old, new in includes.items()]
    if realizations > _SEARCHED:
        rest = "`fieldplan evaluate --unseen` tests the plan on the rest"
        lines.append(f"  use: {_SEARCHED}  # of {realizations}; {rest}")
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


def _layout(deck: Deck, controls: Mapping[str, list[Control]]) -> list[str]:
    wells = deck.schedule.wells()
    if wells.keys() <= controls.keys():
        lines = [f"initial: deck  # its {len(wells)} wells, all open from the first day"]
    else:
        wells = {name: well for name, well in wells.items() if name in controls}
        lines = ["initial:  # as vertical wells, without those that the deck never controls"]
        for name, well in wells.items():
            kind = TYPES[controls[name][-1].role]
            lines.append(
                f"  - {{name: {_quoted(name)}, type: {kind}, cell: {list(well.wellhead)}}}"
            )
    if all(math.dist(a.wellhead, b.wellhead) >= 2 for a, b in combinations(wells.values(), 2)):
        return [*lines, "min_spacing: 2 cells  # GUESS"]
    return [*lines, "# min_spacing: 2 cells  # some of the deck's wells are closer than this"]


def _no_layout() -> list[str]:
    return [f"max_count: {_NEW_WELLS}  # GUESS: the deck has no producer, so wells are placed anew"]


def _indented(lines: Iterable[str], levels: int = 1) -> list[str]:
    return ["  " * levels + line for line in lines]


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
