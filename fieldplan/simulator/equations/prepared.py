"""All that depends on a realization alone, and so is shared by its plans."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from fieldplan.simulator.equations.assembly import pack_links
from fieldplan.simulator.grid.upscaling import coarsen
from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.linear.ordering import Mesh
from fieldplan.simulator.model import Model
from fieldplan.simulator.physics.aquifers import Aquifers
from fieldplan.simulator.physics.cells import initial_unknowns
from fieldplan.simulator.physics.fluid import pack_tables
from fieldplan.simulator.schedule import Cell, Connection


class Prepared:
    def __init__(self, model: Model, merge: tuple[int, int, int] = (1, 1, 1)) -> None:
        self.fine_grid, self.merge = model.grid, merge
        self.parent = np.arange(len(model.grid.depth))  # the model's cell, by the deck's active one
        factor: Callable[[Connection], float] = partial(connection_factor, model.grid, model.units)
        if merge != (1, 1, 1):
            copy = coarsen(model, merge)
            model, factor, self.parent = copy.model, copy.connection_factor, copy.parent
        self.model = model
        self.phases = 3 if model.fluids.has_gas else 2
        self.mesh = Mesh(model)
        self.tables = pack_tables(model, self.mesh.order)
        self.links = pack_links(model, self.mesh)
        self.initial = initial_unknowns(model, self.mesh.order)
        self.aquifers = Aquifers(model, self.mesh.position)
        self.pore_volume = float(model.grid.pore_volume.sum())
        self.connection_factor = lru_cache(4096)(factor)

    def cell(self, place: Cell) -> int:
        """The model's cell at a place on the deck's grid, or -1."""
        fine = self.fine_grid.cell(*place)
        return int(self.parent[fine]) if fine >= 0 else -1

    def work(self, steps: int, newton: int, linear: int) -> float:
        """About the CPU seconds of a run, with those of handing it to a worker."""
        assembly, iteration = (50e-9, 42e-9) if self.phases == 2 else (135e-9, 55e-9)
        by_cell = (steps + newton) * assembly + (newton + linear) * iteration
        return len(self.mesh.order) * by_cell + 60e-6 * newton + 400e-6 * steps + 0.008
