"""Newton's method for one implicit time step."""

from collections.abc import Callable

import numpy as np

from fieldplan.simulator.equations.assembly import (
    accumulate,
    add_fluxes,
    add_influx,
    allocate_properties,
    residual_norms,
)
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.equations.update import apply_update, extrapolate, field_conditions
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.simd import Packed, packed
from fieldplan.simulator.linear import cpr
from fieldplan.simulator.linear.amg import build_hierarchy
from fieldplan.simulator.model import WATER, Floats
from fieldplan.simulator.physics.cells import FREE_GAS, Unknowns
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.wells.arrays import NO_FLOW, ON_BHP, ON_THP
from fieldplan.simulator.wells.coupling import add_group_coupling, add_segment_coupling
from fieldplan.simulator.wells.equations import add_wells, evaluate_connections, solve_wells
from fieldplan.simulator.wells.groups.shares import share_limits
from fieldplan.simulator.wells.heads import solve_heads
from fieldplan.simulator.wells.well_set import WellSet

_MAX_SATURATION_CHANGE = 0.2  # at most, in one update
_MAX_CELL_ERROR = 2.0  # error in a cell's saturation that a step may leave for the next to correct
_MAX_CELL_ERROR_WITH_GAS = 0.3  # correcting more could strip the oil of its gas
_MAX_IMBALANCE = 1e-5  # of the pore volume, at the end of a run
_FLOODED = 0.65  # of the space beyond connate water
_AT_REST = 1e-5  # the share of the pore volume that counts as throughput when no well flows
# The share of the way that the wellbores' heads move to their solution in a step's first
# iterations. They are not in the Jacobian, so whole moves would overshoot at small drawdowns.
_HEAD_UPDATES = (1.0, 0.5)
_HEAD_TOLERANCE = 0.1  # of Newton's
# What an inexact solve leaves depends on the order of the cells, so a mirrored plan would score
# differently. With up to this many cells, solving closely costs little.
_FEW_CELLS = 1000
_CLOSE_LINEAR, _CLOSE_NEWTON = 0.001, 0.01  # the tolerances of such a model, at most
_GROUP_SWITCHES = 5  # the iterations in which a group may change from one of its limits to another
_PRESSURE_TREND = 0.5  # how much of its last change the pressure is guessed to repeat


def _wells_to_force_to_bhp(before: list[int], now: list[int], iteration: int) -> list[int]:
    """Returns the wells to keep at their BHP limit for one Newton update.

    `before` and `now` are the wells' active limits in the last two iterations.
    """
    if now == before:
        return []
    # With no well on BHP, only compressibility fixes the pressure, and an update can be huge. So
    # the last such wells leave BHP control only if they do so in two iterations running.
    if ON_BHP not in now and ON_THP not in now and (ON_BHP in before or ON_THP in before):
        return [number for number, limit in enumerate(before) if limit in (ON_BHP, ON_THP)]
    # Neither a rate-limited nor a stopped well responds to pressure, so updates can oscillate
    # between the two for ever, and miss the narrow range in which the well is on BHP.
    pairs = enumerate(zip(before, now, strict=True) if iteration > 1 else ())
    return [number for number, pair in pairs if min(pair) == NO_FLOW and max(pair) >= 0]


