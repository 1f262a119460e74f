"""A tiny model that calls every kernel, and so serves to compile or load them."""

from datetime import datetime

import numpy as np

from fieldplan.simulator import model as parts
from fieldplan.simulator.lift import LiftTable
from fieldplan.simulator.schedule import (
    Connection,
    Control,
    FieldLimits,
    Period,
    Role,
    Schedule,
    Status,
    Well,
)
from fieldplan.simulator.segments import Segment
from fieldplan.simulator.units import METRIC

_CELLS = 40


def smallest_case(with_gas: bool) -> tuple[parts.Model, Schedule]:
    """Returns a row of cells with a water leg, an aquifer and a producer, and a 40-day schedule.

    The producer has segments and a THP limit, and is under a field limit. A run of a month or
    less would not check the change in the field's rates.
    """
    ones, number = np.ones(_CELLS), np.arange(_CELLS)
    zeros, regions, sides = 0 * ones, 0 * number, np.full((_CELLS, 3), 50.0)
    corners = np.zeros((1, 1, _CELLS, 2, 2, 2, 3))
    index = number.reshape(1, 1, _CELLS)
    grid = parts.Grid((_CELLS, 1, 1), index, corners, ones, sides, sides, ones, 1e4 * ones)
    faces = parts.Faces(np.column_stack([number[:-1], number[1:]]), ones[1:])

    pressure, swelling = np.array([1.0, 200.0]), np.array([[1.0, 1.1]])
    oil = parts.OilTable(zeros[:1], zeros[:1], pressure, swelling, swelling)
    gas = parts.GasTable(pressure, zeros[:2], ones[:1], pressure[:, None], pressure[:, None])
    pvt = parts.PvtRegion(parts.WaterPvt(100, 1, 1e-4, 1, 0), oil, gas, (0.1, 0.1, 1e-4))
    straight = np.array([[0.0, 0, 1, 0], [1, 1, 0, 0]])
    curves = parts.SaturationRegion(straight, straight)
    fluids = parts.Fluids((pvt,), regions, (curves,), regions, zeros, ones, zeros, with_gas)
    state = parts.State(100 * ones, np.where(number < _CELLS / 2, 0.2, 1.0), zeros, zeros, zeros)
    aquifer = parts.Aquifer(number[-1:], ones[:1], 1.0, 100.0, 0.1, 10.0, 10.0)

    nothing, liquid = (0.0, 0.0, 0.0), (1.0, 1.0, 0.0)
    axes = np.array([1.0, 100.0]), *[zeros[:1]] * 4
    ratio, bhp = (nothing, liquid), np.array([91.0, 95.0]).reshape(2, 1, 1, 1, 1)
    table = LiftTable(1, False, 0.0, -20.0, liquid, ratio, ratio, axes, bhp)

    # The reference depth gives the wellbore a head, which the adjoint then differentiates.
    segments = Segment(1, 1, 0, 0.0, -20.0), Segment(2, 1, 1, 20.0, 1.0, 0.1, 1e-4, 0.008)
    connection = Connection((1, 1, 1), 0.2, segment=2)
    well = Well("W", (1, 1), (connection,), reference_depth=-20.0, segments=segments)
    control = Control("W", Role.PRODUCER, 90.0, thp=10.0, lift_table=1)
    period = Period(40.0, (well,), (control,), (("W", Status.OPEN),), field=FieldLimits(oil=0.5))
    parts_of_model = grid, faces, fluids, state, (aquifer,)
    model = parts.Model(METRIC, datetime(2000, 1, 1), *parts_of_model, lift_tables=(table,))
    return model, Schedule((period,))
