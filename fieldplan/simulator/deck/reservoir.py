"""Keywords to a model."""

from datetime import datetime

import numpy as np

from fieldplan.simulator.deck.arrays import CellArrays
from fieldplan.simulator.deck.grid import read_grid, read_shape
from fieldplan.simulator.deck.initial import read_initial
from fieldplan.simulator.deck.pvt import read_pvt, read_rock
from fieldplan.simulator.deck.records import Keywords
from fieldplan.simulator.deck.saturation import read_saturation
from fieldplan.simulator.model import Fluids, Grid, Model
from fieldplan.simulator.units import FIELD, METRIC, Units

_USUAL_START = datetime(1983, 1, 1)


def read_model(keywords: Keywords, warnings: list[str]) -> Model:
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
