"""A model in the solver's own arrays and cell order."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from fieldplan.simulator.equations.dated_changes import DatedChanges
from fieldplan.simulator.equations.fluxes import pack_faces
from fieldplan.simulator.grid.upscaling import upscale
from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.linear.ordering import Ordering
from fieldplan.simulator.model import Model
from fieldplan.simulator.physics.aquifers import Aquifers
from fieldplan.simulator.physics.cells import initial_unknowns
from fieldplan.simulator.physics.fluid import pack_tables
from fieldplan.simulator.physics.history import History
from fieldplan.simulator.schedule import Cell, Connection


class DiscreteModel:
    """All that the solver needs of a realization, built once and shared by its runs.

    With a `merge` other than (1, 1, 1), the model is upscaled first.
    """

    def __init__(self, model: Model, merge: tuple[int, int, int] = (1, 1, 1)) -> None:
        self.fine_grid, self.merge = model.grid, merge
        self.parent = np.arange(len(model.grid.depth))  # the model's cell, by the deck's active one
        self.widths = np.broadcast_to(1, (len(self.parent), 2))  # [cell, ij], in the deck's cells
        factor: Callable[[Connection], float] = partial(connection_factor, model.grid, model.units)
        if merge != (1, 1, 1):
            upscaled = upscale(model, merge)
            model, factor, self.parent = upscaled.model, upscaled.connection_factor, upscaled.parent
            self.widths = upscaled.widths
        self.model = model
        self.phases = 3 if model.fluids.has_gas else 2
        self.ordering = Ordering(model)
        self.tables = pack_tables(model, self.ordering.order)
        self.faces = pack_faces(model, self.ordering)
        self.changes = DatedChanges(model, self.ordering, self.faces)
        initial = initial_unknowns(model, self.ordering.order)
        terms = History(model, self.ordering.order).start_step(initial, np.zeros((0, 2)), None, 0.0)
        self.initial = initial._replace(history=terms)
        self.aquifers = Aquifers(model, self.ordering.position)
        # Tolerances are shares of this, so a numerical aquifer's vast volume is left out.
        self.pore_volume = float(np.delete(model.grid.pore_volume, model.grid.aquifer_cells).sum())
        self.connection_factor = lru_cache(4096)(factor)

    def cell(self, position: Cell) -> int:
        """Returns the model's cell at a position on the deck's grid, or -1 if it is inactive."""
        fine = self.fine_grid.cell(*position)
        return int(self.parent[fine]) if fine >= 0 else -1
