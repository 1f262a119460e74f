"""What a deck asks for that the embedded simulator lacks, gathered so that all is told at once."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from fieldplan.errors import InputError
from fieldplan.simulator.deck.syntax.records import Keyword

WAY_OUT = "To run this deck on OPM Flow, use `--simulator flow`, or `simulator: flow` in a job"

# The readers' convention: a refusal of what may be valid input says that it is not "supported".
_LACK = re.compile(r"supported|not simulated")


class Unsupported(NamedTuple):
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


def is_lack(error: InputError) -> bool:
    """Whether the fault may be the simulator's, and not the deck's."""
    return _LACK.search(error.cause) is not None


class Refusals:
    """The first place of each kind of refusal."""

    def __init__(self) -> None:
        self._firsts: dict[str, Unsupported] = {}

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
        """Notes a refusal and carries on after the block. A mistake is still raised."""
        try:
            yield
        except InputError as error:
            if not is_lack(error):
                raise
            self.add(error)


def refusal(entries: Sequence[Unsupported]) -> InputError:
    first, *others = entries
    return InputError(first.place, "\n".join([first.cause, *map(str, others), WAY_OUT]))
