"""How the day on which a limit closes a well or a connection moves with the wells' rates.

The limit acts when its margin reaches zero. So a greater margin brings the day forward, by the
change over the margin's daily rise.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.arrays import MOBILITY, PRODUCES
from fieldplan.simulator.wells.closures import Check, Closures
from fieldplan.simulator.wells.well_set import WellSet

_STEP = 3e-3  # of a finite difference, as a share; a lift margin comes from a rough search


class Closure(NamedTuple):
    """The derivatives of the day on which limits ended a step."""

    by_rate: Floats  # [connection, component]
    by_cell: Floats  # [connection, unknown], at fixed rates


def differentiate_day(wells: WellSet, crossed: dict[Check, float], size: int) -> Closure:
    """Differentiates the limits that a step has crossed, before they act.

    `crossed` has their margins' daily rises. Several act together, on the mean of their days.
    """
    days = [_day(wells, check, rise, size) for check, rise in crossed.items()]
    return Closure(*(np.mean(part, axis=0) for part in zip(*days, strict=True)))


def _day(wells: WellSet, check: Check, rise: float, size: int) -> Closure:
    members, conns = np.zeros(len(wells.shut), bool), wells.arrays.connections
    members[Closures(wells).wells_under(check)] = True
    by_rate, by_cell = np.zeros((len(conns), 3)), np.zeros((len(conns), size))
    own = np.flatnonzero(members[wells.owner])
    if check.reason == "P":
        by_cell[own] = _lift_by_cell(wells, check, own, size)
    elif check.reason == "C":
        own = np.array(check.lump)
        for part in range(size):
            by_share = _by_share(wells, check, wells.arrays.fluids["v"], (own, MOBILITY + part, 0))
            by_rate[own, part] = _ratio(by_share, conns["rate"][own, part].sum())
    else:
        counted = members & (wells.injects == PRODUCES) if check.reason == "G" else members
        for part in range(size):
            by_share = _by_share(wells, check, wells.rate, (counted, part))
            by_rate[counted[wells.owner], part] = _ratio(
                by_share, wells.rates()[counted, part].sum()
            )
    return Closure(-by_rate / rise, -by_cell / rise)


def _lift_by_cell(wells: WellSet, check: Check, own: NDArray[np.intp], size: int) -> Floats:
    """Returns a lift margin's derivatives by the cells of a well's connections.

    It is differentiated by all their pressures at once, and by each component's mobilities, and
    each connection gets its part of that.
    """
    arrays = wells.arrays
    conns = arrays.connections[own]
    productivity = arrays.fluids["v"][own, MOBILITY : MOBILITY + 3] * conns["factor"][:, None, None]
    by_cell, total = np.zeros((len(own), size)), productivity[..., 0] @ arrays.volume_factor
    for part in range(size):
        by_share = _by_share(wells, check, arrays.values["v"], (own, part))
        by_cell += productivity[:, part, 1 : 1 + size] * _ratio(
            by_share, productivity[:, part, 0].sum()
        )
    by_share = _by_share(wells, check, arrays.connections["pressure"], own)
    by_cell[:, 0] += total * _ratio(by_share, total @ conns["pressure"])
    return by_cell


def _by_share(wells: WellSet, check: Check, array: Floats, index: Any) -> float:
    """Returns a margin's derivative by the logarithm of some entries of a wells' array."""
    saved, old, margins = wells.save(), array[index].copy(), []
    for factor in (1 + _STEP, 1 - _STEP):
        array[index] = old * factor
        margins.append(Closures(wells).margin(check))
        array[index] = old
        wells.restore(saved)
    return float(np.nan_to_num(margins[0] - margins[1]) / (2 * _STEP))


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else 0.0
