"""The wells of one schedule, as the arrays that the kernels read."""

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import SimulationError
from fieldplan.simulator.equations.discrete_model import DiscreteModel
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
_ROUNDING = 1e-12  # of the total mobility: a phase with less is immobile
RESERVOIR = RATES.index("reservoir")
SURFACE_WEIGHTS = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]])


class WellSet:
    """Keeps the kernels' well arrays in step with the schedule and the wells' states.

    Every connection that the schedule ever uses has an entry from the start, so the Jacobian's
    structure is fixed.
    """

    def __init__(self, discrete: DiscreteModel, schedule: Schedule, operations: Operations) -> None:
        self._discrete, self.operations = discrete, operations
        # By well and cell: the deck's cells connected there, several only in an upscaled model.
        cells: dict[str, dict[int, set[Cell]]] = {name: {} for name in schedule.wells()}
        for period in reversed(schedule.periods):  # the last definition sets the order
            for well in period.wells:
                for connection in well.connections:
                    if (found := discrete.cell(connection.cell)) >= 0:
                        cells[well.name].setdefault(found, set()).add(connection.cell)
        self.number = {name: number for number, name in enumerate(cells)}
        conns = [(name, *item) for name in cells for item in cells[name].items()]
        self.deck_cells = [deck_cells for _, _, deck_cells in conns]
        self._connection_number = {
            (name, at): n for n, (name, _, deck_cells) in enumerate(conns) for at in deck_cells
        }
        self.owner = np.array([self.number[name] for name, _, _ in conns], np.int64)
        cell, grid = np.array([cell for _, cell, _ in conns], np.int64), discrete.model.grid

        wells, connections = np.zeros(len(cells), WELL), np.zeros(len(cell), CONNECTION)
        counts = np.bincount(self.owner, minlength=len(wells))
        wells["stop"] = np.cumsum(counts)
        wells["first"] = wells["stop"] - counts
        wells["shut"], wells["injects"], wells["limit"] = True, PRODUCES, np.inf
        wells["limit_weights"][:, :RESERVOIR] = SURFACE_WEIGHTS
        connections["cell"], connections["depth"] = (
            discrete.ordering.position[cell],
            grid.depth[cell],
        )
        fluids, values = (
            packed(len(cell), (ROWS, 4), np.float64),
            packed(len(cell), (4,), np.float64),
        )
        self.arrays = Wells(wells, connections, fluids, values, np.ones(3))
        # Finding a field of a record array is slow, so those used in every step are kept.
        self.rate, self.limit, self.limit_weights = (
            wells["rate"],
            wells["limit"],
            wells["limit_weights"],
        )
        self.shut, self.injects, self.efficiency = (
            wells["shut"],
            wells["injects"],
            wells["efficiency"],
        )
        self._active_limit = wells["active_limit"]
        self._pvt_region = np.zeros(len(wells), np.int64)
        first_cells = connections["cell"][wells["first"][counts > 0]]
        self._pvt_region[counts > 0] = discrete.tables.rock["pvt"][first_cells]
        self._observed: dict[int, tuple[float, float, float]] = {}
        for state in operations.wells.values():
            self.complete(state)
            self.operate(state)

    def apply(self, period: Period) -> None:
        """Makes a period's changes to completions, controls and statuses."""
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
        """Writes a well's connection factors and reference depth to the arrays."""
        well, grid = state.well, self._discrete.fine_grid
        entry, factors = (
            self.arrays.wells[self.number[well.name]],
            self.arrays.connections["factor"],
        )
        factors[entry["first"] : entry["stop"]] = 0
        depth = well.reference_depth
        for connection in well.connections:
            if (conn := self._connection_number.get((well.name, connection.cell))) is None:
                continue
            if depth is None:
                depth = grid.depth[grid.cell(*connection.cell)]
            try:
                factor = self._discrete.connection_factor(connection) if connection.open else 0.0
            except ValueError as error:
                raise SimulationError(f"well {well.name}: {error}") from None
            if connection.cell not in state.worked_over:
                factors[conn] += factor * state.scale.get(connection.cell, 1.0)
        entry["reference_depth"], entry["cross_flow"] = depth or 0.0, well.cross_flow

    def operate(self, state: WellState) -> None:
        """Writes a well's status and control. A well with no open connection is shut."""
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
            entry = self.number[state.well.name], RATES.index(state.cutback.rate)
            self.limit[entry] = rate if own is None else min(own, rate)

    def set_productivity(self, wanted: Productivity) -> None:
        """Scales a well's connection factors to a productivity index, as WELPI does.

        `evaluate_connections` must have been called at the present state.
        """
        state, entry = (
            self.operations.wells[wanted.well],
            self.arrays.wells[self.number[wanted.well]],
        )
        conns = slice(entry["first"], entry["stop"])
        fluids = self.arrays.fluids["v"][conns, :, 0]
        if entry["injects"] == PRODUCES:
            mobility = fluids[:, [MOBILITY + phase for phase in wanted.phases]].sum(axis=1)
        else:
            mobility = fluids[:, TOTAL_MOBILITY] / fluids[:, VOLUME + entry["injects"]]
        factors = self.arrays.connections["factor"][conns]
        index = factors @ mobility
        if index <= _ROUNDING * (factors @ fluids[:, TOTAL_MOBILITY]):
            raise SimulationError(f"well {wanted.well}: it has no productivity for WELPI to scale")
        for connection in state.well.connections:
            state.scale[connection.cell] = (
                state.scale.get(connection.cell, 1.0) * wanted.index / index
            )
        self.complete(state)

    def set_conditions(self, pressure: float, rs: float, rv: float) -> None:
        """Sets the field's mean conditions, at which reservoir-volume rates are counted.

        Each well counts them in the PVT region of its first connection.
        """
        produces = (self.injects == PRODUCES)[:, None]
        for region in {0, *self._pvt_region.tolist()}:
            plain, produced = self._volumes(region, pressure, rs, rv)
            if region == 0:
                self.arrays.volume_factor[:] = plain
            weights, members = np.where(produces, produced, plain), self._pvt_region == region
            self.limit_weights[members, RESERVOIR] = weights[members]
        for number, (water, oil, gas) in self._observed.items():
            held = min(rs, gas / (oil + 1e-30)), min(rv, oil / (gas + 1e-30))
            _, produced = self._volumes(int(self._pvt_region[number]), pressure, *held)
            self.limit[number, RESERVOIR] = np.dot(produced, (water, oil, gas))

    def on_bhp(self) -> NDArray[np.bool_]:
        """Returns whether each well is open and at its BHP limit."""
        return (self._active_limit == ON_BHP) & ~self.shut

    def active_limits(self) -> list[int]:
        """Returns each well's active limit: a rate limit's number, ON_BHP or NO_FLOW."""
        active_limit: list[int] = np.where(self.shut, NO_FLOW, self._active_limit).tolist()
        return active_limit

    def drawdowns(self) -> Floats:
        """Returns each connection's cell pressure less its wellbore pressure, as last solved."""
        conns, bhp = self.arrays.connections, self.arrays.wells["bhp"]
        drawdown: Floats = conns["pressure"] - conns["head"] - bhp[self.owner]
        return drawdown

    def total(self, by_connection: Floats) -> Floats:
        """Sums values by connection into values by well."""
        return np.bincount(self.owner, by_connection, len(self.shut)).astype(float)

    def rates(self) -> Floats:
        """Returns surface rates out of the reservoir, [well, component], times the efficiency."""
        return self.rate * self.efficiency[:, None]

    def _volumes(
        self, region: int, pressure: float, rs: float, rv: float
    ) -> tuple[list[float], list[float]]:
        """Returns the reservoir volume of a surface unit of each phase, and of each component."""
        inverses = inverse_volumes(self._discrete.tables, region, pressure, rs, rv)
        water, oil, gas = (1 / b for b in inverses)
        overlap = max(1 - rs * rv, 1e-6)
        return [water, oil, gas], [water, (oil - rs * gas) / overlap, (gas - rv * oil) / overlap]
