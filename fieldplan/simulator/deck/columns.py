"""A record read as a table of rows, with the checks that all such tables share."""

from typing import Literal, NamedTuple

import numpy as np

from fieldplan.simulator.deck.records import Record
from fieldplan.simulator.model import Floats


class Column(NamedTuple):
    name: str
    trend: Literal["rise", "not fall", "not rise", ""] = ""
    low: float = -np.inf
    high: float = np.inf
    positive: bool = False


def read_rows(record: Record, columns: tuple[Column, ...]) -> Floats:
    """By [row, column]. Defaults are filled in linearly along the first column."""
    values = record.numbers()
    if len(values) % len(columns) or len(values) < 2 * len(columns):
        names = ", ".join(column.name for column in columns)
        raise record.error(f"needs two or more rows of {names}, but has {len(values)} values")
    rows = values.reshape(-1, len(columns))
    for number, column in enumerate(columns):
        entries = rows[:, number]
        given = ~np.isnan(entries)
        if not (given[0] and given[-1] if number else given.all()):
            where = "the first or last row" if number else "any row"
            raise record.error(f"{column.name} cannot be defaulted in {where}")
        entries[~given] = np.interp(rows[~given, 0], rows[given, 0], entries[given])
        _check(record, column, entries)
    return rows


def _check(record: Record, column: Column, entries: Floats) -> None:
    change = np.diff(entries, prepend=np.nan)
    against = {
        "rise": change <= 0,
        "not fall": change < 0,
        "not rise": change > 0,
    }
    faults = {
        f"must not be below {column.low:g}": entries < column.low,
        f"must not be above {column.high:g}": entries > column.high,
        "must be positive": (entries <= 0) & column.positive,
        f"must {column.trend} down the table": against.get(column.trend, np.zeros(0, bool)),
    }
    for rule, broken in faults.items():
        if np.any(broken):
            row = np.flatnonzero(broken)[0]
            raise record.error(f"{column.name} {rule}, but is {entries[row]:g} in row {row + 1}")
