"""Reads a record as a table of numbers, and checks each column's range and monotonicity."""

from typing import Literal, NamedTuple

import numpy as np

from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.model import Floats


class Column(NamedTuple):
    """A table column's name in messages, its required trend down the table and its valid range."""

    name: str
    trend: Literal["rise", "fall", "not fall", "not rise", ""] = ""
    low: float = -np.inf
    high: float = np.inf
    positive: bool = False
    checked_by_flow: bool = True  # if not, Flow runs a table that breaks these rules


def one_of(keywords: Keywords, *names: str) -> Keyword:
    """Return the one of these alternative keywords that the deck has. None or two is an error."""
    keyword = keywords.require(*names)
    if others := [name for name in names if name != keyword.name and name in keywords]:
        first, second = sorted([others[0], keyword.name], key=names.index)
        raise keyword.error(f"give {first} or {second}, not both, which is not supported")
    return keyword


def all_records(keywords: Keywords, *names: str) -> list[Record]:
    """Return the records of every keyword with one of these names, in order."""
    return [record for keyword in keywords if keyword.name in names for record in keyword.records]


def read_rows(
    record: Record, columns: tuple[Column, ...], fewest: int = 2, skip: int = 0
) -> Floats:
    """Return a table by [row, column], with at least `fewest` rows, after `skip` leading values.

    Defaulted values are interpolated linearly against the first column. Those before the first
    given value or after the last take that value.
    """
    values = record.numbers()[skip:]
    if len(values) % len(columns) or len(values) < fewest * len(columns):
        names = ", ".join(column.name for column in columns)
        amount = "two or more rows" if fewest == 2 else "whole rows"
        raise record.error(f"needs {amount} of {names}, but has {len(values)} values")
    rows = values.reshape(-1, len(columns))
    for number, column in enumerate(columns):
        entries = rows[:, number]
        given = ~np.isnan(entries)
        if not (given.any() if number else given.all()):
            where = "every row" if number else "any row"
            raise record.error(f"{column.name} cannot be defaulted in {where}")
        entries[~given] = np.interp(rows[~given, 0], rows[given, 0], entries[given])
        _check(record, column, entries)
    return rows


def _check(record: Record, column: Column, entries: Floats) -> None:
    change = np.diff(entries, prepend=np.nan)
    against = {
        "rise": change <= 0,
        "fall": change >= 0,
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
            cause = f"{column.name} {rule}, but is {entries[row]:g} in row {row + 1}"
            remark = "" if column.checked_by_flow else "; such a table is not supported"
            raise record.error(cause + remark)
