"""Counts of a run's work, and the CPU time that they imply on a typical machine."""

from dataclasses import dataclass

# Seconds for a cell, by the number of its unknowns.
_ASSEMBLY = {1: 40e-9, 2: 50e-9, 3: 135e-9}
_LINEAR_ITERATION = {1: 27e-9, 2: 30e-9, 3: 45e-9}  # factorising costs as much as one


@dataclass
class Effort:
    """The counts so far. Unlike a measured time, they are the same on every machine."""

    phases: int
    seconds: float = 0.008  # a worker's overhead, at first

    def add_assembly(self, cells: int, water_cells: int) -> None:
        self.seconds += 40e-6 + cells * _ASSEMBLY[self.phases] + water_cells * _ASSEMBLY[1]

    def add_solve(self, cells: int, water_cells: int, iterations: int) -> None:
        each = cells * _LINEAR_ITERATION[self.phases] + water_cells * _LINEAR_ITERATION[1]
        self.seconds += 20e-6 + (1 + iterations) * each

    def add_search(self, cells: int) -> None:
        """Counts one look through all cells for those that have not converged."""
        self.seconds += cells * 3e-9

    def add_step(self, cells: int) -> None:
        self.seconds += 400e-6 + cells * 30e-9
