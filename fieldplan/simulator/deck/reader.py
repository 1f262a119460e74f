"""Keywords to a model and a schedule."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.arrays import CellArrays
from fieldplan.simulator.deck.grid import read_grid, read_shape
from fieldplan.simulator.deck.initial import read_initial
from fieldplan.simulator.deck.parser import parse
from fieldplan.simulator.deck.pvt import read_pvt, read_rock
from fieldplan.simulator.deck.records import Keyword, Keywords
from fieldplan.simulator.deck.saturation import read_saturation
from fieldplan.simulator.deck.spec import Support
from fieldplan.simulator.deck.timeline import read_schedule
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.model import Fluids, Grid, Model
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.units import FIELD, METRIC, Units

_USUAL_START = datetime(1983, 1, 1)


@dataclass(frozen=True)
class Deck:
    model: Model
    schedule: Schedule
    warnings: list[str]


def read_deck(files: DeckFiles) -> Deck:
    """Raises InputError, with the file and line, for a deck that is wrong or not supported."""
    warnings: list[str] = []
    keywords = _read_keywords(files, warnings)
    model = _read_model(keywords, warnings)
    return Deck(model, read_schedule(keywords, model, warnings), warnings)


def _read_keywords(files: DeckFiles, warnings: list[str]) -> Keywords:
    entries: list[Keyword] = []
    try:
        for keyword in parse(files, warnings):
            entries.append(keyword)
    finally:  # an unknown keyword comes first: it may be what derailed the parser
        _refuse_unsupported(entries)
    for keyword in entries:
        if (keyword.section or "RUNSPEC") not in keyword.spec.sections:
            raise keyword.error(f"belongs in the {' or '.join(keyword.spec.sections)} section")
        if keyword.spec.layout:
            for record in keyword.records:
                record.check_items()
    return Keywords(files.main, tuple(entries))


def _refuse_unsupported(entries: list[Keyword]) -> None:
    firsts: dict[str, Keyword] = {}
    for keyword in entries:
        if keyword.spec.support is Support.UNSUPPORTED:
            firsts.setdefault(keyword.name, keyword)
    if not firsts:
        return
    first, *others = firsts.values()
    meaning = f" ({first.spec.meaning})" if first.spec.meaning else ""
    cause = f"the keyword {first.name}{meaning} is not supported"
    if others:
        cause += "; nor is " + ", ".join(f"{other.name} ({other.place})" for other in others)
    raise InputError(first.place, cause) from None


def _read_model(keywords: Keywords, warnings: list[str]) -> Model:
    shape = read_shape(keywords)
    for phase in ("OIL", "WATER"):
        keywords.require(phase)
    if "FIELD" in keywords and "METRIC" in keywords:
        raise keywords.require("FIELD", "METRIC").error("the deck asks for both FIELD and METRIC")
    units = FIELD if "FIELD" in keywords else METRIC
    start = keyword.record.date() if (keyword := keywords.last("START")) else _USUAL_START
    arrays = CellArrays(keywords, shape, warnings)
    grid, faces = read_grid(keywords, arrays, units)
    fluids = _read_fluids(keywords, arrays, grid, units)
    return Model(units, start, grid, faces, fluids, read_initial(keywords, arrays, grid, fluids))


def _read_fluids(keywords: Keywords, arrays: CellArrays, grid: Grid, units: Units) -> Fluids:
    pvt, saturation = read_pvt(keywords, units), read_saturation(keywords)
    pvt_region = arrays.regions("PVTNUM", grid.index >= 0, len(pvt))
    saturation_region = arrays.regions("SATNUM", grid.index >= 0, len(saturation))
    rock = read_rock(keywords, units)
    return Fluids(
        pvt=pvt,
        pvt_region=pvt_region,
        saturation=saturation,
        saturation_region=saturation_region,
        connate_water=np.array([tables.water[0, 0] for tables in saturation])[saturation_region],
        rock_pressure=rock[pvt_region, 0],
        rock_compressibility=rock[pvt_region, 1],
    )
