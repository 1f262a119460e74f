"""Keeps vertical wells in active columns and apart: section 4.1.2 and Algorithm 5 of Lu (2020)."""

import copy
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.job.sites import Area, Bounds
from fieldplan.job.well_types import Cell, WellType
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.simulator.model import Floats, Ints


class Footprint(NamedTuple):
    """A well's shape, in steps along i and j from its wellhead cell."""

    columns: frozenset[Cell]  # all that it passes through
    perforations: frozenset[tuple[int, int, int]]  # with their layers, from 1


def _seen_from(mask: NDArray[np.bool_], step: Cell) -> NDArray[np.bool_]:
    """For each column, the mask's value at this step from it. False beyond the grid."""
    (di, dj), (nx, ny) = step, mask.shape
    padded = np.pad(mask, ((abs(di), abs(di)), (abs(dj), abs(dj))))
    return padded[abs(di) + di :][:nx, abs(dj) + dj :][:, :ny]


class Layout:
    """Where vertical wells may be drilled. Arrays run over [i - 1, j - 1].

    `sites` are the columns where a well of each type may be drilled, and `own_columns` further ones
    that one named well may take. Distances are between `centres`, or in cells without them. Every
    well keeps its distance from the `taken` columns, which are those of existing wells. `pinned`
    wells never move, and are listed with all the columns of their paths.
    """

    def __init__(
        self,
        sites: Mapping[WellType, NDArray[np.bool_]],
        spacing: float,
        centres: Floats | None = None,
        own_columns: Collection[tuple[str, WellType, Cell]] = (),
        taken: Collection[Cell] = (),
    ) -> None:
        self.shape = sites[WellType.PRODUCER].shape
        self.spacing = spacing
        self._least = max(spacing * (1 - 1e-9), 1e-9)  # no two wells share a column
        indices = np.moveaxis(np.indices(self.shape, dtype=float), 0, -1)
        self._centres = indices if centres is None else centres
        self._sites, self._own_columns = dict(sites), set(own_columns)
        self._known_sites: dict[Hashable, NDArray[np.bool_]] = {}
        self._clear = np.ones(self.shape, dtype=bool)  # far enough from wells that cannot move
        self._footprint: Callable[[PlannedWell], Footprint | None] = lambda _: None
        self._keep_clear_of(taken)
        self._open = np.ones(self.shape, dtype=bool)
        self._regions: dict[str, NDArray[np.bool_]] = {}
        self.pinned: dict[str, tuple[Cell, ...]] = {}

    def restrict(self, forbidden: Sequence[Area], regions: Mapping[str, Area]) -> None:
        self._known_sites = {}
        for number, area in enumerate(forbidden, start=1):
            self._open &= ~self.covered(area, f"wells.forbidden[{number}]")
        for name, area in regions.items():
            self._regions[name] = self._open & self.covered(area, f"wells.regions.{name}")

    def fit(
        self, footprint: Callable[[PlannedWell], Footprint | None], active: NDArray[np.bool_]
    ) -> None:
        """From now on, a well with a footprint goes only where all of it fits and it can flow.

        `active` is by [k, j, i].
        """
        self._footprint, self._active = footprint, active

    def too_close(self, cells: Collection[Cell], others: Collection[Cell]) -> bool:
        """Whether any of these columns is nearer than the spacing to any of the others."""
        return bool(others) and bool(self._distances(list(cells), list(others)).min() < self._least)

    def permits(self, name: str, cell: Cell) -> bool:
        return bool(self.permitted(name)[cell[0] - 1, cell[1] - 1])

    def permitted(self, name: str) -> NDArray[np.bool_]:
        """The columns that are within a well's region, and in no forbidden area."""
        return self._regions.get(name, self._open)

    def allows(self, well: PlannedWell, cell: Cell) -> bool:
        """Whether the well may be in this column, whatever its distance from other new wells."""
        (i, j), (nx, ny) = cell, self.shape
        if well.path:
            return cell == well.cell
        if well.name in self.pinned:
            return cell == self.pinned[well.name][0]
        if not (1 <= i <= nx and 1 <= j <= ny and self.permits(well.name, cell)):
            return False
        return (
            bool(self.sites_of(well)[i - 1, j - 1])
            or (well.name, well.type, cell) in self._own_columns
        )

    def sites_of(self, well: PlannedWell) -> NDArray[np.bool_]:
        """The columns that may hold this well's wellhead."""
        key = well.name, well.type, well.open_intervals
        if key not in self._known_sites:
            permitted, footprint = self.permitted(well.name), self._footprint(well)
            sites = self._sites[well.type] & permitted
            if footprint:
                sites = np.zeros(self.shape, dtype=bool)
                for di, dj, k in footprint.perforations:
                    sites |= _seen_from(self._active[k - 1].T, (di, dj))
                for step in footprint.columns:
                    sites &= _seen_from(permitted & self._clear, step)
            self._known_sites[key] = sites
        return self._known_sites[key]

    def free_columns(self, kind: WellType, beside: Collection[Cell]) -> NDArray[np.bool_]:
        return self._sites[kind] & self._open & self._clear_of(beside)

    def nearest_allowed(self, well: PlannedWell) -> Cell | None:
        if self.allows(well, well.cell):
            return well.cell
        return self._nearest(well.cell, self._columns(well))

    def closest_violation(self, cells: Sequence[Cell]) -> tuple[int, int] | None:
        """The positions of the closest two wells, if they are nearer than the spacing."""
        if len(cells) < 2:
            return None
        gaps = self._gaps(cells)
        first, second = divmod(int(gaps.argmin()), len(cells))
        return (first, second) if gaps[first, second] < self._least else None

    def repair(self, plan: Plan) -> Plan | None:
        """The plan with its wells moved to where they may be, or None if no room is found."""
        if pinned := [c for well in plan.wells for c in self.pinned.get(well.name, ())]:
            around = copy.copy(self)
            around._keep_clear_of(pinned)
            moved = around.repair(Plan(tuple(w for w in plan.wells if w.name not in self.pinned)))
            return moved and plan.with_wells(moved.wells)
        if any(well.path for well in plan.wells):  # those have limits of their own
            moved = self.repair(Plan(tuple(well for well in plan.wells if not well.path)))
            return moved and plan.with_wells(moved.wells)
        wells, cells = plan.wells, []
        for well in wells:
            cell = self.nearest_allowed(well)
            if cell is None:
                return None
            cells.append(cell)
        seen = set()
        for _ in range(10 * len(wells) * (len(wells) - 1) + 1):
            pair = self.closest_violation(cells)
            if pair is None:
                return plan.moved_to(cells)
            if tuple(cells) in seen:  # stuck, or going round in circles
                break
            seen.add(tuple(cells))
            self._push_apart(wells, cells, pair)
        return plan.moved_to(cells) if self._relocate(wells, cells) else None

    def covered(self, area: Area | Bounds, place: str) -> NDArray[np.bool_]:
        (nx, ny), covered = self.shape, np.zeros(self.shape, dtype=bool)
        (left, right), (front, back) = area.i or (1, nx), area.j or (1, ny)
        if right > nx or back > ny:
            raise InputError(place, f"reaches outside the {nx} x {ny} grid")
        covered[left - 1 : right, front - 1 : back] = True
        return covered

    def _clear_of(self, taken: Collection[Cell]) -> NDArray[np.bool_]:
        clear = np.ones(self.shape, dtype=bool)
        for i, j in taken:
            away = np.linalg.norm(self._centres - self._centres[i - 1, j - 1], axis=-1)
            clear &= away >= self._least
        return clear

    def _keep_clear_of(self, taken: Collection[Cell]) -> None:
        clear = self._clear_of(taken)
        self._clear = self._clear & clear
        self._known_sites = {}
        self._sites = {kind: allowed & clear for kind, allowed in self._sites.items()}
        self._own_columns = {
            h for h in self._own_columns if not (self.spacing and self.too_close([h[2]], taken))
        }

    def _columns(self, well: PlannedWell) -> Ints:
        return np.argwhere(self.sites_of(well)) + 1

    def _push_apart(
        self, wells: Sequence[PlannedWell], cells: list[Cell], pair: tuple[int, int]
    ) -> None:
        """Moves the two by turns along the line through them. Each stops at an inactive column."""
        origins = np.array([cells[n] for n in pair], dtype=float)
        line = origins[0] - origins[1]
        line = line / np.abs(line).max() if line.any() else np.array([1.0, 0.0])
        moving = {pair[0]: (origins[0], line), pair[1]: (origins[1], -line)}
        for stride in range(1, max(self.shape)):
            for n, (origin, away) in list(moving.items()):
                i, j = (origin + stride * away).tolist()
                if self.allows(wells[n], (round(i), round(j))):
                    cells[n] = (round(i), round(j))
                else:
                    del moving[n]
                if not moving or not self.closest_violation([cells[m] for m in pair]):
                    return

    def _relocate(self, wells: Sequence[PlannedWell], cells: list[Cell]) -> bool:
        """Moves each well that breaks the spacing, the worst first, to the nearest free column."""
        violations = (self._gaps(cells) < self._least).sum(axis=1)
        settled = [cell for cell, count in zip(cells, violations, strict=True) if not count]
        for n in np.argsort(-violations, kind="stable")[: np.count_nonzero(violations)]:
            free = self._columns(wells[n])
            if settled:
                free = free[self._distances(free, settled).min(axis=1) >= self._least]
            cell = self._nearest(cells[n], free)
            if cell is None:
                return False
            cells[n] = cell
            settled.append(cell)
        return True

    def _nearest(self, cell: Cell, columns: Ints) -> Cell | None:
        if not len(columns):
            return None
        i, j = columns[self._distances(columns, [cell]).argmin()].tolist()
        return i, j

    def _gaps(self, cells: Sequence[Cell]) -> Floats:
        gaps = self._distances(cells, cells)
        np.fill_diagonal(gaps, np.inf)
        return gaps

    def _distances(self, rows: Sequence[Cell] | Ints, columns: Sequence[Cell]) -> Floats:
        here, there = (self._centres[tuple(np.asarray(c).T - 1)] for c in (rows, columns))
        return np.sqrt(np.square(here[:, None] - there).sum(axis=2))
