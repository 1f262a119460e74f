"""CSV tables that are safe to open in a spreadsheet."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@")
WELL_COLUMNS = ("name", "type", "start_day", "i", "j")


def csv_table(rows: Sequence[Mapping[str, Any]], first_columns: Iterable[str] = ()) -> bytes:
    """CSV with a column for every key of any row, in order of first appearance."""
    columns = list(dict.fromkeys([*first_columns, *(key for row in rows for key in row)]))
    text = io.StringIO()
    writer = csv.writer(text)
    if columns:
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue().encode()


def wells_table(wells: Iterable[Mapping[str, Any]]) -> bytes:
    """A row for each well of a plan in result.json, with its cell as the columns i and j."""
    rows = []
    for well in wells:
        row = dict(well)
        row.update(zip("ij", row.pop("cell", None) or (), strict=False))
        rows.append(row)
    return csv_table(rows, WELL_COLUMNS)


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        return json.dumps(value)
    # A spreadsheet would run such text as a formula. Negative numbers are not text.
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS):
        return f"'{value}"
    return value
