"""Draws what a field model adds to the rock and the fluids, in any section."""

import numpy as np

from tests.support.random_decks.description import (
    Array,
    Face,
    Keyword,
    Quantity,
    listed,
    single,
    table,
)
from tests.support.random_decks.fluids import FluidOptions

# Most have gas, since only those run on the newer Flow.
_KINDS = "oil-water", *["dead oil"] * 2, *["live oil"] * 4, "wet gas"


class FieldRock:
    """Hysteresis, J-functions, scaled curves, compaction, numerical aquifers and dated changes."""

    def __init__(self, draws, grid):
        self._draws, self._grid, self._keywords = draws, grid, []
        trapped = draws.between(0.04, 0.15) * draws.chance(0.25)
        self.fluid_options = FluidOptions(_KINDS, trapped, draws.chance(0.12))

    def added_to(self, keywords, fluids, well_columns):
        """Return a deck's keywords with these features."""
        draws, self._keywords = self._draws, list(keywords)
        if self.fluid_options.trapped:
            self._add("GRID", single("SATOPTS", "HYSTER"))
            what = draws.one_of("KR", "KR", "BOTH")
            self._add("REGIONS", single("EHYSTR", 0.1, draws.integer(0, 3), None, 0.1, what))
        if self.fluid_options.leverett:
            self._allow_scaling()
            tensions = draws.between(10, 40), draws.between(10, 40)
            along = draws.one_of("XY", "X", "Z")
            self._end_grid(single("JFUNC", "BOTH", *tensions, 0.5, 0.5, along))
        if draws.chance(0.15):
            self._scale_curves(fluids)
        if draws.chance(0.15):
            self._compaction(fluids.pressure)
        if draws.chance(0.15) and not (self._has("AQUDIMS") or self._grid.symmetric):
            self._numerical_aquifer(well_columns)
        if draws.chance(0.35):
            self._mixing(fluids)
        if draws.chance(0.2):
            self._dated_multipliers()
        if draws.chance(0.08):
            self._add("GRID", Keyword("NONNC"))
        if draws.chance(0.08):
            self._end_grid(Keyword("OLDTRAN"))
        return tuple(self._keywords)

    def _has(self, name):
        return any(keyword.name == name for keyword in self._keywords)

    def _add(self, before, *keywords):
        """Put keywords before the first one with this name."""
        at = [keyword.name for keyword in self._keywords].index(before)
        self._keywords[at:at] = keywords

    def _end_grid(self, *keywords):
        self._add("EDIT" if self._has("EDIT") else "PROPS", *keywords)

    def _allow_scaling(self):
        if not self._has("ENDSCALE"):
            self._add("GRID", single("ENDSCALE"))

    def _scale_curves(self, fluids):
        """Relative permeabilities at the critical saturations: arrays, or edits of the defaults."""
        draws, grid = self._draws, self._grid
        self._allow_scaling()
        ranges = {"KRWR": (0.2, 0.55), "KRORW": (0.5, 0.8)}
        ranges |= {"KRGR": (0.4, 0.8), "KRORG": (0.4, 0.7)} if fluids.has_gas else {}
        for name, (low, high) in ranges.items():
            if draws.chance(0.5):
                self._add("REGIONS", single(name, Array(grid.values(draws, low, high))))
            elif draws.chance(0.4):
                # Flow 2026.04, which runs the decks with gas, multiplies only what was given.
                edit = "EQUALS" if fluids.has_gas else "MULTIPLY"
                self._add(
                    "REGIONS", listed(edit, (name, draws.between(low, high), *grid.box(draws)))
                )

    def _compaction(self, pressure):
        draws, shares = self._draws, np.array([0.02, 0.4, 0.7, 0.9, 1.0, 1.2, 3.0])
        fall = np.where(shares < 1, 1 - shares, 0.2 * (1 - shares))
        volume, flow = 1 - draws.between(0.01, 0.1) * fall, 1 - draws.between(0, 0.7) * fall
        rows = zip(pressure * shares, volume, flow, strict=True)
        self._keywords = [keyword for keyword in self._keywords if keyword.name != "ROCK"]
        self._add("GRID", single("ROCKCOMP", draws.one_of("REVERS", "IRREVERS"), 1))
        self._add("REGIONS", single("ROCKTAB", *table(rows, "pressure", "", "")))
        self._add("SOLUTION", single("ROCKNUM", Array(np.ones(self._grid.shape, int))))

    def _numerical_aquifer(self, well_columns):
        """One or two cells of the last slice along i stand for an aquifer that feeds the first."""
        draws, grid = self._draws, self._grid
        rows = [j for j in range(1, grid.ny + 1) if (grid.nx, j) not in well_columns]
        length, records = draws.between(500, 3000), []
        for j in rows[: draws.integer(1, 2)]:
            area = grid.pore_volume * draws.log_between(1, 30) / (0.25 * length)
            size = Quantity(area, "area"), Quantity(length, "length")
            rock = 0.25, draws.log_between(20, 500), Quantity(float(grid.depth.max()), "length")
            records.append((1, grid.nx, grid.rows(j), grid.nz, *size, *rock))
        if records:
            face = 1, 1, 1, grid.rows(1, grid.ny), 1, grid.nz, Face("I-")
            options = draws.one_of(1.0, draws.log_between(0.05, 1)), draws.one_of(0, 0, 1)
            self._add("GRID", single("AQUDIMS", 2, 2, 1, 36, 1, 300))
            self._end_grid(listed("AQUNUM", *records), listed("AQUCON", (*face, *options)))

    def _mixing(self, fluids):
        """Limits on how gas dissolves and oil vaporises. A deck may have only one kind."""
        draws = self._draws
        if self._has("DRSDT") or not (fluids.is_live or fluids.is_wet):
            return
        if draws.chance(0.4):
            self._add("SUMMARY", single("VAPPARS", draws.between(0, 3), draws.between(0, 1)))
            return
        if fluids.is_live:
            rates = [draws.one_of(0, 0.003, 0.03) for _ in range(fluids.pvt_regions)]
            cells = draws.one_of("ALL", "FREE")
            records = tuple((Quantity(rate, "gas/liquid"), cells) for rate in rates)
            self._add("TSTEP", Keyword("DRSDTR", records))
        if fluids.is_wet:
            self._add("TSTEP", single("DRVDT", Quantity(draws.one_of(0, 1e-8), "liquid/gas")))

    def _dated_multipliers(self):
        draws, grid, factor = self._draws, self._grid, self._draws.log_between(0.02, 5)
        if self._has("FAULTS") and draws.chance(0.6):
            (faults,) = (keyword for keyword in self._keywords if keyword.name == "FAULTS")
            change = listed("MULTFLT", (faults.records[0][0], factor))
        else:
            values = factor * grid.values(draws, 0.5, 1.5)
            change = single(draws.one_of("MULTX", "MULTZ"), Array(values))
        steps = [at for at, keyword in enumerate(self._keywords) if keyword.name == "TSTEP"]
        self._keywords.insert(steps[-1], change)
