"""Transmissibility multipliers: on cell faces, across faults and between regions."""

from fnmatch import fnmatchcase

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
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.grid.mesh import Links
from fieldplan.simulator.model import Floats

_FACES = {
    letter + sign: f"MULT{axis}{sign.strip('+')}"
    for letter, axis in zip("XYZIJK", "XYZXYZ", strict=True)
    for sign in ("", "+", "-")
}
_DIRECTIONS = ("X", "Y", "Z", "XY", "XZ", "YZ", "XYZ")
_CONNECTIONS = ("ALL", "NNC", "NONNC", "NOAQUNNC")


def face_multipliers(keywords: Keywords, arrays: CellArrays, active: Mask) -> dict[str, Floats]:
    """Return MULTX to MULTZ- by [k, j, i], with MULTFLT applied. Unused ones are left out."""
    found = {
        name: arrays.checked(name, active).copy() for name in FACE_MULTIPLIERS if name in arrays
    }
    faults = _read_faults(keywords, arrays.shape)
    latest: dict[str, float] = {}
    for record in all_records(keywords, "MULTFLT"):
        names = [name for name in faults if fnmatchcase(name, record.word("fault"))]
        if not names:
            raise record.error(f"FAULTS has no fault {record.name('fault')}")
        latest |= dict.fromkeys(names, record.not_negative("multiplier"))
    for fault, multiplier in latest.items():
        for name, box in faults[fault]:
            if name not in found:
                found[name] = np.ones(active.shape)
            found[name][box] *= multiplier
    return found


def _read_faults(
    keywords: Keywords, shape: tuple[int, int, int]
) -> dict[str, list[tuple[str, Box]]]:
    """Return each fault's boxes of cells, each with the name of its face's multiplier array."""
    faults: dict[str, list[tuple[str, Box]]] = {}
    whole = tuple(slice(0, size) for size in reversed(shape))
    for record in all_records(keywords, "FAULTS"):
        name, box = _FACES[record.word("face", _FACES)], read_box(record, shape, whole)
        across = box["ZYX".index(name[4])]
        if across.stop - across.start > 1:
            raise record.error(f"a face {record.word('face')} must be one cell thick on that axis")
        faults.setdefault(record.word("fault"), []).append((name, box))
    return faults


def region_multipliers(keywords: Keywords, arrays: CellArrays, links: Links, axis: int) -> Floats:
    """Return each link's MULTREGT multiplier. The last record for a pair of regions applies."""
    nx, ny, _ = arrays.shape
    multiplier = np.ones(len(links.first))
    rules = []
    name = default_region_array(keywords)
    for record in all_records(keywords, "MULTREGT"):
        name = region_array(record, name)
        rules.append((name, record))
        if record.word("connections", _CONNECTIONS) in ("NNC", "NONNC") and axis == 0:
            cause = "is followed, but OPM Flow takes some neighbours for other connections"
            arrays.note(record.item_error("connections", cause))
    for name in sorted({name for name, _ in rules}, reverse=True):  # the first by name wins
        regions = arrays.raw(name).ravel()
        border = np.flatnonzero(regions[links.first] != regions[links.second])
        first, second = links.first[border], links.second[border]
        sides = regions[first], regions[second]
        beside = second - first == (1, nx, nx * ny)[axis]
        found = np.full(len(border), np.nan)
        for array, record in rules:
            named = _between(record, *sides)
            connections = record.word("connections")
            applies = array == name and "XYZ"[axis] in record.word("directions", _DIRECTIONS)
            found[named] = record.not_negative("multiplier") if applies else np.nan
            if connections in ("NNC", "NONNC"):
                found[named & (beside == (connections == "NNC"))] = np.nan
        multiplier[border] = np.where(np.isnan(found), multiplier[border], found)
    return multiplier


def _between(record: Record, first: Floats, second: Floats) -> Mask:
    """Mark the links between the record's two regions. A negative region means any region."""
    one, other = (record.integer(item, -MAX_REGIONS, MAX_REGIONS) for item in ("from", "to"))
    if one == other >= 0:
        raise record.error("a multiplier inside one region is not supported")
    forwards = ((first == one) | (one < 0)) & ((second == other) | (other < 0))
    return forwards | ((second == one) | (one < 0)) & ((first == other) | (other < 0))
