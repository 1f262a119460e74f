"""Newton's method for one implicit time step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.equations.norms import residual_norms
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.settings import Settings
from fieldplan.simulator.timestepping.damping import Damping
from fieldplan.simulator.timestepping.linearisation import Linearisation
from fieldplan.simulator.timestepping.local_newton import LocalNewton
from fieldplan.simulator.wells.arrays import NO_FLOW, ON_BHP, ON_THP, SHARE
from fieldplan.simulator.wells.equations import total_throughput
from fieldplan.simulator.wells.well_set import WellSet

_MAX_CELL_ERROR = 2.0  # error in a cell's saturation that a step may leave for the next to correct
_MAX_CELL_ERROR_WITH_GAS = 0.3  # correcting more could strip the oil of its gas
_NET_SHARE = 0.1  # of the summed residual that is allowed: the most for one component's net sum
_MAX_IMBALANCE = 1e-5  # of the pore volume, at the end of a run
# The share of the pore volume that counts as a step's throughput, beside the true one. With no well
# flowing it is more: flows at their thresholds switch on and off, and Newton cannot get below that.
_LEAST_FLOW, _AT_REST = 1e-5, 1e-4
# The share of the way that the wellbores' heads move to their solution in a step's first
# iterations. They are not in the Jacobian, so whole moves would overshoot at small drawdowns.
_HEAD_UPDATES = (1.0, 0.5)
# What an inexact solve leaves depends on the order of the cells, so a mirrored plan would score
# differently. With up to this many cells, solving closely costs little.
_FEW_CELLS = 1000
_CLOSE_LINEAR, _CLOSE_NEWTON = 0.001, 0.01  # the tolerances of such a model, at most
_FEW_UPSCALED = 500  # cells: long steps make local iterations pay on a smaller upscaled model
_GROUP_SWITCHES = 5  # the iterations in which a group may change from one of its limits to another
# A brief shut-in need not be solved more closely than the steps around it, which correct its error.
# So the tolerance follows a fall in the throughput only by this factor a step.
_FADING = 0.85
_LENIENT = 0.5  # of the throughput: the summed residual that a lenient step may leave
_LATE = 4  # the iteration from which a step counts as converging slowly
_EARLY_CELL_ERROR = 0.5  # before that, a larger _Errors.in_cell starts local iterations
_LINEAR_MARGIN = 0.3  # of what Newton allows: a linear solve need not leave less
_LOOSEST_LINEAR = 0.3  # the tolerance that this may give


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


class _Errors(NamedTuple):
    """The residual. The first two are shares of what a step may leave."""

    in_cell: float  # the largest in one cell
    in_all: float  # of the sum over the cells, or of a component's net sum
    summed: float  # reservoir volume per day
    throughput: float  # of the wells and aquifers, in the same unit

    @property
    def are_allowed(self) -> bool:
        return self.in_cell <= 1 and self.in_all <= 1


class Newton(Linearisation):
    """Solves the equations of one time step after another."""

    def __init__(
        self, discrete: DiscreteModel, wells: WellSet, settings: Settings, check: Callable[[], None]
    ) -> None:
        super().__init__(discrete, wells, settings)
        self.iterations = self.linear_iterations = 0
        self._recent_throughput = 0.0
        has_gas = discrete.phases == 3
        self._cell_error = _MAX_CELL_ERROR_WITH_GAS if has_gas else _MAX_CELL_ERROR
        self._check, self._local = check, LocalNewton(self, self._cell_error)
        self._linear_tolerance = settings.linear_tolerance / (2 if has_gas else 1)
        self._tolerance, self._loosest = settings.newton_tolerance, _LOOSEST_LINEAR
        is_upscaled = discrete.merge != (1, 1, 1)
        self._has_few_cells = len(self.mass) <= (_FEW_UPSCALED if is_upscaled else _FEW_CELLS)
        if self._has_few_cells and not is_upscaled:
            self._linear_tolerance = self._loosest = min(self._linear_tolerance, _CLOSE_LINEAR)
            self._tolerance = min(self._tolerance, _CLOSE_NEWTON)

    @property
    def is_close(self) -> bool:
        """Whether the steps are solved more closely than a search needs."""
        return self._tolerance <= _CLOSE_NEWTON

    def solve(self, state: Unknowns, step: float, final: bool, lenient: bool = False) -> bool:
        """Moves the state to the end of a step of `step` days. Returns whether it converged.

        A `final` step must close the mass balance, since no later step corrects its error. A
        `lenient` one may end with a larger residual if it does not converge. That is for wells
        which switch between two rates at any step length. The next steps correct what is left.
        """
        most = self._settings.newton_iterations
        self.effort.add_step(len(self.mass))
        damping, forced = Damping(undamped=3), False
        active_limit = self._active_limits()
        for iteration in range(most + 1):
            self._check()
            # The Jacobian omits the density of the wellbores' fluids, so it is soon frozen.
            heads = _HEAD_UPDATES[iteration] if iteration < len(_HEAD_UPDATES) else 0.0
            self.linearise(state, step, heads, frozen=iteration >= _GROUP_SWITCHES)
            errors = self._errors(step, final)
            if self._needs_local(errors, iteration) and self._local.solve(state, step):
                errors = self._errors(step, final)
            self.wells.held_rates.note(iteration)
            before, active_limit = active_limit, self._active_limits()
            may_force = iteration and not (forced or errors.are_allowed)
            oscillating = (
                _wells_to_force_to_bhp(before, active_limit, iteration) if may_force else []
            )
            if forced := bool(oscillating):
                self.force_to_bhp(oscillating)
                active_limit, errors = self._active_limits(), self._errors(step, final)

            if not np.isfinite(errors.summed):
                return False
            if iteration and not forced and errors.are_allowed:
                self._recent_throughput = _FADING * max(self._recent_throughput, errors.throughput)
                return True
            is_near = errors.in_cell <= 1 and errors.summed <= _LENIENT * errors.throughput
            if lenient and not final and not forced and iteration >= most - 1 and is_near:
                return True
            if iteration == most:
                break

            enough = min(_LINEAR_MARGIN / max(errors.in_all, 1e-30), self._loosest)
            linear = self.solve_linear(max(self._linear_tolerance, enough))
            self.iterations += 1
            if linear < 0:
                return False
            self.linear_iterations += linear
            self.update(state, damping.share(errors.summed))
        return False

    def _active_limits(self) -> list[int]:
        """Returns the wells' active limits, with SHARE for one whose share of a group's is zero.

        Such a well is not near its BHP limit, so it must not be forced to that.
        """
        found = self.wells.active_limits()
        if NO_FLOW in found and self.wells.groups.nodes.size:
            has_no_share = (self.wells.limit[:, SHARE] <= 0) & ~self.wells.shut
            return np.where(has_no_share, SHARE, found).tolist()
        return found

    def _errors(self, step: float, final: bool) -> _Errors:
        wells, pore_volume = self.wells.arrays, self.discrete.pore_volume
        worst, summed, imbalance = self.call(
            residual_norms, self.system, wells.volume_factor, self.per_volume
        )
        throughput = self.call(total_throughput, wells, self.influx)
        scale = max(throughput, self._recent_throughput)
        is_at_rest = scale * step < _AT_REST * pore_volume and not self.wells.rate.any()
        scale += (_AT_REST if is_at_rest else _LEAST_FLOW) * pore_volume / step
        allowed = self._tolerance * scale
        in_all = max(summed, imbalance / _NET_SHARE) / allowed
        if final:
            in_all = max(in_all, imbalance * step / (_MAX_IMBALANCE * pore_volume))
        return _Errors(worst * step / self._cell_error, in_all, summed, throughput)

    def _needs_local(self, errors: _Errors, iteration: int) -> bool:
        """Says whether some cells should be solved on their own.

        Local and whole iterations can undo each other at a kink, so late in a step the local ones
        mend only what would fail it. A model with few cells gains no time from them before that.
        """
        if iteration >= _LATE:
            return errors.in_cell > 1
        if self._has_few_cells or (iteration and errors.are_allowed):
            return False
        return errors.in_cell > _EARLY_CELL_ERROR
