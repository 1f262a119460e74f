"""Densities, volume factors, viscosities and rock compressibility, by PVT region."""

import numpy as np

from fieldplan.simulator.deck.columns import Column, read_rows
from fieldplan.simulator.deck.records import Keywords, Record
from fieldplan.simulator.model import Floats, OilTable, PvtRegion, WaterPvt
from fieldplan.simulator.physics.tables import constant_compressibility_oil, dead_oil
from fieldplan.simulator.units import Units

_PVDO = (
    Column("pressure", "rise", low=0),
    Column("the volume factor", "not rise", positive=True),
    Column("viscosity", positive=True),
)


def read_pvt(keywords: Keywords, units: Units) -> tuple[PvtRegion, ...]:
    count = keywords.count("TABDIMS", "pvt")
    if "PVDO" in keywords and "PVCDO" in keywords:
        raise keywords.require("PVDO", "PVCDO").error("give the oil by PVDO or PVCDO, not both")
    waters = keywords.require("PVTW").by_region(count)
    oils = keywords.require("PVDO", "PVCDO").by_region(count)
    densities = keywords.require("DENSITY").by_region(count)
    return tuple(
        PvtRegion(_liquid(water, units), _oil(oil, units), None, _gradients(density, units))
        for water, oil, density in zip(waters, oils, densities, strict=True)
    )


def read_rock(keywords: Keywords, units: Units) -> Floats:
    """Rows of reference pressure and compressibility."""
    count, rock = keywords.count("TABDIMS", "pvt"), keywords.last("ROCK")
    if rock is None:
        return np.tile([units.atmosphere, 0.0], (count, 1))
    return np.array(
        [
            (record.number("pressure", units.atmosphere), record.not_negative("compressibility"))
            for record in rock.by_region(count)
        ]
    )


def _liquid(record: Record, units: Units) -> WaterPvt:
    usual = 4e-5 * units.bars if record.spec.name == "PVTW" else None
    return WaterPvt(
        record.not_negative("pressure"),
        record.positive("volume_factor"),
        record.not_negative("compressibility", usual),
        record.positive("viscosity"),
        record.number("viscosibility"),
    )


def _oil(record: Record, units: Units) -> OilTable:
    if record.spec.name == "PVCDO":
        oil = _liquid(record, units)
        return constant_compressibility_oil(oil, max(2 * oil.reference_pressure, 1000 / units.bars))
    pressure, volume_factor, viscosity = read_rows(record, _PVDO).T.copy()
    return dead_oil(pressure, 1 / volume_factor, 1 / (volume_factor * viscosity))


def _gradients(record: Record, units: Units) -> tuple[float, float, float]:
    water = record.positive("water", 999.014 / units.kg_per_m3)
    oil = record.positive("oil", 600 / units.kg_per_m3)
    gas = record.not_negative("gas", 1 / units.kg_per_m3) * units.gas_m3 / units.liquid_m3
    return water * units.gravity, oil * units.gravity, gas * units.gravity
