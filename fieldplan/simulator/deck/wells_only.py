"""Reads only the part of a model that its wells depend on, in a fraction of the whole's time."""

import re

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.cells import read_grid, read_shape
from fieldplan.simulator.deck.props.pvt import read_pvt
from fieldplan.simulator.deck.props.saturation import read_saturation
from fieldplan.simulator.deck.reservoir import read_units
from fieldplan.simulator.deck.solution.initial import highest_given_pressure
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.deck.syntax.refusals import Refusals
from fieldplan.simulator.deck.syntax.report_times import start_date
from fieldplan.simulator.model import Fluids, Model, State

# These may have thousands of records, and `read_for_wells` needs none of them.
ONLY_FOR_FACES = ("NNC", "EDITNNC", "EDITNNCR")
_PLAIN_EDITS = ("MULTIPLY", "ADD", "EQUALS")
_TRANSMISSIBILITY = re.compile(r"\s*['\"]?TRAN[XYZ]\b", re.IGNORECASE)


def is_only_for_faces(keyword: Keyword) -> bool:
    """Whether a keyword changes nothing but transmissibilities."""
    if keyword.name in _PLAIN_EDITS:
        return all(_TRANSMISSIBILITY.match(record.text) for record in keyword.records)
    return keyword.name in ONLY_FOR_FACES


def read_for_wells(keywords: Keywords, warnings: list[str], refusals: Refusals) -> Model:
    """Read the active cells, their rock and the fluid tables, which give a deck's schedule.

    The model cannot be simulated: it has no faces, end points, initial state or aquifers.
    """
    units = read_units(keywords, warnings)
    arrays = CellArrays(keywords, read_shape(keywords), warnings, refusals)
    grid, faces = read_grid(keywords, arrays, units, with_faces=False)
    active, zero = grid.index >= 0, np.zeros(len(grid.depth))
    pvt = read_pvt(keywords, units, highest_given_pressure(keywords, arrays), warnings)
    saturation = read_saturation(keywords, warnings).regions
    fluids = Fluids(
        pvt=pvt,
        pvt_region=arrays.regions("PVTNUM", active, len(pvt)),
        saturation=saturation,
        saturation_region=arrays.regions("SATNUM", active, len(saturation)),
        connate_water=zero,
        rock_pressure=zero,
        rock_compressibility=zero,
        has_gas="GAS" in keywords,
        dissolved_gas=len(pvt[0].oil.rs) > 1,
    )
    return Model(units, start_date(keywords), grid, faces, fluids, State(*[zero] * 5))
