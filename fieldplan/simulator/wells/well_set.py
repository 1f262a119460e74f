"""The wells of one schedule, as the arrays that the kernels read."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import SimulationError
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.equations.update import inverse_volumes
from fieldplan.simulator.kernels.simd import packed
from fieldplan.simulator.lift import lift_table_on
from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.schedule import (
    RATES,
    Cell,
    Control,
    Period,
    Productivity,
    Role,
    Schedule,
    Status,
    Well,
)
from fieldplan.simulator.wells.arrays import (
    CONNECTION,
    DRAWDOWN,
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    PRODUCES,
    RESERVOIR,
    ROWS,
    SEGMENT,
    SHARE,
    TOTAL_MOBILITY,
    VOLUME,
    WELL,
    Wells,
)
from fieldplan.simulator.wells.groups.allocation import Nodes
from fieldplan.simulator.wells.groups.control import GroupControl
from fieldplan.simulator.wells.lift_tables import pack_lift_tables
from fieldplan.simulator.wells.operations import Operations, WellState
from fieldplan.simulator.wells.segments.layout import pack_segments

_INJECTS = {Role.PRODUCER: PRODUCES, Role.WATER_INJECTOR: WATER, Role.GAS_INJECTOR: GAS}
_ROUNDING = 1e-12  # of the total mobility: a phase with less is immobile
SURFACE_WEIGHTS = np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]])


class SavedWells(NamedTuple):
    """Copies of all that the kernels change, or that the schedule does, in the wells' arrays."""

    wells: NDArray[np.void]
    connections: NDArray[np.void]
    segments: NDArray[np.void]
    volume_factor: Floats
    groups: Nodes


class WellSet:
    """Keeps the kernels' well arrays in step with the schedule and the wells' states.

    Every connection that the schedule ever uses has an entry from the start, so the Jacobian's
    structure is fixed.
    """

    def __init__(
        self, discrete: DiscreteModel, schedule: Schedule, operations: Operations, day: float = 0.0
    ) -> None:
        """`operations` are as they stand on `day`."""
        self._discrete, self.operations, self._day = discrete, operations, day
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
        self.groups = GroupControl(operations, self.number)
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
        named = {well.name for well in period.wells} | {name for name, _ in period.statuses}
        named.update(control.well for control in period.controls)
        regrouped = period.field is not None or period.groups is not None
        for name in states if regrouped else named:
            self.operate(states[name])
        if regrouped or period.wells:
            self.groups.rebuild()

    def choose_lift_tables(self, day: float) -> bool:
        """Moves on to the lift tables that hold on `day`. Returns whether a well's has changed."""
        self._day, before = day, self.arrays.wells["lift_table"].copy()
        for state in self.operations.wells.values():
            if state.control and state.control.thp is not None:
                self.arrays.wells["lift_table"][self.number[state.well.name]] = self._lift_table(
                    state.control
                )
        return bool((before != self.arrays.wells["lift_table"]).any())

    def _lift_table(self, control: Control) -> int:
        """Returns the place among the model's lift tables of the one that a THP limit uses."""
        if control.thp is None:
            return -1
        tables, injects = self._discrete.model.lift_tables, control.role != Role.PRODUCER
        table = lift_table_on(self._day, control.lift_table, injects, tables)
        if table is None:
            name = f"{'VFPINJ' if injects else 'VFPPROD'} table {control.lift_table}"
            raise SimulationError(f"well {control.well}: its THP limit needs {name}")
        return next(at for at, other in enumerate(tables) if other is table)

    def complete(self, state: WellState) -> None:
        """Writes a well's connection factors and reference depth to the arrays."""
        well, grid = state.well, self._discrete.fine_grid
        entry, factors = (
            self.arrays.wells[self.number[well.name]],
            self.arrays.connections["factor"],
        )
        factors[entry["first"] : entry["stop"]] = 0
        depth, worked_over = well.reference_depth, state.worked_over
        for connection in well.connections:
            if (conn := self._connection_number.get((well.name, connection.cell))) is None:
                continue
            if depth is None:
                depth = grid.depth[grid.cell(*connection.cell)]
            try:
                factor = self._discrete.connection_factor(connection) if connection.open else 0.0
            except ValueError as error:
                raise SimulationError(f"well {well.name}: {error}") from None
            if connection.cell not in worked_over:
                factors[conn] += factor * state.scale.get(connection.cell, 1.0)
        entry["reference_depth"], entry["cross_flow"] = depth or 0.0, well.cross_flow
        if well.segments or entry["stop_segment"] > entry["first_segment"]:
            self._set_segments(well)

    def _set_segments(self, well: Well) -> None:
        entry, conns = self.arrays.wells[self.number[well.name]], self.arrays.connections
        first, grid = entry["first_segment"], self._discrete.fine_grid
        entry["stop_segment"] = first + len(well.segments)
        segments = self.arrays.segments[first : entry["stop_segment"]]
        segments[:] = pack_segments(well, self._discrete.model.units)
        segments["outlet"][1:] += first
        place = {segment.number: first + at for at, segment in enumerate(well.segments)}
        conns["segment"][entry["first"] : entry["stop"]] = first
        for connection in well.connections:
            if (conn := self._connection_number.get((well.name, connection.cell))) is not None:
                depth = connection.depth
                conns["segment"][conn] = place.get(connection.segment, first)
                conns["entry_depth"][conn] = (
                    grid.depth[grid.cell(*connection.cell)] if depth is None else depth
                )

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
        of_groups = self.operations.groups.efficiency(state.well.group)
        entry["efficiency"] = control.efficiency * of_groups
        entry["lift_table"], entry["lift"] = self._lift_table(control), control.lift
        entry["thp_limit"] = control.thp or 0.0
        entry["max_drawdown"] = (control.max_drawdown or 0.0) * (control.role == Role.PRODUCER)
        entry["limit_weights"][DRAWDOWN] = SURFACE_WEIGHTS[RATES.index(control.drawdown_phase)]
        limits = (getattr(control, name) for name in RATES)
        self.limit[number, :DRAWDOWN] = [np.inf if limit is None else limit for limit in limits]
        self.limit[number, [DRAWDOWN, SHARE]] = np.inf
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

    def save(self) -> SavedWells:
        return SavedWells(*(array.copy() for array in (*self._changing(), self.groups.nodes)))

    def restore(self, saved: SavedWells) -> None:
        """Puts the arrays back as they were. `operations` stay as they are."""
        for array, copy in zip(self._changing(), saved, strict=False):
            array[:] = copy
        self.groups.nodes = saved.groups

    def _changing(self) -> tuple[NDArray[Any], ...]:
        arrays = self.arrays
        return arrays.wells, arrays.connections, arrays.segments, arrays.volume_factor

    def on_bhp(self) -> NDArray[np.bool_]:
        """Returns whether each well is open and at its BHP limit."""
        return (self._active_limit == ON_BHP) & ~self.shut

    def active_limits(self) -> list[int]:
        """Returns each well's active limit: a rate limit's number, ON_BHP, ON_THP or NO_FLOW."""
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
