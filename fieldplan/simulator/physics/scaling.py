"""The saturation curves with end-point scaling, in numpy, for setting a model up."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from fieldplan.simulator.model import (
    KRG,
    KROG,
    KROW,
    KRW,
    PCOG,
    PCOW,
    EndPoints,
    Floats,
    Fluids,
    Ints,
)
from fieldplan.simulator.physics.scanning import JUMP_WIDTH

Ends = Mapping[str, Floats]  # by cell, under the deck's names: SWL, SWCR, KRW and so on

_HEIGHTS = ("KRW", "KRO", "PCW", "KRG", "KRO", "PCG")
# The relative permeability at the other phase's critical saturation, by curve.
AT_CRITICAL = {KRW: "KRWR", KROW: "KRORW", KRG: "KRGR", KROG: "KRORG"}
_TINY = 1e-12


def end_points(
    scaled: Ends, table: Ends, three_point: bool, given: Collection[str] = ()
) -> EndPoints:
    """Builds the scaling that maps the cells' end points to their tables' end points.

    A curve is scaled vertically at three points if its KRWR or the like is among the `given`.
    """
    points, table_points = _points(scaled), _points(table)
    critical = points[..., 1].copy()
    for ends in (points, table_points):
        ends[..., 2] = np.maximum(ends[..., 0], ends[..., 2])
        ends[..., 1] = ends[..., 1].clip(ends[..., 0], ends[..., 2])
        straight = [PCOW, PCOG] if three_point else slice(None)
        ends[:, straight, 1] = (ends[:, straight, 0] + ends[:, straight, 2]) / 2
    height = np.ones(points.shape[:2])
    for curve, name in enumerate(_HEIGHTS):
        np.divide(scaled[name], table[name], out=height[:, curve], where=table[name] != 0)
    curves = [curve for curve, name in AT_CRITICAL.items() if name in given]
    if not curves:
        return EndPoints(points, table_points, height)
    upper = np.zeros((*height.shape, 4))
    upper[..., 2] = height
    for curve in curves:
        names = AT_CRITICAL[curve], _HEIGHTS[curve]
        (low, high), (table_low, table_high) = ([e[n] for n in names] for e in (scaled, table))
        start = critical[:, curve].clip(points[:, curve, 0], points[:, curve, 2])
        width = points[:, curve, 2 if curve % 3 == 0 else 0] - start
        height[:, curve] = low / np.where(table_low > 0, table_low, np.inf)
        # Where the table is flat beyond that saturation, the scaled curve is a straight line.
        rises, has_width = table_high - table_low > _TINY, np.abs(width) > _TINY
        factor = (high - low) / np.where(rises & has_width, table_high - table_low, np.inf)
        slope = (high - low) / np.where(~rises & has_width, width, np.inf)
        offset = low - factor * table_low - slope * start
        upper[:, curve] = np.column_stack([start, offset, factor, slope])
    return EndPoints(points, table_points, height, upper)


def _points(ends: Ends) -> Floats:
    """Returns the three scaling points, [cell, curve, 3].

    They are where each curve starts, where the other phase stops flowing, and where the curve ends.
    """
    swl, swcr, swu, sowcr = (ends[name] for name in ("SWL", "SWCR", "SWU", "SOWCR"))
    sgl, sgcr, sgu, sogcr = (ends[name] for name in ("SGL", "SGCR", "SGU", "SOGCR"))
    curves = [
        (swcr, 1 - sowcr - sgl, swu),
        (swl + sgl, swcr + sgl, 1 - sowcr),
        (ends.get("SWLPC", swl), swu, swu),
        (sgcr, 1 - swl - sogcr, sgu),
        (sgl, sgcr, 1 - swl - sogcr),
        (ends.get("SGLPC", sgl), sgu, sgu),
    ]
    return np.array(curves).transpose(2, 0, 1).copy()


def curve_at(fluids: Fluids, curve: int, cells: Ints, saturation: Floats) -> Floats:
    """Evaluates one of the six saturation curves in some cells, with end-point scaling."""
    ends, unscaled = fluids.end_points, saturation
    if ends is not None:
        unscaled = _map(saturation, ends.scaled[cells, curve], ends.table[cells, curve])
    values, region = np.zeros(len(cells)), fluids.saturation_region[cells]
    for number, (x, y) in enumerate(_tables(fluids, curve)):
        here = region == number
        values[here] = np.interp(unscaled[here], x, y)
    if ends is None:
        return values
    lower = values * ends.height[cells, curve]
    if ends.upper is None:
        return lower
    start, offset, height, slope = ends.upper[cells, curve].T
    saturation = saturation.clip(ends.scaled[cells, curve, 0], ends.scaled[cells, curve, 2])
    beyond = saturation > start if curve % 3 == 0 else saturation < start
    width = (_top(ends.scaled, curve, cells) - start).clip(-JUMP_WIDTH, JUMP_WIDTH)
    share = np.divide(saturation - start, width, out=np.zeros(len(cells)), where=beyond)
    return lower + np.minimum(share, 1) * (offset + height * values + slope * saturation - lower)


def oil_curve_jumps(fluids: Fluids) -> bool:
    """Whether, with three phases, KRORW applies at connate water and differs from KRO there."""
    ends = fluids.end_points
    if not fluids.has_gas or ends is None or ends.upper is None:
        return False
    cells = np.flatnonzero(np.abs(ends.upper[:, KROW, 0] - ends.scaled[:, KROW, 0]) < _TINY)
    in_water, in_gas = (curve_at(fluids, c, cells, ends.scaled[cells, c, 0]) for c in (KROW, KROG))
    return not np.allclose(in_water, in_gas, rtol=0.01)


def saturation_at(fluids: Fluids, curve: int, cells: Ints, value: Floats) -> Floats:
    """Inverts a saturation curve. A relative permeability of zero gives the critical saturation.

    As in OPM Flow, a curve that is scaled vertically at three points is inverted as if only its
    highest value were scaled.
    """
    ends, unscaled = fluids.end_points, value
    if ends is not None:
        height = ends.height[cells, curve]
        if curve in AT_CRITICAL:
            top, plain = _top(ends.scaled, curve, cells), replace(fluids, end_points=None)
            highest = curve_at(fluids, curve, cells, top)
            in_table = curve_at(plain, curve, cells, _top(ends.table, curve, cells))
            height = highest / np.where(in_table != 0, in_table, np.inf)
        unscaled = value / np.where(height != 0, height, np.inf)
    values, region = np.zeros(len(cells)), fluids.saturation_region[cells]
    rising = slice(None, None, -1 if curve in (KROW, PCOW, KROG) else 1)
    for number, (x, y) in enumerate(_tables(fluids, curve)):
        here = region == number
        values[here] = np.interp(unscaled[here], y[rising], x[rising])
    if ends is None:
        return values
    values = _map(values, ends.table[cells, curve], ends.scaled[cells, curve])
    if curve in AT_CRITICAL:  # SCALECRS may leave the curve flat at its top; Flow takes the far end
        return np.where(value > np.maximum(highest - _TINY, 0), top, values)
    return values


def _top(points: Floats, curve: int, cells: Ints) -> Floats:
    """Returns the saturation at the end of a relative permeability curve where it is highest."""
    return points[cells, curve, 2 if curve % 3 == 0 else 0]


def _tables(fluids: Fluids, curve: int) -> list[tuple[Floats, Floats]]:
    tables = (region.water if curve < KRG else region.gas for region in fluids.saturation)
    filled = (np.zeros((1, 4)) if rows is None else rows for rows in tables)
    return [(rows[:, 0], rows[:, 1 + curve % 3]) for rows in filled]


def _map(saturation: Floats, source: Floats, target: Floats) -> Floats:
    offset = saturation.clip(source[:, 0], source[:, 2]) - source[:, 1]
    spans = np.diff(source)
    slopes = np.diff(target) / np.where(spans > 0, spans, np.inf)
    return target[:, 1] + offset * np.where(offset < 0, slopes[:, 0], slopes[:, 1])
