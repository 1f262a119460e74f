"""Newton's method for one implicit time step."""

from collections.abc import Callable

import numpy as np

from fieldplan.simulator.equations.assembly import (
    accumulate,
    add_fluxes,
    add_influx,
    allocate_properties,
    measure,
)
from fieldplan.simulator.equations.prepared import Prepared
from fieldplan.simulator.equations.update import apply_update, extrapolate, field_conditions
from fieldplan.simulator.kernels.direct_call import shortcut
from fieldplan.simulator.kernels.simd import packed
from fieldplan.simulator.linear import cpr
from fieldplan.simulator.linear.amg import build_hierarchy
from fieldplan.simulator.model import WATER, Floats
from fieldplan.simulator.physics.cells import FREE_GAS, Unknowns
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.wells.equations import add_wells, sample_cells, settle_wells, update_heads
from fieldplan.simulator.wells.field_limits import potentials, share_out
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import NO_FLOW, ON_BHP

_SATURATION_CHANGE = 0.2  # at most, in one update
_WORST_CELL = 2.0  # error in a cell's saturation that a step may leave for the next to repay
_WORST_WITH_GAS = 0.3  # repaying more could strip the oil of its gas
_IMBALANCE = 1e-5  # of the pore volume, at the end of a run
_FLOODED = 0.65  # of the space beyond connate water
_AT_REST = 1e-5  # the share of the pore volume that counts as throughput when no well flows
_PRESSURE_TREND = 0.5  # how much of its last change the pressure is guessed to repeat


def _strays(before: list[int], now: list[int], iteration: int) -> list[int]:
    """The wells to keep at their BHP limit for one update, from what holds each of them."""
    if now == before:
        return []
    # With no well on BHP, only compressibility holds the pressure, and an update can be wild. So
    # the last such wells are let go only if they fall off twice in a row.
    if ON_BHP in before and ON_BHP not in now:
        return [number for number, held in enumerate(before) if held == ON_BHP]
    # Neither a rate limit nor no flow answers to pressure, so updates can leap from the one to the
    # other for ever, over the narrow range on BHP.
    pairs = enumerate(zip(before, now, strict=True) if iteration > 1 else ())
    return [number for number, pair in pairs if min(pair) == NO_FLOW and max(pair) >= 0]