class Newton:
    """Solves (mass - base) / step + outflow = 0 for every cell and component."""

    def __init__(
        self, discrete: DiscreteModel, wells: WellSet, settings: Settings, check: Callable[[], None]
    ) -> None:
        self._discrete, self._wells, self._settings, self._check = discrete, wells, settings, check
        self._call = direct_caller(discrete.phases)
        cells, arrays = len(discrete.ordering.order), wells.arrays
        ends = arrays.connections["cell"], wells.owner
        self.hierarchy = build_hierarchy(discrete.ordering, len(arrays.wells), *ends)
        self.system, self.work = cpr.allocate(self.hierarchy, discrete.phases)
        self.cells = allocate_properties(
            cells, discrete.phases, len(discrete.tables.compaction) > 0
        )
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
        self.iterations = self.linear_iterations = 0

    def evaluate(self, state: Unknowns) -> None:
        """Brings the cells' properties and masses up to date."""
        self._call(
            accumulate, self._discrete.tables, state, self.cells, self.system, self._base, 1.0
        )

    def mean_pressure(self, state: Unknowns) -> float:
        """Returns the field's mean pressure in the state last evaluated.

        It also sets the conditions at which the wells count reservoir volumes.
        """
        conditions = self._call(field_conditions, self._discrete.tables, state, self.cells)
        self._wells.set_conditions(*conditions)
        return conditions[0]

    def well_throughput(self, state: Unknowns) -> Floats:
        """Solves the wells at this state, and returns each one's reservoir-volume rate."""
        for _ in range(2 if self._wells.groups.nodes.size else 1):  # the heads follow the shares
            self._evaluate_wells(state, heads=1.0)
        self._call(solve_wells, self._wells.arrays)
        return self._wells.rates() @ self._wells.arrays.volume_factor

    def set_norm_weights(self) -> None:
        """Makes the linear solver's norm count reservoir volume."""
        weights, volume = self.work.norm_weights["v"], self._wells.arrays.volume_factor
        weights[:, : self._discrete.phases] = volume[: self._discrete.phases] ** 2

    def predict(self, state: Unknowns, before: Unknowns, share: float, wells_steady: bool) -> None:
        """Extrapolates the state by a `share` of its change since `before`. Pressure is
        extrapolated only if the wells are steady, since it jumps when they change.
        """
        self._call(
            extrapolate,
            state,
            before,
            self.work.solution,
            share,
            _PRESSURE_TREND * share * wells_steady,
        )
        self._update(state, 1.0, _MAX_SATURATION_CHANGE)

    def guess_injector_saturations(self, state: Unknowns, step: float) -> None:
        """Guesses that water fills the cells of an injector that has just started.

        From a dry cell, Newton's first update would overfill it many times and wreck the pressure.
        """
        wells = self._wells.arrays
        self.well_throughput(state)
        self._call(add_wells, wells, self.system)
        conns = wells.connections[wells.wells["injects"][self._wells.owner] == WATER]
        cell = conns["cell"]
        water, rock = state.values[cell, 1], self._discrete.tables.rock[cell]
        filled = water - step * conns["rate"][:, WATER] / rock["pore_volume"]
        room = np.where(state.third[cell] == FREE_GAS, state.values[cell, 2], 0.0)
        highest = rock["connate_water"] + _FLOODED * (1 - room - rock["connate_water"])
        state.values[cell, 1] = np.maximum(water, np.minimum(filled, highest))

    def solve(self, state: Unknowns, step: float, final: bool) -> bool:
        """Moves the state to the end of a step of `step` days. Returns whether it converged.

        A `final` step must close the mass balance, since no later step corrects its error.
        """
        tables, wells, system = self._discrete.tables, self._wells.arrays, self.system
        settings, pore_volume = self._settings, self._discrete.pore_volume
        tolerance = settings.linear_tolerance / (5 if self._discrete.phases == 3 else 1)
        newton_tolerance = settings.newton_tolerance
        if len(self.mass) <= _FEW_CELLS and self._discrete.merge == (1, 1, 1):
            tolerance *= min(_CLOSE_LINEAR / settings.linear_tolerance, 1.0)
            newton_tolerance = min(newton_tolerance, _CLOSE_NEWTON)
        is_coupled = len(wells.segments) or self._wells.groups.nodes.size
        coupling = self._add_well_coupling if is_coupled else None
        damping, last, forced = 1.0, np.inf, False
        active_limit = self._wells.active_limits()
        for iteration in range(settings.newton_iterations + 1):
            self._check()
            # The Jacobian omits the density of the wellbores' fluids, so it is soon frozen.
            heads = _HEAD_UPDATES[iteration] if iteration < len(_HEAD_UPDATES) else 0.0
            self.linearise(state, step, heads, frozen=iteration >= _GROUP_SWITCHES)
            self._wells.held_rates.note(iteration)
            before, active_limit = active_limit, self._wells.active_limits()
            oscillating = (
                _wells_to_force_to_bhp(before, active_limit, iteration)
                if iteration and not forced
                else []
            )
            if forced := bool(oscillating):
                wells.wells["forced_bhp"][oscillating] = True
                self.linearise(state, step, heads=0.0, frozen=None)
                wells.wells["forced_bhp"], active_limit = False, self._wells.active_limits()

            worst, summed, imbalance = self._call(
                residual_norms, tables, system, wells.volume_factor
            )
            if not np.isfinite(summed):
                return False
            throughput = (np.abs(wells.connections["rate"]) @ wells.volume_factor).sum()
            throughput += np.abs(self.influx).sum()
            allowed = newton_tolerance * (throughput + _AT_REST * pore_volume / step)
            if (
                iteration
                and not forced
                and summed <= allowed
                and worst * step
                <= (_MAX_CELL_ERROR_WITH_GAS if self._discrete.phases == 3 else _MAX_CELL_ERROR)
                and imbalance <= 0.1 * allowed
                and not (final and imbalance * step > _MAX_IMBALANCE * pore_volume)
            ):
                return True
            if iteration == settings.newton_iterations:
                break
            if iteration >= 3:  # damp an iteration that oscillates about a kink
                damping = (
                    max(0.6 * damping, 0.3) if summed > 0.9 * last else min(1.0, 1.5 * damping)
                )
            last = summed

            linear = cpr.solve(system, self.work, self.hierarchy, tolerance, coupling)
            self.iterations += 1
            if linear < 0:
                return False
            self.linear_iterations += linear
            self._update(state, damping, _MAX_SATURATION_CHANGE * damping)
        return False

    def linearise(
        self, state: Unknowns, step: float, heads: float, frozen: bool | None = True
    ) -> None:
        """Assembles the residual and the Jacobian at this state.

        The wellbores' hydrostatic heads first move the share `heads` of the way to their solution.
        If `frozen`, each group keeps to the limit that it last chose, and with None the wells also
        keep their shares of it.
        """
        discrete, system = self._discrete, self.system
        self._call(accumulate, discrete.tables, state, self.cells, system, self._base, step)
        self._call(add_fluxes, discrete.faces, self.cells, system)
        if len(self.influx):
            self._call(
                add_influx,
                self.cells,
                system,
                discrete.aquifers.cells,
                self.supply,
                self.conductance,
                self.influx,
            )
        self._evaluate_wells(state, heads, frozen)
        self._call(add_wells, self._wells.arrays, system)

    def _evaluate_wells(self, state: Unknowns, heads: float, frozen: bool | None = False) -> None:
        tables, wells = self._discrete.tables, self._wells
        self._call(evaluate_connections, tables, state, wells.arrays, self.system)
        if heads:
            tolerance = _HEAD_TOLERANCE * self._settings.newton_tolerance
            last = [column.copy() for column in self._heads] if heads < 1 else []
            self._call(solve_heads, tables, wells.arrays, tolerance)
            for column, before in zip(self._heads, last, strict=False):
                column += (1 - heads) * (before - column)
        if frozen is not None and wells.groups.nodes.size:
            self._call(share_limits, wells.arrays, wells.groups.nodes, frozen)

    def _add_well_coupling(self, direction: Packed, image: Packed) -> None:
        arrays, nodes = self._wells.arrays, self._wells.groups.nodes
        if len(arrays.segments):
            self._call(add_segment_coupling, arrays, direction, image)
        if nodes.size:
            self._call(add_group_coupling, arrays, nodes, direction, image)

    def _update(self, state: Unknowns, damping: float, max_change: float) -> None:
        self._call(
            apply_update,
            self._discrete.tables,
            state,
            self.cells,
            self.work.solution,
            damping,
            max_change,
        )
