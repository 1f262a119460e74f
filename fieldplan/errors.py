"""The errors that fieldplan raises. All derive from `FieldplanError`."""


class FieldplanError(Exception):
    """The base of every error that fieldplan raises on purpose."""


class InputError(FieldplanError):
    """Input that the user must mend: exit code 2, or HTTP 422.

    `place` is "FILE:LINE" or a job field such as "life".
    """

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class SimulationError(FieldplanError):
    """A simulation or a job with valid input that gave no answer: exit code 1."""
