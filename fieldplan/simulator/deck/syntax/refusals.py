"""Collects what a deck needs and the embedded simulator lacks, so that one error lists it all."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from fieldplan.errors import InputError
from fieldplan.simulator.deck.syntax.records import Keyword, Record

WAY_OUT = "To run this deck on OPM Flow, use `--simulator flow`, or `simulator: flow` in a job"

# By convention, an error about valid input that we cannot simulate has the word "supported".
_UNSUPPORTED = re.compile(r"supported|not simulated")
_KEYWORD = re.compile(r"\b[A-Z][A-Z0-9_]+[\w+-]*")


class Unsupported(NamedTuple):
    """An unsupported keyword or item: its file and line, and what it is."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"

    @property
    def keyword(self) -> str:
        """The first keyword that the cause names, which is the one that it is about."""
        found = _KEYWORD.search(self.cause)
        return found[0] if found else self.place


def is_unsupported(error: InputError) -> bool:
    """Whether an error is about an unsupported feature, and not a mistake in the deck."""
    return _UNSUPPORTED.search(error.cause) is not None


def old_flow_warning(where: Keyword | Record, difference: str) -> str:
    """Return the warning for a keyword to which OPM Flow 2022.10 gives another meaning."""
    cause = f"is read as in OPM Flow 2026.04; Flow 2022.10 {difference}, and gives another answer"
    return str(where.error(cause))


class Refusals:
    """The unsupported features found in a deck, each at its first occurrence."""

    def __init__(self) -> None:
        self._firsts: dict[str, Unsupported] = {}
        self.no_fluids: InputError | None = None  # why only the grid could be read, if so

    def __bool__(self) -> bool:
        return bool(self._firsts)

    def entries(self) -> tuple[Unsupported, ...]:
        return tuple(self._firsts.values())

    def add(self, error: InputError) -> None:
        kind = re.sub(r"is '[-+.\d][^']*'", "", error.cause)
        self._firsts.setdefault(kind, Unsupported(error.place, error.cause))

    def add_keyword(self, keyword: Keyword) -> None:
        meaning = f" ({keyword.spec.meaning})" if keyword.spec.meaning else ""
        self.add(InputError(keyword.place, f"the keyword {keyword.name}{meaning} is not supported"))

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """Record an unsupported feature raised in the block and go on. Other errors are raised."""
        try:
            yield
        except InputError as error:
            if not is_unsupported(error):
                raise
            self.add(error)


def refusal(entries: Sequence[Unsupported]) -> InputError:
    """Return one error that lists the unsupported features and says how else to run the deck."""
    first, *others = entries
    return InputError(first.place, "\n".join([first.cause, *map(str, others), WAY_OUT]))
