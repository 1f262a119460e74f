"""Numbers as decks write them: repeat counts, defaults, commas and Fortran's D exponents."""

import math
import re
from functools import lru_cache

import numpy as np

from fieldplan.simulator.model import Floats

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_REPEATED = re.compile(r"(0*[1-9]\d{0,17})?\*(.*)", re.ASCII)
_PLAIN = bytes.maketrans(b"dD,\n", b"ee  ")
_ALLOWED = b"0123456789+-.eE* "


@lru_cache(maxsize=1024)  # most items are cell indices and defaults, which recur
def to_number(word: str) -> float | None:
    """Return a word's value, or None if it is not a finite number."""
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def split_repeat(word: str) -> tuple[int, str]:
    """Split `3*0.2` into its repeat count and value. A defaulted value is the empty string."""
    found = _REPEATED.fullmatch(word) if "*" in word else None
    return (int(found[1] or 1), found[2]) if found else (1, word)


def to_runs(text: str) -> tuple[Floats, Floats]:
    """Return values, NaN if defaulted, and their repeat counts. Raises ValueError on other text."""
    data = f" {text} ".encode().translate(_PLAIN)
    if data.translate(None, _ALLOWED):
        raise ValueError("not numbers")
    stars = data.count(b"*")
    if stars:  # each star becomes a marker between count and value, so one bulk parse reads all
        data = data.replace(b" *", b" 1*").replace(b"* ", b"*nan ").replace(b"*", b" inf ")
    values = np.array(data.split(), dtype=float)
    markers = np.flatnonzero(np.isinf(values))
    counts = np.ones(len(values))
    if len(markers) != stars or np.any(np.diff(markers) < 3):
        raise ValueError("a number overflows, or has two repeat counts")
    if not stars:
        return values, counts
    repeats = values[markers - 1]
    if np.any((repeats < 1) | (repeats % 1 != 0)):
        raise ValueError("a repeat count is not a positive whole number")
    counts[markers + 1] = repeats
    counts[markers] = counts[markers - 1] = 0
    return values[counts > 0], counts[counts > 0]


def first_bad_word(text: str) -> tuple[int, str]:
    """Return the offset and text of the word that made `to_runs` fail. This is slow."""
    for found in re.finditer(r"[^ \n,]+", text):
        _, value = split_repeat(found[0])
        if value and to_number(value) is None:
            return found.start(), found[0]
    return 0, text.strip()
