"""Paths as arrays of points from heel to toe: Appendices A and B of Lu (2020)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fieldplan.simulator.model import Floats

_TINY = 1e-30


def corners(path: ArrayLike) -> Floats:
    """The points, without those that repeat the one before."""
    points = np.asarray(path, dtype=float)
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]


def lengths(path: ArrayLike) -> Floats:
    """The length of each segment."""
    return np.asarray(np.linalg.norm(np.diff(path, axis=0), axis=1))


def resampled(path: Floats, segments: int) -> Floats:
    """The same ends, with points evenly spaced along the path between them."""
    along = np.append(0, lengths(path).cumsum())
    stations = np.linspace(0, along[-1], segments + 1)
    return np.column_stack([np.interp(stations, along, axis) for axis in path.T])


def segment_gaps(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The shortest vectors to segments AB from segments CD. The arrays broadcast."""

    def dot(one: Floats, other: Floats) -> Floats:
        return np.asarray((one * other).sum(axis=-1, keepdims=True))

    u, v, w = b - a, d - c, a - c
    uu, uv, vv, uw, vw = dot(u, u), dot(u, v), dot(v, v), dot(u, w), dot(v, w)
    # Eq. A.5 is singular for parallel lines, where any point of AB will do as a first guess.
    normal = np.cross(u, v)
    s = (dot(np.cross(v, w), normal) / (dot(normal, normal) + _TINY)).clip(0, 1)
    t = ((uv * s + vw) / (vv + _TINY)).clip(0, 1)
    s = ((uv * t - uw) / (uu + _TINY)).clip(0, 1)
    return np.asarray(w + s * u - t * v)


def gap(path: Floats, other: Floats) -> Floats:
    """The shortest vector to one path from another."""
    gaps = segment_gaps(path[:-1, None], path[1:, None], other[:-1], other[1:]).reshape(-1, 3)
    return np.asarray(gaps[np.square(gaps).sum(axis=1).argmin()])


def _bends(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Each segment's direction, and each corner's angle and distance to the ends of its arc."""
    sizes = lengths(points)
    ways = np.diff(points, axis=0) / sizes[:, None]
    angles = 2 * np.arcsin((lengths(ways) / 2).clip(0, 1 - 1e-12))
    return ways, angles, np.minimum(sizes[:-1], sizes[1:]) / 2


def doglegs(path: ArrayLike, course: float) -> Floats:
    """The dogleg severity at each corner, in degrees for each `course` of length: Eq. 5.8."""
    _, angles, reach = _bends(corners(path))
    return np.asarray(np.degrees(course * np.tan(angles / 2) / reach))


def survey(path: ArrayLike, course: float) -> list[dict[str, float]]:
    """Algorithm 14: stations on the smoothed path, at most `course` apart, from the heel."""
    points = corners(path)
    ways, angles, reach = _bends(points)
    stations = [_station(0.0, points[0], ways[0], 0.0)]
    here = points[0]
    for n, way in enumerate(ways):
        bends = n < len(angles) and angles[n] > 1e-9
        start, here = here, points[n + 1] - (reach[n] * way if bends else 0.0)
        md, size = stations[-1]["md"], float(np.linalg.norm(here - start))
        stations += [_station(md + s, start + s * way, way, 0.0) for s in _steps(size, course)]
        if not bends:
            continue
        md, radius = md + size, reach[n] / math.tan(angles[n] / 2)
        inward = ways[n + 1] - way * (ways[n + 1] @ way)
        inward /= np.linalg.norm(inward) + _TINY
        for along in _steps(radius * angles[n], course):
            sin, cos = math.sin(along / radius), math.cos(along / radius)
            point = here + radius * (sin * way + (1 - cos) * inward)
            severity = math.degrees(course / radius)
            stations.append(_station(md + along, point, cos * way + sin * inward, severity))
        here = points[n + 1] + reach[n] * ways[n + 1]
    return stations


def _steps(length: float, course: float) -> list[float]:
    # Arcs that meet leave a sliver between them, which is not worth a station.
    count = math.ceil(length / course - 1e-4)
    return [length * (n + 1) / count for n in range(count)]


def _station(md: float, point: Floats, way: Floats, dogleg: float) -> dict[str, float]:
    x, y, z = point.tolist()
    return {
        "md": float(md),
        "inclination": math.degrees(math.atan2(math.hypot(way[0], way[1]), way[2])),
        "azimuth": math.degrees(math.atan2(way[0], way[1])) % 360,
        "tvd": z,
        "x": x,
        "y": y,
        "dogleg": dogleg,
    }
