"""Reads the named arrays of a file in Eclipse's binary format, or in its formatted variant.

Grid, restart and IMPORT files all have this format.
"""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
import resfo
from numpy.typing import NDArray

from fieldplan.errors import InputError

_FIRST_MARKER = (16).to_bytes(4, "big")  # the length of the first array's header
_HEADER = re.compile(rb"'([^'\n]{1,8})' +(\d{1,10}) +'(INTE|REAL|DOUB|LOGI|CHAR|MESS|C0\d\d)'")
_NUMBER_TYPES = {b"INTE": np.int32, b"REAL": np.float32, b"DOUB": np.float64}
# Fortran leaves out the letter of an exponent that has three digits.
_BARE_EXPONENT = re.compile(rb"(?<=\d)(?=[+-]\d{3})")
_ADVICE = "the file is damaged or cut short"


class NamedArray(NamedTuple):
    """One array of a file. `read` decodes its values: numbers, booleans or stripped strings."""

    name: str
    read: Callable[[], NDArray[Any]]


class BinaryFile(NamedTuple):
    """A binary or formatted file, with the keyword that names it and that keyword's place."""

    keyword: str
    file: str
    line: int
    name: str
    content: bytes
    record: str  # the keyword's items, as written

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}:{self.line}", f"{self.keyword}: '{self.name}' {cause}")

    def arrays(self) -> Iterator[NamedArray]:
        """Yield the arrays in order. The content, not the name, tells whether it is formatted."""
        if self.content.startswith(_FIRST_MARKER):
            return self._unformatted()
        if (first := _HEADER.search(self.content, 0, 200)) and not self.content[
            : first.start()
        ].strip():
            return self._formatted()
        if not self.content.strip():
            raise self.error("is empty")
        if self.content.startswith(b"version https://git-lfs"):
            raise self.error("is a Git LFS pointer, not the file itself; run `git lfs pull`")
        advice = "; a text file of keywords needs INCLUDE" * (self.keyword != "RESTART")
        raise self.error(f"is not in Eclipse's binary or formatted file format{advice}")

    def _unformatted(self) -> Iterator[NamedArray]:
        stream, where = io.BytesIO(self.content), "in its first array"
        try:
            for entry in resfo.lazy_read(stream, resfo.Format.UNFORMATTED):
                name = self._checked_name(entry.read_keyword())
                if (end := stream.tell()) > len(self.content):
                    raise self.error(f"ends inside {name}; {_ADVICE}")
                yield NamedArray(name, partial(self._decoded, name, entry))
                stream.seek(end)
                where = f"after {name}"
        except (resfo.ResfoParsingError, ValueError, OverflowError):
            raise self.error(f"cannot be read {where}; {_ADVICE}") from None

    def _decoded(self, name: str, entry: Any) -> NDArray[Any]:
        try:
            values = entry.read_array() if entry.read_length() else np.zeros(0)
        except (resfo.ResfoParsingError, ValueError, TypeError):
            raise self.error(f"cannot be read inside {name}; {_ADVICE}") from None
        if values.dtype.kind == "S":
            return np.char.strip(np.char.decode(values.astype(bytes), "latin-1"))
        return values

    def _formatted(self) -> Iterator[NamedArray]:
        # resfo reads this variant only from a file on disk, and one character at a time.
        for header, following in pairwise(chain(_HEADER.finditer(self.content), [None])):
            assert header
            name = self._checked_name(header[1].decode("latin-1"))
            span = slice(header.end(), following.start() if following else None)
            yield NamedArray(name, partial(self._parsed, name, int(header[2]), header[3], span))

    def _parsed(self, name: str, count: int, kind: bytes, span: slice) -> NDArray[Any]:
        data = self.content[span]
        values: NDArray[Any]
        if kind in _NUMBER_TYPES:
            if kind == b"DOUB":
                data = _BARE_EXPONENT.sub(b"E", data)
            try:
                with np.errstate(over="ignore"):
                    values = np.array(data.replace(b"D", b"E").split(), _NUMBER_TYPES[kind])
            except (ValueError, OverflowError):
                raise self.error(f"has text among the numbers of {name}; {_ADVICE}") from None
        elif kind == b"LOGI":
            values = np.array([word == b"T" for word in data.split()], dtype=bool)
        else:
            values = np.array([w.strip() for w in re.findall("'(.*?)'", data.decode("latin-1"))])
        if len(values) != count:
            raise self.error(f"has {len(values)} of the {count} values of {name}; {_ADVICE}")
        return values

    def _checked_name(self, padded: str) -> str:
        if not padded.isprintable() or not padded.strip():
            raise self.error(f"has an array named {padded!r}; {_ADVICE}")
        return padded.strip().upper()
