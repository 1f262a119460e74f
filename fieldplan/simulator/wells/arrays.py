"""The arrays that describe wells, connections and segments to the kernels."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline
from fieldplan.simulator.kernels.simd import (
    Dual,
    Packed,
    PhaseVector,
    load_dual,
    vector_like,
)
from fieldplan.simulator.model import GAS, WATER, Floats

PRODUCES = -1  # in place of the component that a well injects
# A well's rate limits are surface water, oil, gas and liquid, then these: reservoir volume, the
# rate at its greatest drawdown, and its share of a group's limit.
RESERVOIR, DRAWDOWN, SHARE, LIMITS = 4, 5, 6, 7
ON_BHP, NO_FLOW, ON_THP = -1, -2, -3  # in place of the number of a well's active rate limit
HELD_RATE = -4  # the same, while a BHP is sought

WELL = np.dtype(
    [
        ("first", "i8"),  # its connections are first:stop
        ("stop", "i8"),
        ("first_segment", "i8"),  # the same for its segments, if it has any
        ("stop_segment", "i8"),
        ("injects", "i8"),  # WATER, GAS or PRODUCES
        ("bhp_limit", "f8"),
        ("limit", "f8", (LIMITS,)),
        ("limit_weights", "f8", (LIMITS, 3)),  # what each limit counts of each component
        ("max_drawdown", "f8"),  # zero for none
        ("lift_table", "i8"),  # its place in Wells.lift_tables, or -1 if it has no THP limit
        ("thp_limit", "f8"),
        ("lift", "f8"),
        ("held_rate", "f8"),  # stands in for its THP limit in one time step: see held_rates.py
        ("efficiency", "f8"),  # with those of its groups
        ("reference_depth", "f8"),
        ("shut", "?"),
        ("stopped", "?"),
        ("cross_flow", "?"),
        ("forced_bhp", "?"),  # kept at its pressure limit for one iteration, whatever flows
        # Found by the kernels.
        ("lifts", "?"),  # whether it can meet its THP limit at some rate
        ("bhp", "f8"),
        ("active_limit", "i8"),
        ("rate", "f8", (3,)),  # out of the reservoir while the well is on
        ("wellhead_mixture", "f8", (3,)),  # surface volumes in a unit of reservoir volume
        ("top_gradient", "f8"),  # of pressure with depth, at the reference depth
        ("by_bhp", "f8"),  # its control equation's derivative
        # At its capacity and at its potential: the active limit, and the rates' derivatives by it.
        ("own_limit", "i8", (2,)),
        ("by_own_limit", "f8", (2, 3)),
    ],
    align=True,
)
CONNECTION = np.dtype(
    [
        ("cell", "i8"),
        ("factor", "f8"),
        ("depth", "f8"),  # of its cell
        ("segment", "i8"),  # its place in Wells.segments, in a multi-segment well
        ("entry_depth", "f8"),  # at which it meets that segment
        # Found by the kernels.
        ("head", "f8"),  # the wellbore's pressure here, less the BHP
        ("static_head", "f8"),  # the hydrostatic part of that, in a multi-segment well
        ("gradient", "f8"),  # of pressure with depth, in the wellbore just above
        ("misfit", "f8"),  # of that gradient in the last pass of solve_heads
        ("relaxation", "f8"),  # the share of the misfit that the pass corrected
        ("pressure", "f8"),  # in the cell
        ("cell_gradient", "f8"),  # of the fluids that can flow in the cell
        ("rate", "f8", (3,)),
    ],
    align=True,
)
# Below, u is a segment's local rate in reservoir volume per day, and g its fluid's gradient.
SEGMENT = np.dtype(
    [
        ("outlet", "i8"),  # its place in Wells.segments, or -1 for the top one
        ("depth", "f8"),
        ("closed", "?"),
        ("reynolds", "f8"),  # the Reynolds number over g u / viscosity
        ("friction", "f8"),  # the loss over g u^2 and Fanning's friction factor
        ("roughness", "f8"),  # its term in Haaland's formula
        ("constriction", "f8"),  # a valve's loss over g u^2
        ("velocity_head", "f8"),  # the same of acceleration, if that counts
        ("device", "i8"),  # NO_DEVICE, SPIRAL or AUTONOMOUS
        ("strength", "f8"),  # with the device's scaling and calibration
        ("emulsion", "f8", (3,)),  # the water fractions that bound the inversion; the most ratio
        ("viscosity_exponent", "f8"),
        ("fraction_exponents", "f8", (2, 3)),  # for the mixture's density, and its viscosity
        ("exponent", "f8"),  # of the rate in the loss
        ("creep", "f8"),  # the rate below which the loss is taken as linear
        # Found by the kernels: see segments/network.py and segments/losses.py.
        ("gradient", "f8"),
        ("coefficient", "f8"),
        ("misfit", "f8"),
        ("relaxation", "f8"),
        ("static_head", "f8"),
        ("loss", "f8"),  # its pressure, less the BHP and `static_head`
        ("flow", "f8"),  # towards the wellhead, counted with Wells.volume_factor
        ("resistance", "f8"),  # the derivative of its own loss by `flow`
        ("intercept", "f8"),  # of the tangent to that loss
        ("inflow", "f8"),  # `flow` is this less `conductance` times `loss`
        ("conductance", "f8"),
        ("inlet_heads", "f8"),  # the velocity heads of the segments that flow into it
        ("entering", "f8"),  # all that flows into it
        ("mixture", "f8", (3,)),  # of that: surface volumes in a unit of reservoir volume
        ("work", "f8", (3,)),
    ],
    align=True,
)
NO_DEVICE, SPIRAL, AUTONOMOUS = range(3)

# Rows of Wells.fluids, each a Dual unless it says otherwise.
MOBILITY = 0  # by component
TOTAL_MOBILITY = 3  # of the phases
VOLUME = 4  # by component: the reservoir volume of a surface unit
RATE = 7  # by component, with the derivatives of the whole well's rate at a fixed BHP
PRODUCTIVITY = 10  # a PhaseVector: the rates for a unit fall in the BHP
CONTROL = 11  # the derivatives of the well's control equation
# In a multi-segment well, at a fixed wellbore pressure: the connection's total rate, and as a
# PhaseVector its productivity. Then, as a PhaseVector, what the well loses of each component
# for each unit that this connection's rate gains.
OWN_RATE, OWN_PRODUCTIVITY, DISPLACED = 12, 13, 14
# By component, for a well under a group's limit: the derivatives of its rates at its capacity,
# which is within its own limits, and then at its potential, which is at its pressure limits.
CAPACITY, POTENTIAL, ROWS = 15, 18, 21


class Wells(NamedTuple):
    """All wells with their connections and segments, as the arrays that kernels read and write."""

    wells: NDArray[np.void]
    connections: NDArray[np.void]
    segments: NDArray[np.void]
    fluids: Packed  # by connection, with the rows above
    values: Packed  # by connection, as a PhaseVector: the values of the components' mobilities
    volume_factor: Floats  # typical reservoir volume of a surface unit of each component
    lift_tables: NDArray[np.void]
    lift_values: Floats  # their axes and pressures, end to end


class Flow(NamedTuple):
    """A well's flow at one BHP. Reservoir volumes here use `Wells.volume_factor`."""

    rate: PhaseVector  # net, by component, out of the reservoir
    net: float  # the same as a reservoir volume
    mixture: PhaseVector  # in the wellbore: surface volumes in a unit of reservoir volume
    returned: float  # the share of the inflow that flows back into other layers


