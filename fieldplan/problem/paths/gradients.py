"""The NPV's gradient by the points of the wells' paths, from that by their connections.

A piece of a path keeps its share of the way along its segment. So it moves with both ends of that
segment, each in proportion to its nearness, and it grows and turns as the segment does.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from fieldplan.problem.completions import Completions, Site
from fieldplan.problem.economics import Economics
from fieldplan.problem.field import Field
from fieldplan.problem.paths.limits import PathLimits
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule

_TINY = 1e-12
# Takes a cell's eight corners to its centre and its mean edges along i, j and k.
_FRAME = np.vstack([np.full(8, 1 / 8), (np.indices((2, 2, 2)).reshape(3, 8)[::-1] - 0.5) / 2])


class Parts(Protocol):
    """What is needed of a `Problem`."""

    field: Field
    completions: Completions
    path_limits: PathLimits
    economics: Economics


def path_gradients(
    problem: Parts, plan: Plan, schedule: Schedule, production: Production
) -> dict[str, Floats]:
    """The NPV's gradient as [point, xyz] for each well to be drilled, with that of its cost.

    `production` is from a run of the plan's `schedule` with objective weights. A well without a
    path has the points of `PathLimits.line`. The result estimates moves of about a cell.
    """
    defined = schedule.wells()
    ends = np.cumsum([len(well.connections) for well in defined.values()], dtype=int)
    by_well = dict(zip(defined, np.split(production.connection_gradient, ends), strict=False))
    found = {}
    for well in plan.wells:
        points = problem.path_limits.line(well)
        found[well.name] = np.zeros_like(points)
        # A well that would open after the plan's end is not in the schedule.
        own = defined.get(well.name) or problem.completions.completed(Site.of(well))
        i, j, k = np.array([connection.cell for connection in own.connections]).reshape(-1, 3).T - 1
        corners = problem.field.deck.model.grid.corners[k, j, i].reshape(-1, 8, 3)
        frames = _FRAME @ corners
        if len(frames):
            if well.name in by_well:
                found[well.name] += _by_points(points, frames, by_well[well.name])
            found[well.name] -= _of_cost(
                problem.economics, well, points, np.abs(frames[:, 1:]).mean(axis=0)
            )
    return found


def _by_points(points: Floats, frames: Floats, by_connection: Floats) -> Floats:
    """Carries a well's rows of Production.connection_gradient over to its points.

    `frames` has the centre and the three edges of each connection's cell.
    """
    # A pinched-out cell has no inverse, and no gradient either.
    to_cell = np.linalg.inv(frames[:, 1:] + _TINY * np.eye(3))
    local = (points - frames[:, :1]) @ to_cell  # [connection, point, ijk], in cells
    start, reach = local[:, :-1], np.diff(local, axis=1)
    middle, share = _crossings(start, reach)

    weight = share * np.linalg.norm(np.diff(points, axis=0), axis=1)
    weight /= weight.sum(axis=1, keepdims=True) + _TINY**2
    moved = weight[..., None] * by_connection[:, None, :3]
    extents = share[..., None] * reach
    squares = np.square(extents).sum(axis=1, keepdims=True) + _TINY**2
    stretched = by_connection[:, None, 3:] * share[..., None] * extents / squares

    by_local = np.zeros_like(local)
    by_local[:, :-1] = (1 - middle[..., None]) * moved - stretched
    by_local[:, 1:] += middle[..., None] * moved + stretched
    return np.asarray(np.einsum("cpa,cxa->px", by_local, to_cell))


def _crossings(start: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Where each segment is in each cell: the middle and the length, as shares of the segment.

    The segments are [connection, segment, ijk], in cells from that connection's centre.
    """
    pace = np.where(np.abs(reach) < _TINY, _TINY, reach)
    centre, half = -start / pace, (0.5 + _TINY**0.5) / np.abs(pace)
    enters = (centre - half).max(axis=2).clip(0, 1)
    leaves = (centre + half).min(axis=2).clip(0, 1)
    nearest = (-(start * pace).sum(axis=2) / np.square(pace).sum(axis=2)).clip(0, 1)
    gaps = np.square(start + nearest[..., None] * reach).sum(axis=2)
    is_nearest = gaps == gaps.min(axis=1, keepdims=True)
    crosses = leaves > enters
    misses = is_nearest & ~crosses.any(axis=1, keepdims=True)
    share = np.where(crosses, leaves - enters, misses / np.abs(pace).max(axis=2).clip(1))
    return np.where(crosses, (enters + leaves) / 2, nearest), share


def _of_cost(economics: Economics, well: PlannedWell, points: Floats, cell: Floats) -> Floats:
    """The gradient of a well's cost. `cell` has the typical edges of its cells, [ijk, xyz].

    The cost has a kink where a segment is level or vertical, which is rounded off over a cell.
    """
    fixed, down, across = (
        economics.well_cost(replace(well, path=((0.0, 0.0, 0.0), end)))
        for end in ((0.0, 0.0, 0.0), (0.0, 0.0, 1.0), (1.0, 0.0, 0.0))
    )
    steps = np.diff(points, axis=0)
    run = np.linalg.norm(steps[:, :2], axis=1, keepdims=True)
    by_step = np.column_stack(
        [
            (across - fixed) * steps[:, :2] / run.clip(cell[:2, :2].max() + _TINY),
            (down - fixed) * (steps[:, 2] / (cell[2, 2] + _TINY)).clip(-1, 1),
        ]
    )
    return -np.diff(by_step, axis=0, prepend=0.0, append=0.0)
