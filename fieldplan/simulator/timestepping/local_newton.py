"""Newton's method on only the cells that are far from converged.

A gas saturation that appears, or a flow that reverses, leaves a large residual in a few cells. An
iteration on the whole model would do little but mend those. So they are solved first, with a few
rings of cells around them, and with all other cells held as they are.
"""

import numpy as np

from fieldplan.simulator.equations.norms import unconverged_cells
from fieldplan.simulator.linear.subdomain import Selection
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.timestepping.damping import Damping
from fieldplan.simulator.timestepping.linearisation import Linearisation

_ITERATIONS = 12  # at most, between two on the whole model
_INCLUDE = 0.25  # of the error that a step may leave in a cell: one with more is solved again
# An update stops short by this share of that error. One that crossed a kink, such as where a flow
# starts, would hide that flow from the next iteration on the whole model, which would undo it.
_LEFT = 0.2
_RINGS, _STRONG_RINGS = 1, 2
_LARGEST_SHARE = 0.5  # of the cells outside the water leg: more are left to the whole model
_LINEAR_TOLERANCE, _LINEAR_ITERATIONS = 0.05, 6


class LocalNewton:
    """Mends the largest residuals of a Linearisation, and keeps all of its equations up to date."""

    def __init__(self, equations: Linearisation, cell_error: float) -> None:
        """`cell_error` is the error in a cell's saturation that a step may leave."""
        self._equations, self._cell_error = equations, cell_error
        neighbours, is_water = equations.discrete.ordering.neighbours, equations.water_leg.is_water
        self._selection = Selection(equations.system, neighbours, is_water)
        self._seeds = np.zeros(len(equations.mass), np.uint32)

    def solve(self, state: Unknowns, step: float) -> bool:
        """Moves the state of the unconverged cells, and returns whether it has."""
        equations, cell_error = self._equations, self._cell_error
        volume, least = equations.wells.arrays.volume_factor, _INCLUDE * cell_error / step
        largest = _LARGEST_SHARE * len(equations.water_leg.whole.cells)
        damping = Damping(undamped=2)
        for iteration in range(_ITERATIONS):
            count, worst = equations.call(
                unconverged_cells,
                equations.system,
                volume,
                equations.per_volume,
                least,
                self._seeds,
            )
            equations.effort.add_search(len(self._seeds))
            if not worst * step > cell_error:
                return iteration > 0
            if self._selection.around(self._seeds[:count], _RINGS, _STRONG_RINGS) > largest:
                return iteration > 0
            part = self._selection.part()
            if equations.solve_part(part, _LINEAR_TOLERANCE, _LINEAR_ITERATIONS) < 0:
                return iteration > 0
            short = 1 - _LEFT * cell_error / (worst * step)
            equations.update_part(state, step, part, min(damping.share(worst), short))
        return True
