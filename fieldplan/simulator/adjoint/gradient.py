"""The gradient of a run's worth by its controls, from one linear solve for each step, backwards.

It differentiates the steps as they were taken. It holds their lengths, the wellbores' heads and
mixtures, the times of shut-ins, and the rates set by cutbacks and field limits.
"""

from collections.abc import Callable

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.adjoint.location_gradient import Drift
from fieldplan.simulator.adjoint.tape import Entry, Tape
from fieldplan.simulator.adjoint.transpose import pull_back, transpose
from fieldplan.simulator.equations.prepared import Prepared
from fieldplan.simulator.kernels.direct_call import shortcut
from fieldplan.simulator.linear import cpr
from fieldplan.simulator.model import GAS, OIL, WATER, Floats
from fieldplan.simulator.physics.cells import DISSOLVED_GAS, VAPORISED_OIL, Unknowns
from fieldplan.simulator.production import GRADIENT_COLUMNS
from fieldplan.simulator.schedule import RATES
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.wells.well_set import WellSet
from fieldplan.simulator.wells.wellbore import NO_FLOW, ON_BHP, PRODUCES, RATE, REACH

_TOLERANCE = {2: 1e-4, 3: 1e-5}  # by phases; tight, since a smooth error leaves little residual
_ADRIFT = 1e-8  # with no well on BHP, an error that is the same in every cell leaves almost none
_BHP = GRADIENT_COLUMNS.index("bhp")


class _Stored:
    """The worth of something that the steps carry on: each starts from the last two values."""

    def __init__(self, like: Floats) -> None:
        self.now, self._earlier = np.zeros_like(like), np.zeros_like(like)

    def step_back(self, of_base: Floats, trend: float) -> None:
        self.now, self._earlier = self._earlier + (1 + trend) * of_base, -trend * of_base


