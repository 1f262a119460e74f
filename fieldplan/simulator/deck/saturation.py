"""Relative permeability and capillary pressure, by saturation region."""

from fieldplan.simulator.deck.columns import Column, read_rows
from fieldplan.simulator.deck.records import Keywords, Record
from fieldplan.simulator.model import Floats, SaturationRegion

_SWOF = (
    Column("water saturation", "rise", 0, 1),
    Column("water's relative permeability", "not fall", 0, 1),
    Column("oil's relative permeability", "not rise", 0, 1),
    Column("capillary pressure", "not rise"),
)
_IMMOBILE = 1e-6  # a relative permeability up to this counts as none, as in Flow


def read_saturation(keywords: Keywords) -> tuple[SaturationRegion, ...]:
    records = keywords.require("SWOF").by_region(keywords.count("TABDIMS", "saturation"))
    return tuple(SaturationRegion(_water_and_oil(record), None) for record in records)


def _water_and_oil(record: Record) -> Floats:
    rows = read_rows(record, _SWOF)
    permeabilities = rows[:, 1:3]
    permeabilities[permeabilities <= _IMMOBILE] = 0
    return rows
