"""Reads lift tables from VFPPROD and VFPINJ."""

from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.syntax.numbers import to_runs
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Keyword, Keywords, Record
from fieldplan.simulator.deck.syntax.refusals import is_unsupported
from fieldplan.simulator.deck.syntax.report_times import report_days
from fieldplan.simulator.lift import LiftTable, Weights
from fieldplan.simulator.model import Floats, Model

TABLE_KEYWORDS = ("VFPPROD", "VFPINJ")  # by whether the well injects

_WATER, _OIL, _GAS, _LIQUID = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (1.0, 1.0, 0.0)
_PRODUCED = {"OIL": _OIL, "LIQ": _LIQUID, "GAS": _GAS}
_INJECTED = {"OIL": _OIL, "WAT": _WATER, "GAS": _GAS}
_WATER_RATIOS = {"WOR": (_WATER, _OIL), "WCT": (_WATER, _LIQUID), "WGR": (_WATER, _GAS)}
_GAS_RATIOS = {"GOR": (_GAS, _OIL), "GLR": (_GAS, _LIQUID), "OGR": (_OIL, _GAS)}
_AXES = ("rate", "THP", "water ratio", "gas ratio", "artificial lift")

Ratio = tuple[Weights, Weights]


def read_lift_tables(keywords: Keywords, model: Model) -> tuple[LiftTable, ...]:
    """Read the deck's lift tables, in the order of their days.

    One of an unsupported kind is left out here, and refused where a THP limit uses it.
    """
    if keywords.last(*TABLE_KEYWORDS) is None:
        return ()
    day, tables = 0.0, []
    for keyword in keywords:
        for record in keyword.records if keyword.name in ("TSTEP", "DATES") else ():
            day = max(report_days(record, day, model.start), default=day)
        if keyword.name in TABLE_KEYWORDS and not table_refusal(keyword, model):
            tables.append(_table(keyword, day, model))
    return tuple(tables)


def table_number(keyword: Keyword) -> int:
    """Return the number of a VFPPROD or VFPINJ table."""
    if not keyword.records:
        raise keyword.error("has no data")
    return keyword.record.integer("table", 1, MAX_VALUES)


def table_refusal(keyword: Keyword, model: Model) -> InputError | None:
    """Return the reason why a table is not supported, or None if it is."""
    table_number(keyword)
    try:
        _variables(keyword.record, model)
    except InputError as error:
        if is_unsupported(error):
            return error
        raise
    return None


def _variables(header: Record, model: Model) -> tuple[Weights, Ratio, Ratio]:
    """Return what a table's rate, water ratio and gas ratio count."""
    header.word("pressure", ("THP",))
    header.word("quantity", ("BHP",))
    if header.has("units"):
        header.word("units", (model.units.name,))
    if header.spec.name == "VFPINJ":
        return _INJECTED[header.word("rate", _INJECTED)], _WATER_RATIOS["WCT"], _GAS_RATIOS["GOR"]
    return (
        _PRODUCED[header.word("rate", _PRODUCED)],
        _WATER_RATIOS[header.word("water_ratio", _WATER_RATIOS)],
        _GAS_RATIOS[header.word("gas_ratio", _GAS_RATIOS)],
    )


def _table(keyword: Keyword, day: float, model: Model) -> LiftTable:
    header, number, injects = keyword.record, table_number(keyword), keyword.name == "VFPINJ"
    records = [record for record in keyword.records[1:] if not record.empty]
    count = 2 if injects else len(_AXES)
    if len(records) < count:
        raise header.error(f"table {number} lacks its values of the {_AXES[len(records)]}")
    axes = [_axis(record, name) for record, name in zip(records[:count], _AXES, strict=False)]
    bhp = _pressures(header, records[count:], [len(axis) for axis in axes])
    axes += [np.zeros(1)] * (len(_AXES) - count)
    bhp = bhp.reshape([len(axis) for axis in axes])
    depth = header.number("depth")
    return LiftTable(number, injects, day, depth, *_variables(header, model), tuple(axes), bhp)


def _axis(record: Record, name: str) -> Floats:
    values = record.numbers()
    if np.isnan(values).any() or (np.diff(values) <= 0).any():
        raise record.error(f"the values of the {name} must all be given, and must rise")
    return values


def _pressures(header: Record, records: Sequence[Record], sizes: list[int]) -> Floats:
    """Return the BHPs by each axis. A record has an index into each axis but the rate's first."""
    rates, *others = sizes
    rows = _rows(records, len(others) + rates)
    indices, values = rows[:, : len(others)], rows[:, len(others) :]
    if (wrong := np.argwhere((indices < 1) | (indices > others) | (indices % 1 != 0))).size:
        row, axis = wrong[0]
        cause = f"must be from 1 to {others[axis]}, not {indices[row, axis]:g}"
        raise records[row].error(f"the index of the {_AXES[axis + 1]} {cause}")
    if (defaulted := np.flatnonzero(np.isnan(values).any(axis=1))).size:
        raise records[defaulted[0]].error("a BHP cannot be defaulted")
    given = set(map(tuple, indices.astype(int).tolist()))
    if len(given) < prod(others):
        lacking = next(at for at in product(*(range(1, n + 1) for n in others)) if at not in given)
        cause = f"lacks the record of BHPs that starts with {' '.join(map(str, lacking))}"
        raise header.error(f"table {header.name('table')} {cause}")
    bhp = np.empty(sizes)
    bhp[:, *(indices.astype(int).T - 1)] = values.T
    return bhp


def _rows(records: Sequence[Record], width: int) -> Floats:
    """Return each record's numbers as a row. Tables are long, so plain ones are read at once."""
    try:
        values, counts = to_runs(" 1* ".join(record.text for record in records) + " 1*")
        rows = values.reshape(len(records), width + 1)
        if (counts == 1).all() and np.isnan(rows[:, -1]).all():  # each record ends at its mark
            return rows[:, :-1]
    except ValueError:
        pass  # the record at fault is named below
    return np.array([record.numbers((width,)) for record in records]).reshape(-1, width)
