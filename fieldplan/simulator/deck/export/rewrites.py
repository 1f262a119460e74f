"""Rewrites the keywords before SCHEDULE that some version of OPM Flow refuses, as plain ones."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.export.inactive_regions import valid_regions
from fieldplan.simulator.deck.export.tables import fluid_tables, saturation_tables
from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.cells import read_shape
from fieldplan.simulator.deck.grid.edits import read_box
from fieldplan.simulator.deck.keywords import look_up
from fieldplan.simulator.deck.schedule.items import changed
from fieldplan.simulator.deck.solution.initial import highest_given_pressure
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record


def rewritten(keywords: Keywords) -> Keywords:
    """Return keywords of the same meaning. What the reader cannot read is left to Flow as it is."""
    for rewrite in (_box_copies, valid_regions, _rock_regions, saturation_tables, _fluid_tables):
        with suppress(InputError):
            keywords = replace(keywords, entries=tuple(rewrite(keywords)))
    return keywords


def _fluid_tables(keywords: Keywords) -> Iterator[Keyword]:
    initial = tuple(keyword for keyword in keywords if keyword.section == "SOLUTION")
    arrays = CellArrays(replace(keywords, entries=initial), read_shape(keywords), [])
    return fluid_tables(keywords, highest_given_pressure(keywords, arrays))


def _box_copies(keywords: Keywords) -> Iterator[Keyword]:
    """Replace COPYBOX with the values that it copies."""
    box: Keyword | None = None
    for number, keyword in enumerate(keywords):
        if keyword.name in ("BOX", "ENDBOX", keyword.section):
            box = keyword if keyword.name == "BOX" else None
        if keyword.name != "COPYBOX":
            yield keyword
            continue
        shape = read_shape(keywords)
        # Without GRID's multipliers, those of EDIT are as EDIT itself has given them.
        so_far = tuple(
            k
            for k in keywords.entries[: number + 1]
            if keyword.section != "EDIT" or k.section != "GRID" or k.name.endswith("NUM")
        )
        arrays = CellArrays(replace(keywords, entries=so_far), shape, [])
        cells: tuple[slice, ...] = tuple(slice(0, size) for size in reversed(shape))
        cells = read_box(box.record, shape, cells) if box else cells
        for record in keyword.records:
            cells, name = read_box(record, shape, cells), record.word("array")
            values = arrays.raw(name)[cells].ravel()
            if np.isnan(values).all():
                raise record.error(f"{name} is computed, so its values are not known here")
            words = ["1*" if np.isnan(value) else f"{value:.12g}" for value in values]
            lines = (" ".join(words[n : n + 6]) for n in range(0, len(words), 6))
            yield _made(keyword, "BOX", " ".join(f"{s.start + 1} {s.stop}" for s in cells[::-1]))
            yield _made(keyword, name, "\n ".join(lines))
            yield _made(keyword, "ENDBOX")
        if box:
            yield box


def _rock_regions(keywords: Keywords) -> Iterator[Keyword]:
    """Give ROCK's regions as ROCKNUM where ROCKOPTS takes them from SATNUM."""
    options = keywords.last("ROCKOPTS")
    if options is None or options.record.word("regions") != "SATNUM":
        yield from keywords
        return
    count = keywords.count("TABDIMS", "saturation")
    for keyword in keywords:
        if keyword is options:
            regions = "ROCKNUM" if count > 1 else "PVTNUM"
            keyword = replace(keyword, records=(changed(keyword.record, {2: regions}),))
        elif keyword.name == "TABDIMS" and count > 1:
            keyword = replace(keyword, records=(changed(keyword.record, {12: str(count)}),))
        elif keyword.name == "SOLUTION" and count > 1:
            yield from [] if "REGIONS" in keywords else [_made(keyword, "REGIONS")]
            yield _made(keyword, "ENDBOX")
            arrays = CellArrays(keywords, read_shape(keywords), [])
            numbers = arrays.raw("SATNUM").astype(int).ravel()
            starts = np.flatnonzero(np.diff(numbers, prepend=-1))
            runs = zip(np.diff(starts, append=len(numbers)), numbers[starts], strict=True)
            yield _made(keyword, "ROCKNUM", "\n ".join(f"{n}*{region}" for n, region in runs))
        yield keyword


def _made(at: Keyword, name: str, *texts: str) -> Keyword:
    """Return a new keyword with these records, in the place of another."""
    spec = look_up(name)
    records = tuple(Record(spec, at.file, at.line, text) for text in texts)
    return Keyword(spec, at.section, at.file, at.line, records)
