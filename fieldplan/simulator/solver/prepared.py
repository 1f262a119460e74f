"""All that depends on a realization alone, and so is shared by its plans."""

from functools import lru_cache, partial

from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.model import Model
from fieldplan.simulator.physics.aquifers import Aquifers
from fieldplan.simulator.physics.cells import initial_unknowns
from fieldplan.simulator.physics.fluid import pack_tables
from fieldplan.simulator.solver.assembly import pack_links
from fieldplan.simulator.solver.mesh import Mesh


class Prepared:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.phases = 3 if model.fluids.has_gas else 2
        self.mesh = Mesh(model)
        self.tables = pack_tables(model, self.mesh.order)
        self.links = pack_links(model, self.mesh)
        self.initial = initial_unknowns(model, self.mesh.order)
        self.aquifers = Aquifers(model, self.mesh.position)
        self.pore_volume = float(model.grid.pore_volume.sum())
        self.connection_factor = lru_cache(4096)(
            partial(connection_factor, model.grid, model.units)
        )
