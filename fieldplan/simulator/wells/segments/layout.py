"""A well's segments as the kernels read them, with the units worked into their constants."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.schedule import Well
from fieldplan.simulator.segments import InflowDevice, PressureDrop, Segment
from fieldplan.simulator.units import Units
from fieldplan.simulator.wells.arrays import AUTONOMOUS, SEGMENT, SPIRAL

_DAY, _BAR, _CENTIPOISE = 86400.0, 1e5, 1e-3  # in SI units
_CREEP = 0.1  # m3/day


@lru_cache(256)
def pack_segments(well: Well, units: Units) -> NDArray[np.void]:
    """Returns a well's entries of Wells.segments, with outlets counted from its top segment."""
    entries = np.zeros(len(well.segments), SEGMENT)
    place = {segment.number: at for at, segment in enumerate(well.segments)}
    along = {segment.number: segment.measured_depth for segment in well.segments}
    lengths = {s.number: s.measured_depth - along.get(s.outlet, 0.0) for s in well.segments}
    entries["exponent"], entries["creep"] = 2.0, _CREEP / units.liquid_m3
    for entry, segment in zip(entries, well.segments, strict=True):
        entry["outlet"], entry["depth"] = place.get(segment.outlet, -1), segment.depth
        if not segment.outlet:
            continue
        if well.pressure_drop == PressureDrop.ACCELERATION and segment.area > 0:
            entry["velocity_head"] = _momentum_flux(segment.area, units)
        if device := segment.device:
            _set_device(entry, device, _scaling(well, segment, device, lengths, units), units)
        elif valve := segment.valve:
            pipe = valve.pipe_length, valve.pipe_diameter, valve.pipe_roughness, valve.pipe_area
            _set_pipe(entry, *pipe, units)
            entry["closed"] = not valve.open or valve.area * valve.coefficient <= 0
            if not entry["closed"]:
                entry["constriction"] = _momentum_flux(valve.area * valve.coefficient, units) / 2
        elif well.pressure_drop != PressureDrop.HYDROSTATIC:
            pipe = lengths[segment.number], segment.diameter, segment.roughness, segment.area
            _set_pipe(entry, *pipe, units)
    return entries


def _velocity(area: float, units: Units) -> float:
    """Returns the speed in m/s of one unit of reservoir volume a day through an area."""
    return units.liquid_m3 / _DAY / (area * units.metres**2)


def _momentum_flux(area: float, units: Units) -> float:
    """Returns density times speed squared, in the unit of pressure, at a unit gradient and rate."""
    return units.kg_per_m3 / units.gravity * _velocity(area, units) ** 2 / (_BAR * units.bars)


def _set_pipe(
    entry: np.void, length: float, diameter: float, roughness: float, area: float, units: Units
) -> None:
    if min(length, diameter, area) > 0:
        mass_flux = units.kg_per_m3 / units.gravity * _velocity(area, units)
        entry["reynolds"] = mass_flux * diameter * units.metres / _CENTIPOISE
        entry["friction"] = 2 * length / diameter * _momentum_flux(area, units)
        entry["roughness"] = (roughness / diameter / 3.7) ** (10 / 9)


def _scaling(
    well: Well, segment: Segment, device: InflowDevice, lengths: dict[int, float], units: Units
) -> float:
    """Returns the share of a segment's rate that passes through one of its devices."""
    if device.scaling == 1:
        return abs(device.length) * units.metres  # as in OPM Flow
    length = lengths[segment.outlet]
    if device.scaling == 2:
        own = (c.measured_depths for c in well.connections if c.segment == segment.number)
        length = sum(end - start for start, end in filter(None, own))
    return abs(device.length) / length if length > 0 else 1.0


def _set_device(entry: np.void, device: InflowDevice, scaling: float, units: Units) -> None:
    rate = scaling / units.reservoir_volume  # a device's strength is in cubic feet, not barrels
    calibration = device.calibration_density * units.gravity
    entry["closed"] = not device.open
    if device.rate_exponent is None:
        middle, half = device.critical_water_fraction, device.transition_width / 2
        entry["device"] = SPIRAL
        entry["emulsion"] = middle - half, middle + half, device.max_viscosity_ratio
        entry["strength"] = (
            device.strength * rate**2 / (calibration**0.75 * device.calibration_viscosity**0.25)
        )
        return
    entry["device"], entry["exponent"] = AUTONOMOUS, device.rate_exponent
    entry["viscosity_exponent"] = device.viscosity_exponent
    entry["fraction_exponents"] = device.density_exponents, device.viscosity_exponents
    entry["strength"] = math.prod(
        (
            device.strength / (calibration * units.gravity),
            device.calibration_viscosity**device.viscosity_exponent,
            rate**device.rate_exponent,
        )
    )