class Adjoint:
    def __init__(self, prepared: Prepared, newton: Newton, wells: WellSet, tape: Tape) -> None:
        self._prepared, self._newton, self._wells, self._tape = prepared, newton, wells, tape
        self._size, self._cells = prepared.phases, len(prepared.mesh.order)
        self._mass = _Stored(np.zeros((self._cells, self._size)))
        self._influx = _Stored(np.zeros(len(prepared.model.aquifers)))
        self._rs = np.zeros(self._cells)  # the worth of Rs, as the next step's cap

    def gradients(self, worth: Floats, check: Callable[[], None]) -> tuple[Floats, Floats]:
        """Production's two gradients. `worth` has the rows of Settings.objective_weights."""
        days = np.r_[0, worth[:, 0]]
        earned = np.vstack([np.zeros(5), (worth[:, 1:] * np.diff(days)[:, None]).cumsum(axis=0)])
        gradient = np.zeros((len(self._tape.controls), len(GRADIENT_COLUMNS)))
        drift, pressure = Drift(self._prepared, self._wells), self._newton.cells.pressure["v"]
        later = np.zeros(5)  # what later steps make of this one's mean flows, by blending
        for entry, before, state in self._tape.backwards(self._prepared.initial):
            check()
            step, ends = entry.step, (entry.end - entry.step.days, entry.end)
            of_flows = later + [np.diff(np.interp(ends, days, column))[0] for column in earned.T]
            later = (1 - step.weight) * of_flows
            prices = self._restore(entry, step.weight * of_flows)
            pull = self._pull(entry, state, prices)
            multipliers = self._solve(state, pull, step.implicit_days)
            self._add_controls(gradient, entry, prices, multipliers)
            drift.add(prices, multipliers, pressure[:, OIL])
            self._step_back(entry, step.explicit_days / before, state, prices, multipliers)
        if not np.isfinite(gradient).all():
            raise SimulationError("the adjoint equations have no solution")
        return gradient, drift.by_well()

    def _restore(self, entry: Entry, of_rates: Floats) -> Floats:
        """Puts the wells back as they were. Returns the worth of each connection's rates."""
        arrays, newton = self._wells.arrays, self._newton
        arrays.wells[:], arrays.connections[:] = entry.wells, entry.connections
        arrays.volume[:] = entry.volume
        newton.supply, newton.conductance = entry.supply, entry.conductance
        oil, water, water_injected, gas, gas_injected = of_rates
        prices = np.zeros((4, 3))
        prices[PRODUCES, [WATER, OIL, GAS]] = water, oil, gas
        prices[WATER, WATER], prices[GAS, GAS] = -water_injected, -gas_injected
        return prices[self._wells.injects[self._wells.owner]]

    def _pull(self, entry: Entry, state: Unknowns, prices: Floats) -> Floats:
        """Linearises the step. Returns the worth of each node's unknowns, all else held."""
        newton, arrays, size = self._newton, self._wells.arrays, self._size
        pull = np.zeros((len(newton.system.diagonal), size))
        newton.evaluate(state)
        mass_slopes = newton.system.diagonal["v"][: self._cells]
        for component in range(size):
            pull[: self._cells] += mass_slopes[..., component] * self._mass.now[:, component, None]
        if size == 3:
            pull[: self._cells] += self._rs[:, None] * newton.cells.ratios[:, 2:]

        newton.linearise(state, entry.step.implicit_days, head_passes=0)
        links = arrays.fluids["v"]
        by_cell = np.einsum("lc,lcu->lu", prices, links[:, RATE : RATE + 3, 1 : 1 + size])
        np.add.at(pull, arrays.connections["cell"], by_cell)
        if not state.by_cap:
            by_bhp = self._wells.total(-(prices * links[:, REACH, :3]).sum(axis=1))
            pull[self._cells :, 0] = np.where(self._wells.on_bhp(), 0.0, by_bhp)
        aquifers = self._prepared.aquifers
        if len(aquifers.cells):
            drawn = self._influx.now[aquifers.owner] * entry.step.implicit_days * entry.conductance
            slopes = newton.cells.pressure_slope["v"][aquifers.cells, :, WATER]
            np.add.at(pull, aquifers.cells, -drawn[:, None] * slopes)
        return pull

    def _solve(self, state: Unknowns, pull: Floats, days: float) -> Floats:
        """The worth of a unit of residual in each equation."""
        newton, size, call = self._newton, self._size, shortcut(self._size)
        system, norm = newton.system, newton.work.norm_weights["v"]
        weights = system.volume_weights["v"][:, :size].astype(np.float64)
        # It would be exact if nothing flowed, and it saves a quarter of the iterations.
        multipliers = np.zeros_like(pull)
        multipliers[: self._cells] = -days * self._mass.now
        call(pull_back, system, multipliers, pull)
        call(transpose, system)
        # The equations are per unit of each unknown, so they count by how much those tend to move.
        norm[:, :size] = 1
        norm[:, 0] = (0.1 * state.values[:, 0].mean()) ** 2
        if size == 3:
            ratio = np.isin(state.third, (DISSOLVED_GAS, VAPORISED_OIL))
            norm[: self._cells, 2] = np.where(ratio, state.values[:, 2] ** 2, 1)
        scale = np.abs(pull).max() or 1.0  # into the range of single precision
        system.residual["v"][:, :size] = -pull / scale
        tolerance = _TOLERANCE[size] if self._wells.on_bhp().any() else _ADRIFT
        iterations = call(cpr.solve, system, newton.work, newton.grid, tolerance)
        if iterations < 0:
            raise SimulationError("the adjoint equations have no solution")
        newton.iterations += 1
        newton.linear_iterations += iterations
        found = newton.work.solution["v"][:, :size] * np.float64(scale)
        multipliers += found[:, :1] * weights
        multipliers[:, 1:] += found[:, 1:]
        return multipliers

    def _add_controls(
        self, gradient: Floats, entry: Entry, prices: Floats, multipliers: Floats
    ) -> None:
        arrays, size = self._wells.arrays, self._size
        worth = prices[:, :size] + multipliers[arrays.connections["cell"]]
        by_bhp = self._wells.total(-(worth * arrays.fluids["v"][:, REACH, :size]).sum(axis=1))
        for number in np.flatnonzero(~self._wells.shut & (entry.control >= 0)):
            well, control = arrays.wells[number], entry.control[number]
            limit = int(well["held_by"])
            if limit == ON_BHP:
                gradient[control, _BHP] += by_bhp[number]
                continue
            if limit == NO_FLOW:  # a rate of zero has a slope too, or the well could never reopen
                limit = int(well["limit"].argmin())
                if well["limit"][limit] > 0 or well["stopped"]:
                    continue
            own = limit < len(RATES) and getattr(self._tape.controls[control], RATES[limit])
            counted = well["measure"][limit] @ well["stream"]
            if limit < len(RATES) and own == well["limit"][limit] and counted > 0:
                slope = well["efficiency"] / counted * (1 if well["injects"] == PRODUCES else -1)
                gradient[control, limit] += multipliers[self._cells + number, 0] * slope

    def _step_back(
        self, entry: Entry, trend: float, state: Unknowns, prices: Floats, multipliers: Floats
    ) -> None:
        days, aquifers = entry.step.implicit_days, self._prepared.aquifers
        if np.isfinite(state.rs_cap).any():
            pull = self._pull(entry, state._replace(by_cap=True), prices)
            shortcut(self._size)(pull_back, self._newton.system, multipliers, pull)
            self._rs = pull[: self._cells, 2]
        else:
            self._rs = np.zeros(self._cells)
        self._mass.step_back(-multipliers[: self._cells] / days, trend)
        if len(aquifers.cells):
            total, ones = self._influx.now, np.ones(len(self._influx.now))
            slope = (
                aquifers.terms(ones, entry.end, days)[0]
                - aquifers.terms(0 * ones, entry.end, days)[0]
            )
            of_supply = total[aquifers.owner] * days - multipliers[aquifers.cells, WATER]
            self._influx.step_back(total + aquifers.rates(of_supply * slope), trend)
