"""Relative permeability and capillary pressure, by saturation region.

Tables of the second keyword family (SWFN, SGFN, SOF3) are converted to the first (SWOF, SGOF).
"""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.deck.syntax.columns import Column, one_of, read_rows
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.model import Floats, SaturationRegion

_SW, _SO, _SG, _SL = (
    Column(f"{phase} saturation", "rise", 0, 1) for phase in ("water", "oil", "gas", "liquid")
)
_KRW, _KRO, _KRG = (
    Column(f"{phase}'s relative permeability", "not fall", 0, 1, checked_by_flow=False)
    for phase in ("water", "oil", "gas")
)
_KRO_FALLING, _KRG_FALLING = _KRO._replace(trend="not rise"), _KRG._replace(trend="not rise")
_PC_FALLING, _PC_RISING = (
    Column("capillary pressure", t, checked_by_flow=False) for t in ("not rise", "not fall")
)
COLUMNS = {
    "SWOF": (_SW, _KRW, _KRO_FALLING, _PC_FALLING),
    "SGOF": (_SG, _KRG, _KRO_FALLING, _PC_RISING),
    "SLGOF": (_SL, _KRG_FALLING, _KRO, _PC_FALLING),
    "SWFN": (_SW, _KRW, _PC_FALLING),
    "SGFN": (_SG, _KRG, _PC_RISING),
    "SOF2": (_SO, _KRO),
    "SOF3": (_SO, _KRO, _KRO),
}
_TAPER = 0.05  # the range of saturation over which a short table is brought to no flow
_IMMOBILE = 1e-6  # a relative permeability up to this counts as none, as in Flow


class SaturationTables(NamedTuple):
    """Each saturation region's tables, and their unscaled end points."""

    regions: tuple[SaturationRegion, ...]
    ends: dict[str, Floats]  # by region, under the names of the arrays that scale them


class _TwoPhaseTable(NamedTuple):
    """An oil-water or oil-gas table: saturation, its kr, oil's kr and capillary pressure."""

    rows: Floats
    lowest: float  # saturation in that phase's own table; oil's table may extend beyond it
    highest: float


def read_saturation(keywords: Keywords, warnings: list[str]) -> SaturationTables:
    """Read the saturation functions of every region, from either keyword family."""
    has_water, has_gas = "WATER" in keywords, "GAS" in keywords
    water = one_of(keywords, "SWOF", "SWFN").name if has_water else ""
    gas = one_of(keywords, "SGOF", "SLGOF", "SGFN").name if has_gas else ""
    if water and gas and (water == "SWFN") != (gas == "SGFN"):
        families = "SWOF with SGOF or SLGOF, or else SWFN with SGFN and SOF3"
        raise keywords.require(gas).error(f"cannot go with {water}; give {families}")
    oil = ""
    if water == "SWFN" or gas == "SGFN":
        oil = "SOF3" if water and gas else "SOF2"
    count = keywords.count("TABDIMS", "saturation")
    tables = [_read_tables(keywords, name, count) for name in (water, gas, oil)]
    regions, ends = [], []
    for water_rows, gas_rows, oil_rows in zip(*tables, strict=True):
        with_water = with_gas = None
        if water_rows is not None:
            with_water = _two_phase_table(water_rows, oil_rows, 1, 1.0)
        if gas_rows is not None:
            total = 1 - with_water.lowest if with_water else 1.0
            if gas == "SLGOF":
                gas_rows = np.column_stack([1 - gas_rows[:, 0], gas_rows[:, 1:]])[::-1]
            with_gas = _two_phase_table(gas_rows, oil_rows, -1, total)
        with_water = with_water or _no_water(with_gas.rows[0, 2] if with_gas else 1.0)
        water_rows, gas_rows = with_water.rows, None
        if water:
            water_rows = _extended(water_rows, 1.0, keywords.require(oil or water), warnings)
            water_rows = _immobile_at_first(water_rows, keywords.require(water), warnings)
        if with_gas:
            gas_rows = _extended(with_gas.rows, total, keywords.require(oil or gas), warnings)
        regions.append(SaturationRegion(water_rows, gas_rows))
        ends.append(_ends(with_water, with_gas))
    by_name = {name: np.array([region[name] for region in ends]) for name in ends[0]}
    return SaturationTables(tuple(regions), by_name)


