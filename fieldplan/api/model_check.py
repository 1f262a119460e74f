"""What an uploaded deck holds, and a first job on it."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import PurePosixPath

import yaml

from fieldplan.api.schemas import Fault, ModelCheck
from fieldplan.errors import InputError
from fieldplan.job.template import starter_job
from fieldplan.report.basis import grid_size
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import Deck, find_files
from fieldplan.simulator.deck.reader import survey_deck
from fieldplan.simulator.deck.syntax.includes import MissingIncludeError
from fieldplan.simulator.deck.syntax.limits import DeckLimits, limited
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.physics.in_place import volumes_in_place


def checked(
    model_id: str, tree: Mapping[str, bytes], deck: str | None, settings: ServiceSettings
) -> ModelCheck:
    check = ModelCheck(decks=sorted(path for path in tree if path.upper().endswith(".DATA")))
    if deck is not None and deck not in tree:
        raise InputError("deck", "is not a file of this model")
    check.deck = deck or next(iter(check.decks), None)
    try:
        if check.deck is None:
            raise InputError("zip", "has no .DATA file; zip the deck with its includes")
        with limited(DeckLimits(settings.max_cells, settings.max_wells, settings.max_nesting)):
            files, patterns, count = _with_realizations(check.deck, tree)
            survey = survey_deck(files)
        check.warnings = survey.warnings
        check.unsupported = list(map(str, survey.refusals.entries()))
        if unreadable := survey.mistake or survey.obstacle:
            raise unreadable
        check.simulators = [
            name for name, each in BACKENDS.items() if each.can.whole_deck or not check.unsupported
        ]
        if survey.deck:
            check.facts = _facts(survey.deck)
            if patterns:
                check.facts["Realizations"] = f"{count}, from {', '.join(patterns.values())}"
            name, path = PurePosixPath(check.deck).stem, check.deck
            if not patterns and (siblings := _sibling_decks(check.deck, check.decks)):
                path, count = siblings
                check.facts["Realizations"] = f"{count}, from {path}"
            job = yaml.safe_load(starter_job(survey.deck, name, path, patterns, count))
            check.job = job | {"model": {"id": model_id} | job["model"]}
    except InputError as error:
        check.error = Fault(place=error.place, cause=error.cause)
    return check


def _facts(deck: Deck) -> dict[str, str]:
    model, units = deck.model, deck.model.units
    facts = {
        "Grid": grid_size(model.grid),
        "Phases": "water, oil" + ", gas" * model.fluids.has_gas,
        "Units": units.name,
        "Schedule": f"{deck.schedule.end:,g} days from {model.start.date()}",
        "Wells": ", ".join(deck.schedule.wells()) or "none",
    }
    if model.fluids.pvt and not deck.unsupported:
        _, oil, gas = volumes_in_place(model)
        facts["Oil in place"] = f"{oil:,.0f} {units.liquid}"
        if model.fluids.has_gas:
            facts["Gas in place"] = f"{gas:,.0f} {units.gas}"
    return facts


def _sibling_decks(deck: str, decks: list[str]) -> tuple[str, int] | None:
    """Finds decks whose paths differ from this one's only in numbers, as in realization-N/.

    Returns a pattern for `model.deck` and how many decks it matches, or None if there is no other.
    """
    pieces = re.split(r"(\d+)", deck)
    split = (re.split(r"(\d+)", other) for other in decks)
    alike = [other for other in split if other[::2] == pieces[::2]]
    varied = [n for n, column in enumerate(zip(*alike, strict=True)) if len(set(column)) > 1]
    # Numbers in a deck's own name more often tell cases apart than realizations.
    if not varied or "/" not in "".join(pieces[varied[0] :]) or re.search(r"[*?\[]", deck):
        return None
    pattern = "".join("*" if n in varied else piece for n, piece in enumerate(pieces))
    return pattern, len(alike)


def _with_realizations(
    deck: str, tree: Mapping[str, bytes]
) -> tuple[DeckFiles, dict[str, str], int]:
    """An ensemble is taken to be files named as an include is, in sibling folders.

    Returns the first realization, `model.realizations`, and how many there are.
    """
    folder = posixpath.dirname(deck)
    alike: dict[tuple[str, str], list[str]] = defaultdict(list)
    for path in sorted(tree):
        parent, name = posixpath.split(path)
        if parent not in ("", folder):
            alike[posixpath.dirname(parent), name].append(path)
    groups = {name: (top, paths) for (top, name), paths in alike.items() if len(paths) > 1}
    replacements: dict[str, str] = {}
    while True:
        try:
            files = find_files(deck, tree, replacements)
            break
        except MissingIncludeError as error:  # an ensemble's own include is often left out
            include = error.path
            if include in replacements or posixpath.basename(include) not in groups:
                raise
            replacements[include] = groups[posixpath.basename(include)][1][0]

    def beside(path: str) -> str:
        return posixpath.relpath(f"/{path}", f"/{folder}")

    patterns, counts = {}, set()
    for include in dict.fromkeys([*replacements, *files.contents]):
        if include != deck and (name := posixpath.basename(include)) in groups:
            top, paths = groups[name]
            patterns[beside(include)] = beside(posixpath.join(top, "*", name))
            counts.add(len(paths))
    return files, patterns, min(counts, default=1)
