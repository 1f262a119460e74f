"""The wells of one schedule, as the arrays that the kernels read."""

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import SimulationError
from fieldplan.simulator.equations.prepared import Prepared
from fieldplan.simulator.equations.update import inverse_volumes
from fieldplan.simulator.kernels.simd import packed
from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.schedule import RATES, Cell, Period, Productivity, Role, Schedule, Status
from fieldplan.simulator.wells.operations import Operations, WellState
from fieldplan.simulator.wells.wellbore import (
    CONNECTION,
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    PRODUCES,
    ROWS,
    TOTAL_MOBILITY,
    VOLUME,
    WELL,
    Wells,
)

_INJECTS = {Role.PRODUCER: PRODUCES, Role.WATER_INJECTOR: WATER, Role.GAS_INJECTOR: GAS}
RESERVOIR = RATES.index("reservoir")
SURFACE_MEASURES = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]])


class WellSet:
    """Every connection that the schedule ever uses has its place from the start."""

    def __init__(self, prepared: Prepared, schedule: Schedule, operations: Operations) -> None:
        self._prepared, self.operations = prepared, operations
        # By well and cell: the connections there, which are several only on a coarse copy.
        cells: dict[str, dict[int, set[Cell]]] = {name: {} for name in schedule.wells()}
        for period in reversed(schedule.periods):  # the last definition sets the order
            for well in period.wells:
                for connection in well.connections:
                    if (found := prepared.cell(connection.cell)) >= 0:
                        cells[well.name].setdefault(found, set()).add(connection.cell)
        self.number = {name: number for number, name in enumerate(cells)}
        links = [(name, *item) for name in cells for item in cells[name].items()]
        self.places = [places for _, _, places in links]
        self._link = {(name, at): n for n, (name, _, places) in enumerate(links) for at in places}
        self.owner = np.array([self.number[name] for name, _, _ in links], np.int64)
        cell, grid = np.array([cell for _, cell, _ in links], np.int64), prepared.model.grid

        wells, connections = np.zeros(len(cells), WELL), np.zeros(len(cell), CONNECTION)
        counts = np.bincount(self.owner, minlength=len(wells))
        wells["stop"] = np.cumsum(counts)
        wells["first"] = wells["stop"] - counts
        wells["shut"], wells["injects"], wells["limit"] = True, PRODUCES, np.inf
        wells["measure"][:, :RESERVOIR] = SURFACE_MEASURES
        connections["cell"], connections["depth"] = prepared.mesh.position[cell], grid.depth[cell]
        fluids, values = (
            packed(len(cell), (ROWS, 4), np.float64),
            packed(len(cell), (4,), np.float64),
        )
        self.arrays = Wells(wells, connections, fluids, values, np.ones(3))
        # Finding a field of a record array is slow, so those used in every step are kept.
        self.rate, self.limit, self.measure = wells["rate"], wells["limit"], wells["measure"]
        self.shut, self.injects, self.efficiency = (
            wells["shut"],
            wells["injects"],
            wells["efficiency"],
        )
        self._held_by = wells["held_by"]
        self._observed: dict[int, tuple[float, float, float]] = {}
        for state in operations.wells.values():
            self.complete(state)
            self.operate(state)

    def apply(self, period: Period) -> None:
        self.operations.apply(period)
        states = self.operations.wells
        for well in period.wells:
            self.complete(states[well.name])
        if period.field is not None:
            self.limit[:, len(RATES)] = np.inf
        named = {well.name for well in period.wells} | {name for name, _ in period.statuses}
        for name in named.union(control.well for control in period.controls):
            self.operate(states[name])

    def complete(self, state: WellState) -> None:
        """Writes a well's connections."""
        well, grid = state.well, self._prepared.fine_grid
        entry, factors = (
            self.arrays.wells[self.number[well.name]],
            self.arrays.connections["factor"],
        )
        factors[entry["first"] : entry["stop"]] = 0
        depth = well.reference_depth
        for connection in well.connections:
            if (link := self._link.get((well.name, connection.cell))) is None:
                continue
            if depth is None:
                depth = grid.depth[grid.cell(*connection.cell)]
            try:
                factor = self._prepared.connection_factor(connection) if connection.open else 0.0
            except ValueError as error:
                raise SimulationError(f"well {well.name}: {error}") from None
            if connection.cell not in state.worked_over:
                factors[link] += factor * state.scale.get(connection.cell, 1.0)
        entry["reference_depth"], entry["cross_flow"] = depth or 0.0, well.cross_flow

    def operate(self, state: WellState) -> None:
        """Writes a well's status and control. It flows only with a live connection."""
        number, control = self.number[state.well.name], state.control
        entry = self.arrays.wells[number]
        connected = self.arrays.connections["factor"][entry["first"] : entry["stop"]].any()
        entry["shut"] = state.status == Status.SHUT or control is None or not connected
        entry["stopped"] = state.status == Status.STOPPED
        if control is None:
            return
        entry["injects"], entry["bhp_limit"] = _INJECTS[control.role], control.bhp
        entry["efficiency"] = control.efficiency
        limits = (getattr(control, name) for name in RATES)
        self.limit[number] = [*(np.inf if limit is None else limit for limit in limits), np.inf]
        self.cut(state, state.cut)
        self._observed.pop(number, None)
        if control.observed is not None:
            self._observed[number] = control.observed

    def cut(self, state: WellState, rate: float) -> None:
        """Lowers the limit that the well's cutback acts on."""
        if state.cutback and state.control and state.control.role == Role.PRODUCER:
            own = getattr(state.control, state.cutback.rate)
            place = self.number[state.well.name], RATES.index(state.cutback.rate)
            self.limit[place] = rate if own is None else min(own, rate)

    def set_productivity(self, wanted: Productivity) -> None:
        """Needs the connected cells to have been sampled."""
        state, entry = (
            self.operations.wells[wanted.well],
            self.arrays.wells[self.number[wanted.well]],
        )
        links = slice(entry["first"], entry["stop"])
        fluids = self.arrays.fluids["v"][links, :, 0]
        if entry["injects"] == PRODUCES:
            mobility = fluids[:, [MOBILITY + phase for phase in wanted.phases]].sum(axis=1)
        else:
            mobility = fluids[:, TOTAL_MOBILITY] / fluids[:, VOLUME + entry["injects"]]
        index = self.arrays.connections["factor"][links] @ mobility
        if index <= 0:
            raise SimulationError(f"well {wanted.well}: it has no productivity for WELPI to scale")
        for connection in state.well.connections:
            state.scale[connection.cell] = (
                state.scale.get(connection.cell, 1.0) * wanted.index / index
            )
        self.complete(state)

    def set_conditions(self, pressure: float, rs: float, rv: float) -> None:
        """Sets what reservoir-volume limits count, from the field's mean conditions."""
        plain, produced = self._volumes(pressure, rs, rv)
        self.arrays.volume[:] = plain
        self.measure[:, RESERVOIR] = np.where((self.injects == PRODUCES)[:, None], produced, plain)
        for number, (water, oil, gas) in self._observed.items():
            held = min(rs, gas / (oil + 1e-30)), min(rv, oil / (gas + 1e-30))
            self.limit[number, RESERVOIR] = np.dot(
                self._volumes(pressure, *held)[1], (water, oil, gas)
            )

    def on_bhp(self) -> NDArray[np.bool_]:
        return (self._held_by == ON_BHP) & ~self.shut

    def holds(self) -> list[int]:
        """By well: its limit's number, ON_BHP or NO_FLOW."""
        held_by: list[int] = np.where(self.shut, NO_FLOW, self._held_by).tolist()
        return held_by

    def total(self, by_connection: Floats) -> Floats:
        return np.bincount(self.owner, by_connection, len(self.shut)).astype(float)

    def rates(self) -> Floats:
        """[well, component] out of the reservoir, averaged over the time that a well is off."""
        return self.rate * self.efficiency[:, None]

    def _volumes(self, pressure: float, rs: float, rv: float) -> tuple[list[float], list[float]]:
        """The reservoir volume of a surface unit of each phase, and of each produced component."""
        water, oil, gas = (1 / b for b in inverse_volumes(self._prepared.tables, pressure, rs, rv))
        overlap = max(1 - rs * rv, 1e-6)
        return [water, oil, gas], [water, (oil - rs * gas) / overlap, (gas - rv * oil) / overlap]
