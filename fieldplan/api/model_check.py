"""What an uploaded deck holds, and a first job on it."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import yaml

from fieldplan.api.schemas import Fault, ModelCheck
from fieldplan.errors import InputError
from fieldplan.optimizer.starter import starter_job
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.deck import Deck, find_files
from fieldplan.simulator.deck.limits import DeckLimits, limited
from fieldplan.simulator.deck.reader import survey_deck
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
            survey = survey_deck(find_files(check.deck, tree))
        check.warnings = survey.warnings
        check.unsupported = list(map(str, survey.refusals.entries()))
        if survey.mistake:
            raise survey.mistake
        if survey.deck:
            check.facts = _facts(survey.deck)
            check.job = _first_job(survey.deck, model_id, check.deck)
    except InputError as error:
        check.error = Fault(place=error.place, cause=error.cause)
    return check


def _facts(deck: Deck) -> dict[str, str]:
    model, units = deck.model, deck.model.units
    facts = {
        "Grid": " x ".join(map(str, model.grid.shape)) + f", {len(model.grid.depth):,} active",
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


def _first_job(deck: Deck, model_id: str, path: str) -> dict[str, Any]:
    job = yaml.safe_load(starter_job(deck, PurePosixPath(path).stem, path, {}, 1))
    return dict(job, model={"id": model_id, "deck": path})
