"""Finds how soon the fluids that injectors displace stop flowing out of their cells.

Those cells are flushed far faster than any other, so the field's flows do not show it. A step that
extrapolated their outflow would drain them past their residual saturations. Nothing flows back into
an injector's cell, so its injectivity would stay too high for good.
"""

import numpy as np

from fieldplan.simulator.kernels.jit import kernel
from fieldplan.simulator.kernels.simd import load_dual
from fieldplan.simulator.physics.cells import FREE_GAS, Unknowns
from fieldplan.simulator.wells.arrays import MOBILITY, PRODUCES, TOTAL_MOBILITY, Wells

_TRACE = 1e-6  # of the total mobility: a phase with less is immobile


@kernel
def steps_until_flushed(wells: Wells, before: Unknowns, now: Unknowns, excess: float) -> float:
    """Returns how many steps like the last would drain a cell `excess` past a residual saturation.

    That step went from `before` to `now`, at which the connections must have been evaluated.
    """
    least = np.inf
    for well in wells.wells:
        injects = well["injects"] != PRODUCES and not well["shut"]
        for conn in range(well["first"], well["stop"] if injects else 0):
            cell = wells.connections[conn]["cell"]
            water, gas = now.values[cell, 1] - before.values[cell, 1], 0.0
            if now.values.shape[1] > 2 and now.third[cell] == before.third[cell] == FREE_GAS:
                gas = now.values[cell, 2] - before.values[cell, 2]
            losses = -water, water + gas, -gas
            trace = _TRACE * load_dual(wells.fluids, conn, TOTAL_MOBILITY)[0]
            for phase in range(3 if wells.connections[conn]["factor"] > 0 else 0):
                if losses[phase] > 0:
                    mobility = load_dual(wells.fluids, conn, MOBILITY + phase)
                    fall = max(-(mobility[2] * water + mobility[3] * gas), 1e-30)
                    until_immobile = max(mobility[0] - trace, 0.0) / fall
                    least = min(least, until_immobile + excess / losses[phase])
    return least
