"""The equations of one time step, (mass - base) / step + outflow = 0, and their Jacobian."""

import numpy as np

from fieldplan.simulator.equations.assembly import accumulate, add_influx, allocate_properties
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.equations.fluxes import add_fluxes, remove_fluxes
from fieldplan.simulator.equations.update import apply_update, extrapolate, field_conditions
from fieldplan.simulator.equations.water_leg import WaterLeg, accumulate_water, add_water_fluxes
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.simd import Packed, packed
from fieldplan.simulator.linear import gcr
from fieldplan.simulator.linear.amg import build_hierarchy
from fieldplan.simulator.linear.ordering import Indices
from fieldplan.simulator.linear.subdomain import Part, Subdomain
from fieldplan.simulator.linear.system import allocate_system
from fieldplan.simulator.model import WATER, Floats
from fieldplan.simulator.physics.cells import FREE_GAS, Unknowns
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.timestepping.effort import Effort
from fieldplan.simulator.wells.coupling import add_group_coupling, add_segment_coupling
from fieldplan.simulator.wells.equations import (
    add_wells,
    evaluate_connections,
    remove_wells,
    solve_wells,
)
from fieldplan.simulator.wells.groups.shares import share_limits
from fieldplan.simulator.wells.heads import solve_heads
from fieldplan.simulator.wells.well_set import WellSet

_MAX_SATURATION_CHANGE = 0.2  # at most, in one update
_FLOODED = 0.65  # of the space beyond connate water
_PRESSURE_TREND = 0.5  # how much of its last change the pressure is guessed to repeat
_HEAD_TOLERANCE = 0.1  # of Newton's


