"""The flows at one time, and how much they have changed over a time step."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.model import GAS, OIL, WATER, Floats

_TRACE = 0.01  # of the field's throughput: a smaller stream needs no accuracy of its own
_call = direct_caller(3)  # the types here are the same for any number of phases


class Flows(NamedTuple):
    """The rates at one time, in surface volume per day, by component."""

    wells: Floats  # out of the reservoir
    cells: Floats | None  # the net inflow of each over the step, if one has just ended
    volume_factor: Floats  # the reservoir volume of a surface unit
    pressure: float  # the mean of the cells
    field: Floats  # produced, then injected

    @staticmethod
    def of(wells: Floats, cells: Floats | None, volume_factor: Floats, values: Floats) -> "Flows":
        """Sums the wells' rates, and averages the pressures in the cells' `Unknowns.values`."""
        field = np.zeros((2, 3))
        return Flows(wells, cells, volume_factor, _call(_sums, wells, values, field), field)


def field_change(last: Flows, now: Flows, totals: Floats, left: float, spent: float) -> float:
    """Returns the largest change in one of the field's rates, over the total that it would reach.

    That total is at the end of the run, in `left` days. A falling rate's is when the pressure is
    spent, in `spent` days. So a short transient that gives most of a total is resolved, however
    long the run. `totals` are the volumes so far, like `Flows.field`.
    """
    return _call(_field_change, last.field, now.field, totals, now.volume_factor, left, spent)


def local_changes(
    last: Flows, now: Flows, totals: Floats, time: float, least: float
) -> tuple[float, float]:
    """Returns the change in the wells' rates and in the cells' inflows, over the field's rates.

    A front shows in the cells' inflows long before it shows in the wells' rates. The field's
    throughput counts as at least `least`, in reservoir volume per day.
    """
    assert last.cells is not None and now.cells is not None
    flows = last.wells, now.wells, last.cells, now.cells
    return _call(
        _local_changes, *flows, now.field, totals, now.volume_factor, max(time, 1e-9), least
    )


@kernel
def _sums(wells: Floats, values: Floats, field: Floats) -> float:
    for well in range(len(wells)):
        for component in range(3):
            field[0, component] += max(wells[well, component], 0.0)
            field[1, component] += max(-wells[well, component], 0.0)
    pressure = 0.0
    for cell in range(len(values)):
        pressure += values[cell, 0]
    return pressure / len(values)


@inline
def _expected(now: Floats, totals: Floats, left: float, way: int, component: int) -> float:
    found = totals[way, component] + left * now[way, component] + 1e-9
    if way == 0 and component == WATER:  # against all the liquid
        found += totals[0, OIL] + left * now[0, OIL] + 1e-9
    return float(found)


@kernel
def _field_change(
    last: Floats, now: Floats, totals: Floats, volume: Floats, left: float, spent: float
) -> float:
    throughput = largest = 0.0
    for way in range(2):
        for component in range(3):
            throughput += _expected(now, totals, left, way, component) * volume[component]
    for way in range(2):
        for component in range(3):
            expected = _expected(now, totals, left, way, component)
            expected += _TRACE * throughput / volume[component]
            if way == 0 and now[0, component] < last[0, component]:
                expected -= max(left - spent, 0.0) * now[0, component]
            largest = max(largest, abs(now[way, component] - last[way, component]) / expected)
    return largest


@inline
def _summed_change(last: Floats, now: Floats, component: int) -> float:
    found = 0.0
    for row in range(len(now) if component < now.shape[1] else 0):
        found += abs(now[row, component] - last[row, component])
    return found


@kernel
def _local_changes(
    last_wells: Floats,
    wells: Floats,
    last_cells: Floats,
    cells: Floats,
    field: Floats,
    totals: Floats,
    volume: Floats,
    time: float,
    least: float,
) -> tuple[float, float]:
    oil = max(field[0, OIL] + field[1, OIL], (totals[0, OIL] + totals[1, OIL]) / time) + 1e-9
    in_wells = in_cells = throughput = 0.0
    for component in range(3):
        mean = (totals[0, component] + totals[1, component]) / time
        size = max(field[0, component] + field[1, component], mean) + 1e-9
        throughput += size * volume[component]
        size += oil if component == WATER else 1e-3 * oil if component == GAS else 0.0
        in_wells = max(in_wells, _summed_change(last_wells, wells, component) / size)
        in_cells += _summed_change(last_cells, cells, component) * volume[component]
    return in_wells, in_cells / max(throughput, least)
