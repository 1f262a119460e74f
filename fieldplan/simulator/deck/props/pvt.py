"""Densities, formation volume factors, viscosities and rock compressibility, by PVT region."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask
from fieldplan.simulator.deck.props.extension import TableExtender
from fieldplan.simulator.deck.props.live_fluids import read_live_oils, read_wet_gases
from fieldplan.simulator.deck.syntax.columns import Column, one_of, read_rows
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.model import Floats, GasTable, OilTable, PvtRegion, WaterPvt
from fieldplan.simulator.physics.tables import (
    constant_compressibility_oil,
    dead_oil,
    dry_gas,
    without_gas,
)
from fieldplan.simulator.units import Units

_PVDO = (
    Column("pressure", "rise", low=0),
    Column("the volume factor", "not rise", positive=True),
    Column("viscosity", positive=True),
)
_PVDG = (_PVDO[0], Column("the volume factor", "fall", positive=True), _PVDO[2])
_ROCK_REGIONS = ("PVTNUM", "SATNUM", "ROCKNUM")
_NO_WATER = WaterPvt(0.0, 1.0, 0.0, 1.0, 0.0)  # placeholder for a deck with no water
_WATER_DENSITY, _AIR_DENSITY = 1000.0, 1.22  # kg/m3, the references of specific gravities


def read_pvt(
    keywords: Keywords, units: Units, initial: float, warnings: list[str]
) -> tuple[PvtRegion, ...]:
    """Return the water, oil and gas properties of each PVT region.

    `initial` is the initial pressure, well above which the tables must still be sound.
    """
    count = keywords.count("TABDIMS", "pvt")
    waters = [_NO_WATER] * count
    if "WATER" in keywords:
        waters = [_liquid(record, units) for record in keywords.require("PVTW").by_region(count)]
    oils, gases = _oils(keywords, count, units), _gases(keywords, count)
    if "PVCDO" not in keywords:
        extender = TableExtender(
            keywords.last("PVDO") or keywords.require("PVTO"), units, initial, warnings
        )
        oils = [extender.oil(oil) for oil in oils]
    if "GAS" in keywords:
        extender = TableExtender(keywords.require("PVDG", "PVTG"), units, initial, warnings)
        gases = [gas and extender.gas(gas) for gas in gases]
    densities = one_of(keywords, "DENSITY", "GRAVITY").by_region(count)
    return tuple(
        PvtRegion(water, oil, gas, _gradients(density, units))
        for water, oil, gas, density in zip(waters, oils, gases, densities, strict=True)
    )


def read_rock(
    keywords: Keywords, arrays: CellArrays, active: Mask, units: Units, warnings: list[str]
) -> Floats:
    """Return each active cell's reference pressure and rock compressibility, as two columns."""
    rock, options = keywords.last("ROCK"), keywords.last("ROCKOPTS")
    cells = int(np.count_nonzero(active))
    if rock is None:
        return np.tile([units.atmosphere, 0.0], (cells, 1))
    regions = options.record.word("regions", _ROCK_REGIONS) if options else "PVTNUM"
    count = keywords.count("TABDIMS", "pvt") if regions == "PVTNUM" else len(rock.records)
    if "ROCKCOMP" in keywords and "ROCKNUM" in arrays:  # it then numbers ROCK's records too
        regions, count = "ROCKNUM", max(len(rock.records), keywords.count("ROCKCOMP", "tables"))
    if len(rock.records) == 1 and count > 1:
        cause = f"has one record for {count} {regions[:-3]} regions, so it serves them all"
        warnings.append(str(rock.error(cause)))
        rock = replace(rock, records=rock.records * count)
    rows = []
    for record in rock.by_region(count):
        if record.number("compressibility") < 0:
            raise record.item_error("compressibility", "is negative, which is not supported")
        rows.append((record.number("pressure", units.atmosphere), record.number("compressibility")))
    by_cell = np.array(rows)[arrays.regions(regions, active, count)]
    if not options and (by_cell != rows[0]).any():
        warnings.append(old_flow_warning(rock, "applies the first record to all cells"))
    return by_cell


def _oils(keywords: Keywords, count: int, units: Units) -> list[OilTable]:
    dissolves = "DISGAS" in keywords
    if dissolves or not keywords.last("PVDO", "PVCDO"):
        keyword = one_of(keywords, "PVDO", "PVCDO", "PVTO")
    else:
        keyword = one_of(keywords, "PVDO", "PVCDO")
    if keyword.name != "PVTO":
        return [_dead_oil(record, units) for record in keyword.by_region(count)]
    oils = read_live_oils(keyword, count)
    return oils if dissolves else [without_gas(oil) for oil in oils]


def _gases(keywords: Keywords, count: int) -> Sequence[GasTable | None]:
    if "GAS" not in keywords:
        return [None] * count
    keyword = one_of(keywords, "PVDG", "PVTG")
    if keyword.name == "PVDG":
        return [dry_gas(*_inverted(record, _PVDG)) for record in keyword.by_region(count)]
    gases = read_wet_gases(keyword, count)
    if "VAPOIL" in keywords:
        return gases
    return [dry_gas(gas.pressure, gas.inverse_volume[:, 0], gas.fluidity[:, 0]) for gas in gases]


def _liquid(record: Record, units: Units) -> WaterPvt:
    default = 4e-5 * units.bars if record.spec.name == "PVTW" else None
    return WaterPvt(
        record.not_negative("pressure"),
        record.positive("volume_factor"),
        record.not_negative("compressibility", default),
        record.positive("viscosity"),
        record.number("viscosibility"),
    )


def _dead_oil(record: Record, units: Units) -> OilTable:
    if record.spec.name == "PVCDO":
        oil = _liquid(record, units)
        return constant_compressibility_oil(oil, max(2 * oil.reference_pressure, 1000 / units.bars))
    return dead_oil(*_inverted(record, _PVDO))


def _inverted(record: Record, columns: tuple[Column, ...]) -> tuple[Floats, Floats, Floats]:
    """Return a table's pressure, 1 / B and 1 / (B x viscosity)."""
    pressure, volume_factor, viscosity = read_rows(record, columns).T.copy()
    return pressure, 1 / volume_factor, 1 / (volume_factor * viscosity)


def _gradients(record: Record, units: Units) -> tuple[float, float, float]:
    """Return the surface densities of water, oil and gas as hydrostatic pressure gradients."""
    if record.spec.name == "GRAVITY":
        water = record.positive("water") * _WATER_DENSITY / units.kg_per_m3
        oil = 141.5 / (131.5 + record.not_negative("oil")) * _WATER_DENSITY / units.kg_per_m3
        gas = record.not_negative("gas") * _AIR_DENSITY / units.kg_per_m3
    else:
        water = record.positive("water", 999.014 / units.kg_per_m3)
        oil = record.positive("oil", 600 / units.kg_per_m3)
        gas = record.not_negative("gas", 1 / units.kg_per_m3)
    gas *= units.gas_m3 / units.liquid_m3
    return water * units.gravity, oil * units.gravity, gas * units.gravity
