"""The wells of one schedule, as the arrays that the kernels read."""

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import SimulationError
from fieldplan.simulator.lanes import packed
from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.physics.wellbore import CONNECTION, ON_BHP, PRODUCES, WELL, Wells
from fieldplan.simulator.schedule import Control, Period, Role, Schedule, Status, Well
from fieldplan.simulator.solver.prepared import Prepared

_INJECTS = {Role.PRODUCER: PRODUCES, Role.WATER_INJECTOR: WATER, Role.GAS_INJECTOR: GAS}
_RESERVOIR = 4


class WellSet:
    """Every connection that the schedule ever uses has its place from the start."""

    def __init__(self, prepared: Prepared, schedule: Schedule) -> None:
        self._prepared = prepared
        grid = prepared.model.grid
        cells: dict[str, dict[int, None]] = {name: {} for name in schedule.wells()}
        for period in reversed(schedule.periods):  # the last definition sets the order
            for well in period.wells:
                found = (grid.cell(*connection.cell) for connection in well.connections)
                cells[well.name].update((cell, None) for cell in found if cell >= 0)
        self.number = {name: number for number, name in enumerate(cells)}
        pairs = [(self.number[name], cell) for name in cells for cell in cells[name]]
        self._link = {pair: link for link, pair in enumerate(pairs)}
        self.owner, cell = np.array(pairs, np.int64).reshape(-1, 2).T

        wells, connections = np.zeros(len(cells), WELL), np.zeros(len(pairs), CONNECTION)
        counts = np.bincount(self.owner, minlength=len(wells))
        wells["stop"] = np.cumsum(counts)
        wells["first"] = wells["stop"] - counts
        wells["shut"], wells["injects"], wells["limit"] = True, PRODUCES, np.inf
        wells["measure"][:, :4] = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]]
        connections["cell"], connections["depth"] = prepared.mesh.position[cell], grid.depth[cell]
        self.arrays = Wells(
            wells,
            connections,
            packed(len(pairs), (7, 4), np.float64),
            packed(len(pairs), (4,), np.float64),
            np.ones(3),
        )
        self.controls: dict[str, Control] = {}
        self.statuses = dict.fromkeys(cells, Status.SHUT)

    def apply(self, period: Period) -> None:
        for well in period.wells:
            self._complete(well)
        for control in period.controls:
            self._control(control)
        self.statuses.update(period.statuses)
        self.refresh()

    def refresh(self) -> None:
        """A well flows once it is open and has both a control and a live connection."""
        wells = self.arrays.wells
        connected = np.bincount(self.owner, self.arrays.connections["factor"], len(wells)) > 0
        idle = [
            self.statuses[name] == Status.SHUT or name not in self.controls for name in self.number
        ]
        wells["shut"] = np.array(idle, bool) | ~connected
        wells["stopped"] = [self.statuses[name] == Status.STOPPED for name in self.number]

    def set_conditions(self, conditions: Floats) -> None:
        """Sets what reservoir-volume limits count, from the field's 1/Bw, 1/Bo, 1/Bg, Rs and Rv."""
        water, oil, gas = (1 / conditions[:3]).tolist()
        rs, rv = conditions[3:].tolist()
        produced = water, (oil - rs * gas) / (1 - rs * rv), (gas - rv * oil) / (1 - rs * rv)
        wells = self.arrays.wells
        produces = (wells["injects"] == PRODUCES)[:, None]
        wells["measure"][:, _RESERVOIR] = np.where(produces, produced, (water, oil, gas))
        self.arrays.volume[:] = water, oil, gas

    def on_bhp(self) -> NDArray[np.bool_]:
        return (self.arrays.wells["held_by"] == ON_BHP) & ~self.arrays.wells["shut"]

    def rates(self) -> Floats:
        """[well, component] out of the reservoir, averaged over the time that a well is off."""
        wells = self.arrays.wells
        return wells["rate"] * wells["efficiency"][:, None]

    def _complete(self, well: Well) -> None:
        number, grid = self.number[well.name], self._prepared.model.grid
        entry, factors = self.arrays.wells[number], self.arrays.connections["factor"]
        factors[entry["first"] : entry["stop"]] = 0
        depth = well.reference_depth
        for connection in well.connections:
            if (cell := grid.cell(*connection.cell)) < 0:
                continue
            if depth is None:
                depth = grid.depth[cell]
            try:
                factor = self._prepared.connection_factor(connection) if connection.open else 0.0
            except ValueError as error:
                raise SimulationError(f"well {well.name}: {error}") from None
            factors[self._link[number, cell]] += factor
        entry["reference_depth"], entry["cross_flow"] = depth or 0.0, well.cross_flow

    def _control(self, control: Control) -> None:
        self.controls[control.well] = control
        entry = self.arrays.wells[self.number[control.well]]
        limits = control.water, control.oil, control.gas, control.liquid, control.reservoir
        entry["limit"][:5] = [np.inf if limit is None else limit for limit in limits]
        entry["injects"], entry["bhp_limit"] = _INJECTS[control.role], control.bhp
        entry["efficiency"] = control.efficiency
