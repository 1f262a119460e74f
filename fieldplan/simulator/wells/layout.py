"""Where each of a schedule's wells, connections and segments lies in the kernels' arrays."""

import numpy as np

from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.kernels.simd import packed
from fieldplan.simulator.schedule import Cell, Schedule
from fieldplan.simulator.wells.arrays import (
    CONNECTION,
    PRODUCES,
    RESERVOIR,
    ROWS,
    SEGMENT,
    WELL,
    Wells,
)
from fieldplan.simulator.wells.lift_tables import pack_lift_tables

SURFACE_WEIGHTS = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]])  # by schedule.RATES


class WellLayout:
    """The arrays of a schedule's wells, with all of them shut.

    Every connection that the schedule ever uses has an entry from the start, so the Jacobian's
    structure is fixed.
    """

    def __init__(self, discrete: DiscreteModel, schedule: Schedule) -> None:
        defined = [well for period in schedule.periods for well in period.wells]
        segments = dict.fromkeys(schedule.wells(), 0)
        for well in defined:
            segments[well.name] = max(segments[well.name], len(well.segments))
        # By well and connection: its cell, and the deck's cells in that. An upscaled model joins
        # several of these, unless they may belong to different segments.
        cells: dict[str, dict[tuple[int, Cell | None], set[Cell]]] = {name: {} for name in segments}
        for period in reversed(schedule.periods):  # the last definition sets the order
            for well in period.wells:
                for connection in well.connections:
                    if (found := discrete.cell(connection.cell)) >= 0:
                        key = found, connection.cell if segments[well.name] else None
                        cells[well.name].setdefault(key, set()).add(connection.cell)
        self.number = {name: number for number, name in enumerate(cells)}
        conns = [(name, key[0], own) for name in cells for key, own in cells[name].items()]
        self.deck_cells = [deck_cells for _, _, deck_cells in conns]
        self.connection_number = {
            (name, at): n for n, (name, _, deck_cells) in enumerate(conns) for at in deck_cells
        }
        self.owner = np.array([self.number[name] for name, _, _ in conns], np.int64)
        cell, grid = np.array([cell for _, cell, _ in conns], np.int64), discrete.model.grid

        wells, connections = np.zeros(len(cells), WELL), np.zeros(len(cell), CONNECTION)
        counts = np.bincount(self.owner, minlength=len(wells))
        wells["stop"] = np.cumsum(counts)
        wells["first"] = wells["stop"] - counts
        wells["shut"], wells["injects"], wells["limit"] = True, PRODUCES, np.inf
        wells["limit_weights"][:, :RESERVOIR], wells["lift_table"] = SURFACE_WEIGHTS, -1
        ends = np.cumsum([0, *segments.values()])
        wells["first_segment"] = wells["stop_segment"] = ends[:-1]
        connections["cell"], connections["depth"] = (
            discrete.ordering.position[cell],
            grid.depth[cell],
        )
        fluids, values = (
            packed(len(cell), (ROWS, 4), np.float64),
            packed(len(cell), (4,), np.float64),
        )
        self.arrays = Wells(
            wells,
            connections,
            np.zeros(ends[-1], SEGMENT),
            fluids,
            values,
            np.ones(3),
            *pack_lift_tables(discrete.model.lift_tables),
        )
