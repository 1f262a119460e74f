"""An upscaled model, and its wells' connection factors."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fieldplan.simulator.grid.upscaling.faces import merged_faces
from fieldplan.simulator.grid.upscaling.fluids import merged_fluids, merged_state
from fieldplan.simulator.grid.upscaling.partition import partition
from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.model import Floats, Ints, Model
from fieldplan.simulator.schedule import Connection


@dataclass(frozen=True)
class UpscaledModel:
    """A model on merged cells, with the map to it from the fine model.

    `model.grid` has the merged cells' depths and pore volumes. Wells are still given on the fine
    grid.
    """

    model: Model
    fine: Model
    parent: Ints  # by fine cell
    sections: Floats  # [coarse cell, ijk]: its mean cross-section across that axis, in fine cells
    widths: Ints  # [coarse cell, ij]: those of the block that it is a part of

    def connection_factor(self, connection: Connection) -> float:
        """Returns the fine factor in series with radial flow out to the merged cell's radius."""
        grid, units = self.fine.grid, self.fine.units
        factor, cell = connection_factor(grid, units, connection), grid.cell(*connection.cell)
        if factor == 0:
            return 0.0
        extents = grid.size[cell] * [axis == connection.direction for axis in "XYZ"]
        if connection.pieces:
            extents = np.abs(connection.pieces).sum(axis=0)
        extents = extents * (1, 1, grid.net_to_gross[cell])
        k = grid.permeability[cell]
        kh = np.sqrt(k[[1, 2, 0]] * k[[2, 0, 1]]) * extents
        along = int(kh.argmax())
        growth = math.log(self.sections[self.parent[cell], along]) / 2
        return 1 / (1 / factor + growth / (2 * math.pi * units.darcy * kh[along] + 1e-30))


def upscale(model: Model, merge: tuple[int, int, int]) -> UpscaledModel:
    """Merges blocks of `merge` cells along i, j and k, and larger ones in the water leg."""
    grid, cells = model.grid, partition(model, merge)
    index = np.full_like(grid.index, -1)
    index[tuple(cells.place[cells.first].T[::-1])] = np.arange(len(cells.first))
    parent = cells.parent
    coarse = replace(
        model,
        grid=replace(
            grid,
            index=index,
            depth=cells.mean(grid.depth, grid.pore_volume),
            pore_volume=cells.total(grid.pore_volume),
            aquifer_cells=parent[grid.aquifer_cells],
        ),
        faces=merged_faces(model, cells),
        fluids=merged_fluids(model, cells),
        initial=merged_state(model, cells),
        aquifers=tuple(replace(aquifer, cells=parent[aquifer.cells]) for aquifer in model.aquifers),
    )
    planes = np.column_stack([cells.planes(axis)[1] for axis in range(3)])
    return UpscaledModel(coarse, model, parent, np.bincount(parent)[:, None] / planes, cells.widths)
