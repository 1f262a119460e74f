"""Initial equilibrium: each phase hydrostatic, and saturations set by capillary pressure."""

from dataclasses import dataclass, replace

import numpy as np

from fieldplan.simulator.model import GAS, OIL, PCOG, PCOW, WATER, Floats, Fluids, Grid, Ints, State
from fieldplan.simulator.physics.hydrostatic import Equilibrium, Profile, phase_pressures
from fieldplan.simulator.physics.in_place import TRACE, phases_of
from fieldplan.simulator.physics.scaling import Ends, curve_at, saturation_at

_BISECTIONS = 40
_NOTICEABLE = 0.01  # a difference in saturation


@dataclass(frozen=True)
class WantedWater:
    """Initial water saturations, as in SWATINIT, to be met by scaling capillary pressure."""

    saturation: Floats
    least_capillary: float  # a curve that is lower at that saturation is left as it is
    unmet: (
        np.ndarray
    )  # set to True in the cells where that is so, which keep the curve's saturation


def equilibrate(
    grid: Grid,
    fluids: Fluids,
    ends: Ends,
    regions: list[Equilibrium],
    region: Ints,
    wanted: WantedWater | None = None,
) -> State:
    """Returns the initial state in equilibrium. `region` is each cell's index in `regions`.

    Each region takes its densities from the PVT table of its first cell. With `wanted`, the heights
    of the fluids' capillary pressure curves are changed in place.
    """
    pressure, water, gas, rs, rv = values = np.zeros((5, len(grid.depth)))
    for number, equilibrium in enumerate(regions):
        cells = np.flatnonzero(region == number)
        if not len(cells):
            continue
        centre, thickness = grid.depth[cells], grid.size[cells, 2]
        pvt = fluids.pvt[fluids.pvt_region[cells[0]]]
        columns = phase_pressures(
            equilibrium, pvt, (centre - thickness).min(), (centre + thickness).max()
        )
        zone = _Zone(fluids, ends, cells, equilibrium, wanted)
        for offset in (np.arange(equilibrium.slices) + 0.5) / equilibrium.slices - 0.5:
            values[:3, cells] += zone.saturations_at(columns, centre + offset * thickness)
        values[:3, cells] /= equilibrium.slices
        rs[cells] = equilibrium.ratio(pvt, OIL, centre, pressure[cells])
        if equilibrium.rv:
            gas_pressure = pressure[cells] + curve_at(fluids, PCOG, cells, gas[cells])
            rv[cells] = equilibrium.ratio(pvt, GAS, centre, gas_pressure)
    return saturate(fluids, State(pressure, water, gas, rs, rv))


def saturate(fluids: Fluids, state: State) -> State:
    """Sets Rs to its saturated value where there is free gas, and Rv where there is oil."""
    if not fluids.has_gas:
        return state
    phases = phases_of(fluids, state)
    rs = np.where(phases.saturation[GAS] > TRACE, phases.ratio[OIL], state.rs)
    rv = np.where(phases.saturation[OIL] > TRACE, phases.ratio[GAS], state.rv)
    return replace(state, rs=rs, rv=rv)


