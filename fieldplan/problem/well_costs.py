"""What it costs to drill a well."""

from functools import lru_cache

import numpy as np

from fieldplan.job.economics import WellCost
from fieldplan.job.well_types import Points
from fieldplan.problem.completions import Completions, Site
from fieldplan.problem.field import Field
from fieldplan.problem.plan import PlannedWell


def _down_and_across(path: Points) -> tuple[float, float]:
    """A path's vertical and horizontal length, outside the reservoir too: Eq. 5.38 of Lu (2020)."""
    x, y, z = np.diff(path, axis=0).T
    return float(np.abs(z).sum()), float(np.hypot(x, y).sum())


class WellCosts:
    """Gives a well's cost before discounting. Lengths are measured in the first realization."""

    def __init__(self, field: Field, completions: Completions) -> None:
        self._field, self._completions = field, completions
        given, wells = field.job.economics.well_cost, field.job.wells
        self._parts = given if isinstance(given, WellCost) else WellCost(each=given)
        listed = [(well.name, well.cost) for well in wells.listed_candidates]
        listed += [(well.name, well.cost) for well in wells.listed]
        self._own = {name: cost for name, cost in listed if cost is not None}
        self._own |= self._parts.wells or {}
        self._cost = lru_cache(maxsize=4096)(self._add_up)

    def __call__(self, well: PlannedWell) -> float:
        return self._cost(Site.of(well))

    def _add_up(self, site: Site) -> float:
        name, kind, path = site.name, site.type, site.path
        if name in self._own:
            return self._own[name]
        parts, units = self._parts, self._field.deck.model.units
        cost: float = (parts.each or 0.0) + (getattr(parts, kind.value) or 0.0)
        if parts.vertical or parts.horizontal:
            depth, reach = _down_and_across(path) if path else self._lengths(site)
            cost += parts.vertical.to(units) * depth if parts.vertical else 0.0
            cost += parts.horizontal.to(units) * reach if parts.horizontal else 0.0
        return cost

    def _lengths(self, site: Site) -> tuple[float, float]:
        """How far the perforated path runs vertically, and in plan view: Eq. 5.38 of Lu (2020)."""
        connections = self._completions.completed(site).connections
        i, j, k = (np.array([connection.cell for connection in connections]) - 1).T
        corners = self._field.deck.model.grid.corners[k, j, i]
        centres = corners.mean(axis=(1, 2, 3))
        # From a cell's centre to the face by which the well leaves it.
        faces = {"Z": corners[:, 1], "Y": corners[:, :, 1], "X": corners[:, :, :, 1]}
        halves = np.array(
            [faces[c.direction][n].mean(axis=(0, 1)) for n, c in enumerate(connections)]
        )
        halves = np.abs(halves - centres)
        steps = np.vstack([np.abs(np.diff(centres, axis=0)), halves[[0, -1]]])
        # A column of a corner-point grid may lean, and a well in it still counts as vertical.
        sideways = [*((np.diff(i) != 0) | (np.diff(j) != 0))]
        sideways += [connections[end].direction != "Z" for end in (0, -1)]
        return float(steps[:, 2].sum()), float(np.linalg.norm(steps[sideways, :2], axis=1).sum())
