"""The gradient of a run's objective by its controls, from one adjoint solve for each time step.

It differentiates the steps as they were taken. It treats as constant their lengths, except where
a closure ends one, and the rates set by cutbacks.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.adjoint.conditions import by_conditions, by_state
from fieldplan.simulator.adjoint.connection_gradient import ConnectionGradient, ConnectionTerms
from fieldplan.simulator.adjoint.groups import GroupCoupling
from fieldplan.simulator.adjoint.history import HistorySensitivity
from fieldplan.simulator.adjoint.lagged import LaggedSensitivity
from fieldplan.simulator.adjoint.location_gradient import LocationGradient
from fieldplan.simulator.adjoint.solver import Coupling, solve_checked
from fieldplan.simulator.adjoint.tape import Entry, Tape
from fieldplan.simulator.adjoint.transpose import add_transposed_product, transpose
from fieldplan.simulator.adjoint.water_leg import WaterLegBlocks
from fieldplan.simulator.adjoint.wellbores import WellboreCoupling, held_limits
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.model import GAS, OIL, WATER, Floats
from fieldplan.simulator.physics.cells import DISSOLVED_GAS, VAPORISED_OIL, Unknowns
from fieldplan.simulator.production import GRADIENT_COLUMNS
from fieldplan.simulator.schedule import RATES
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.wells.arrays import ON_BHP, PRODUCES, PRODUCTIVITY, RATE
from fieldplan.simulator.wells.well_set import WellSet

_TOLERANCE = {2: 3e-5, 3: 1e-5}  # by phases; tight, since a smooth error leaves little residual
_TOLERANCE_WITHOUT_BHP = 1e-8  # then an error that is uniform leaves almost no residual
_LOOSER = 10  # times those, unless Newton solves closely: the steps themselves then err more
_BHP = GRADIENT_COLUMNS.index("bhp")


class Gradients(NamedTuple):
    """The fields of Production that the adjoint gives."""

    gradient: Floats
    location_gradient: Floats
    connection_gradient: Floats


class _CarriedSensitivity:
    """The objective's derivative by a quantity that is carried from step to step.

    Each step starts from that quantity's last two values, so two derivatives are kept.
    """

    def __init__(self, like: Floats) -> None:
        self.now, self._earlier = np.zeros_like(like), np.zeros_like(like)

    def at_same_trend(self) -> Floats:
        """Returns the derivative by the last value, when the one before it changes as much."""
        return self.now + self._earlier

    def step_back(self, of_base: Floats, trend: float) -> None:
        """Moves one step back, given the derivative by that step's starting value.

        The starting value is the last value plus `trend` times its last change.
        """
        self.now, self._earlier = self._earlier + (1 + trend) * of_base, -trend * of_base


class Adjoint:
    """Solves the adjoint equations of a finished run, from its last step to its first."""

    def __init__(self, discrete: DiscreteModel, newton: Newton, wells: WellSet, tape: Tape) -> None:
        self._discrete, self._newton, self._wells, self._tape = discrete, newton, wells, tape
        self._size, self._cells = discrete.phases, len(discrete.ordering.order)
        self._mass = _CarriedSensitivity(np.zeros((self._cells, self._size)))
        self._influx = _CarriedSensitivity(np.zeros(len(discrete.model.aquifers)))
        self._history, self._lagged = HistorySensitivity(tape.history), LaggedSensitivity()
        self._of_conditions = np.zeros(3)  # the derivatives by a step's final Entry.conditions
        self._of_time = 0.0  # and that by the day on which it ends, in the same state
        self._connected = wells.arrays.connections["cell"]
        if len(discrete.tables.compaction):  # its history variable acts in the water leg too
            newton.water_leg.dissolve()
        self._water_leg = WaterLegBlocks(newton.system, newton.water_leg.whole.water)

    def gradients(self, objective_weights: Floats, check: Callable[[], None]) -> Gradients:
        """`objective_weights` has the rows of Settings.objective_weights."""
        days, unit_prices = (
            objective_weights[:, 0],
            np.vstack([objective_weights[:, 1:], np.zeros(5)]),
        )
        starts = np.r_[0, days[:-1]]
        gradient = np.zeros((len(self._tape.controls), len(GRADIENT_COLUMNS)))
        location = LocationGradient(self._discrete, self._wells)
        connections = ConnectionGradient(self._discrete, self._wells, self._tape.schedule)
        of_later_flows = np.zeros(5)  # the weights on this step's mean flows from later blending
        for entry, earlier, state, history in self._tape.backwards(self._discrete.initial):
            check()
            self._history.enter(history)
            self._restore(entry)
            step, ends = entry.step, (entry.end - entry.step.days, entry.end)
            overlaps = np.minimum(days, ends[1]) - np.maximum(starts, ends[0])
            of_flows = of_later_flows + np.maximum(overlaps, 0) @ unit_prices[:-1]
            of_later_flows = (1 - step.weight) * of_flows
            of_length = self._through_time(entry, unit_prices[np.searchsorted(days, ends)])
            prices = self._prices(step.weight * of_flows)
            if entry.closure:
                prices += of_length * entry.closure.by_rate
            rhs = self._right_hand_side(entry, state, prices)
            if entry.closure:
                np.add.at(rhs, self._connected, of_length * entry.closure.by_cell)

            self._newton.effort.add_adjoint_step(self._cells)
            wellbores = WellboreCoupling(self._newton)
            groups = GroupCoupling(self._wells, wellbores, self._size, self._lagged.of_results)
            multipliers = self._solve(state, rhs, step.implicit_days, groups, prices)
            by_rate = prices[:, : self._size] + multipliers[self._connected]
            groups.keep(by_rate)
            terms = ConnectionTerms.of(self._wells, groups, by_rate)
            location.add(terms, multipliers, state.values[:, 0])
            connections.add(terms, multipliers, state.values[:, 0], self._newton.cells)
            of_new_values = self._lagged.step_back(entry, earlier, groups, by_rate)
            self._add_controls(gradient, entry, groups, by_rate, of_new_values)
            if earlier:
                of_conditions = by_conditions(self._wells, earlier.conditions, groups, by_rate)
                by_unknowns = partial(self._partial_derivatives, entry, prices, multipliers, groups)
                self._history.leave(state, by_unknowns)
                self._step_back(entry, step.explicit_days / earlier.step.days, multipliers)
                self._of_conditions = of_conditions
        if not np.isfinite(gradient).all():
            raise SimulationError("the adjoint equations have no solution")
        return Gradients(gradient, location.by_well(), connections.by_connection())

    def _restore(self, entry: Entry) -> None:
        """Puts the wells and the faces back as they were in a step."""
        self._wells.restore(entry.wells)
        self._newton.supply, self._newton.conductance = entry.supply, entry.conductance
        self._discrete.faces = self._discrete.changes.faces(entry.end - entry.step.days)

    def _prices(self, of_rates: Floats) -> Floats:
        """Turns weights on the field's five rates into those by connection and component."""
        oil, water, water_injected, gas, gas_injected = of_rates
        prices = np.zeros((4, 3))
        prices[PRODUCES, [WATER, OIL, GAS]] = water, oil, gas
        prices[WATER, WATER], prices[GAS, GAS] = -water_injected, -gas_injected
        return prices[self._wells.injects[self._wells.owner]]

    def _through_time(self, entry: Entry, prices: Floats) -> float:
        """Returns the objective's derivative by a step's length, if a closure sets that.

        The later steps then move with its end, and the last one before a date of the schedule is
        shorter. `prices` are those of the field's five rates at the step's start and end.
        """
        (water, oil, gas), injected = entry.flows.field
        at_start, at_end = prices @ (oil, water, injected[WATER], gas, injected[GAS])
        of_length = 0.0
        if len(entry.flows.cells):
            stored = np.vdot(self._mass.at_same_trend(), entry.flows.cells)
            of_day = at_end + stored + self._influx.at_same_trend() @ entry.flows.aquifers
            if entry.flows.ends_on_date:
                self._of_time = -of_day
            of_length = of_day + self._of_time
        self._of_time += at_end - at_start
        return float(of_length)

    def _right_hand_side(self, entry: Entry, state: Unknowns, prices: Floats) -> Floats:
        """Linearises the step, and returns the right-hand side of its adjoint equations.

        That is the objective's partial derivative by each node's unknowns.
        """
        newton, arrays, size = self._newton, self._wells.arrays, self._size
        rhs = np.zeros((len(newton.system.diagonal), size))
        days = entry.step.implicit_days
        if self._of_conditions.any():
            newton.evaluate(state)
            rhs[: self._cells] += by_state(self._discrete, newton, state, self._of_conditions)
        newton.evaluate(state, days)
        by_mass, of_mass = newton.system.diagonal["v"][: self._cells], days * self._mass.now
        for unknown, component in np.ndindex(size, size):  # NumPy is slow along short axes
            rhs[: self._cells, unknown] += by_mass[:, unknown, component] * of_mass[:, component]
        self._history.add_to(rhs[: self._cells], state, newton.cells.ratio_derivatives)

        newton.complete(state, heads=0.0)
        fluids = arrays.fluids["v"]
        by_cell = np.einsum("lc,lcu->lu", prices, fluids[:, RATE : RATE + 3, 1 : 1 + size])
        np.add.at(rhs, self._connected, by_cell)
        by_bhp = self._wells.total(-(prices * fluids[:, PRODUCTIVITY, :3]).sum(axis=1))
        rhs[self._cells :, 0] = np.where(self._wells.on_bhp(), 0.0, by_bhp)
        aquifers = self._discrete.aquifers
        if len(aquifers.cells):
            drawn = self._influx.now[aquifers.owner] * days * entry.conductance
            by_unknown = newton.cells.pressure_derivatives["v"][aquifers.cells, :, WATER]
            np.add.at(rhs, aquifers.cells, -drawn[:, None] * by_unknown)
        self._water_leg.fill(rhs)
        return rhs

    def _solve(
        self,
        state: Unknowns,
        rhs: Floats,
        days: float,
        coupling: GroupCoupling,
        prices: Floats,
    ) -> Floats:
        """Solves the transposed system, and returns each equation's Lagrange multiplier."""
        newton, size, call = self._newton, self._size, direct_caller(self._size)
        system, norm = newton.system, newton.work.norm_weights["v"]
        weights = system.volume_weights["v"][:, :size].astype(np.float64)
        # This initial guess is exact if nothing flows, and saves a quarter of the iterations.
        multipliers = np.zeros_like(rhs)
        multipliers[: self._cells] = -days * self._mass.now
        call(add_transposed_product, system, multipliers, rhs)
        cells = self._connected
        by_rate = prices[:, :size] + multipliers[cells]
        np.add.at(rhs, cells, coupling.transposed_product(by_rate, with_later=True))
        call(transpose, system)
        self._water_leg.read_back()

        def as_multipliers(found: Floats, weights: Floats) -> Floats:
            """Undoes the sum that `transpose` made of each node's equations."""
            unsummed = found[:, :1] * weights
            unsummed[:, 1:] += found[:, 1:]
            return unsummed

        at_wells = weights[cells]
        through_wells = Coupling(
            cells, lambda found: coupling.transposed_product(as_multipliers(found, at_wells))
        )

        # The equations are per unit of each unknown, so they count by how much those tend to move.
        norm[:, :size] = 1
        norm[:, 0] = (0.1 * state.values[:, 0].mean()) ** 2
        if size == 3:
            ratio = (state.third == DISSOLVED_GAS) | (state.third == VAPORISED_OIL)
            norm[: self._cells, 2] = np.where(ratio, state.values[:, 2] ** 2, 1)
        tolerance = _TOLERANCE[size] if self._wells.on_bhp().any() else _TOLERANCE_WITHOUT_BHP
        tolerance *= 1 if newton.is_close else _LOOSER
        found = solve_checked(
            newton, through_wells if coupling.has_terms else None, -rhs, tolerance
        )
        return multipliers + as_multipliers(found, weights)

    def _add_controls(
        self,
        gradient: Floats,
        entry: Entry,
        groups: GroupCoupling,
        by_rate: Floats,
        of_results: Floats,
    ) -> None:
        """Adds one step's terms by each well's active limit, and by its two `own_limit`s."""
        wells = self._wells
        limits = np.column_stack([held_limits(wells), wells.arrays.wells["own_limit"]])
        derivatives = np.column_stack(
            [groups.by_active_limit(by_rate), groups.by_own_limits(by_rate, of_results)]
        )
        is_controlled = ~wells.shut & (entry.control >= 0)
        for number, kind in np.argwhere(derivatives * is_controlled[:, None]).tolist():
            limit, control = int(limits[number, kind]), entry.control[number]
            if limit == ON_BHP or self._is_control(entry, number, limit):
                gradient[control, _BHP if limit == ON_BHP else limit] += derivatives[number, kind]

    def _is_control(self, entry: Entry, number: int, limit: int) -> bool:
        """Whether a well's rate limit is that of its control, and not a cutback's."""
        if not 0 <= limit < len(RATES):
            return False
        own = getattr(self._tape.controls[entry.control[number]], RATES[limit])
        return bool(own == self._wells.limit[number, limit])

    def _partial_derivatives(
        self,
        entry: Entry,
        prices: Floats,
        multipliers: Floats,
        groups: GroupCoupling,
        seeded: Unknowns,
    ) -> Floats:
        """Returns the Lagrangian's derivatives by the unknowns of a state, [cell, unknown]."""
        rhs = self._right_hand_side(entry, seeded, prices)
        direct_caller(self._size)(add_transposed_product, self._newton.system, multipliers, rhs)
        by_rate = prices[:, : self._size] + multipliers[self._connected]
        groups.add_through_shares(by_rate, rhs)
        return rhs[: self._cells]

    def _step_back(self, entry: Entry, trend: float, multipliers: Floats) -> None:
        """Passes the derivatives by mass and influx on to the step before."""
        days, aquifers = entry.step.implicit_days, self._discrete.aquifers
        self._mass.step_back(-multipliers[: self._cells] / days, trend)
        if len(aquifers.cells):
            total, ones = self._influx.now, np.ones(len(self._influx.now))
            derivative = (
                aquifers.terms(ones, entry.end, days)[0]
                - aquifers.terms(0 * ones, entry.end, days)[0]
            )
            of_supply = total[aquifers.owner] * days - multipliers[aquifers.cells, WATER]
            self._influx.step_back(total + aquifers.rates(of_supply * derivative), trend)
