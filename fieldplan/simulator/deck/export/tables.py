"""Rewrites fluid and saturation tables as the deck reader understood them.

The reader fills in defaults and extends short tables, and another simulator should see the same.
Newer versions of OPM Flow also refuse gas saturations that leave no room for connate water.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldplan.simulator.deck.keywords import look_up
from fieldplan.simulator.deck.props.pvt import read_pvt
from fieldplan.simulator.deck.props.saturation import read_saturation
from fieldplan.simulator.deck.reservoir import read_units
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.model import Floats, GasTable, OilTable

_COLUMNS = {"SWOF": 4, "SGOF": 4, "SLGOF": 4, "SWFN": 3, "SGFN": 3, "SOF2": 2, "SOF3": 3}
# Flow's checks allow no rounding error, and 1 - 0.8 - 0.2 is below zero.
_MARGIN = 1e-8
_TAPER = 0.01  # the oil saturation below which a cut table brings oil's flow to zero


def saturation_tables(keywords: Keywords) -> Iterator[Keyword]:
    """Yield the keywords, with the saturation tables rewritten where they need it."""
    warnings: list[str] = []
    tables = read_saturation(keywords, warnings)
    connate, is_scaled = tables.ends["SWL"], "ENDSCALE" in keywords
    # More rows would move the end points that ENDSCALE starts from.
    is_extended = not is_scaled and any("oil still mobile" in warning for warning in warnings)
    for keyword in keywords:
        if keyword.name not in _COLUMNS:
            yield keyword
            continue
        name = keyword.name
        given = [
            record.numbers().reshape(-1, _COLUMNS[name])
            for record in keyword.by_region(len(connate))
        ]
        rows = list(map(_filled, given))
        if is_extended and name in ("SWOF", "SWFN"):
            regions = zip(tables.regions, connate, strict=True)
            name, rows = "SWOF", [r.water[r.water[:, 0] >= lowest] for r, lowest in regions]
        elif is_extended and name in ("SGOF", "SLGOF", "SGFN"):
            name, rows = "SGOF", [region.gas for region in tables.regions if region.gas is not None]
        elif is_extended:
            continue
        if name == "SLGOF" and any(r[0, 0] < water for r, water in zip(rows, connate, strict=True)):
            name, rows = "SGOF", [np.column_stack([1 - r[:, 0], r[:, 1:]])[::-1] for r in rows]
        if name in ("SGOF", "SGFN") and "WATER" in keywords:
            pairs = zip(rows, connate, strict=True)
            rows = [_up_to(r, 1 - water, is_scaled and _scales_gas(keywords)) for r, water in pairs]
        is_same = name == keyword.name and all(map(np.array_equal, rows, given))
        yield keyword if is_same else _with_records(keyword, name, list(map(_text, rows)))


def fluid_tables(keywords: Keywords, pressure: float) -> Iterator[Keyword]:
    """Yield the keywords, with the PVT tables that the reader warns of extended as it does.

    `pressure` is the initial one.
    """
    warnings: list[str] = []
    regions = read_pvt(keywords, read_units(keywords, []), pressure, warnings)
    for keyword in keywords:
        name = keyword.name
        if not any(warning.startswith(f"{keyword.place}: {name}:") for warning in warnings):
            yield keyword
        elif name == "PVDO":
            yield _with_records(keyword, name, [_text(_oil_rows(r.oil, 0)) for r in regions])
        elif name == "PVTO":
            yield _with_records(keyword, name, [t for r in regions for t in _live_oil(r.oil)])
        elif name in ("PVDG", "PVTG"):
            gases = [region.gas for region in regions if region.gas]
            write = _wet_gas if name == "PVTG" else _dry_gas
            yield _with_records(keyword, name, [text for gas in gases for text in write(gas)])
        else:
            yield keyword


def _scales_gas(keywords: Keywords) -> bool:
    """Whether the deck gives or edits an end point that the gas table is scaled to."""
    edits = (k for k in keywords if k.section == "PROPS" and "array" in k.spec.items)
    names = {k.name for k in keywords} | {r.word("array") for k in edits for r in k.records}
    return not names.isdisjoint(("SWL", "SGL", "SGCR", "SGU", "SOGCR", "KRG", "PCG", "ENPTVD"))


def _filled(rows: Floats) -> Floats:
    """Interpolate the defaulted values against the first column."""
    known = [~np.isnan(column) for column in rows.T]
    columns = zip(rows.T, known, strict=True)
    return np.column_stack(
        [np.where(at, c, np.interp(rows[:, 0], rows[at, 0], c[at])) for c, at in columns]
    )


def _up_to(rows: Floats, most: float, is_scaled: bool) -> Floats:
    """End a gas table just short of the `most` gas that connate water leaves room for."""
    end, last = most - _MARGIN, rows[-1, 0]
    if last <= end:
        return rows
    if is_scaled and last > most + _MARGIN:
        return rows  # cutting it would change how it is scaled
    points = (most - _TAPER, most + _MARGIN)
    before, final = np.column_stack([np.interp(points, rows[:, 0], column) for column in rows.T])
    kept = rows[rows[:, 0] < end - _MARGIN]
    if rows.shape[1] == 4 and final[2] > 0:  # Flow wants oil to be immobile in the last row
        kept = np.vstack([kept, before]) if before[0] > kept[-1, 0] + _MARGIN else kept
        final[2] = 0
    return np.vstack([kept, [end, *final[1:]]])


def _pvt_rows(first: Floats, inverse_volume: Floats, fluidity: Floats) -> Floats:
    """Return rows of pressure, B and viscosity. Flow wants B to fall and viscosity not to."""
    volume = np.minimum.accumulate(1 / inverse_volume) * (1 - _MARGIN * np.arange(len(first)))
    return np.column_stack([first, volume, inverse_volume / fluidity])


def _oil_rows(oil: OilTable, row: int) -> Floats:
    pressure = oil.bubble_point[row] + oil.excess_pressure
    return _pvt_rows(pressure, oil.inverse_volume[row], oil.fluidity[row])


def _live_oil(oil: OilTable) -> list[str]:
    return [*(f"{rs:.12g} {_text(_oil_rows(oil, n))}" for n, rs in enumerate(oil.rs)), ""]


def _dry_gas(gas: GasTable) -> list[str]:
    return [_text(_pvt_rows(gas.pressure, gas.inverse_volume[:, 0], gas.fluidity[:, 0]))]


def _wet_gas(gas: GasTable) -> list[str]:
    records = []
    for n, pressure in enumerate(gas.pressure):
        rv, volume = gas.share * max(gas.saturated_rv[n], _MARGIN**2), gas.inverse_volume[n]
        rows = np.column_stack([rv, 1 / volume, volume / gas.fluidity[n]])
        records.append(f"{pressure:.12g} {_text(rows[::-1])}")
    return [*records, ""]


def _text(rows: Floats) -> str:
    return "\n ".join(" ".join(f"{value:.12g}" for value in row) for row in rows)


def _with_records(keyword: Keyword, name: str, texts: list[str]) -> Keyword:
    spec = look_up(name)
    records = tuple(Record(spec, keyword.file, keyword.line, text) for text in texts)
    return replace(keyword, spec=spec, records=records)
