"""The saturation curves with end-point scaling, in numpy, for setting a model up."""

from collections.abc import Mapping

import numpy as np

from fieldplan.simulator.model import KRG, PCOG, PCOW, EndPoints, Floats, Fluids, Ints

Ends = Mapping[str, Floats]  # by cell, under the deck's names: SWL, SWCR, KRW and so on

_HEIGHTS = ("KRW", "KRO", "PCW", "KRG", "KRO", "PCG")


def end_points(scaled: Ends, table: Ends, three_point: bool) -> EndPoints:
    """Builds the scaling that maps the cells' end points to their tables' end points."""
    points, table_points = _points(scaled), _points(table)
    for ends in (points, table_points):
        ends[..., 2] = np.maximum(ends[..., 0], ends[..., 2])
        ends[..., 1] = ends[..., 1].clip(ends[..., 0], ends[..., 2])
        straight = [PCOW, PCOG] if three_point else slice(None)
        ends[:, straight, 1] = (ends[:, straight, 0] + ends[:, straight, 2]) / 2
    height = np.ones(points.shape[:2])
    for curve, name in enumerate(_HEIGHTS):
        np.divide(scaled[name], table[name], out=height[:, curve], where=table[name] != 0)
    return EndPoints(points, table_points, height)


def _points(ends: Ends) -> Floats:
    """Returns the three scaling points, [cell, curve, 3].

    They are where each curve starts, where the other phase stops flowing, and where the curve ends.
    """
    swl, swcr, swu, sowcr = (ends[name] for name in ("SWL", "SWCR", "SWU", "SOWCR"))
    sgl, sgcr, sgu, sogcr = (ends[name] for name in ("SGL", "SGCR", "SGU", "SOGCR"))
    curves = [
        (swcr, 1 - sowcr - sgl, swu),
        (swl + sgl, swcr + sgl, 1 - sowcr),
        (swl, swu, swu),
        (sgcr, 1 - swl - sogcr, sgu),
        (sgl, sgcr, 1 - swl - sogcr),
        (sgl, sgu, sgu),
    ]
    return np.array(curves).transpose(2, 0, 1).copy()


def curve_at(fluids: Fluids, curve: int, cells: Ints, saturation: Floats) -> Floats:
    """Evaluates one of the six saturation curves in some cells, with end-point scaling."""
    ends = fluids.end_points
    if ends is not None:
        saturation = _map(saturation, ends.scaled[cells, curve], ends.table[cells, curve])
    values, region = np.zeros(len(cells)), fluids.saturation_region[cells]
    for number, (x, y) in enumerate(_tables(fluids, curve)):
        here = region == number
        values[here] = np.interp(saturation[here], x, y)
    return values if ends is None else values * ends.height[cells, curve]


def saturation_at(fluids: Fluids, curve: int, cells: Ints, capillary: Floats) -> Floats:
    """Inverts a capillary pressure curve, for values between its ends."""
    ends = fluids.end_points
    if ends is not None:
        capillary = capillary / ends.height[cells, curve]
    values, region = np.zeros(len(cells)), fluids.saturation_region[cells]
    rising = slice(None, None, -1 if curve == PCOW else 1)
    for number, (x, y) in enumerate(_tables(fluids, curve)):
        here = region == number
        values[here] = np.interp(capillary[here], y[rising], x[rising])
    if ends is None:
        return values
    return _map(values, ends.table[cells, curve], ends.scaled[cells, curve])


def _tables(fluids: Fluids, curve: int) -> list[tuple[Floats, Floats]]:
    tables = (region.water if curve < KRG else region.gas for region in fluids.saturation)
    filled = (np.zeros((1, 4)) if rows is None else rows for rows in tables)
    return [(rows[:, 0], rows[:, 1 + curve % 3]) for rows in filled]


def _map(saturation: Floats, source: Floats, target: Floats) -> Floats:
    offset = saturation.clip(source[:, 0], source[:, 2]) - source[:, 1]
    spans = np.diff(source)
    slopes = np.diff(target) / np.where(spans > 0, spans, np.inf)
    return target[:, 1] + offset * np.where(offset < 0, slopes[:, 0], slopes[:, 1])
