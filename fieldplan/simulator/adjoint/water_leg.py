"""The water leg's equations, transposed with all the others.

Each of its cells has one equation and one unknown, and so one Lagrange multiplier. Its terms are
copied into the blocks, which the transposition and the checks read, and then back for the solver.
"""

import numpy as np

from fieldplan.simulator.linear.subdomain import WaterDomain
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import Floats


class WaterLegBlocks:
    """Keeps a water leg's blocks in step with its own numbers. The leg must not change."""

    def __init__(self, system: System, water: WaterDomain) -> None:
        self._system = system
        self._cells, self._faces = water.cells.astype(np.intp), water.faces.astype(np.intp)
        self._sides = system.lower["v"], system.upper["v"]
        for blocks in self._sides:
            blocks[self._faces] = 0
        self._others = np.eye(*system.diagonal["v"].shape[1:], dtype=np.float32)[1:]
        self._weights = system.volume_weights["v"][self._cells, 0]

    def fill(self, rhs: Floats) -> None:
        """Writes the blocks of a linearised step, and leaves only pressure's terms in `rhs`."""
        if not len(self._cells):
            return
        system, cells, faces = self._system, self._cells, self._faces
        for side, blocks in enumerate(self._sides):
            blocks[:, 0, 0][faces] = system.of_water[:, side][faces]
        system.diagonal["v"][cells, 1:] = self._others
        system.volume_weights["v"][cells] = 0
        system.volume_weights["v"][:, 0][cells] = self._weights
        rhs[cells, 1:] = 0

    def read_back(self) -> None:
        """Gives the solver the transposed numbers."""
        for side, blocks in enumerate(self._sides):
            self._system.of_water[:, side][self._faces] = blocks[:, 0, 0][self._faces]
