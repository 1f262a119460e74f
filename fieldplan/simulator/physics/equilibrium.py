"""The state of rest: each phase hydrostatic, and saturations set by capillary pressure."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldplan.simulator.model import OIL, WATER, Floats, Fluids, Grid, Ints, PvtRegion, State
from fieldplan.simulator.physics.tables import dead_oil_inverse_volume, water_inverse_volume

Profile = Callable[[Floats], Floats]

_STEPS = 1000  # in depth, on each side of a known pressure
_SWEEPS = 50


@dataclass(frozen=True)
class Equilibrium:
    depth: float
    pressure: float  # at that depth, of the phase whose zone it lies in
    water_contact: float
    water_capillary: float  # capillary pressure at the contact
    slices: int = 1  # level slices that each cell is averaged over


def equilibrate(grid: Grid, fluids: Fluids, regions: list[Equilibrium], region: Ints) -> State:
    """`region` is by cell. Each region takes its densities from the PVT table of its first cell."""
    pressure, water, gas, rs, rv = np.zeros((5, len(grid.depth)))
    for number, rest in enumerate(regions):
        cells = np.flatnonzero(region == number)
        if not len(cells):
            continue
        centre, thickness = grid.depth[cells], grid.size[cells, 2]
        span = (centre - thickness).min(), (centre + thickness).max()
        oil_at, water_at = _phase_pressures(rest, fluids.pvt[fluids.pvt_region[cells[0]]], span)
        for offset in (np.arange(rest.slices) + 0.5) / rest.slices - 0.5:
            depth = centre + offset * thickness
            flooded = depth >= rest.water_contact
            point = _settle(fluids, cells, oil_at(depth), water_at(depth), flooded)
            pressure[cells] += point[0] / rest.slices
            water[cells] += point[1] / rest.slices
    return State(pressure, water, gas, rs, rv)


def _phase_pressures(
    rest: Equilibrium, pvt: PvtRegion, span: tuple[float, float]
) -> tuple[Profile, Profile]:
    def oil_gradient(pressure: Floats) -> Floats:
        return pvt.surface_gradient[OIL] * dead_oil_inverse_volume(pvt.oil, pressure)

    def water_gradient(pressure: Floats) -> Floats:
        return pvt.surface_gradient[WATER] * water_inverse_volume(pvt.water, pressure)

    contact = rest.water_contact
    span = min(span[0], contact), max(span[1], contact)
    if rest.depth > contact:
        water = _hydrostatic(water_gradient, rest.depth, rest.pressure, span)
        at_contact = float(water(np.array(contact))) + rest.water_capillary
        return _hydrostatic(oil_gradient, contact, at_contact, span), water
    oil = _hydrostatic(oil_gradient, rest.depth, rest.pressure, span)
    at_contact = float(oil(np.array(contact))) - rest.water_capillary
    return oil, _hydrostatic(water_gradient, contact, at_contact, span)


def _hydrostatic(
    gradient: Profile, depth: float, pressure: float, span: tuple[float, float]
) -> Profile:
    """Pressure by depth in a column of one phase, by Picard iteration on the trapezoidal rule."""
    above = np.linspace(min(span[0], depth - 1), depth, _STEPS, endpoint=False)
    depths = np.concatenate([above, np.linspace(depth, max(span[1], depth + 1), _STEPS)])
    pressures = np.full(len(depths), pressure)
    for _ in range(_SWEEPS):
        slope = gradient(pressures)
        head = np.concatenate([[0], np.cumsum(np.diff(depths) * (slope[1:] + slope[:-1]) / 2)])
        previous, pressures = pressures, pressure + head - head[_STEPS]
        if np.abs(pressures - previous).max() < 1e-10:
            break
    return lambda at: np.interp(at, depths, pressures)


def _settle(
    fluids: Fluids, cells: Ints, oil: Floats, water: Floats, flooded: np.ndarray
) -> tuple[Floats, Floats]:
    """Oil pressure and water saturation, from the pressure of each phase's column."""
    pressure, saturation = oil.copy(), np.empty(len(cells))
    for number, tables in enumerate(fluids.saturation):
        here = fluids.saturation_region[cells] == number
        sw, capillary = tables.water[:, 0], tables.water[:, 3]
        if capillary[0] == capillary[-1]:
            saturation[here] = np.where(flooded[here], sw[-1], sw[0])
        else:
            wanted = (oil - water)[here]
            inverse = np.interp(wanted, capillary[::-1], sw[::-1])
            saturation[here] = np.where(wanted <= capillary[-1], sw[-1], inverse)
        # Where water is as high as it goes, it is water's column that sets the pressure.
        full = here & (saturation >= sw[-1] - 1e-6)
        pressure[full] = water[full] + capillary[-1]
    return pressure, saturation
