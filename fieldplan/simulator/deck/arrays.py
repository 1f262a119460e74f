"""Arrays with a value for each cell, and the keywords that edit them."""

import math

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.simulator.deck.keywords import BOX, KEYWORDS
from fieldplan.simulator.deck.records import Keyword, Keywords, Record
from fieldplan.simulator.deck.spec import Shape, Values
from fieldplan.simulator.model import Floats, Ints

Box = tuple[slice, ...]  # k, j, i
Mask = NDArray[np.bool_]

_EDITS = ("EQUALS", "ADD", "MULTIPLY", "COPY")
_GEOMETRY = ("TOPS", "DX", "DY", "DZ")
_SLICE_SIZES = {"DXV": 0, "DYV": 1, "DZV": 2}


class CellArrays:
    """Arrays by [k, j, i], with NaN where the deck has given nothing."""

    def __init__(
        self, keywords: Keywords, shape: tuple[int, int, int], warnings: list[str]
    ) -> None:
        self._warnings = warnings
        self.shape = shape
        self._main = keywords.main
        self._arrays: dict[str, Floats] = {}
        self._places: dict[str, str] = {}
        self._whole: Box = tuple(slice(0, size) for size in reversed(shape))
        self._box = self._whole
        for keyword in keywords:
            self._apply(keyword)

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def error(self, name: str, cause: str) -> InputError:
        """An error at the last keyword that changed an array."""
        return InputError(self._places.get(name, self._main), f"{name} {cause}")

    def warn(self, name: str, message: str) -> None:
        self._warnings.append(str(self.error(name, message)))

    def raw(self, name: str) -> Floats:
        if name in self._arrays:
            return self._arrays[name]
        return np.full(self.shape[::-1], _allowed(name).default, dtype=float)

    def checked(self, name: str, where: Mask | bool = True, high: float = math.inf) -> Floats:
        """The whole array, once the cells in `where` are known to hold valid values."""
        values, allowed = self.raw(name), _allowed(name)
        low, high = allowed.low, min(high, allowed.high)
        if name not in self and math.isnan(allowed.default):
            raise InputError(self._main, f"the deck has no {name}")
        valid = (values >= low) & (values <= high) & np.isfinite(values)
        if allowed.whole:
            valid &= values == np.rint(values)
        if np.any(wrong := ~valid & where):
            value, cell = values[wrong][0], first_cell(wrong)
            if math.isnan(value):
                raise self.error(name, f"has no value in cell {cell}")
            kind = "a whole number " if allowed.whole else ""
            span = f"of at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
            raise self.error(
                name, f"is {value:g} in cell {cell}; it must be {kind or 'a number '}{span}"
            )
        return values

    def regions(self, name: str, active: Mask, count: int) -> Ints:
        """Region numbers from 0, by active cell."""
        return self.checked(name, active, high=count)[active].astype(np.int64) - 1

    def _apply(self, keyword: Keyword) -> None:
        if keyword.name in ("ENDBOX", keyword.section):
            self._box = self._whole
        elif keyword.name == "BOX":
            self._box = self._read_box(keyword.record, self._whole)
        elif keyword.spec.shape is Shape.ARRAY:
            self._assign(keyword)
        elif keyword.name in _SLICE_SIZES:
            axis = _SLICE_SIZES[keyword.name]
            sizes = keyword.record.numbers([self.shape[axis]])
            self._target(keyword.name[:2], keyword.place)[:] = sizes.reshape(-1, *[1] * axis)
        elif keyword.name in _EDITS:
            box = self._box
            for record in keyword.records:
                box = self._read_box(record, box)  # a record's box carries on to the next
                self._edit(keyword, record, box)

    def _assign(self, keyword: Keyword) -> None:
        array = self._target(keyword.name, keyword.place)
        target = array[self._box]
        layer = target[0].size
        by_layers = keyword.name in _GEOMETRY
        values = keyword.record.numbers([layer, target.size] if by_layers else [target.size])
        values = values.reshape(-1, *target.shape[1:])
        if keyword.name == "TOPS":
            target = target[: len(values)]
        np.copyto(target, values, where=~np.isnan(values))
        if _allowed(keyword.name).from_top and self._box[0].start == 0:
            columns = array[:, *self._box[1:]]
            np.copyto(columns, values[0], where=np.isnan(columns))

    def _edit(self, keyword: Keyword, record: Record, box: Box) -> None:
        name = _array_name(record, "array")
        if keyword.section not in KEYWORDS[name].sections:
            raise record.error(f"{name} cannot be changed in the {keyword.section} section")
        if keyword.name != "EQUALS":
            source = _array_name(record, "source") if keyword.name == "COPY" else name
            values = self.raw(source)[box]
            if np.isnan(values).all():
                raise record.error(f"{source} has no values yet in this box")
        target = self._target(name, record.place)
        if name in _GEOMETRY:
            self.warn(name, f"is changed by {keyword.name}, which OPM Flow does not follow")
        if keyword.name == "EQUALS":
            target[box] = record.number("value")
        elif keyword.name == "COPY":
            target[box] = values
        else:
            with np.errstate(over="ignore", invalid="ignore"):  # refused when the array is used
                operation = np.add if keyword.name == "ADD" else np.multiply
                target[box] = operation(values, record.number("value"))

    def _target(self, name: str, place: str) -> Floats:
        self._places[name] = place
        return self._arrays.setdefault(name, self.raw(name))

    def _read_box(self, record: Record, previous: Box) -> Box:
        if not any(record.has(item) for item in BOX.split()):
            return previous
        box = []
        for axis, size in zip("kji", reversed(self.shape), strict=True):
            first = record.integer(f"{axis}1", 1, size, default=1)
            box.append(slice(first - 1, record.integer(f"{axis}2", first, size, default=size)))
        return tuple(box)


def first_cell(mask: Mask) -> tuple[int, ...]:
    """The i, j and k, from 1, of the first cell that is marked."""
    return tuple(int(index) + 1 for index in np.argwhere(mask)[0][::-1])


def _allowed(name: str) -> Values:
    return KEYWORDS[name].values or Values(default=1)


def _array_name(record: Record, item: str) -> str:
    name = record.word(item)
    if name not in KEYWORDS or KEYWORDS[name].shape is not Shape.ARRAY:
        raise record.error(f"the array {name} is not supported")
    return name
