"""The errors that fieldplan raises. All derive from `FieldplanError`."""

from collections.abc import Iterator
from contextlib import contextmanager


class FieldplanError(Exception):
    """The base of every error that fieldplan raises on purpose."""


class InputError(FieldplanError):
    """Input that the user must mend: exit code 2, or HTTP 422.

    `place` is "FILE:LINE" or a job field such as "life". `others` are further errors that were
    found in the same input.
    """

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause
        self.others: list[InputError] = []

    def __str__(self) -> str:
        own = f"{self.place}: {self.cause}" if self.place else self.cause
        return "\n".join([own, *map(str, self.others)])


class InputErrors:
    """Gathers the errors of checks that do not depend on each other, to report all at once."""

    def __init__(self) -> None:
        self.found: dict[tuple[str, str], InputError] = {}

    def add(self, error: InputError) -> None:
        for each in (error, *error.others):
            self.found.setdefault((each.place, each.cause), InputError(each.place, each.cause))

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """An InputError ends the block, and is kept."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        """Raises the first, with the rest as its `others`."""
        if self.found:
            first, *others = self.found.values()
            first.others = others
            raise first from None


class SimulationError(FieldplanError):
    """A simulation or a job with valid input that gave no answer: exit code 1."""
