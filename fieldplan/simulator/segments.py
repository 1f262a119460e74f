"""The segments of a multi-segment well and their flow control devices, in the deck's units."""

from dataclasses import dataclass
from enum import StrEnum


class PressureDrop(StrEnum):
    """The terms of the pressure drop along a well's segments, as in WELSEGS."""

    HYDROSTATIC = "H--"
    FRICTION = "HF-"
    ACCELERATION = "HFA"  # with friction


@dataclass(frozen=True)
class Valve:
    """A sub-critical valve, as in WSEGVALV. Its own length of pipe replaces the segment's."""

    coefficient: float
    area: float  # of the constriction; at zero the valve is closed
    pipe_length: float
    pipe_diameter: float
    pipe_roughness: float
    pipe_area: float
    open: bool = True


@dataclass(frozen=True)
class InflowDevice:
    """A spiral inflow control device (WSEGSICD), or an autonomous one (WSEGAICD)."""

    strength: float
    length: float  # of one device
    # How the segment's rate is scaled to one device's. With 0 it is multiplied by `length` over the
    # length of the outlet segment, with 1 by the absolute `length`, and with 2 by `length` over the
    # length of the segment's connections.
    scaling: int
    calibration_density: float
    calibration_viscosity: float
    # The emulsion, in a spiral device.
    critical_water_fraction: float = 0.5
    transition_width: float = 0.05
    max_viscosity_ratio: float = 5.0
    # Only an autonomous device has these. The triples are by water, oil and gas.
    rate_exponent: float | None = None
    viscosity_exponent: float = 0.0
    density_exponents: tuple[float, float, float] = (1.0, 1.0, 1.0)
    viscosity_exponents: tuple[float, float, float] = (1.0, 1.0, 1.0)
    open: bool = True


@dataclass(frozen=True)
class Segment:
    """A length of wellbore, from its node to the node of its outlet segment nearer the wellhead."""

    number: int  # the top segment is 1, and its pressure is the BHP
    branch: int
    outlet: int  # a segment's number, or 0 for the top segment
    measured_depth: float  # of its node, along the well
    depth: float  # of its node
    diameter: float = 0.0
    roughness: float = 0.0
    area: float = 0.0
    valve: Valve | None = None
    device: InflowDevice | None = None