def _read_tables(keywords: Keywords, name: str, count: int) -> list[Floats | None]:
    if not name:
        return [None] * count
    tolerance = keywords.last("TOLCRIT")
    immobile = tolerance.record.not_negative("permeability") if tolerance else _IMMOBILE
    tables: list[Floats | None] = []
    for record in keywords.require(name).by_region(count):
        rows = read_rows(record, COLUMNS[name])
        for values, column in zip(rows.T, COLUMNS[name], strict=True):
            if column.name.endswith("permeability"):
                values[values <= immobile] = 0
        tables.append(rows)
    return tables


def _two_phase_table(rows: Floats, oil: Floats | None, column: int, total: float) -> _TwoPhaseTable:
    """Merge in oil's own table, if any. The two phases' saturations add up to `total`."""
    own = rows[:, 0]
    if oil is not None:
        points = np.unique(np.concatenate([own, total - oil[:, 0]]).round(12).clip(own[0]))
        kr, capillary = (np.interp(points, own, values) for values in rows.T[1:])
        kro = np.interp(total - points, oil[:, 0], oil[:, column])
        rows = np.column_stack([points, kr.round(14), kro.round(14), capillary])
    return _TwoPhaseTable(rows, own[0], own[-1])


def _extended(rows: Floats, total: float, keyword: Keyword, warnings: list[str]) -> Floats:
    """Extend a table that ends with oil still mobile, so that oil stops flowing as it runs out.

    The last row holds, as in OPM Flow, until the saturation is near `total`, where no oil is left.
    """
    if rows[-1, 2] == 0 or rows[-1, 0] >= total - 1e-9:
        return rows
    cause = f"the table ends with oil still mobile, at an oil saturation of {total - rows[-1, 0]:g}"
    mend = "its relative permeability is brought to zero as oil runs out. Add a row where it is 0"
    warnings.append(str(keyword.error(f"{cause}; {mend}")))
    added = np.array([rows[-1], rows[-1]])
    added[:, 0], added[1, 2] = (total - _TAPER, total), 0
    return np.vstack([rows, added[added[:, 0] > rows[-1, 0] + 1e-9]])


def _immobile_at_first(rows: Floats, keyword: Keyword, warnings: list[str]) -> Floats:
    """Extend a table that starts with water already mobile down to where it is not."""
    if rows[0, 1] == 0 or rows[0, 0] == 0:
        return rows
    cause = "the table starts with water already mobile, which OPM Flow 2026.04 refuses"
    mend = "its relative permeability is brought to zero below that. Add a row where it is 0"
    warnings.append(str(keyword.error(f"{cause}; {mend}")))
    return np.vstack([[max(rows[0, 0] - _TAPER, 0), 0, *rows[0, 2:]], rows])


def _no_water(kro: float) -> _TwoPhaseTable:
    """Return a table of immobile water, so that an oil-gas deck runs as a three-phase one."""
    return _TwoPhaseTable(np.array([[0, 0, kro, 0], [1, 0, 0, 0]], float), 0.0, 1.0)


def _ends(water: _TwoPhaseTable, gas: _TwoPhaseTable | None) -> dict[str, float]:
    """Return a region's end points, under the names of the arrays that scale them."""
    ends = {"KRO": water.rows[0, 2]}
    for phase, pair, total in (("W", water, 1.0), ("G", gas, 1 - water.lowest)):
        rows, lowest, highest = pair or _TwoPhaseTable(np.zeros((1, 4)), 0.0, 0.0)
        saturation, kr, kro, capillary = rows.T
        ends |= {
            f"S{phase}L": lowest,
            f"S{phase}CR": saturation[kr == 0].max(initial=lowest),
            f"S{phase}U": highest,
            f"SO{phase}CR": total - saturation[kro == 0].min(initial=saturation[-1]),
            f"KR{phase}": kr[-1],
            f"PC{phase}": capillary.max(),
        }
    for phase, pair, total in (("W", water, 1 - ends["SGL"]), ("G", gas, 1 - water.lowest)):
        saturation, kr, kro, _ = (pair.rows if pair else np.zeros((1, 4))).T
        critical = ends[f"S{phase}CR"] + (ends["SGL"] if phase == "W" else 0.0)
        ends[f"KR{phase}R"] = np.interp(total - ends[f"SO{phase}CR"], saturation, kr)
        ends[f"KROR{phase}"] = np.interp(critical, saturation, kro)
    return ends
