"""Shares the field's limits among its wells."""

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.model import GAS, WATER, Floats
from fieldplan.simulator.schedule import RATES, FieldLimits
from fieldplan.simulator.wells.equations import settle_wells
from fieldplan.simulator.wells.well_set import RESERVOIR, WellSet
from fieldplan.simulator.wells.wellbore import PRODUCES

_SHARE = len(RATES)  # the place of a well's share among its limits


def potentials(wells: WellSet) -> Floats:
    """The size of each well's rates at its BHP limit. Needs the cells to have been sampled."""
    limits = wells.limit.copy()
    wells.limit[:] = np.inf
    settle_wells(wells.arrays)
    wells.limit[:] = limits
    return np.abs(wells.rates())


def share_out(wells: WellSet, limits: FieldLimits, potential: Floats) -> None:
    wells.limit[:, _SHARE] = np.inf
    settle_wells(wells.arrays)
    rates = np.abs(wells.rates())

    def hold(members: NDArray[np.bool_], place: int, limit: float | None) -> None:
        measure = wells.measure[:, place] * members[:, None]
        able = (rates * measure).sum(axis=1)
        if limit is None or able.sum() <= limit:
            return
        shares = _shares(max(limit, 0.0), able, (potential * measure).sum(axis=1))
        held = shares < able
        rates[held] *= (shares[held] / able[held])[:, None]
        wells.limit[held, _SHARE] = shares[held] / wells.efficiency[held]
        wells.measure[held, _SHARE] = measure[held]

    def volume(members: NDArray[np.bool_]) -> float:
        return float((rates * wells.measure[:, RESERVOIR])[members].sum())

    producers = wells.injects == PRODUCES
    for place, name in enumerate(RATES):
        hold(producers, place, getattr(limits, name))
    phases = (WATER, limits.water_injection), (GAS, limits.gas_injection)
    for phase, injection in phases:
        hold(wells.injects == phase, phase, injection.surface)
    for phase, injection in phases:
        voidage = None if injection.voidage is None else injection.voidage * volume(producers)
        members = wells.injects == phase
        for limit in (injection.reservoir, voidage):
            if limit is not None:
                hold(members, RESERVOIR, limit - volume(~producers & ~members))


def _shares(limit: float, able: Floats, guide: Floats) -> Floats:
    """In proportion to the guide. What a well cannot take goes to the others."""
    guide = np.maximum(guide, 1e-9 * able + 1e-30)
    full = able <= 0
    while not full.all():
        shares = np.where(full, able, guide * (limit - able[full].sum()) / guide[~full].sum())
        if not (shares > able).any():
            return shares
        full |= shares > able
    return able
