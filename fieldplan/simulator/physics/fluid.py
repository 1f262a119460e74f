"""Black-oil properties and their derivatives at one point."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline, integer
from fieldplan.simulator.kernels.simd import Dual, dual
from fieldplan.simulator.model import KROG, KROW, EndPoints, Floats, Fluids, Ints, Model, PvtRegion
from fieldplan.simulator.physics.curves import (
    CurveCollector,
    Curves,
    between_rows,
    column,
    line_at,
)

NO_GAS = 1e-9  # up to this gas saturation, oil flows as it does beside water alone
_LEAST_MULTIPLIER = 1e-3  # of a compacted pore volume

_PVT = np.dtype(
    [
        ("water_pressure", "f8"),
        ("water_inverse_volume", "f8"),
        ("water_compressibility", "f8"),
        ("water_fluidity", "f8"),
        ("water_fluidity_compressibility", "f8"),
        ("gradient", "f8", (3,)),
        # Numbers of curves.
        ("saturated_oil", "i4"),  # pressure -> 1 / Bo, fluidity, Rs
        ("oil_row", "i4"),  # Rs -> row, bubble point; the rows follow
        ("oil_rows", "i4"),
        ("saturated_gas", "i4"),  # pressure -> 1 / Bg, fluidity, Rv, row; the rows follow
        ("gas_rows", "i4"),
    ],
    align=True,
)
_ROCK = np.dtype(
    [
        ("pore_volume", "f8"),
        ("pressure", "f4"),
        ("compressibility", "f4"),
        ("connate_water", "f8"),
        ("pvt", "u4"),
        ("water_curve", "u4"),  # the gas curve follows it
    ],
    align=True,
)


class Tables(NamedTuple):
    """A model's PVT, saturation and rock data, in the form that kernels read."""

    curves: Curves
    pvt: NDArray[np.void]  # by region
    rock: NDArray[np.void]  # by cell
    # [cell, curve]: three scaled points, the table's middle one, two slopes and the height
    end_points: Floats
    # In place of those, with hysteresis or three-point vertical scaling: [cell, drainage or
    # imbibition, curve]. After the same seven come the four of EndPoints.upper and the curve.
    bounding_curves: Floats
    compaction: Floats  # [cell]: the number of its curve and its reference pressure; or empty
    dissolved_gas: bool
    vaporised_oil: bool
    stone: int


class Phase(NamedTuple):
    """The PVT properties of one phase, with their derivatives."""

    inverse_volume: Dual
    fluidity: Dual  # 1 / (B x viscosity)
    ratio: Dual  # Rs in oil, Rv in gas


def pack_tables(model: Model, order: Ints) -> Tables:
    """Packs the model's tables for the kernels, with the cells in the given order."""
    fluids, collector = model.fluids, CurveCollector()
    for region in fluids.saturation:
        for table in (region.water, np.zeros((1, 4)) if region.gas is None else region.gas):
            collector.add(*table.T, hold_ends=True)
    pvt = np.array([_pack_pvt(region, collector) for region in fluids.pvt], _PVT)
    rock = np.zeros(len(order), _ROCK)
    rock["pore_volume"] = model.grid.pore_volume[order]
    rock["pressure"] = fluids.rock_pressure[order]
    rock["compressibility"] = fluids.rock_compressibility[order]
    rock["connate_water"] = fluids.connate_water[order]
    rock["pvt"] = fluids.pvt_region[order]
    rock["water_curve"] = 2 * fluids.saturation_region[order]
    end_points, bounding, compaction = (
        np.zeros((0, 6, 7)),
        np.zeros((0, 1, 6, 12)),
        np.zeros((0, 2)),
    )
    if (ends := fluids.end_points) is not None:
        if fluids.hysteresis or ends.upper is not None:
            bounding = np.ascontiguousarray(_pack_bounding_curves(fluids, ends)[order])
        else:
            end_points = np.ascontiguousarray(_pack_end_points(ends)[order])
    if compacts := fluids.compaction:
        numbers = np.array([collector.add(*table.T) for table in compacts.tables])
        compaction = np.column_stack([numbers[compacts.region], compacts.reference])[order]
    flags = bool(fluids.dissolved_gas), bool(fluids.vaporised_oil), int(fluids.stone)
    return Tables(collector.curves(), pvt, rock, end_points, bounding, compaction, *flags)


def _pack_end_points(ends: EndPoints) -> Floats:
    spans = np.diff(ends.scaled)
    slopes = np.diff(ends.table) / np.where(spans > 0, spans, np.inf)
    parts = [ends.scaled, ends.table[..., 1:2], slopes, ends.height[..., None]]
    return np.concatenate(parts, axis=2)


