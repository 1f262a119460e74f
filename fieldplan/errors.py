"""The two ways that work goes wrong: bad input (exit code 2, HTTP 422) and a failed run (1)."""


class InputError(Exception):
    """Input that the user must mend. `place` is "FILE:LINE" or a job field such as "life"."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class SimulationError(Exception):
    """A simulation of valid input that gave no answer."""
