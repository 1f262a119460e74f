"""Turns fieldplan's own data into bytes and back, exactly and without running any code.

The bytes are a line of JSON followed by the arrays' contents, compressed. Reading them imports
nothing and calls no constructor. They name classes and attributes, so whoever stores them must put
`code_version()` in their key.
"""

import hashlib
import json
import sys
import zlib
from dataclasses import fields, is_dataclass
from datetime import datetime
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

Value = TypeVar("Value")

_PACKAGE = Path(__file__).parents[1]
_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


@cache
def code_version() -> str:
    """A hash of the code that reads and simulates realizations, and so defines what is stored."""
    digest = hashlib.sha256()
    for folder in ("simulator", "problem"):
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def to_bytes(value: object) -> bytes:
    """Writes numbers, texts, dates, arrays, collections and instances of fieldplan's classes.

    Raises TypeError for anything else.
    """
    writer = _Writer()
    header = json.dumps(writer.write(value), separators=(",", ":")).encode()
    return zlib.compress(b"".join([header, b"\n", *writer.buffers]), 1)


def from_bytes(content: bytes, kind: type[Value]) -> Value:
    """Reads what `to_bytes` wrote. Raises ValueError if that is not a `kind`."""
    header, _, body = zlib.decompress(content).partition(b"\n")
    value = _Reader(body).read(json.loads(header))
    if not isinstance(value, kind):
        raise ValueError(f"expected a {kind.__name__}, but found a {type(value).__name__}")
    return value


class _Writer:
    """Writes each value as itself, if JSON has it, or else as a list that starts with its kind."""

    def __init__(self) -> None:
        self.buffers: list[bytes] = []
        # By address, so that what was one object is one again. Holding it keeps its address taken.
        self._written: dict[int, tuple[int, object]] = {}

    def write(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) in self._written:
            return ["same", self._written[id(value)][0]]
        written = self._compound(value)
        self._written[id(value)] = len(self._written), value
        return written

    def _compound(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind is bytes:
            self.buffers.append(value)
            return ["bytes", len(value)]
        if kind is np.ndarray or isinstance(value, np.generic):
            if value.dtype.hasobject:
                raise TypeError("an array of objects cannot be stored")
            order = "F" if value.ndim > 1 and np.isfortran(value) else "C"
            self.buffers.append(value.tobytes(order))
            tag = "array" if kind is np.ndarray else "scalar"
            return [tag, self.write(dtype_to_descr(value.dtype)), value.shape, order, value.nbytes]
        if kind is datetime:
            return ["datetime", value.isoformat()]
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if kind is dict:
            return ["dict", *([self.write(k), self.write(v)] for k, v in value.items())]
        if kind in _COLLECTIONS.values():
            return [kind.__name__, *map(self.write, value)]
        if not kind.__module__.startswith("fieldplan."):
            raise TypeError(f"a {kind.__name__} cannot be stored")
        name = f"{kind.__module__}:{kind.__name__}"
        if isinstance(value, Enum):
            return ["enum", name, value.name]
        if isinstance(value, tuple | list):
            return ["items", name, *map(self.write, value)]
        names = [each.name for each in fields(value)] if is_dataclass(value) else vars(value)
        return ["object", name, {each: self.write(getattr(value, each)) for each in names}]


class _Reader:
    """Rebuilds values in the order in which `_Writer` wrote them."""

    def __init__(self, body: bytes) -> None:
        self._body = memoryview(body)
        self._read: list[Any] = []

    def read(self, written: Any) -> Any:
        if not isinstance(written, list):
            return written
        tag, *parts = written
        if tag == "same":
            return self._read[parts[0]]
        value = self._compound(tag, parts)
        self._read.append(value)
        return value

    def _compound(self, tag: str, parts: list[Any]) -> Any:
        if tag == "bytes":
            return bytes(self._take(parts[0]))
        if tag in ("array", "scalar"):
            description, shape, order, size = parts
            flat = np.frombuffer(self._take(size), descr_to_dtype(self.read(description)))
            return flat.reshape(shape, order=order).copy(order) if tag == "array" else flat[0]
        if tag == "datetime":
            return datetime.fromisoformat(parts[0])
        if tag == "range":
            return range(*parts)
        if tag == "dict":
            return {self.read(key): self.read(value) for key, value in parts}
        if tag in _COLLECTIONS:
            return _COLLECTIONS[tag](map(self.read, parts))
        kind = _own_class(parts[0])
        if tag == "enum":
            return kind[parts[1]]
        if tag == "items" and issubclass(kind, tuple):
            return tuple.__new__(kind, map(self.read, parts[1:]))
        if tag == "items":
            items = list.__new__(kind)
            items.extend(map(self.read, parts[1:]))
            return items
        made = object.__new__(kind)
        for name, value in parts[1].items():
            object.__setattr__(made, name, self.read(value))
        return made

    def _take(self, size: int) -> memoryview:
        taken, self._body = self._body[:size], self._body[size:]
        return taken


def _own_class(name: str) -> Any:
    module, _, own = name.partition(":")
    kind = getattr(sys.modules.get(module), own, None)
    if not (isinstance(kind, type) and kind.__module__.startswith("fieldplan.")):
        raise ValueError(f"{name} is not one of fieldplan's classes")
    return kind
