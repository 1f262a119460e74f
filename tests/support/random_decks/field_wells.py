"""Draws a field model's SCHEDULE section: THP limits, segments, groups and more economic limits."""

from dataclasses import replace

from tests.support.random_decks import lift
from tests.support.random_decks.description import Quantity, listed, single
from tests.support.random_decks.groups import Groups
from tests.support.random_decks.segments import segment_keywords
from tests.support.random_decks.wells import Schedule


class FieldSchedule(Schedule):
    """Three to seven wells, with any of these features on top of those that `Schedule` draws."""

    runspec = (
        single("WELLDIMS", 8, 12, 6, 8),
        single("WSEGDIMS", 8, 30, 20),
        single("VFPPDIMS", 10, 5, 5, 5, 2, 8),
        single("VFPIDIMS", 10, 5, 8),
    )

    def _phases(self):
        draws = self._draws
        injected = ["WATER", "WATER", *["GAS"] * self._fluids.has_gas]
        phases = ["OIL"] * draws.integer(2, 4)
        phases += [draws.one_of(*injected) for _ in range(draws.one_of(1, 1, 2, 2, 3))]
        return phases[: int(self._grid.usable.any(axis=0).sum())]

    def _first_day(self):
        draws, wells = self._draws, self._wells
        self._groups = None
        if draws.chance(0.55):
            self._groups = Groups(draws, wells, self._fluids, self._surface_rate)
        lifted, segmented = (draws.one_of(0, 0, 0.4, 0.9) for _ in range(2))
        # Without gas, Flow 2022.10 aborts on a lift table of an injector, or of a segmented well.
        with_tubing = wells if self._fluids.has_gas else self._producers
        self._tables = {w.name: self._table(w) for w in with_tubing if draws.chance(lifted)}
        self._laterals = {
            well.name: self._lateral(well)
            for well in wells
            if draws.chance(segmented) and (self._fluids.has_gas or well.name not in self._tables)
        }
        keywords = [self._groups.tree] if self._groups else []
        keywords += [*self._tables.values(), *super()._first_day()]
        for well in wells:
            if well.name in self._tables and draws.chance(0.4):
                keywords += [
                    listed("WTEST", (well.name, self.life * draws.between(0.05, 0.3), "PE"))
                ]
        keywords += self._groups.first_day() if self._groups else []
        return keywords + (self._closure() if draws.chance(0.3) else [])

    def _table(self, well):
        draws, (i, j, k) = self._draws, well.cells[0]
        depth = float(self._grid.depth[k - 1, j - 1, i - 1]) + draws.one_of(
            0, draws.between(-60, 20)
        )
        table = draws, well.name.number + 1, depth
        if well.phase == "OIL":
            return lift.producer_table(*table, self._rate, self._fluids)
        return lift.injector_table(*table, self._surface_rate(well.phase, 2), self._fluids)

    def _lateral(self, well):
        """Adds a branch along i to some vertical wells, and returns its cells."""
        i, j, k = well.cells[0]
        cells = [(n, j, k) for n in range(i + 1, min(i + 2, self._grid.nx) + 1)]
        cells = [cell for cell in cells if self._grid.usable[k - 1, j - 1, cell[0] - 1]]
        cells = cells if well.direction == "Z" and self._draws.chance(0.35) else []
        well.cells += cells
        return cells

    def _control(self, well, first=False):
        keywords = super()._control(well, first)
        if well.name in self._tables and keywords[0].name in ("WCONPROD", "WCONINJE"):
            items = lift.thp_limit(self._draws, self._fluids), well.name.number + 1
            if well.phase == "OIL" and len(self._tables[well.name].records[5]) > 1:
                items += (Quantity(self._draws.between(0, 1000), "gas"),)
            keywords[0] = replace(keywords[0], records=((*keywords[0].records[0], *items),))
        if first and well.name in self._laterals:
            lateral = self._laterals[well.name]
            keywords[:0] = segment_keywords(self._draws, self._grid, well, lateral, self._rate)
        return keywords

    def _workover(self, well):
        """A well with segments gets no new connection, which would need a segment too."""
        if well.name not in self._laterals:
            return super()._workover(well)
        i, j, k = self._draws.one_of(*well.cells)
        return [listed("WELOPEN", (well.name, "SHUT", i, self._grid.rows(j), k))]

    def _later_change(self):
        draws = self._draws
        if self._groups and draws.chance(0.3):
            return self._groups.change()
        return self._closure() if draws.chance(0.1) else super()._later_change()

    def _closure(self):
        """An economic limit of a lump, a connection, an injector or a group, or on drawdown."""
        draws, well = self._draws, self._draws.one_of(*self._producers)
        kind = draws.one_of("lump", "lump", "group", "group", "connection", "injector", "drawdown")
        water_cut = draws.between(0.3, 0.9)
        if kind == "lump":
            lumps = [
                (well.name, i, self._grid.rows(j), k, k, 1 + at // 2)
                for at, (i, j, k) in enumerate(well.cells)
            ]
            limit = well.name, None, None, water_cut, None, None, "CON"
            return [listed("COMPLUMP", *lumps), listed("WECON", limit)]
        if kind == "group":
            name, count = (
                self._groups.above(well) if self._groups else ("FIELD", len(self._producers))
            )
            if draws.chance(0.25):
                workover = draws.one_of("CON", "WELL")
                return [listed("GECON", (name, None, None, water_cut, None, None, workover))]
            return [listed("GECON", (name, self._surface_rate("ORAT", 0.3 * count)))]
        if kind == "connection":
            workover = draws.one_of("CON", "+CON", "WELL")
            return [listed("CECON", (well.name, *[None] * 4, water_cut, None, None, workover))]
        if kind == "injector" and (injector := self._wells[-1]).phase != "OIL":
            return [listed("WECONINJ", (injector.name, self._surface_rate(injector.phase, 0.5)))]
        drawdown = Quantity(draws.log_between(2, 40), "pressure")
        return [listed("WELDRAW", (well.name, drawdown, "LIQ"))]
