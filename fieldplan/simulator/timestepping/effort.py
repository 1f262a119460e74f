"""Counts of a run's work, and the CPU time that they imply on a typical machine.

The coefficients are fitted to runs of the Egg, PUNQ, Drogon and a generated field, on their full
and upscaled models, with and without gradients.
"""

from dataclasses import dataclass

# Seconds for a cell, by the number of its unknowns.
_ASSEMBLY = {1: 50e-9, 2: 55e-9, 3: 140e-9}
_LINEAR_ITERATION = {1: 47e-9, 2: 44e-9, 3: 125e-9}  # factorising costs as much as one


@dataclass
class Effort:
    """The counts so far. Unlike a measured time, they are the same on every machine."""

    phases: int
    segments: int  # of all wells
    seconds: float = 0.008  # a worker's overhead, at first

    def add_assembly(self, cells: int, water_cells: int) -> None:
        self.seconds += 25e-6 + self.segments * 1.1e-6
        self.seconds += cells * _ASSEMBLY[self.phases] + water_cells * _ASSEMBLY[1]

    def add_solve(self, cells: int, water_cells: int, iterations: int) -> None:
        each = cells * _LINEAR_ITERATION[self.phases] + water_cells * _LINEAR_ITERATION[1]
        self.seconds += 15e-6 + (1 + iterations) * each + iterations * self.segments * 0.5e-6

    def add_search(self, cells: int) -> None:
        """Counts one look through all cells for those that have not converged."""
        self.seconds += cells * 3e-9

    def add_step(self, cells: int) -> None:
        self.seconds += 360e-6 + cells * 35e-9

    def add_adjoint_step(self, cells: int) -> None:
        """Counts what a step of the adjoint costs beside its assembly and its solves."""
        self.seconds += 850e-6 + cells * 160e-9

    def add_wellbores(self, wells: int, connections: int, segments: int) -> None:
        """Counts the finite differences of wells that each have so many of these."""
        self.seconds += 400e-6 + wells * (connections**2 * 2.2e-6 + segments * 110e-6)