class Newton:
    """Solves (mass - base) / step + outflow = 0."""

    def __init__(
        self, prepared: Prepared, wells: WellSet, settings: Settings, check: Callable[[], None]
    ) -> None:
        self._prepared, self._wells, self._settings, self._check = prepared, wells, settings, check
        self._call = shortcut(prepared.phases)
        cells, arrays = len(prepared.mesh.order), wells.arrays
        ends = arrays.connections["cell"], wells.owner
        self.grid = build_hierarchy(prepared.mesh, len(arrays.wells), *ends)
        self.system, self.work = cpr.allocate(self.grid, prepared.phases)
        self.cells = allocate_properties(cells, prepared.phases)
        self._base = packed(cells, self.cells.mass["v"].shape[1:], np.float64)
        # Plain views, [cell, lane].
        self.base, self.mass = self._base["v"], self.cells.mass["v"]
        self.residual = self.system.residual["v"][:cells]
        # By aquifer connection. The caller sets the first two for each step.
        self.supply, self.conductance, self.influx = np.zeros((3, len(prepared.aquifers.cells)))
        self._potentials = wells.rates()
        self.iterations = self.linear_iterations = 0

    def evaluate(self, state: Unknowns) -> None:
        """Brings the cells' properties and masses up to date."""
        self._call(
            accumulate, self._prepared.tables, state, self.cells, self.system, self._base, 1.0
        )

    def mean_pressure(self, state: Unknowns) -> float:
        """Of the state last evaluated. The wells take their reservoir conditions from it."""
        conditions = self._call(field_conditions, self._prepared.tables, state, self.cells)
        self._wells.set_conditions(*conditions)
        return conditions[0]

    def settle(self, state: Unknowns) -> Floats:
        """By well, the reservoir volume that would flow if the cells stayed as they are."""
        self._sample_wells(state, head_passes=2, share_field=True)
        self._call(settle_wells, self._wells.arrays)
        return self._wells.rates() @ self._wells.arrays.volume

    def weigh_components(self) -> None:
        """Makes the linear solver's norm count reservoir volume."""
        weights, volume = self.work.norm_weights["v"], self._wells.arrays.volume
        weights[:, : self._prepared.phases] = volume[: self._prepared.phases] ** 2

    def predict(self, state: Unknowns, before: Unknowns, share: float, settled: bool) -> None:
        """Carries the last step's changes on; those of pressure only once a jump has settled."""
        self._call(
            extrapolate, state, before, self.work.solution, share, _PRESSURE_TREND * share * settled
        )
        self._update(state, 1.0, _SATURATION_CHANGE)

    def flood_injectors(self, state: Unknowns, step: float) -> None:
        """Guesses that water fills the cells of an injector that has just started.

        From a dry cell, Newton's first update would overfill it many times and wreck the pressure.
        """
        wells = self._wells.arrays
        self.settle(state)
        self._call(add_wells, wells, self.system)
        links = wells.connections[wells.wells["injects"][self._wells.owner] == WATER]
        cell = links["cell"]
        water, rock = state.values[cell, 1], self._prepared.tables.rock[cell]
        filled = water - step * links["rate"][:, WATER] / rock["pore_volume"]
        room = np.where(state.third[cell] == FREE_GAS, state.values[cell, 2], 0.0)
        most = rock["connate_water"] + _FLOODED * (1 - room - rock["connate_water"])
        state.values[cell, 1] = np.maximum(water, np.minimum(filled, most))

    def solve(self, state: Unknowns, step: float, closing: bool) -> bool:
        """Moves the state to the end of the step. False if it did not get there.

        No step follows a `closing` one to repay what it leaves.
        """
        tables, wells, system = self._prepared.tables, self._wells.arrays, self.system
        settings, pore_volume = self._settings, self._prepared.pore_volume
        tolerance = settings.linear_tolerance / (5 if self._prepared.phases == 3 else 1)
        damping, last, pinned = 1.0, np.inf, False
        held_by = self._wells.holds()
        for iteration in range(settings.newton_iterations + 1):
            self._check()
            # Heads and shares of field limits are soon held, since the Jacobian leaves them out.
            self.linearise(state, step, int(iteration < 2), share_field=iteration < 6)
            before, held_by = held_by, self._wells.holds()
            strays = _strays(before, held_by, iteration) if iteration and not pinned else []
            if pinned := bool(strays):
                wells.wells["pinned"][strays] = True
                self.linearise(state, step, head_passes=0)
                wells.wells["pinned"], held_by = False, self._wells.holds()

            worst, summed, imbalance = self._call(measure, tables, system, wells.volume)
            if not np.isfinite(summed):
                return False
            throughput = (np.abs(wells.connections["rate"]) @ wells.volume).sum()
            throughput += np.abs(self.influx).sum()
            allowed = settings.newton_tolerance * (throughput + _AT_REST * pore_volume / step)
            if (
                iteration
                and not pinned
                and summed <= allowed
                and worst * step <= (_WORST_WITH_GAS if self._prepared.phases == 3 else _WORST_CELL)
                and imbalance <= 0.1 * allowed
                and not (closing and imbalance * step > _IMBALANCE * pore_volume)
            ):
                return True
            if iteration == settings.newton_iterations:
                break
            if iteration >= 3:  # a residual that will not fall is cycling round a kink
                damping = (
                    max(0.6 * damping, 0.3) if summed > 0.9 * last else min(1.0, 1.5 * damping)
                )
            last = summed

            linear = self._call(cpr.solve, system, self.work, self.grid, tolerance)
            self.iterations += 1
            if linear < 0:
                return False
            self.linear_iterations += linear
            self._update(state, damping, _SATURATION_CHANGE * damping)
        return False

    def linearise(
        self, state: Unknowns, step: float, head_passes: int, share_field: bool = False
    ) -> None:
        prepared, system = self._prepared, self.system
        self._call(accumulate, prepared.tables, state, self.cells, system, self._base, step)
        self._call(add_fluxes, prepared.links, self.cells, system)
        if len(self.influx):
            self._call(
                add_influx,
                self.cells,
                system,
                prepared.aquifers.cells,
                self.supply,
                self.conductance,
                self.influx,
            )
        self._sample_wells(state, head_passes, share_field)
        self._call(add_wells, self._wells.arrays, system)

    def _sample_wells(self, state: Unknowns, head_passes: int, share_field: bool) -> None:
        tables, wells = self._prepared.tables, self._wells
        self._call(sample_cells, tables, state, wells.arrays, self.system)
        if head_passes:
            self._call(update_heads, tables, wells.arrays, head_passes)
        if share_field and (limits := wells.operations.field_limits):
            if head_passes:
                self._potentials = potentials(wells)
            share_out(wells, limits, self._potentials)

    def _update(self, state: Unknowns, damping: float, most: float) -> None:
        self._call(
            apply_update,
            self._prepared.tables,
            state,
            self.cells,
            self.work.solution,
            damping,
            most,
        )
