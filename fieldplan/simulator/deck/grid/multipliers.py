"""Transmissibility multipliers: on cell faces, across faults and between regions."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import groupby

import numpy as np

from fieldplan.simulator.deck.grid.arrays import FACE_MULTIPLIERS, CellArrays, Mask
from fieldplan.simulator.deck.grid.edits import (
    MAX_REGIONS,
    Box,
    default_region_array,
    read_box,
    region_array,
)
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.deck.syntax.report_times import dated_keywords
from fieldplan.simulator.model import Floats, Ints

_FACES = {
    letter + sign: f"MULT{axis}{sign.strip('+')}"
    for letter, axis in zip("XYZIJK", "XYZXYZ", strict=True)
    for sign in ("", "+", "-")
}
_DIRECTIONS = ("X", "Y", "Z", "XY", "XZ", "YZ", "XYZ")
_CONNECTIONS = ("ALL", "NNC", "NONNC", "NOAQUNNC")

_Faults = dict[str, list[tuple[str, Box]]]


def face_multipliers(keywords: Keywords, arrays: CellArrays, active: Mask) -> dict[str, Floats]:
    """Return MULTX to MULTZ- by [k, j, i], with MULTFLT applied. Unused ones are left out."""
    found = {
        name: arrays.checked(name, active).copy() for name in FACE_MULTIPLIERS if name in arrays
    }
    faults = _read_faults(keywords, arrays.shape)
    # In one section a fault's last record applies, and EDIT's multiplies GRID's.
    latest: dict[tuple[str, str], float] = {}
    for keyword in (k for k in keywords if k.name == "MULTFLT" and k.section != "SCHEDULE"):
        for record in keyword.records:
            for name in _named_faults(record, faults, arrays):
                latest[name, keyword.section] = record.not_negative("multiplier")
                if keyword.section == "EDIT" and latest.get((name, "GRID"), 1) != 1:
                    arrays.note_old_flow(keyword, "replaces the multiplier of the GRID section")
    for (fault, _), multiplier in latest.items():
        for name, box in faults[fault]:
            if name not in found:
                found[name] = np.ones(active.shape)
            found[name][box] *= multiplier
    return found


def schedule_multipliers(keywords: Keywords) -> list[Keyword]:
    """Return the keywords of the schedule that change transmissibilities."""
    names = ("MULTFLT", *FACE_MULTIPLIERS)
    return [k for k in keywords if k.section == "SCHEDULE" and k.name in names]


def dated_multipliers(
    keywords: Keywords, arrays: CellArrays, initial: dict[str, Floats]
) -> Iterator[tuple[float, dict[str, Floats]]]:
    """Yield each day on which the schedule changes MULTX to MULTZ-, and their values from then.

    As in OPM Flow, each multiplier in the schedule multiplies what is there already.
    """
    if not schedule_multipliers(keywords):
        return
    faults, found = _read_faults(keywords, arrays.shape), dict(initial)
    whole: Box = tuple(slice(0, size) for size in reversed(arrays.shape))
    dated = dated_keywords(keywords, "BOX", "ENDBOX", "MULTFLT", *FACE_MULTIPLIERS)
    for day, group in groupby((d for d in dated if d[1].section == "SCHEDULE"), lambda d: d[0]):
        box = whole  # a box lasts until the next report step
        factors: list[tuple[str, Box, Floats | float]] = []
        for _, keyword in group:
            if keyword.name in ("BOX", "ENDBOX"):
                box = read_box(keyword.record, arrays.shape, whole) if keyword.records else whole
            elif keyword.name != "MULTFLT":
                factors.append((keyword.name, box, _box_multipliers(keyword, box)))
            for record in keyword.records if keyword.name == "MULTFLT" else ():
                for fault in _named_faults(record, faults, arrays):
                    factors += [
                        (*face, record.not_negative("multiplier")) for face in faults[fault]
                    ]
        for name in {name for name, _, _ in factors}:
            found[name] = found[name].copy() if name in found else np.ones(arrays.shape[::-1])
        for name, cells, factor in factors:
            found[name][cells] *= factor
        if factors:
            yield day, found


def _box_multipliers(keyword: Keyword, box: Box) -> Floats:
    shape = [part.stop - part.start for part in box]
    values = np.nan_to_num(keyword.record.numbers([int(np.prod(shape))]), nan=1.0)
    if values.min() < 0:
        raise keyword.error(f"has {values.min():g}; a negative value is not supported")
    return values.reshape(shape)


def _named_faults(record: Record, faults: _Faults, arrays: CellArrays) -> list[str]:
    """Return the faults that a record of MULTFLT names, and warn if there is none."""
    names = [name for name in faults if fnmatchcase(name, record.word("fault"))]
    if not names:
        cause = f"FAULTS has no fault {record.name('fault')}, so this has no effect"
        arrays.note(record.error(cause))
    return names


def _read_faults(keywords: Keywords, shape: tuple[int, int, int]) -> _Faults:
    """Return each fault's boxes of cells, each with the name of its face's multiplier array."""
    faults: _Faults = {}
    whole = tuple(slice(0, size) for size in reversed(shape))
    for record in all_records(keywords, "FAULTS"):
        name, box = _FACES[record.word("face", _FACES)], read_box(record, shape, whole)
        across = box["ZYX".index(name[4])]
        if across.stop - across.start > 1:
            raise record.error(f"a face {record.word('face')} must be one cell thick on that axis")
        faults.setdefault(record.word("fault"), []).append((name, box))
    return faults


def region_multipliers(
    keywords: Keywords,
    arrays: CellArrays,
    first: Ints,
    second: Ints,
    axis: int | None,
    of_aquifers: bool = False,
) -> Floats:
    """Return MULTREGT's multiplier between pairs of cells, given by position in the whole grid.

    `axis` is None for the connections of NNC, to which every direction applies. So it is for
    those `of_aquifers`, which a record with NOAQUNNC leaves alone.
    """
    records = all_records(keywords, "MULTREGT")
    if not records or not len(first):
        return np.ones(len(first))
    factors = _factors(records, "MULTNUM", arrays, first, second, axis, of_aquifers)
    multiplier = np.asarray(np.nanprod(list(factors.values()), axis=0))
    if axis is None:
        return multiplier
    if (default := default_region_array(keywords)) != "MULTNUM":
        factors = _factors(records, default, arrays, first, second, axis)
    old = np.ones(len(first))
    for (_, inside), found in sorted(factors.items(), key=lambda pair: pair[0], reverse=True):
        old = old if inside else np.where(np.isnan(found), old, found)
    if not np.allclose(multiplier, old):
        cause = "may default to FLUXNUM, and applies one record to a face, between two regions"
        arrays.note_old_flow(keywords.require("MULTREGT"), cause)
    for record in records if axis == 0 else ():
        if record.word("connections") in ("NNC", "NONNC"):
            arrays.note_old_flow(record, "takes some neighbours for other connections in item 5")
    return multiplier


def _factors(
    records: list[Record],
    name: str,
    arrays: CellArrays,
    first: Ints,
    second: Ints,
    axis: int | None,
    of_aquifers: bool = False,
) -> dict[tuple[str, int], Floats]:
    """Return the factors of each pair's multiplier, with NaN where no record applies.

    A key is a region array and a side: 0 for records between two regions, and 1 or 2 for those
    that name only the region of the first or second cell. The last record for two regions applies.
    `name` is the region array of records that follow none that names one.
    """
    nx, ny, _ = arrays.shape
    beside = second - first == (1, nx, nx * ny)[axis] if axis is not None else first < 0
    names = [name := region_array(record, name) for record in records]
    factors: dict[tuple[str, int], Floats] = {}
    for name in set(names):
        regions = arrays.raw(name).ravel()
        sides = regions[first], regions[second]
        border = np.flatnonzero(sides[0] != sides[1])
        across = sides[0][border], sides[1][border]
        for array, record in zip(names, records, strict=True):
            directions = record.word("directions", _DIRECTIONS)
            applies = array == name and (axis is None or "XYZ"[axis] in directions)
            region = record.number("from")
            if region == record.number("to") >= 0:
                named = {1: np.flatnonzero(sides[0] == region), 2: border[across[1] == region]}
            else:
                named = {0: border[_between(record, *across)]}
            connections = record.word("connections", _CONNECTIONS)
            applies &= not (of_aquifers and connections == "NOAQUNNC")
            for side, pairs in named.items():
                if (name, side) not in factors:
                    factors[name, side] = np.full(len(first), np.nan)
                found = factors[name, side]
                found[pairs] = record.not_negative("multiplier") if applies else np.nan
                if connections in ("NNC", "NONNC"):
                    found[pairs[beside[pairs] == (connections == "NNC")]] = np.nan
    return factors


def _between(record: Record, first: Floats, second: Floats) -> Mask:
    """Mark the links between the record's two regions. A negative region means any region."""
    one, other = (record.integer(item, -MAX_REGIONS, MAX_REGIONS) for item in ("from", "to"))
    forwards = ((first == one) | (one < 0)) & ((second == other) | (other < 0))
    return forwards | ((second == one) | (one < 0)) & ((first == other) | (other < 0))