def _pack_bounding_curves(fluids: Fluids, drainage: EndPoints) -> Floats:
    sets = [(drainage, fluids.saturation_region)]
    if fluids.hysteresis:
        sets.append((fluids.hysteresis.end_points, fluids.hysteresis.region))
    found = np.zeros((len(drainage.height), len(sets), 6, 12))
    for number, (ends, region) in enumerate(sets):
        found[:, number, :, :7] = _pack_end_points(ends)
        if ends.upper is None:
            found[:, number, :, 9] = ends.height
        else:
            found[:, number, :, 7:11] = ends.upper
        found[:, number, :, 11] = 2 * region[:, None] + np.arange(6) // 3
    return found


def _pack_pvt(region: PvtRegion, collector: CurveCollector) -> tuple[Any, ...]:
    water, oil, gas = region.water, region.oil, region.gas
    if len(oil.rs) == 1:
        pressure = oil.bubble_point[0] + oil.excess_pressure
        rs = np.full(len(pressure), oil.rs[0])
        saturated_oil = collector.add(pressure, oil.inverse_volume[0], oil.fluidity[0], rs)
    else:
        saturated = oil.inverse_volume[:, 0], oil.fluidity[:, 0], oil.rs
        saturated_oil = collector.add(oil.bubble_point, *saturated)
    oil_row = collector.add(oil.rs, np.arange(float(len(oil.rs))), oil.bubble_point)
    for row in zip(oil.inverse_volume, oil.fluidity, strict=True):
        collector.add(oil.excess_pressure, *row)
    saturated_gas = gas_rows = 0
    if gas is not None:
        gas_rows = len(gas.pressure)
        saturated = gas.inverse_volume[:, -1], gas.fluidity[:, -1], gas.saturated_rv
        saturated_gas = collector.add(gas.pressure, *saturated, np.arange(float(gas_rows)))
        for row in zip(gas.inverse_volume, gas.fluidity, strict=True):
            collector.add(gas.share, *row)
    return (
        water.reference_pressure,
        1 / water.volume_factor,
        water.compressibility,
        1 / (water.volume_factor * water.viscosity),
        water.compressibility - water.viscosibility,
        region.surface_gradient,
        saturated_oil,
        oil_row,
        len(oil.rs),
        saturated_gas,
        gas_rows,
    )


@inline
def constant(value: float) -> Dual:
    return dual(value, 0.0, 0.0, 0.0)


@inline
def expansion(x: Dual) -> Dual:
    """The second-order form of exp(x) that the deck format defines."""
    return 1.0 + x * (1.0 + 0.5 * x)


@inline
def compaction_at(tables: Tables, cell: int, pressure: Dual) -> tuple[Dual, Dual]:
    """Returns the multipliers of a cell's pore volume and transmissibility, from its table."""
    effective = pressure - tables.compaction[cell, 1]
    line = line_at(tables.curves, int(tables.compaction[cell, 0]), effective[0])
    volume, flow = column(line, 0, effective), column(line, 1, effective)
    # A table that is extrapolated far enough would give negative multipliers.
    return (
        volume if volume[0] > _LEAST_MULTIPLIER else constant(_LEAST_MULTIPLIER),
        flow if flow[0] > 0 else constant(0.0),
    )


@inline
def water_at(pvt: Any, pressure: Dual) -> Phase:
    rise = pressure - pvt.water_pressure
    return Phase(
        pvt.water_inverse_volume * expansion(rise * pvt.water_compressibility),
        pvt.water_fluidity * expansion(rise * pvt.water_fluidity_compressibility),
        constant(0.0),
    )


@inline
def saturated_at(curves: Curves, curve: int, pressure: Dual) -> Phase:
    """Evaluates saturated oil or gas, whichever the curve is of."""
    line = line_at(curves, curve, pressure[0])
    return Phase(column(line, 0, pressure), column(line, 1, pressure), column(line, 2, pressure))


@inline
def oil_at(curves: Curves, pvt: Any, pressure: Dual, rs: Dual) -> Phase:
    """Evaluates undersaturated oil."""
    line = line_at(curves, pvt.oil_row, rs[0])
    row, excess = column(line, 0, rs), pressure - column(line, 1, rs)
    inverse_volume, fluidity = between_rows(curves, pvt.oil_row + 1, pvt.oil_rows, row, excess)
    return Phase(inverse_volume, fluidity, rs)


