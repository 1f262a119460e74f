"""Lift tables as the kernels read them, and the BHP that a well's THP limit asks for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline, integer, routine
from fieldplan.simulator.kernels.simd import Dual, PhaseVector, dual, where_positive
from fieldplan.simulator.lift import LiftTable
from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.arrays import Wells

_TABLE = np.dtype(
    [
        ("depth", "f8"),
        ("weights", "f8", (5, 3)),  # of the rate, and the two ratios' numerators and denominators
        ("start", "i8", (6,)),  # in Wells.lift_values: of the five axes, and of the pressures
        ("stride", "i8", (5,)),  # zero along an axis with one value
    ],
    align=True,
)
# Of its last intervals. OPM Flow extrapolates a table without end, but a ratio to a phase that the
# well lacks is so large that rounding would swamp the pressures.
_FURTHEST = 1e4


def pack_lift_tables(tables: Sequence[LiftTable]) -> tuple[NDArray[np.void], Floats]:
    """Returns Wells.lift_tables and Wells.lift_values."""
    entries, values = np.zeros(len(tables), _TABLE), [np.zeros(0)]
    for entry, table in zip(entries, tables, strict=True):
        sizes = np.array([len(axis) for axis in table.axes])
        entry["depth"] = table.depth
        entry["weights"] = table.flow, *table.water_ratio, *table.gas_ratio
        entry["start"] = sum(map(len, values)) + np.r_[0, sizes.cumsum()]
        entry["stride"] = sizes.prod() // sizes.cumprod() * (sizes > 1)
        values += [*table.axes, table.bhp.ravel()]
    return entries, np.concatenate(values)


@inline
def _counted(weights: Any, rates: PhaseVector) -> Dual:
    value = weights[0] * rates[0] + weights[1] * rates[1] + weights[2] * rates[2]
    return dual(value, weights[0], weights[1], weights[2])


@routine
def _locate(values: Floats, table: Any, axis: int, x: Dual) -> tuple[int, Dual]:
    """Returns the offset of the interval of an axis in which x lies, and how far along it x is."""
    first, last = table.start[axis], table.start[axis + 1] - 1
    if first == last:
        return 0, x * 0.0
    left = first
    while left < last - 1 and x[0] > values[left + 1]:
        left += 1
    share = (x - values[left]) / (values[left + 1] - values[left])
    if share[0] > _FURTHEST:
        share = share * 0.0 + _FURTHEST
    return (left - first) * table.stride[axis], share


@routine
def bhp_at_thp_limit(wells: Wells, number: int, rates: PhaseVector) -> Dual:
    """Returns the BHP at which a well with these positive surface rates is at its THP limit.

    Its three derivatives are by the rates of water, oil and gas.
    """
    well, values = wells.wells[number], wells.lift_values
    table = wells.lift_tables[well["lift_table"]]
    weights, stride, axis = table["weights"], table["stride"], integer(0)
    zero = dual(0.0, 0.0, 0.0, 0.0)
    rates = where_positive(rates, rates, rates * 0.0)
    water_ratio = _counted(weights[1], rates) / (_counted(weights[2], rates) + 1e-20)
    gas_ratio = _counted(weights[3], rates) / (_counted(weights[4], rates) + 1e-20)
    at_rate, rate = _locate(values, table, axis, _counted(weights[0], rates))
    at_thp, thp = _locate(values, table, axis + 1, zero + well["thp_limit"])
    at_water, water = _locate(values, table, axis + 2, water_ratio)
    at_gas, gas = _locate(values, table, axis + 3, gas_ratio)
    at_lift, lift = _locate(values, table, axis + 4, zero + well["lift"])
    origin, bhp = table["start"][5] + at_rate + at_thp + at_water + at_gas + at_lift, zero
    for corner in range(8):
        i, j, k = corner & 1, (corner >> 1) & 1, corner >> 2
        low = origin + i * stride[0] + j * stride[2] + k * stride[3]
        high = low + stride[1]
        at_low = values[low] + lift[0] * (values[low + stride[4]] - values[low])
        at_high = values[high] + lift[0] * (values[high + stride[4]] - values[high])
        weight = (rate if i else 1.0 - rate) * (water if j else 1.0 - water)
        bhp += weight * (gas if k else 1.0 - gas) * (at_low + thp[0] * (at_high - at_low))
    return bhp + well["top_gradient"] * (well["reference_depth"] - table["depth"])
