"""Brings paths within their limits by geometry alone, moving them little."""

from collections.abc import Collection

import numpy as np

from fieldplan.problem import geometry
from fieldplan.problem.paths.limits import PathLimits
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.simulator.model import Floats

_ROUNDS = 30
_MARGIN = 1e-4  # of a limit, so that rounding a point cannot break it again
_FRESH_STARTS = 40


def repaired(limits: PathLimits, plan: Plan, movable: Collection[str]) -> Plan | None:
    """The plan with only these wells' paths changed, or None if no room is found near by."""
    for turn in range(_ROUNDS):
        free = {well.name: well for well in plan.wells if well.path and well.name in movable}
        before = dict(free)
        # Bounds undo a part of each move, so the moves overshoot more and more.
        margin = _MARGIN * 1.3**turn
        for name, well in free.items():
            if any(measure.excess > 0 for measure in limits.own_measures(well)):
                free[name] = _reshaped(limits, well, margin)
        for pair in limits.pairs(plan):
            first, second = (free.get(well.name, well) for well in pair)
            if limits.distance(first, second) < limits.spacing:
                push = _push(limits.line(first), limits.line(second), limits.spacing * (1 + margin))
                movers = [(w, way) for w, way in ((first, 1), (second, -1)) if w.name in free]
                for well, way in movers:
                    free[well.name] = _shifted(limits, well, way * push / len(movers))
        if free == before and not turn:
            break
        plan = plan.with_wells(free.values())
        if all(measure.excess <= 0 for measure in limits.measures(plan)):
            break
    return None if limits.breach(plan) else plan


def first_feasible(limits: PathLimits, plan: Plan, movable: Collection[str]) -> Plan | None:
    """Repairs a starting plan.

    If that fails, its paths are moved at random, further with each try.
    """
    random = np.random.default_rng(0)
    wells = [well for well in plan.wells if well.path and well.name in movable]
    for attempt in range(_FRESH_STARTS):
        moved = []
        for well in wells:
            if attempt or limits.misplaced(well):
                envelope = limits.envelope(well.name, well.type)
                reach = (envelope.upper - envelope.lower) * (attempt / _FRESH_STARTS) ** 2 / 2
                noise = random.normal(size=3) + random.normal(size=(len(well.path), 3)) / 4
                moved.append(limits.along(well, envelope.clamp(well.path + reach * noise)))
        if found := repaired(limits, plan.with_wells(moved), movable):
            return found
    return None


def _reshaped(limits: PathLimits, well: PlannedWell, margin: float) -> PlannedWell:
    points = np.array(well.path)
    shape, envelope = limits.shape(well.name, well.type), limits.envelope(well.name, well.type)
    length = geometry.lengths(points).sum()
    least, most = shape.min_length or 0.0, shape.max_length or np.inf
    if not least <= length <= most:
        room = min(margin * length, (most - least) / 2)
        stretch = np.clip(length, least + room, most - room) / max(length, 1e-9)
        middle = points.mean(axis=0)
        points = middle + (points - middle) * stretch
        if stretch > 1:
            # A vertical well that already spans the reservoir can only grow sideways.
            if np.ptp(points[:, :2], axis=0).max() < 0.01 * least:
                points[:, 0] += np.linspace(-0.25, 0.25, len(points)) * least
            points = envelope.clamp(points)
    if shape.max_dogleg:
        chord = np.linspace(points[0], points[-1], len(points))
        for _ in range(100):
            sharpest = geometry.doglegs(points, limits.course).max(initial=0.0)
            if sharpest <= shape.max_dogleg * (1 - margin):
                break
            points[1:-1] += 0.15 * (points[:-2] + points[2:] - 2 * points[1:-1])
            points += 0.03 * (chord - points)
    return limits.along(well, points)


def _push(path: Floats, other: Floats, spacing: float) -> Floats:
    """The shift that brings a path to `spacing` from another.

    It is horizontal, since a reservoir is seldom thick enough for one well to pass above another.
    """
    gap = geometry.gap(path, other)
    ways = (gap[:2], (path.mean(axis=0) - other.mean(axis=0))[:2], np.array([0.6, 0.8]))
    way = next(way for way in ways if np.linalg.norm(way) > 1e-3 * spacing or way is ways[-1])
    short = np.sqrt(spacing**2 - gap[2] ** 2) - np.linalg.norm(gap[:2])
    return np.asarray(way * short / np.linalg.norm(way))


def _shifted(limits: PathLimits, well: PlannedWell, shift: Floats) -> PlannedWell:
    envelope, points = limits.envelope(well.name, well.type), np.array(well.path)
    return limits.along(well, envelope.points(points[:, :2] + shift, envelope.shares(points)))
