"""Reads EQUALS, MULTIPLY, COPY, OPERATE and the other keywords that edit an array."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.deck.keywords import BOX, look_up
from fieldplan.simulator.deck.keywords.spec import Shape
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.model import Floats

Box = tuple[slice, ...]  # k, j, i
Formula = Callable[[Floats, Floats, float, float], Floats | float]  # old, source, alpha, beta

REGION_SETS = {"M": "MULTNUM", "F": "FLUXNUM", "O": "OPERNUM"}
MAX_REGIONS = 2**31 - 1

_LINEAR: dict[str, Formula] = {
    "COPY": lambda old, x, a, b: x,
    "ADDX": lambda old, x, a, b: x + a,
    "MULTX": lambda old, x, a, b: a * x,
    "MULTA": lambda old, x, a, b: a * x + b,
    "MINLIM": lambda old, x, a, b: np.maximum(x, a),
    "MAXLIM": lambda old, x, a, b: np.minimum(x, a),
    "ABS": lambda old, x, a, b: np.abs(x),
}
_OPERATIONS: dict[str, Formula] = _LINEAR | {
    "MULTIPLY": lambda old, x, a, b: old * x,
    "POLY": lambda old, x, a, b: old + a * x**b,
    "MULTP": lambda old, x, a, b: a * x**b,
    "SLOG": lambda old, x, a, b: 10 ** (a + b * x),
    "LOG10": lambda old, x, a, b: np.log10(x),
    "LOGE": lambda old, x, a, b: np.log(x),
    "INV": lambda old, x, a, b: 1 / x,
}
_FORMULAS: dict[str, Formula] = {
    name: formula
    for names, formula in (
        ("EQUALS EQUALREG", lambda old, x, a, b: a),
        ("ADD ADDREG", _LINEAR["ADDX"]),
        ("MULTIPLY MULTIREG", _LINEAR["MULTX"]),
        ("MINVALUE", _LINEAR["MINLIM"]),
        ("MAXVALUE", _LINEAR["MAXLIM"]),
        ("COPY COPYREG COPYBOX", _LINEAR["COPY"]),
    )
    for name in names.split()
}
EDITS = (*_FORMULAS, "OPERATE", "OPERATER")

_WITH_UNITS = ("PERM", "PORV", "TRAN", "DEPTH", "PRESSURE", "PBUB", "PDEW", "PC")


class Edit(NamedTuple):
    """One edit: `target` becomes `formula(target, source, alpha, beta)`."""

    target: str
    source: str | None
    formula: Formula
    alpha: float = 0.0
    beta: float = 0.0

    def __call__(self, old: Floats, source: Floats) -> Floats | float:
        with np.errstate(all="ignore"):  # refused when the array is used
            return self.formula(old, source, self.alpha, self.beta)

    @property
    def depends_on_units(self) -> bool:
        """Whether OPERATE would give another result in another system of units."""
        units = {
            next(filter(name.startswith, _WITH_UNITS), None)
            for name in (self.target, self.source or self.target)
        }
        if self.formula is _OPERATIONS["MULTIPLY"]:
            return (self.source or "").startswith(_WITH_UNITS)
        return units != {None} and (len(units) > 1 or self.formula not in _LINEAR.values())


def read_edit(record: Record) -> Edit:
    keyword, items = record.spec.name, record.spec.items
    target = _array_name(record, "array")
    source = _array_name(record, "source") if "source" in items else target
    if "operation" in items:
        formula = _OPERATIONS[record.word("operation", _OPERATIONS)]
        return Edit(target, source, formula, record.number("alpha"), record.number("beta"))
    value = record.number("value") if "value" in items else 0.0
    return Edit(target, None if keyword.startswith("EQUAL") else source, _FORMULAS[keyword], value)


def read_box(record: Record, shape: tuple[int, int, int], previous: Box, prefix: str = "") -> Box:
    """Read a record's box as k, j and i slices. If it is wholly defaulted, return `previous`."""
    if not any(record.has(prefix + item) for item in BOX.split()):
        return previous
    box = []
    for axis, size in zip("kji", reversed(shape), strict=True):
        first = record.integer(f"{prefix}{axis}1", 1, size, default=1)
        last = record.integer(f"{prefix}{axis}2", first, size, default=size)
        box.append(slice(first - 1, last))
    return tuple(box)


def default_region_array(keywords: Keywords) -> str:
    """Return the name of the region array that a record uses if it names none."""
    options = keywords.last("GRIDOPTS")
    return "MULTNUM" if options and options.record.number("multiplier_regions") > 0 else "FLUXNUM"


def region_array(record: Record, default: str) -> str:
    """Return the name of the region array that a record uses."""
    if record.spec.name == "OPERATER":
        return _array_name(record, "regions")
    return REGION_SETS[record.word("regions", REGION_SETS)] if record.has("regions") else default


def _array_name(record: Record, item: str) -> str:
    name = record.word(item)
    if look_up(name).shape is not Shape.ARRAY:
        raise record.error(f"the array {name} is not supported")
    return name