@inline
def vector_of(wells: Wells, values: Any) -> PhaseVector:
    """Builds a PhaseVector from an array of three numbers."""
    return vector_like(wells.values, values[0], values[1], values[2])


@inline
def has_segments(well: Any) -> bool:
    return bool(well.stop_segment > well.first_segment)


@inline
def injected_mixture(wells: Wells, number: int) -> PhaseVector:
    """Returns the surface volumes in a unit of what a well injects. A producer's are zero."""
    injects = wells.wells[number]["injects"]
    pure = vector_like(wells.values, 1.0 * (injects == WATER), 0.0, 1.0 * (injects == GAS))
    return pure / max(wells.volume_factor[max(injects, 0)], 1e-30)


@inline
def mixture_at(wells: Wells, number: int, conn: int, flow: Flow) -> PhaseVector:
    """Returns the mixture that flows from the wellbore into a connection's cell."""
    if has_segments(wells.wells[number]):
        return vector_of(wells, wells.segments[wells.connections[conn]["segment"]]["mixture"])
    return flow.mixture


@inline
def may_flow(well: Any, drawdown: float) -> bool:
    """Whether a connection may flow at this drawdown, given the well's cross-flow setting."""
    return well.cross_flow or (drawdown >= 0) == (well.injects == PRODUCES)


@inline
def injectivity(wells: Wells, connection: int, mixture: PhaseVector) -> Dual:
    """Returns the rate at which the mixture enters a cell, per unit of pressure and of factor."""
    taken = load_dual(wells.fluids, connection, VOLUME) * mixture[0]
    taken += load_dual(wells.fluids, connection, VOLUME + 1) * mixture[1]
    taken += load_dual(wells.fluids, connection, VOLUME + 2) * mixture[2]
    if taken[0] < 0.01:  # the split into phases means nothing for a mixture so unlike the cell's
        taken = taken * 0.0 + 0.01
    return load_dual(wells.fluids, connection, TOTAL_MOBILITY) / taken
