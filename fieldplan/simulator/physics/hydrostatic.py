"""Each phase's pressure by depth, in a reservoir at rest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldplan.simulator.model import GAS, OIL, WATER, Floats, PvtRegion
from fieldplan.simulator.physics.in_place import phase_at
from fieldplan.simulator.physics.tables import saturated_rs, saturated_rv

Profile = Callable[[Floats], Floats]

_STEPS = 1000  # in depth, on each side of a known pressure
_SWEEPS = 50


@dataclass(frozen=True)
class Composition:
    """Rs of oil or Rv of gas by depth, or else the pressure at which the phase is saturated."""

    rows: Floats
    by_pressure: bool = False

    def at(self, pvt: PvtRegion, phase: int, depth: Floats, pressure: Floats) -> Floats:
        """Returns Rs or Rv at these depths and pressures, capped at the saturated value."""

        def most(at: Floats) -> Floats:
            if phase == GAS and pvt.gas:
                return saturated_rv(pvt.gas, at)
            return saturated_rs(pvt.oil, at)

        values = np.interp(depth, *self.rows.T)
        if self.by_pressure:
            return most(np.minimum(values, pressure))
        return np.minimum(values, most(pressure))


@dataclass(frozen=True)
class Equilibrium:
    """The datum and contacts of one region, as in EQUIL.

    A contact is None if the deck lacks the phase.
    """

    depth: float
    pressure: float  # at that depth, of the phase whose zone it lies in
    water_contact: float | None
    water_capillary: float  # capillary pressure at the contact
    gas_contact: float | None = None
    gas_capillary: float = 0.0
    rs: Composition | None = None
    rv: Composition | None = None
    slices: int = 1  # level slices that each cell is averaged over

    def ratio(self, pvt: PvtRegion, phase: int, depth: Floats, pressure: Floats) -> Floats:
        """Returns Rs for oil, Rv for gas, and zero for water."""
        composition = (None, self.rs, self.rv)[phase]
        return composition.at(pvt, phase, depth, pressure) if composition else np.zeros_like(depth)


def phase_pressures(
    equilibrium: Equilibrium, pvt: PvtRegion, top: float, bottom: float
) -> dict[int, Profile]:
    """Returns each phase's pressure as a function of depth.

    The datum fixes one phase, and the contacts carry its pressure over to the others.
    """
    # By phase: its contact with oil, and its pressure above oil's there.
    contacts = {}
    start = OIL
    if equilibrium.gas_contact is not None:
        contacts[GAS] = equilibrium.gas_contact, equilibrium.gas_capillary
        start = GAS if equilibrium.depth < equilibrium.gas_contact else start
    if equilibrium.water_contact is not None:
        contacts[WATER] = equilibrium.water_contact, -equilibrium.water_capillary
        start = WATER if equilibrium.depth > equilibrium.water_contact else start
    reach = [top, bottom, *(depth for depth, _ in contacts.values())]

    def column(phase: int, depth: float, pressure: float) -> Profile:
        def gradient(depths: Floats, pressures: Floats) -> Floats:
            pressures = pressures.clip(0)  # a far contact may lie where the column has run out
            ratio = equilibrium.ratio(pvt, phase, depths, pressures)
            return phase_at(pvt, phase, pressures, ratio)[1].clip(0)

        return _hydrostatic(gradient, depth, pressure, min(reach), max(reach))

    columns = {start: column(start, equilibrium.depth, equilibrium.pressure)}
    if start != OIL:
        depth, excess = contacts.pop(start)
        columns[OIL] = column(OIL, depth, float(columns[start](np.array(depth))) - excess)
    for phase, (depth, excess) in contacts.items():
        columns[phase] = column(phase, depth, float(columns[OIL](np.array(depth))) + excess)
    return columns


def _hydrostatic(
    gradient: Callable[[Floats, Floats], Floats],
    depth: float,
    pressure: float,
    top: float,
    bottom: float,
) -> Profile:
    """Pressure by depth in a column of one phase, by Picard iteration on the trapezoidal rule."""
    above = np.linspace(min(top, depth - 1), depth, _STEPS, endpoint=False)
    depths = np.concatenate([above, np.linspace(depth, max(bottom, depth + 1), _STEPS)])
    pressures = np.full(len(depths), pressure)
    for _ in range(_SWEEPS):
        slope = gradient(depths, pressures)
        head = np.concatenate([[0], np.cumsum(np.diff(depths) * (slope[1:] + slope[:-1]) / 2)])
        previous, pressures = pressures, pressure + head - head[_STEPS]
        if np.abs(pressures - previous).max() < 1e-10:
            break
    return lambda at: np.interp(at, depths, pressures)