@inline
def gas_at(curves: Curves, pvt: Any, pressure: Dual, rv: Dual) -> Phase:
    """Evaluates undersaturated gas."""
    line = line_at(curves, pvt.saturated_gas, pressure[0])
    row, share = column(line, 3, pressure), rv / (column(line, 2, pressure) + 1e-30)
    inverse_volume, fluidity = between_rows(curves, pvt.saturated_gas + 1, pvt.gas_rows, row, share)
    return Phase(inverse_volume, fluidity, rv)


@inline
def phases_at(
    tables: Tables, region: int, pressure: float, rs: float, rv: float
) -> tuple[Phase, Phase, Phase]:
    """Evaluates water, oil and gas at the given Rs and Rv, each capped at its saturated value."""
    pvt, at = tables.pvt[region], constant(pressure)
    water = water_at(pvt, at)
    oil = saturated_at(tables.curves, pvt.saturated_oil, at)
    if tables.dissolved_gas and rs < oil.ratio[0]:
        oil = oil_at(tables.curves, pvt, at, constant(rs))
    gas = Phase(constant(1.0), constant(1.0), constant(0.0))
    if pvt.gas_rows:
        gas = saturated_at(tables.curves, pvt.saturated_gas, at)
        if tables.vaporised_oil and rv < gas.ratio[0]:
            gas = gas_at(tables.curves, pvt, at, constant(rv))
    return water, oil, gas


@inline
def saturation_function(tables: Tables, cell: int, curve: int, saturation: Dual) -> Dual:
    """Evaluates one of the six saturation curves, with the cell's end-point scaling."""
    height = 1.0
    if len(tables.end_points):
        points = tables.end_points[cell, curve]
        if saturation[0] < points[0]:
            saturation = constant(points[0])
        elif saturation[0] > points[2]:
            saturation = constant(points[2])
        slope = points[4] if saturation[0] < points[1] else points[5]
        saturation, height = points[3] + (saturation - points[1]) * slope, points[6]
    line = line_at(tables.curves, tables.rock[cell]["water_curve"] + curve // 3, saturation[0])
    return column(line, curve % 3, saturation) * height


@inline
def saturation_functions(
    tables: Tables, cell: int, first: int, saturation: Dual
) -> tuple[Dual, Dual, Dual]:
    """Evaluates the three curves of the water table (from KRW) or the gas table (from KRG)."""
    if len(tables.end_points):
        return (
            saturation_function(tables, cell, first, saturation),
            saturation_function(tables, cell, first + 1, saturation),
            saturation_function(tables, cell, first + 2, saturation),
        )
    line = line_at(tables.curves, tables.rock[cell]["water_curve"] + first // 3, saturation[0])
    return column(line, 0, saturation), column(line, 1, saturation), column(line, 2, saturation)


@inline
def three_phase_oil(
    tables: Tables, cell: int, water: Dual, gas: Dual, kr: tuple[Dual, Dual, Dual, Dual]
) -> Dual:
    """Returns oil's relative permeability from the cell's krw, krow, krg and krog."""
    connate = tables.rock[cell]["connate_water"]
    moved = water - connate if water[0] > connate else constant(0.0)
    if tables.stone == 0:
        # Gas and water are taken as segregated, each beside the cell's mean oil saturation.
        if gas[0] <= NO_GAS:
            return kr[1]
        displaced = moved + gas
        beside_water = saturation_function(tables, cell, integer(KROW), displaced + connate)
        beside_gas = saturation_function(tables, cell, integer(KROG), displaced)
        return (gas * beside_gas + moved * beside_water) / displaced
    highest = saturation_function(tables, cell, integer(KROW), constant(connate))[0]
    return stone_oil(tables.stone, connate, highest, moved, gas, kr)


@inline
def stone_oil(
    model: int,
    connate: float,
    highest: float,
    moved: Dual,
    gas: Dual,
    kr: tuple[Dual, Dual, Dual, Dual],
) -> Dual:
    """Returns oil's relative permeability by Stone's first or second model.

    `highest` is krow at connate water, and `moved` the water saturation above connate.
    """
    krw, krow, krg, krog = kr
    if model == 2:
        kro = highest * ((krow / highest + krw) * (krog / highest + krg) - krw - krg)
    else:
        kro = krow * krog / highest
        water_share, gas_share = moved / (1.0 - connate), gas / (1.0 - connate)
        if 0.0 < water_share[0] < 1.0 and gas_share[0] < 1.0:
            kro *= (1.0 - water_share - gas_share) / ((1.0 - water_share) * (1.0 - gas_share))
    return kro if kro[0] > 0.0 else constant(0.0)
