"""The wells of one schedule, as the arrays that the kernels read."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import SimulationError
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.lift import lift_table_on
from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.schedule import (
    RATES,
    Control,
    Period,
    Productivity,
    Role,
    Schedule,
    Status,
    Well,
)
from fieldplan.simulator.wells.arrays import (
    DRAWDOWN,
    MOBILITY,
    NO_FLOW,
    ON_BHP,
    PRODUCES,
    SHARE,
    TOTAL_MOBILITY,
    VOLUME,
)
from fieldplan.simulator.wells.groups.allocation import Nodes
from fieldplan.simulator.wells.groups.control import GroupControl
from fieldplan.simulator.wells.held_rates import HeldRates
from fieldplan.simulator.wells.layout import SURFACE_WEIGHTS, WellLayout
from fieldplan.simulator.wells.operations import Operations, WellState
from fieldplan.simulator.wells.reservoir_volumes import ReservoirVolumes
from fieldplan.simulator.wells.segments.layout import pack_segments

_INJECTS = {Role.PRODUCER: PRODUCES, Role.WATER_INJECTOR: WATER, Role.GAS_INJECTOR: GAS}
_ROUNDING = 1e-12  # of the total mobility: a phase with less is immobile


class SavedWells(NamedTuple):
    """Copies of all that the kernels change, or that the schedule does, in the wells' arrays."""

    wells: NDArray[np.void]
    connections: NDArray[np.void]
    segments: NDArray[np.void]
    volume_factor: Floats
    groups: Nodes


class WellSet:
    """Keeps the kernels' well arrays in step with the schedule and the wells' states."""

    def __init__(
        self, discrete: DiscreteModel, schedule: Schedule, operations: Operations, day: float = 0.0
    ) -> None:
        """`operations` are as they stand on `day`."""
        self._discrete, self.operations, self._day = discrete, operations, day
        layout = WellLayout(discrete, schedule)
        self.arrays, self.number, self.owner = layout.arrays, layout.number, layout.owner
        self.deck_cells, self.connection_number = layout.deck_cells, layout.connection_number
        wells, self.held_rates = self.arrays.wells, HeldRates(self.arrays)
        self._volumes = ReservoirVolumes(discrete.tables, self.arrays)
        self.groups = GroupControl(operations, self.number, discrete.model.units)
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
        self._day = day
        if not self._discrete.model.lift_tables:
            return False
        before = self.arrays.wells["lift_table"].copy()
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
            if (conn := self.connection_number.get((well.name, connection.cell))) is None:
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
            if (conn := self.connection_number.get((well.name, connection.cell))) is not None:
                depth = connection.depth
                conns["segment"][conn] = place.get(connection.segment, first)
                conns["entry_depth"][conn] = (
                    grid.depth[grid.cell(*connection.cell)] if depth is None else depth
                )

    def operate(self, state: WellState) -> None:
        """Writes a well's status and control. A well with no open connection is shut."""
        number, control = self.number[state.well.name], state.control
        entry = self.arrays.wells[number]
        connected = any(self.arrays.connections["factor"][entry["first"] : entry["stop"]].tolist())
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
        self.limit[number, DRAWDOWN] = self.limit[number, SHARE] = np.inf
        self.cut(state, state.cut)
        self._volumes.observe(number, control.observed)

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
        """Sets the field's mean conditions, at which reservoir-volume rates are counted."""
        self._volumes.set_conditions(pressure, rs, rv)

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
        pairs = zip(self.shut.tolist(), self._active_limit.tolist(), strict=True)
        return [NO_FLOW if shut else limit for shut, limit in pairs]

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
