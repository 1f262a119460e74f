"""Turns the files that IMPORT and GDFILE name into the keywords that a text deck would have.

Nothing after the parser needs to know that an array came from a binary file, and an exported deck
holds the array as text.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.deck.keywords import look_up
from fieldplan.simulator.deck.keywords.spec import Shape
from fieldplan.simulator.deck.syntax.binary import BinaryFile
from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.model import Floats

_KEYWORD_NAME = re.compile(r"[A-Z][A-Z0-9_+-]*")
_GEOMETRY = ("COORD", "ZCORN", "DXV", "DYV", "DZV")
_FILE_HEADERS = ("FILEHEAD", "GRIDHEAD", "ENDGRID", "GDORIENT", "COORDSYS", "ECHO", "NOECHO")
_CORNER_POINT = 1  # GRIDHEAD's first item
_RESERVOIRS, _RADIAL = 24, 26  # positions in GRIDHEAD


@dataclass(frozen=True)
class ImportedRecord(Record):
    """An array from a binary file. Its `text` is the file's name, and its place is the deck's."""

    values: NDArray[Any] = field(compare=False, repr=False)

    def numbers(self, sizes: Collection[int] = ()) -> Floats:
        self._check_count(len(self.values), sizes, f" in '{self.text}'")
        return self.values.astype(float)

    def fingerprint(self) -> bytes:
        return self.values.dtype.str.encode() + self.values.tobytes()

    def as_text(self) -> str:
        """Return the values as a deck writes them, with repeat counts and without losing digits."""
        values = self.values
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        counts = np.diff(starts, append=len(values)).tolist()
        spell = "{:.10g}".format if values.dtype.itemsize == 4 else repr
        words = [
            word if count == 1 else f"{count}*{word}"
            for count, word in zip(counts, map(spell, values[starts].tolist()), strict=True)
        ]
        return "\n ".join(" ".join(words[n : n + 4]) for n in range(0, len(words), 4))


@dataclass(frozen=True)
class RestartRecord(Record):
    """The record of RESTART, with the restart file that it names."""

    source: BinaryFile = field(compare=False, repr=False)


def imported_keywords(
    source: BinaryFile, section: str, earlier: Sequence[Keyword], warnings: list[str]
) -> Iterator[Keyword]:
    """Yield a keyword for each array that the file of an IMPORT or a GDFILE gives the deck.

    RESTART is yielded as itself. `earlier` has the keywords before it. As in OPM Flow, a cell
    that they make inactive stays so after GDFILE.
    """
    if source.keyword == "RESTART":
        restart = RestartRecord(look_up("RESTART"), source.file, source.line, source.record, source)
        yield Keyword(restart.spec, section, source.file, source.line, (restart,))
        return
    is_grid = source.keyword == "GDFILE"
    if is_grid and section != "GRID":
        raise source.error("belongs in the GRID section")
    records = list(_grid(source) if is_grid else _arrays(source, warnings))
    for record in records:
        keyword = Keyword(record.spec, section, source.file, source.line, (record,))
        if is_grid and keyword.name == "ACTNUM" and any(map(_sets_active_cells, earlier)):
            nx, ny, nz = (int(records[0].positive(item)) for item in ("nx", "ny", "nz"))
            active = record.numbers([nx * ny * nz]).reshape(nz, ny, nx) > 0
            keyword = _equals_keyword(keyword, "ACTNUM", np.where(active, np.nan, 0.0))
        yield keyword


def _sets_active_cells(keyword: Keyword) -> bool:
    is_edit = keyword.spec.shape is Shape.LIST and "array" in keyword.spec.items
    return keyword.name == "ACTNUM" or (
        is_edit and any(record.word("array") == "ACTNUM" for record in keyword.records)
    )


def _equals_keyword(at: Keyword, name: str, values: Floats) -> Keyword:
    """Return EQUALS that sets an array to `values`, by [k, j, i], in the cells that are not NaN."""
    records = []
    for k, j in np.ndindex(values.shape[:2]):
        first = 1
        for value, run in groupby(values[k, j].tolist()):
            last = first + len(list(run)) - 1
            if not math.isnan(value):
                records.append(
                    f"{name} {value:.10g} {first} {last} {j + 1} {j + 1} {k + 1} {k + 1}"
                )
            first = last + 1
    return at.another("EQUALS", *records)


def array_keyword(at: Keyword, name: str, values: NDArray[Any]) -> Keyword:
    """Return a keyword that gives an array these values, with the place and section of `at`."""
    record = ImportedRecord(look_up(name), at.file, at.line, name, values.ravel())
    return Keyword(record.spec, at.section, at.file, at.line, (record,))


def _arrays(source: BinaryFile, warnings: list[str]) -> Iterator[Record]:
    for name, read in source.arrays():
        values, shape = read(), look_up(name).shape
        is_numeric = values.dtype.kind in "if" and len(values) > 0
        if name in ("SPECGRID", "MAPAXES") and is_numeric:
            yield _text(source, name, *values[: 3 if name == "SPECGRID" else 6].tolist())
        elif name in _FILE_HEADERS or name == "MAPUNITS":
            continue
        elif shape is Shape.ARRAY or name in _GEOMETRY:
            yield _numbers(source, name, values)
        elif shape is Shape.OPAQUE and is_numeric and _KEYWORD_NAME.fullmatch(name):
            yield _numbers(source, name, values)  # it is refused by name, as it would be in text
        else:
            cause = f"holds {name}, which is not a grid array; as in OPM Flow, it is skipped"
            warnings.append(str(source.error(cause)))


def _grid(source: BinaryFile) -> Iterator[Record]:
    """Yield the geometry and ACTNUM of an EGRID file. Its connections are computed again."""
    arrays: dict[str, NDArray[Any]] = {}
    for name, read in source.arrays():
        if name == "LGR":
            raise source.error("has local grids, which are not supported")
        if name == "CORNERS":
            raise source.error("is a GRID file, which is not supported; give an EGRID file")
        arrays.setdefault(name, read())
    for name in ("GRIDHEAD", "COORD", "ZCORN", "ENDGRID"):
        # Some tools write no ENDGRID, but a file that has neither has lost its active cells.
        if name not in arrays and (name != "ENDGRID" or "ACTNUM" not in arrays):
            raise source.error(f"has no {name}; it is not an EGRID file, or is cut short")
    head = _numbers(source, "GRIDHEAD", arrays["GRIDHEAD"]).values.tolist()
    head += [0] * (_RADIAL + 1 - len(head))
    if head[0] != _CORNER_POINT or head[_RESERVOIRS] > 1 or head[_RADIAL]:
        raise source.error("is not supported: only a corner-point grid of one reservoir is read")
    yield _text(source, "SPECGRID", *head[1:4])
    for name in ("MAPUNITS", "GRIDUNIT"):
        if len(arrays.get(name, ())) and (unit := str(arrays[name][0]).upper()):
            if unit not in ("METRES", "FEET", "CM"):
                raise source.error(f"has {name} {unit!r}, where METRES, FEET or CM is needed")
            yield _text(source, name, unit)
    if len(arrays.get("MAPAXES", ())):
        yield _text(source, "MAPAXES", *_numbers(source, "MAPAXES", arrays["MAPAXES"]).values)
    for name in ("COORD", "ZCORN", "ACTNUM"):
        if name in arrays:
            yield _numbers(source, name, arrays[name])


def _numbers(source: BinaryFile, name: str, values: NDArray[Any]) -> ImportedRecord:
    if values.dtype.kind not in "if" or not len(values):
        raise source.error(f"has no numbers in {name}")
    if not (finite := np.isfinite(values)).all():
        first = finite.argmin()
        raise source.error(f"has {values[first]} as value {first + 1} of {name}")
    return ImportedRecord(look_up(name), source.file, source.line, source.name, values)


def _text(source: BinaryFile, name: str, *items: object) -> Record:
    return Record(look_up(name), source.file, source.line, " ".join(map(str, items)))