class Linearisation:
    """Evaluates the cells and wells at a state, and assembles and solves the linear equations."""

    def __init__(self, discrete: DiscreteModel, wells: WellSet, settings: Settings) -> None:
        self.discrete, self.wells, self._settings = discrete, wells, settings
        self.call = direct_caller(discrete.phases)
        self.effort = Effort(discrete.phases, len(wells.arrays.segments))
        cells, arrays = len(discrete.ordering.order), wells.arrays
        ends = arrays.connections["cell"], wells.owner
        self.hierarchy = build_hierarchy(discrete.ordering, len(arrays.wells), *ends)
        self.system = allocate_system(self.hierarchy, discrete.phases)
        self.work = gcr.allocate_workspace(self.system)
        self.water_leg = WaterLeg(self.system, discrete.ordering.neighbours)
        self.cells = allocate_properties(
            cells, discrete.phases, len(discrete.tables.compaction) > 0
        )
        self.per_volume = 1 / discrete.tables.rock["pore_volume"]
        self._all_cells = np.arange(cells, dtype=np.uint32)
        self._base = packed(cells, self.cells.mass["v"].shape[1:], np.float64)
        # Plain views, [cell, component].
        self.base, self.mass = self._base["v"], self.cells.mass["v"]
        self.residual = self.system.residual["v"][:cells]
        # By aquifer connection. The caller sets the first two for each step.
        self.supply, self.conductance, self.influx = np.zeros((3, len(discrete.aquifers.cells)))
        self._heads = [arrays.connections["head"], arrays.connections["gradient"]]
        if len(arrays.lift_tables):
            self._heads.append(arrays.wells["top_gradient"])
        if len(arrays.segments):
            self._heads.append(arrays.connections["static_head"])
            self._heads += [arrays.segments[name] for name in ("gradient", "coefficient")]

    def start(self, state: Unknowns) -> None:
        """Evaluates a run's first state, and finds its water leg."""
        self.evaluate(state)
        connected = self.wells.arrays.connections["cell"]
        self.water_leg.find(self.discrete.tables, state, self.cells, connected)
        self.mean_pressure(state)  # also sets the wells' reservoir-volume conditions
        # The linear solver's norm counts reservoir volume.
        weights, phases = self.work.norm_weights["v"], self.discrete.phases
        weights[:, :phases] = self.wells.arrays.volume_factor[:phases] ** 2

    def evaluate(self, state: Unknowns, step: float = 1.0) -> None:
        """Brings the cells' properties and masses up to date, and starts their equations."""
        self.water_leg.retreat(state)
        self._accumulate(state, step, self.water_leg.whole)

    def mean_pressure(self, state: Unknowns) -> float:
        """Returns the field's mean pressure in the state last evaluated.

        It also sets the conditions at which the wells count reservoir volumes.
        """
        conditions = self.call(field_conditions, self.discrete.tables, state, self.cells)
        self.wells.set_conditions(*conditions)
        return conditions[0]

    def well_throughput(self, state: Unknowns) -> Floats:
        """Solves the wells at this state, and returns each one's reservoir-volume rate."""
        for _ in range(2 if self.wells.groups.nodes.size else 1):  # the heads follow the shares
            self._evaluate_wells(state, heads=1.0)
        self.call(solve_wells, self.wells.arrays)
        return self.wells.rates() @ self.wells.arrays.volume_factor

    def predict(self, state: Unknowns, before: Unknowns, share: float, wells_steady: bool) -> None:
        """Extrapolates the state by a `share` of its change since `before`. Pressure is
        extrapolated only if the wells are steady, since it jumps when they change.
        """
        self.call(
            extrapolate,
            state,
            before,
            self.work.solution,
            share,
            _PRESSURE_TREND * share * wells_steady,
        )
        self.update(state, 1.0)

    def guess_injector_saturations(self, state: Unknowns, step: float) -> None:
        """Guesses that water fills the cells of an injector that has just started.

        From a dry cell, Newton's first update would overfill it many times and wreck the pressure.
        """
        wells = self.wells.arrays
        if WATER not in self.wells.injects.tolist():
            return
        self.well_throughput(state)
        self.call(add_wells, wells, self.system)
        conns = wells.connections[wells.wells["injects"][self.wells.owner] == WATER]
        cell = conns["cell"]
        water, rock = state.values[cell, 1], self.discrete.tables.rock[cell]
        filled = water - step * conns["rate"][:, WATER] / rock["pore_volume"]
        room = np.where(state.third[cell] == FREE_GAS, state.values[cell, 2], 0.0)
        highest = rock["connate_water"] + _FLOODED * (1 - room - rock["connate_water"])
        state.values[cell, 1] = np.maximum(water, np.minimum(filled, highest))

    def linearise(self, state: Unknowns, step: float, heads: float, frozen: bool = True) -> None:
        """Assembles the residual and the Jacobian at this state.

        The wellbores' hydrostatic heads first move the share `heads` of the way to their solution.
        If `frozen`, each group keeps to the limit that it last chose.
        """
        self.evaluate(state, step)
        self.complete(state, heads, frozen)

    def complete(self, state: Unknowns, heads: float, frozen: bool = True) -> None:
        """Does the rest of `linearise`, straight after `evaluate`."""
        self._add_flows(self.water_leg.whole)
        self._evaluate_wells(state, heads, frozen)
        self.call(add_wells, self.wells.arrays, self.system)

    def force_to_bhp(self, wells: list[int]) -> None:
        """Linearises these wells again, at their BHP limits. All keep their shares of a group's."""
        arrays = self.wells.arrays
        arrays.wells["forced_bhp"][wells] = True
        self.call(remove_wells, arrays, self.system)
        self.call(add_wells, arrays, self.system)
        arrays.wells["forced_bhp"] = False

    def solve_linear(self, tolerance: float) -> int:
        """Solves all the equations into `work.solution`, and returns what `gcr.solve` does."""
        is_coupled = len(self.wells.arrays.segments) or self.wells.groups.nodes.size
        coupling = self._add_well_coupling if is_coupled else None
        return self.solve_part(self.water_leg.whole, tolerance, gcr.MAX_ITERATIONS, coupling)

    def solve_part(
        self, part: Part, tolerance: float, most: int, coupling: gcr.Coupling | None = None
    ) -> int:
        """Solves a part's equations in at `most` so many iterations, with the other cells fixed."""
        count = gcr.solve(self.system, part, self.work, self.hierarchy, tolerance, most, coupling)
        self.effort.add_solve(len(part.cells), len(part.water.cells), max(count, 0))
        return count

    def update(self, state: Unknowns, damping: float, listed: Indices | None = None) -> None:
        """Moves the listed cells, or all, by a share of the linear equations' solution."""
        self.call(
            apply_update,
            self.discrete.tables,
            state,
            self.cells,
            self.work.solution,
            damping,
            _MAX_SATURATION_CHANGE * damping,
            self._all_cells if listed is None else listed,
        )

    def update_part(self, state: Unknowns, step: float, part: Part, damping: float) -> None:
        """Moves a part of the cells as `update` does, and linearises all that depends on them."""
        given, wells = (self.discrete.faces, self.cells, self.system), self.wells.arrays
        self.call(remove_fluxes, *given, part.boundary)
        if len(part.water_boundary):
            self.call(add_water_fluxes, *given, part.water_boundary, -1.0)
        if has_connections := len(part.domain.faces) > len(part.faces):
            self.call(remove_wells, wells, self.system)
        self.update(state, damping, part.cells)
        if len(part.water.cells):
            self.update(state, damping, part.water.cells)
        self._accumulate(state, step, part)
        self._add_flows(part)
        if has_connections:
            self._evaluate_wells(state, heads=0.0, frozen=True)
            self.call(add_wells, wells, self.system)

    def _accumulate(self, state: Unknowns, step: float, part: Part) -> None:
        given = self.discrete.tables, state, self.cells, self.system, self._base, step
        self.effort.add_assembly(len(part.cells), len(part.water.cells))
        self.call(accumulate, *given, part.cells)
        if len(part.water.cells):
            self.call(accumulate_water, *given, part.water.cells, self.water_leg.constants)

    def _add_flows(self, part: Part) -> None:
        """Adds the flow across all the faces of a part's cells, and from the aquifers."""
        given = self.discrete.faces, self.cells, self.system
        for faces in (part.faces, part.boundary):
            if len(faces):
                self.call(add_fluxes, *given, faces)
        for faces in (part.water.faces, part.water_boundary):
            if len(faces):
                self.call(add_water_fluxes, *given, faces, 1.0)
        if len(self.influx):
            terms = self.discrete.aquifers.cells, self.supply, self.conductance, self.influx
            self.call(add_influx, self.cells, self.system, *terms, part.includes)

    def _evaluate_wells(self, state: Unknowns, heads: float, frozen: bool = False) -> None:
        tables, wells = self.discrete.tables, self.wells
        self.call(evaluate_connections, tables, state, wells.arrays, self.system)
        if heads:
            tolerance = _HEAD_TOLERANCE * self._settings.newton_tolerance
            last = [column.copy() for column in self._heads] if heads < 1 else []
            self.call(solve_heads, tables, wells.arrays, tolerance)
            for column, before in zip(self._heads, last, strict=False):
                column += (1 - heads) * (before - column)
        if wells.groups.nodes.size:
            self.call(share_limits, wells.arrays, wells.groups.nodes, frozen)

    def _add_well_coupling(self, domain: Subdomain, direction: Packed, image: Packed) -> None:
        arrays, nodes = self.wells.arrays, self.wells.groups.nodes
        if len(arrays.segments):
            self.call(add_segment_coupling, arrays, domain.place, direction, image)
        if nodes.size:
            self.call(add_group_coupling, arrays, nodes, domain.place, direction, image)
