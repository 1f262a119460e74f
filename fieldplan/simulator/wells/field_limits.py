"""Allocates the field's rate limits to its wells."""

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.schedule import RATES, FieldLimits
from fieldplan.simulator.wells.equations import solve_wells
from fieldplan.simulator.wells.well_set import RESERVOIR, WellSet
from fieldplan.simulator.wells.wellbore import PRODUCES

_SHARE = len(RATES)  # the column of WellSet.limit that holds a well's share of a field limit
_STALE = 0.05  # a change in the wells' rates, as a share of their sum


def potentials(wells: WellSet) -> Floats:
    """Returns each well's absolute rates at its BHP limit, [well, component].

    As in OPM Flow, they do not count the efficiency factor, so a well with less uptime flows faster
    to deliver its share. `evaluate_connections` must have been called at the present state.
    """
    limits = wells.limit.copy()
    wells.limit[:] = np.inf
    solve_wells(wells.arrays)
    wells.limit[:] = limits
    return np.abs(wells.rate)


def allocate_field_limits(wells: WellSet, limits: FieldLimits, potential: Floats) -> None:
    """Limits the wells so that the field keeps to `limits`, with potentials as guide rates."""
    wells.limit[:, _SHARE] = np.inf
    solve_wells(wells.arrays)
    rates = np.abs(wells.rates())

    def apply_limit(members: NDArray[np.bool_], column: int, limit: float | None) -> None:
        weights = wells.limit_weights[:, column] * members[:, None]
        capacity = (rates * weights).sum(axis=1)
        if limit is None or capacity.sum() <= limit:
            return
        shares = _shares(max(limit, 0.0), capacity, (potential * weights).sum(axis=1))
        limited = shares < capacity
        rates[limited] *= (shares[limited] / capacity[limited])[:, None]
        wells.limit[limited, _SHARE] = shares[limited] / wells.efficiency[limited]
        wells.limit_weights[limited, _SHARE] = weights[limited]

    def volume(members: NDArray[np.bool_]) -> float:
        return float((rates * wells.limit_weights[:, RESERVOIR])[members].sum())

    producers = wells.injects == PRODUCES
    for column, name in enumerate(RATES):
        apply_limit(producers, column, getattr(limits, name))
    phases = (WATER, limits.water_injection), (GAS, limits.gas_injection)
    for phase, injection in phases:
        apply_limit(wells.injects == phase, phase, injection.surface)
    for phase, injection in phases:
        voidage = None if injection.voidage is None else injection.voidage * volume(producers)
        members = wells.injects == phase
        for limit in (injection.reservoir, voidage):
            if limit is not None:
                apply_limit(members, RESERVOIR, limit - volume(~producers & ~members))


def is_allocation_current(wells: WellSet, limits: FieldLimits, potential: Floats) -> bool:
    """Returns whether allocating the limits anew would leave the field's rates about as they are.

    The wells are left as they were.
    """
    kept, present = (wells.limit.copy(), wells.limit_weights.copy()), wells.rates()
    allocate_field_limits(wells, limits, potential)
    solve_wells(wells.arrays)
    anew = wells.rates()
    wells.limit[:], wells.limit_weights[:] = kept
    solve_wells(wells.arrays)
    change = np.abs(anew - present).sum(axis=0) @ wells.arrays.volume_factor
    return bool(change <= _STALE * (np.abs(anew).sum(axis=0) @ wells.arrays.volume_factor) + 1e-9)


def _shares(limit: float, capacity: Floats, guide: Floats) -> Floats:
    """Divides a limit in proportion to guide rates.

    What exceeds a well's capacity goes to the other wells.
    """
    guide = np.maximum(guide, 1e-9 * capacity + 1e-30)
    full = capacity <= 0
    while not full.all():
        shares = np.where(
            full, capacity, guide * (limit - capacity[full].sum()) / guide[~full].sum()
        )
        if not (shares > capacity).any():
            return shares
        full |= shares > capacity
    return capacity
