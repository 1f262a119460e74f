"""Counts failed simulations, and ends a search in which nothing works."""

from collections import Counter

from fieldplan.errors import SimulationError

LIMIT = 5  # failures with no success, overall or on one realization, that end a search


class Failures:
    def __init__(self) -> None:
        self.total = 0
        self.last: str | None = None  # the latest cause
        self._counts: Counter[int] = Counter()  # by realization
        self._working: set[int] = set()  # the realizations on which the full model has run

    def add(self, realization: int, cause: str) -> None:
        self._counts[realization] += 1
        self.total, self.last = self.total + 1, cause

    def add_success(self, realization: int) -> None:
        self._working.add(realization)

    @property
    def is_doubtful(self) -> bool:
        """Whether some realization has given nothing but failures."""
        return not self._working.issuperset(self._counts)

    def raise_if_hopeless(self) -> None:
        never_worked = [count for r, count in self._counts.items() if r not in self._working]
        if (max(never_worked, default=0) if self._working else sum(never_worked)) >= LIMIT:
            where = "on one realization " if self._working else ""
            raise SimulationError(f"every simulation {where}has failed; {self.last}")
