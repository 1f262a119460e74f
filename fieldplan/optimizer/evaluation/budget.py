"""A search's budget, counted in runs of the full model on one realization."""

import math
from collections.abc import Iterator
from contextlib import contextmanager


class BudgetSpent(Exception):
    """Ends a method when its stage cannot pay for what it asks. It never leaves the search."""


class Budget:
    def __init__(self) -> None:
        self.remaining = 0  # of the present stage's budget
        self.spent = 0  # in all stages
        self.scoring = 0  # runs outside any budget, which score a plan on every realization
        self._credit = 0.0  # work is charged in whole runs, and this much of the last is unused

    @contextmanager
    def reserving(self, runs: int) -> Iterator[None]:
        """Keeps part of the budget for what follows the block."""
        self.remaining -= runs
        try:
            yield
        finally:
            self.remaining += runs

    @property
    def available(self) -> float:
        """The work that can still be paid for, in full runs."""
        return self.remaining + self._credit

    @contextmanager
    def limited_to(self, work: float) -> Iterator[None]:
        """Lets the block spend no more than about this."""
        with self.reserving(max(self.remaining - math.ceil(work - self._credit), 0)):
            yield

    def charge(self, runs: int) -> None:
        self.spent += runs
        self.remaining -= runs

    def can_pay(self, work: float) -> bool:
        """`work` is in full runs, and need not be whole."""
        return work <= self.available

    def pay(self, work: float) -> int:
        """Charges for upscaled runs or gradients. Returns the whole runs that this took."""
        whole = max(min(math.ceil(work - self._credit), self.remaining), 0)
        self._credit += whole - work  # if negative, the next payment makes it up
        self.charge(whole)
        return whole