@dataclass(frozen=True)
class _Zone:
    """The cells of one equilibration region."""

    fluids: Fluids
    ends: Ends
    cells: Ints
    equilibrium: Equilibrium
    wanted: WantedWater | None

    def saturations_at(self, columns: dict[int, Profile], depth: Floats) -> Floats:
        """Returns oil pressure, Sw and Sg at a depth in each cell."""
        fluids, cells, equilibrium = self.fluids, self.cells, self.equilibrium
        oil = columns[OIL](depth)
        water, gas = (columns[p](depth) if p in columns else oil for p in (WATER, GAS))
        sw, sg = np.zeros((2, len(cells)))
        if equilibrium.gas_contact is not None:
            sg, _ = self._invert(PCOG, "SGU", "SGL", gas - oil, depth <= equilibrium.gas_contact)
        if equilibrium.water_contact is not None:
            sw, level = self._invert(
                PCOW, "SWL", "SWU", oil - water, depth <= equilibrium.water_contact
            )
            if self.wanted:
                held = cells[~level]
                capillary, wanted = (oil - water)[~level], self.wanted.saturation[held]
                now = curve_at(fluids, PCOW, held, np.maximum(wanted, self.ends["SWL"][held]))
                unmet = (capillary >= 0) & (now <= self.wanted.least_capillary)
                self.wanted.unmet[held] |= unmet & (np.abs(sw[~level] - wanted) > _NOTICEABLE)
                met = self._scale_capillary(held, capillary, wanted)
                sw[~level] = np.where(unmet, sw[~level], met)
        pressure = oil.copy()
        if (overlap := sw + sg > 1).any():
            # The transition zones meet, so gas lies directly on water.
            both, capillary = cells[overlap], (gas - water)[overlap]
            self._scale_capillary(both, capillary, sw[overlap])
            sw[overlap] = self._water_under_gas(both, capillary)
            sg[overlap] = 1 - sw[overlap]
            pressure[overlap] = gas[overlap] - curve_at(fluids, PCOG, both, sg[overlap])
        # Where water or gas is as high as it goes, that phase's column sets the pressure.
        for phase, curve, name, saturation, column, sign in (
            (GAS, PCOG, "SGU", sg, gas, -1),
            (WATER, PCOW, "SWU", sw, water, 1),
        ):
            if phase in columns:
                highest = self.ends[name][cells]
                full = saturation > highest - TRACE
                capillary = curve_at(fluids, curve, cells[full], highest[full])
                pressure[full] = column[full] + sign * capillary
        return np.array([pressure, sw, sg])

    def _invert(
        self, curve: int, upper: str, lower: str, capillary: Floats, above_contact: np.ndarray
    ) -> tuple[Floats, np.ndarray]:
        """Returns saturations from capillary pressures, and the cells whose curve is flat.

        In those the contact alone decides. `upper` and `lower` name the saturations far above and
        far below the contact.
        """
        fluids, cells = self.fluids, self.cells
        above, below = self.ends[upper][cells], self.ends[lower][cells]
        most, least = curve_at(fluids, curve, cells, above), curve_at(fluids, curve, cells, below)
        # Flow gives gas no transition zone in a deck without water.
        level = (most == least) | (self.equilibrium.water_contact is None)
        saturation = np.where(np.where(level, above_contact, capillary >= most), above, below)
        between = ~level & (least < capillary) & (capillary < most)
        saturation[between] = saturation_at(fluids, curve, cells[between], capillary[between])
        return saturation, level

    def _scale_capillary(self, cells: Ints, capillary: Floats, saturation: Floats) -> Floats:
        """Scales the cells' Pcow curves to pass through these points.

        Returns the saturations, limited to those that can be in equilibrium.
        """
        if self.wanted is None or self.fluids.end_points is None:
            return saturation
        saturation = np.maximum(saturation, self.ends["SWL"][cells])
        now = curve_at(self.fluids, PCOW, cells, saturation)
        scaled = (capillary >= 0) & (now > self.wanted.least_capillary)
        self.fluids.end_points.height[cells[scaled], PCOW] *= capillary[scaled] / now[scaled]
        return np.where(capillary < 0, self.ends["SWU"][cells], saturation)

    def _water_under_gas(self, cells: Ints, capillary: Floats) -> Floats:
        """Finds Sw where gas lies directly on water, from their capillary pressure."""
        low, high = self.ends["SWL"][cells], self.ends["SWU"][cells]
        for _ in range(_BISECTIONS):
            sw = (low + high) / 2
            total = curve_at(self.fluids, PCOW, cells, sw)
            total += curve_at(self.fluids, PCOG, cells, 1 - sw)
            low, high = np.where(total > capillary, (sw, high), (low, sw))
        return low
