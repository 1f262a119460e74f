"""Keeps vertical wells in active columns and apart: section 4.1.2 and Algorithm 5 of Lu (2020)."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fieldplan.optimizer.plan import Cell, Plan, PlannedWell, WellType
from fieldplan.simulator.model import Floats, Ints


class Layout:
    """Arrays run over [i - 1, j - 1].

    `sites` are the columns where a well of each type may be drilled. Distances are between
    `centres`, or in cells without them. `homes` are further places that one named well may take.
    Every well keeps its distance from the `taken` columns, which are those of existing wells.
    """

    def __init__(
        self,
        sites: Mapping[WellType, NDArray[np.bool_]],
        spacing: float,
        centres: Floats | None = None,
        homes: Collection[tuple[str, WellType, Cell]] = (),
        taken: Collection[Cell] = (),
    ) -> None:
        self.shape = sites[WellType.PRODUCER].shape
        self.spacing = spacing
        self._least = max(spacing * (1 - 1e-9), 1e-9)  # no two wells share a column
        indices = np.moveaxis(np.indices(self.shape, dtype=float), 0, -1)
        self._centres = indices if centres is None else centres
        clear = np.ones(self.shape, dtype=bool)
        for i, j in taken:
            away = np.linalg.norm(self._centres - self._centres[i - 1, j - 1], axis=-1)
            clear &= away >= self._least
        self._sites = {kind: allowed & clear for kind, allowed in sites.items()}
        self._columns = {kind: np.argwhere(allowed) + 1 for kind, allowed in self._sites.items()}
        self._homes = {home for home in homes if not (spacing and self.crowds(home[2], taken))}

    def crowds(self, cell: Cell, others: Collection[Cell]) -> bool:
        return bool(others) and bool(self._distances([cell], list(others)).min() < self._least)

    def allows(self, well: PlannedWell, cell: Cell) -> bool:
        (i, j), (nx, ny) = cell, self.shape
        inside = 1 <= i <= nx and 1 <= j <= ny and self._sites[well.type][i - 1, j - 1]
        return bool(inside) or (well.name, well.type, cell) in self._homes

    def closest_offenders(self, cells: Sequence[Cell]) -> tuple[int, int] | None:
        """The closest two wells, if they are too close."""
        gaps = self._gaps(cells)
        first, second = divmod(int(gaps.argmin()), len(cells))
        return (first, second) if gaps[first, second] < self._least else None

    def repair(self, plan: Plan) -> Plan | None:
        """The plan with its wells moved to where they may be, or None if no room is found."""
        wells, cells = plan.wells, []
        for well in wells:
            allowed = self.allows(well, well.cell)
            cell = well.cell if allowed else self._nearest(well.cell, self._columns[well.type])
            if cell is None:
                return None
            cells.append(cell)
        seen = set()
        for _ in range(10 * len(wells) * (len(wells) - 1) + 1):
            pair = self.closest_offenders(cells)
            if pair is None:
                return plan.moved_to(cells)
            if tuple(cells) in seen:  # stuck, or going round in circles
                break
            seen.add(tuple(cells))
            self._push_apart(wells, cells, pair)
        return plan.moved_to(cells) if self._resettle(wells, cells) else None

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
                if not moving or not self.closest_offenders([cells[m] for m in pair]):
                    return

    def _resettle(self, wells: Sequence[PlannedWell], cells: list[Cell]) -> bool:
        """Moves each offender, the worst first, to the nearest column clear of settled wells."""
        offences = (self._gaps(cells) < self._least).sum(axis=1)
        settled = [cell for cell, count in zip(cells, offences, strict=True) if not count]
        for n in np.argsort(-offences, kind="stable")[: np.count_nonzero(offences)]:
            free = self._columns[wells[n].type]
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
