"""Supported tables in place of unsupported ones that a model cannot do without.

They serve only an approximation of a deck. The deck itself is still refused.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.props.saturation import COLUMNS
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.model import Floats

_LET_ROWS = 41


def with_substitutes(keywords: Keywords) -> Keywords:
    """Replace each table that has a substitute. One that is malformed stays as it is."""

    def substituted(keyword: Keyword) -> Keyword:
        if substitute := _SUBSTITUTES.get(keyword.name):
            with suppress(InputError, ValueError, IndexError):
                return substitute(keyword, keywords)
        return keyword

    return Keywords(keywords.main, tuple(map(substituted, keywords)))


def with_monotonic_tables(keywords: Keywords, place: str) -> Keywords:
    """Level out the saturation tables at `place` (file:line) where they turn back or pass 1."""

    def levelled(keyword: Keyword) -> Keyword:
        if keyword.name not in COLUMNS or place not in (r.place for r in keyword.records):
            return keyword
        records = (_levelled(r) if r.place == place and r.text else r for r in keyword.records)
        return replace(keyword, records=tuple(records))

    return Keywords(keywords.main, tuple(map(levelled, keywords)))


def _levelled(record: Record) -> Record:
    columns, values = COLUMNS[record.spec.name], record.numbers()
    if len(values) % len(columns):
        return record
    rows = values.reshape(-1, len(columns))
    for entries, column in zip(rows.T, columns, strict=True):
        if not column.checked_by_flow:
            given = ~np.isnan(entries)
            bound = np.maximum if column.trend == "not fall" else np.minimum
            entries[given] = bound.accumulate(entries[given].clip(column.low, column.high))
    return replace(record, text=_text(rows))


def _water_let(keyword: Keyword, _: Keywords) -> Keyword:
    return keyword.another("SWOF", *(_let_table(items, 1.0) for items in _by_region(keyword)))


def _gas_let(keyword: Keyword, keywords: Keywords) -> Keyword:
    regions, water = _by_region(keyword), keywords.last("SWOFLET")
    connate = [items[0] for items in _by_region(water)] if water else [0.0] * len(regions)
    pairs = zip(regions, connate, strict=True)
    return keyword.another("SGOF", *(_let_table(i, 1 - swl, is_gas=True) for i, swl in pairs))


def _let_table(items: Floats, total: float, is_gas: bool = False) -> str:
    """Tabulate the LET correlations, for a phase whose saturation and oil's add up to `total`."""
    if len(items) != 17 or np.isnan(items).any():
        raise ValueError("every item is needed")
    lowest, critical, residual_oil, critical_oil = items[[0, 1, 6, 7]]
    mobile = np.linspace(critical, total - critical_oil, _LET_ROWS)
    saturation = np.unique(np.round([lowest, *mobile, total - residual_oil], 9))

    def let(start: float, end: float, shape: Floats) -> Floats:
        """A curve that rises from 0 at the saturation `start` to 1 at `end`."""
        share = ((saturation - start) / (end - start)).clip(0, 1).round(7)
        rising = share ** shape[0]
        return np.asarray(rising / (rising + shape[1] * (1 - share) ** shape[2]))

    own = items[5] * let(mobile[0], mobile[-1], items[2:5])
    oil = items[11] * let(mobile[-1], mobile[0], items[8:11])
    span = (lowest, total - residual_oil) if is_gas else (total - residual_oil, lowest)
    capillary = items[16] + (items[15] - items[16]) * let(*span, items[12:15])
    return _text(np.column_stack([saturation, own, oil, capillary]))


def _brine(keyword: Keyword, keywords: Keywords) -> Keyword:
    """Water whose salinity stays at the mean of SALTVD's, or else at the table's first."""
    initial = keywords.last("SALTVD")
    salinity = np.mean(np.concatenate([t[1::2] for t in _by_region(initial)])) if initial else 0.0
    records, texts = _records(keyword), []
    for reference, table in zip(records[::2], records[1::2], strict=True):
        salt, *columns = np.nan_to_num(table).reshape(-1, 5).T
        texts.append(_text([reference[0], *(np.interp(salinity, salt, c) for c in columns)]))
    return keyword.another("PVTW", *texts)


def _compaction(keyword: Keyword, keywords: Keywords) -> Keyword:
    """Compaction by pressure alone: that of the first node of water saturation."""
    tables, flow = _first_columns(keyword), keywords.last("ROCK2DTR")
    others = _first_columns(flow) if flow else [np.ones((1, 2))] * len(tables)
    rows = (
        np.column_stack([table, np.interp(table[:, 0], *other.T)])
        for table, other in zip(tables, others, strict=True)
    )
    return keyword.another("ROCKTAB", *map(_text, rows))


def _first_columns(keyword: Keyword) -> list[Floats]:
    """The first two values of each record, by table. An empty record ends a table."""
    tables: list[list[Floats]] = [[]]
    for values in _records(keyword):
        if len(values):
            tables[-1].append(values[[0, 1]])
        else:
            tables.append([])
    return [np.array(table) for table in tables if table]


def _records(keyword: Keyword) -> list[Floats]:
    """The numbers in each record of a keyword whose data is kept as text."""
    lines = ("".join(line.partition("/")[:2]) for line in keyword.verbatim.splitlines())
    texts = " ".join(lines).split("/")[:-1]
    return [Record(keyword.spec, keyword.file, keyword.line, t.strip()).numbers() for t in texts]


def _by_region(keyword: Keyword) -> list[Floats]:
    """One record for each region. An empty one repeats the one before."""
    found: list[Floats] = []
    for values in _records(keyword):
        found.append(values if len(values) else found[-1])
    return found


def _text(values: Floats | Iterable[float]) -> str:
    return " ".join("1*" if np.isnan(v) else repr(float(v)) for v in np.ravel(np.array(values)))


_SUBSTITUTES: dict[str, Callable[[Keyword, Keywords], Keyword]] = {
    "SWOFLET": _water_let,
    "SGOFLET": _gas_let,
    "PVTWSALT": _brine,
    "ROCK2D": _compaction,
}
