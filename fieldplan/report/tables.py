"""CSV tables that are safe to open in a spreadsheet."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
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


def open_layers(well: Mapping[str, Any]) -> str:
    """The layers of a well's perforations, such as "1-3, 5". A result of format 1 has none."""
    layers = sorted({k for _, _, k in well.get("perforations", ())})
    runs = [[k for _, k in run] for _, run in groupby(enumerate(layers), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple | dict):
        return json.dumps(value)
    # A spreadsheet would run such text as a formula. Negative numbers are not text.
    if isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS):
        return f"'{value}"
    return value
