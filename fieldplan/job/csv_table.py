"""The one reader of CSV files, as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from fieldplan.encoding import sniff_encoding
from fieldplan.errors import InputError
from fieldplan.job.section import suggestion

UNREADABLE = "\ufffd"  # stands for letters in a code page that cannot be told
UNREADABLE_CAUSE = "has letters in an unknown code page; save the file as UTF-8"

_DELIMITERS = (",", ";", "\t", "|")
_IGNORED = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
_NUMBER = re.compile(r"(?<![a-zA-Z])\d")  # but not the 3 of m3
_UNIT = re.compile(r"(?i)^[(\[].*[)\]]$|[$€£]|^[^#]*/|usd|eur|gbp|nok|^(days?|date|millions?|-)$")
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)


@dataclass(frozen=True)
class Table:
    """A CSV file's cells as text, with the units of its headings."""

    rows: Mapping[int, Mapping[str, str]]  # by line, then by column; empty cells are left out
    units: Mapping[str, str]  # as in the heading "Oil price ($/stb)"
    delimiter: str


def decode(content: bytes, name: str) -> str:
    """A file's text, whichever encoding it was saved in. `name` is for errors."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(name, "is a workbook; save the sheet as CSV")
    encoding = sniff_encoding(content)
    try:
        return content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(name, f"is not whole {encoding} text; save it again") from None
        text = content.decode("utf-8-sig", errors="surrogateescape")
        return re.sub(r"[^\x00-\x7f]+", _as_western, text)


def _as_western(run: re.Match[str]) -> str:
    """Reads a run of non-ASCII bytes as Windows-1252.

    Western text has few such letters in a row, so a longer run is in another code page, and is
    marked as unreadable.
    """
    if not re.search("[\udc80-\udcff]", run[0]):
        return run[0]
    if len(run[0]) > 2 and run[0].strip("\udca0"):
        return UNREADABLE
    return run[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def read_table(text: str, name: str, columns: Collection[str], keys: Collection[str]) -> Table:
    """The header is the first row that has one of `keys` and a second heading."""
    found = []
    for delimiter in _DELIMITERS:
        records, fault = _records(text, name, delimiter)
        for n, (line, cells) in enumerate(records):
            headings = [_heading(cell)[0] for cell in cells if cell]
            if len(headings) > 1 and any(heading in keys for heading in headings):
                known = sum(heading in columns for heading in headings)
                found.append((-known, line, delimiter, records[n:], fault))
                if known > 1:
                    break
    if not found:
        wanted = " or ".join(keys)
        raise InputError(name, f"has no header row with a column {wanted} and at least one more")
    _, line, delimiter, records, fault = min(found, key=lambda option: option[:3])
    if fault:
        raise fault
    header = [_heading(cell) for cell in records[0][1]]
    names = [heading for heading, _ in header]
    for heading in filter(None, names):
        if heading not in (*columns, *_IGNORED):
            cause = f"unknown column {heading!r}; {suggestion(heading, columns)}"
            raise InputError(f"{name}:{line}", cause)
        if names.count(heading) > 1:
            raise InputError(f"{name}:{line}", f"the column {heading!r} is given twice")
    rows, units = {}, dict(header)
    if len(records) > 1 and _is_row_of_units(records[1][1]):
        for heading, cell in zip(names, records.pop(1)[1], strict=False):
            units[heading] = cell.strip("()[]- ") or units[heading]
    for line, cells in records[1:]:
        if cells[0].startswith("# ") and names[0] not in _IGNORED:  # but not #REF!
            continue
        for n, cell in enumerate(cells):
            if cell and not (n < len(names) and names[n]):
                cause = f"{cell!r:.60} is under no heading; quote a value that has {delimiter!r}"
                raise InputError(f"{name}:{line}", cause)
        rows[line] = {k: v for k, v in zip(names, cells, strict=False) if v and k not in _IGNORED}
        if any(UNREADABLE in cell for cell in rows[line].values()):
            raise InputError(f"{name}:{line}", UNREADABLE_CAUSE)
    rows = {line: row for line, row in rows.items() if row}
    if not rows:
        raise InputError(name, "has no rows under its header")
    return Table(rows, units, delimiter)


def _is_row_of_units(cells: list[str]) -> bool:
    """Every row of values has a number or a date in it, and a row of units has none."""
    return not any(map(_NUMBER.search, cells)) and any(map(_UNIT.search, cells))


def _records(
    text: str, name: str, delimiter: str
) -> tuple[list[tuple[int, list[str]]], InputError | None]:
    """The rows that are not blank, with their lines, and what stopped the reading."""
    lines = io.StringIO(text.lstrip("\ufeff").rstrip("\x1a\x00"), newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    records, line = [], 1
    try:
        for record in reader:
            cells = [_tidy(cell) for cell in record]
            if any(cells):
                records.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        return records, InputError(f"{name}:{line}", f"is not CSV: {error}")
    if records and text.count('"') % 2 and line - records[-1][0] > 1:
        return records, InputError(f"{name}:{records[-1][0]}", "a quotation mark is never closed")
    return records, None


def _tidy(cell: str) -> str:
    plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    return " ".join(plain.replace("\u200b", "").split())


def _heading(cell: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(cell)
    assert match
    return re.sub(r"[-\s]+", "_", match[1].casefold()), (match[2] or "").strip()
