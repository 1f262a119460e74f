"""Reads a job's CSV tables into lists, so that a stored job names no file."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fieldplan.errors import InputError, InputErrors
from fieldplan.job.csv_table import Table, decode, read_table
from fieldplan.job.csv_values import Dates, Numbers
from fieldplan.job.economics import PriceChange
from fieldplan.job.section import Section, explain
from fieldplan.job.sites import ListedCandidate

_Row = dict[str, Any]
_POINTS = {
    "cell": ("i", "j"),
    "heel": ("heel_i", "heel_j", "heel_k"),
    "toe": ("toe_i", "toe_j", "toe_k"),
}
_INDICES = tuple(column for columns in _POINTS.values() for column in columns)
_TIMES = ("start", "date", "day", "year")
_PRICES = tuple(key for key in PriceChange.model_fields if key != "start")
_GUARD = re.compile(r"^'(?=[-=+@])")  # what keeps a name from being run as a formula
_CURRENCY = re.compile(r"^([$€£]|usd|eur|gbp|nok)\s*", re.IGNORECASE)
_PER_YEAR = re.compile(r"\s*(/|per )\s*(year|yr|y|a)$", re.IGNORECASE)


def with_tables(document: Any, folder: Path | None) -> Any:
    """Reads each table that is given as `{csv: text}`, or as a file in `folder`."""
    for section, key, read in (
        ("wells", "candidates", _candidates),
        ("economics", "prices", _prices),
    ):
        parent = document.get(section) if isinstance(document, Mapping) else None
        given = parent.get(key) if isinstance(parent, Mapping) else None
        place = f"{section}.{key}"
        if isinstance(given, Mapping):
            if set(given) != {"csv"} or not isinstance(given["csv"], str):
                raise InputError(place, "expected a list, a CSV file, or {csv: the file's text}")
            rows = read(given["csv"], place)
        elif isinstance(given, str) and (key, given) != ("candidates", "deck"):
            if folder is None:
                cause = "only a job file can name a file; send a list, or {csv: the file's text}"
                raise InputError(place, cause)
            path = folder / given.replace("\\", "/")
            try:
                content = path.read_bytes()
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or str(error)
                raise InputError(place, f"{path} cannot be read: {cause}") from None
            rows = read(decode(content, str(path)), str(path))
        else:
            continue
        document = {**document, section: {**document[section], key: rows}}
    return document


def _candidates(text: str, name: str) -> list[_Row]:
    columns = ("name", "type", *_INDICES, "cells", "path", "direction", "cost")
    table = read_table(text, name, columns, ("name",))
    amount = _amounts(table, (*_INDICES, "cost"))

    def convert(cells: Mapping[str, str]) -> _Row:
        row: _Row = {"name": _GUARD.sub("", cells["name"])} if "name" in cells else {}
        for key, indices in _POINTS.items():
            if missing := [column for column in indices if column not in cells]:
                if len(missing) < len(indices):
                    raise ValueError(f"{missing[0]}: is empty")
            else:
                row[key] = [amount(cells, column) for column in indices]
        if "cells" in cells:
            row["cells"] = [cell.split() for cell in cells["cells"].split("/")]
        if "path" in cells:
            row["path"] = [point.split() for point in cells["path"].split("/")]
        if "type" in cells:
            row["type"] = re.sub(r"[- ]", "_", cells["type"].lower())
        if "direction" in cells:
            row["direction"] = cells["direction"].upper()
        return row | ({"cost": amount(cells, "cost")} if "cost" in cells else {})

    return _checked(table, name, convert, ListedCandidate, "name")


def _prices(text: str, name: str) -> list[_Row]:
    table = read_table(text, name, (*_TIMES, *_PRICES), _TIMES)
    column, *others = (column for column in _TIMES if column in table.units)
    if others:
        raise InputError(name, f"has both {column} and {others[0]}; keep one")
    amount = _amounts(table, (*_PRICES, "day"))
    dates = Dates(row.get(column, "") for row in table.rows.values())

    def start(cells: Mapping[str, str]) -> str | float:
        if not (cell := cells.get(column)):
            raise ValueError(f"{column}: is empty")
        if column == "day":
            return amount(cells, column)
        if column == "year":
            if not re.fullmatch(r"\d{4}", cell):
                raise ValueError(f"year: expected a calendar year such as 2030, not {cell!r:.60}")
            return f"{cell}-01-01"
        if day := dates.read(cell):
            return day.isoformat()
        if column == "start" and re.search(r"(days?|years?)$", cell, re.IGNORECASE):
            return amount(cells, column)
        time = ", or a time such as 900 days" if column == "start" else ""
        raise ValueError(f"{column}: expected a date such as 2030-01-31{time}, not {cell!r:.60}")

    def convert(cells: Mapping[str, str]) -> _Row:
        return {"start": start(cells)} | {k: amount(cells, k) for k in _PRICES if k in cells}

    return _checked(table, name, convert, PriceChange, "start")


def _amounts(
    table: Table, columns: tuple[str, ...]
) -> Callable[[Mapping[str, str], str], str | float]:
    """Reads a cell as a job file would write it, with its own unit or else its heading's."""
    cells = (row[column] for row in table.rows.values() for column in columns if column in row)
    numbers = Numbers(cells, table.delimiter)

    def amount(row: Mapping[str, str], column: str) -> str | float:
        try:
            value, unit = numbers.read(row[column])
        except ValueError as error:
            raise ValueError(f"{column}: {error}") from None
        unit = _CURRENCY.sub("", unit or ("" if column in _INDICES else table.units[column]))
        unit = _PER_YEAR.sub("", unit) if column == "yearly_cost" else unit
        return f"{value!r} {unit}" if unit else value

    return amount


def _checked(
    table: Table,
    name: str,
    convert: Callable[[Mapping[str, str]], _Row],
    section: type[Section],
    key: str,
) -> list[_Row]:
    rows, errors = [], InputErrors()
    lines: dict[str, int] = {}
    for line, cells in table.rows.items():
        try:
            row = section.model_validate(convert(cells)).model_dump(mode="json", exclude_none=True)
        except ValidationError as error:
            fault = explain(error)
            errors.add(InputError(f"{name}:{line}", f"{fault.place}: {fault.cause}"))
            continue
        except ValueError as error:
            errors.add(InputError(f"{name}:{line}", str(error)))
            continue
        first = lines.setdefault(str(row[key]).upper(), line)
        if first != line:
            errors.add(
                InputError(f"{name}:{line}", f"{row[key]} is given twice, first on line {first}")
            )
        rows.append(row)
    errors.raise_any()
    return rows
