"""Piecewise linear tables, packed so that a kernel finds a segment in about one step."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.kernels.jit import inline
from fieldplan.simulator.kernels.simd import Dual, Packed, PhaseVector, load, packed
from fieldplan.simulator.model import Floats

_BUCKETS = 256
_AXIS = np.dtype([("origin", "f8"), ("scale", "f8"), ("segment", "u4", (_BUCKETS,))], align=True)


class Curves(NamedTuple):
    """All the tables of a model, each as straight segments with an index for fast look-up."""

    axes: NDArray[np.void]  # by curve: the first segment that reaches into each of equal buckets
    ends: Floats  # by segment
    lines: Packed  # by segment: intercepts and slopes of up to four columns


class Line(NamedTuple):
    """One segment of a table: the intercept and slope of each column."""

    intercept: PhaseVector
    slope: PhaseVector


class CurveCollector:
    """Gathers tables one by one, and packs them as Curves."""

    def __init__(self) -> None:
        self._axes: list[tuple[float, float, NDArray[np.intp]]] = []
        self._ends: list[Floats] = []
        self._lines: list[Floats] = []

    def add(self, x: Floats, *columns: Floats, hold_ends: bool = False) -> int:
        """Adds a table and returns its number. It is extrapolated linearly, unless `hold_ends`."""
        span = float(x[-1] - x[0]) or 1.0
        origin, y = float(x[0]), np.column_stack(columns)
        if hold_ends or len(x) == 1:
            x, y = np.r_[x[0] - 1, x, x[-1] + 1], np.vstack([y[0], y, y[-1]])
        lines = np.zeros((len(x) - 1, 2, 4))
        width = np.diff(x)
        slope = np.diff(y, axis=0) / np.where(width > 0, width, np.inf)[:, None]
        lines[:, 0, : len(columns)] = y[:-1] - slope * x[:-1, None]
        lines[:, 1, : len(columns)] = slope
        ends = np.r_[x[1:-1], np.inf]
        starts = origin + span * (np.arange(_BUCKETS) - 1e-6) / _BUCKETS
        first = sum(map(len, self._ends)) + np.searchsorted(ends, starts)
        self._axes.append((origin, _BUCKETS / span, first))
        self._ends.append(ends)
        self._lines.append(lines)
        return len(self._axes) - 1

    def curves(self) -> Curves:
        ends = np.concatenate(self._ends)
        lines = packed(len(ends), (2, 4), np.float64)
        lines["v"] = np.concatenate(self._lines)
        return Curves(np.array(self._axes, _AXIS), ends, lines)


@inline
def line_at(curves: Curves, curve: int, x: float) -> Line:
    """Returns the segment of a curve in which x lies."""
    axis = curves.axes[np.uint64(curve)]
    position = (x - axis["origin"]) * axis["scale"]
    bucket = np.uint64(np.int64(min(position, _BUCKETS - 1.0))) if position > 0 else np.uint64(0)
    segment = np.uint64(axis["segment"][bucket])
    while x > curves.ends[segment]:
        segment += np.uint64(1)
    return Line(load(curves.lines, segment, 0), load(curves.lines, segment, 1))


@inline
def column(line: Line, number: int, x: Dual) -> Dual:
    """Evaluates one column of a segment at x."""
    return x * line.slope[number] + line.intercept[number]


@inline
def between_rows(curves: Curves, first: int, rows: int, row: Dual, x: Dual) -> tuple[Dual, Dual]:
    """Interpolates two columns at a fractional row, where each row is a curve of its own."""
    below = max(0, min(int(row[0]), rows - 2))
    share = row - below
    low = line_at(curves, first + below, x[0])
    high = line_at(curves, first + min(below + 1, rows - 1), x[0])
    first_low, second_low = column(low, 0, x), column(low, 1, x)
    return (
        first_low + share * (column(high, 0, x) - first_low),
        second_low + share * (column(high, 1, x) - second_low),
    )
