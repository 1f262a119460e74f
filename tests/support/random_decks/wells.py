"""Draws the SCHEDULE section: completions, controls, limits, later changes and report steps."""

from dataclasses import dataclass

import numpy as np

from tests.support.random_decks.description import (
    Keyword,
    Quantity,
    ReportSteps,
    WellName,
    listed,
    single,
)

_PRODUCER_RATES = {
    "ORAT": "max_oil_rate",
    "WRAT": "max_water_rate",
    "GRAT": "max_gas_rate",
    "LRAT": "max_liquid_rate",
    "RESV": "max_reservoir_rate",
}
_JOB_UNITS = {"pressure": "bar", "liquid": "m3/day", "gas": "m3/day"}


@dataclass
class Well:
    name: WellName
    phase: str  # OIL for a producer, else what it injects
    cells: list  # (i, j, k) from 1, from the heel
    direction: str
    group: str = "G"


class Schedule:
    """Two to five wells over one to three periods.

    With `steady`, each well keeps its first control, so that a job can restate the deck.
    """

    runspec = (single("WELLDIMS", 8, 12, 2, 8),)

    def __init__(self, draws, grid, fluids, steady):
        self._draws, self._grid, self._fluids, self._steady = draws, grid, fluids, steady
        self._taken = set()
        phases = self._phases()
        self._wells = [self._place(number, phase) for number, phase in enumerate(phases)]
        self._producers = [well for well in self._wells if well.phase == "OIL"]
        periods = draws.integer(1, 3)
        days = 6 * max(round(draws.log_between(60, 7300) / periods / 6), 1)
        self.life = float(days * periods)
        # A well's typical reservoir rate: a share of the pore volume, over ten months at least.
        share = draws.log_between(0.08, 0.8) * (1 if phases[-1] != "OIL" else 0.15)
        self._rate = share * grid.pore_volume / max(self.life, 300) / len(self._producers)
        self.job_wells = {"initial": "deck", "producers": {"bhp": "100 bar"}, "by_name": {}}
        self.keywords = [Keyword("SCHEDULE"), *self._first_day()]
        for period in range(periods):
            for _ in range(draws.integer(1, 3) if period else 0):
                self.keywords += self._later_change()
            count = draws.one_of(3, 6, 12, 24, 48 if periods == 1 else 3)
            self.keywords.append(single("TSTEP", ReportSteps(days, count)))

    @property
    def columns(self):
        """The (i, j) of every column that a well passes through."""
        return {cell[:2] for well in self._wells for cell in well.cells}

    def _phases(self):
        """Each well's phase, with the producers first."""
        draws, phases = self._draws, ["OIL"] * self._draws.integer(1, 3)
        for _ in range(draws.one_of(0, 1, 1, 1, 2) if len(phases) > 1 else draws.integer(1, 2)):
            phases.append("GAS" if self._fluids.has_gas and draws.chance(0.35) else "WATER")
        return phases

    def _place(self, number, phase):
        """A well whose first cell is active, in a column that no other well starts in."""
        draws, grid = self._draws, self._grid
        free = [(i, j, k) for k, j, i in (np.argwhere(grid.usable) + 1).tolist()]
        free = [cell for cell in free if cell[:2] not in self._taken]
        i, j, k = draws.one_of(*free)
        # A job moves a well without turning it, so only these shapes are their own mirror images.
        direction = draws.one_of("Z", "Z", "Z", "X", "X" if grid.symmetric else "Y")
        if direction == "Z":
            first = min(c[2] for c in free if c[:2] == (i, j)) if draws.chance(0.6) else k
            cells = [(i, j, n) for n in range(first, max(k, draws.one_of(1, grid.nz, grid.nz)) + 1)]
        elif direction == "X":
            cells = [(n, j, k) for n in range(i, min(i + draws.integer(1, 3), grid.nx) + 1)]
        else:
            cells = [(i, n, k) for n in range(j, min(j + draws.integer(1, 3), grid.ny) + 1)]
        self._taken.add((i, j))
        return Well(WellName(number), phase, cells, direction)

    def _first_day(self):
        draws, wells = self._draws, self._wells
        keywords = [listed("WELSPECS", *map(self._specification, wells))]
        keywords += [self._completion(well, well.cells) for well in wells]
        keywords += [keyword for well in wells for keyword in self._control(well, first=True)]
        for well in wells:
            for change in (self._multiplier, self._uptime):
                keywords += change(well) if draws.chance(0.12) else []
        for well in self._producers:
            keywords += self._productivity(well) if draws.chance(0.1) else []
            keywords += self._economic_limit(well) if draws.chance(0.18) else []
        keywords += self._field_limit() if draws.chance(0.25) else []
        if self._fluids.is_live and draws.chance(0.25):
            keywords.append(single("DRSDT", Quantity(draws.one_of(0, 0.01), "gas/liquid")))
        return keywords

    def _specification(self, well):
        draws, grid, (i, j, k) = self._draws, self._grid, well.cells[0]
        depth = float(grid.depth[k - 1, j - 1, i - 1]) + draws.between(-60, 30)
        datum = Quantity(depth, "length") if draws.chance(0.3) else None
        closing = draws.one_of("SHUT", "SHUT", "STOP"), draws.one_of("YES", "YES", "YES", "NO")
        return well.name, well.group, i, grid.rows(j), datum, well.phase, None, None, *closing

    def _completion(self, well, cells):
        draws, records = self._draws, []
        diameter = Quantity(draws.between(0.1, 0.3), "length")
        skin = draws.one_of(None, None, draws.between(-1.5, 8))
        given = draws.one_of(*[""] * 6, "factor", "Kh")
        for i, j, k in cells:
            kh = self._grid.permeability * draws.log_between(2, 20)
            factor = Quantity(0.009 * kh, "liquid/pressure") if given == "factor" else None
            items = factor, diameter, Quantity(kh, "length") if given == "Kh" else None, skin
            place = i, self._grid.rows(j), k, k
            records.append((well.name, *place, "OPEN", None, *items, None, well.direction))
        return listed("COMPDAT", *records)

    def _surface_rate(self, mode, scale=1.0):
        rate = self._rate * scale * self._draws.between(0.5, 1.5)
        if mode == "GRAT":
            return Quantity(2 * rate * self._fluids.gas_oil_ratio, "gas")
        if mode == "GAS":
            return Quantity(0.8 * rate * self._fluids.pressure, "gas")
        return Quantity(rate * {"ORAT": 0.7, "WRAT": 0.4}.get(mode, 1), "liquid")

    def _bhp(self, well):
        share = (0.35, 0.92) if well.phase == "OIL" else (1.08, 1.5)
        return Quantity(self._fluids.pressure * self._draws.between(*share), "pressure")

    def _control(self, well, first=False):
        draws, bhp = self._draws, self._bhp(well)
        if draws.chance(0.12) and not self._steady:
            return self._history(well, bhp)
        if well.phase == "OIL":
            modes = ["ORAT", "ORAT", "LRAT", "LRAT", "RESV", "WRAT"]
            modes += ["GRAT"] * self._fluids.has_gas
            chosen = [draws.one_of(*modes) for _ in range(draws.one_of(0, 1, 1, 2))]
            rates = {mode: self._surface_rate(mode) for mode in chosen}
            mode = next((mode for mode in chosen if mode != "WRAT"), "BHP")
            items = mode, *map(rates.get, _PRODUCER_RATES), bhp
            keyword = listed("WCONPROD", (well.name, "OPEN", *items))
            limits = {_PRODUCER_RATES[mode]: rate for mode, rate in rates.items()}
        else:
            mode = draws.one_of("BHP", "RATE", "RATE", "RESV")
            scale = len(self._producers) / (len(self._wells) - len(self._producers))
            rate = self._surface_rate(well.phase if mode == "RATE" else mode, scale)
            rates = rate if mode == "RATE" else None, rate if mode == "RESV" else None
            keyword = listed("WCONINJE", (well.name, well.phase, "OPEN", mode, *rates, bhp))
            limits = dict(zip(("max_rate", "max_reservoir_rate"), rates, strict=True))
            kind = "injectors" if well.phase == "WATER" else "gas_injectors"
            self.job_wells[kind] = {"bhp": "400 bar"}
        if first:
            self.job_wells["by_name"][f"W{well.name.number}"] = {
                key: f"{limit.value} {_JOB_UNITS[limit.dimension]}"
                for key, limit in (limits | {"bhp": bhp}).items()
                if limit
            }
        return [keyword]

    def _history(self, well, bhp):
        """Observed rates, and a BHP limit that keeps the well within the PVT tables."""
        if well.phase == "OIL":
            oil, water = self._surface_rate("ORAT", 0.5), self._surface_rate("WRAT", 0.3)
            gas = Quantity(oil.value * self._fluids.gas_oil_ratio * self._fluids.is_live, "gas")
            mode = self._draws.one_of("ORAT", "LRAT", "RESV")
            keyword = listed("WCONHIST", (well.name, "OPEN", mode, oil, water, gas))
        else:
            rate = self._surface_rate(well.phase, 0.5)
            keyword = listed("WCONINJH", (well.name, well.phase, "OPEN", rate))
        return [keyword, listed("WELTARG", (well.name, "BHP", bhp))]

    def _multiplier(self, well):
        i, j, k = self._draws.one_of(*well.cells)
        place = self._draws.one_of((), (i, self._grid.rows(j), k))
        return [listed("WPIMULT", (well.name, self._draws.log_between(0.2, 4), *place))]

    def _uptime(self, well):
        return [listed("WEFAC", (well.name, self._draws.between(0.5, 0.98)))]

    def _productivity(self, well):
        index = self._grid.permeability * self._draws.log_between(0.01, 0.2)
        return [listed("WELPI", (well.name, Quantity(index, "liquid/pressure")))]

    def _economic_limit(self, well):
        draws, limits = self._draws, [None] * 4
        kind = draws.one_of("oil", "water", "water", "gas" if self._fluids.has_gas else "water")
        if kind == "oil":
            limits[0] = self._surface_rate("ORAT", 0.2)
        elif kind == "water":
            limits[2] = draws.between(0.4, 0.95)
        else:
            limits[3] = Quantity(self._fluids.gas_oil_ratio * draws.between(2, 10), "gas/liquid")
        keywords = [
            listed("WECON", (well.name, *limits, None, draws.one_of("WELL", "WELL", "CON")))
        ]
        if draws.chance(0.2):
            keywords.append(listed("WTEST", (well.name, self.life * draws.between(0.1, 0.3), "E")))
        return keywords

    def _field_limit(self):
        draws, scale = self._draws, 0.7 * len(self._producers)
        injected = [well.phase for well in self._wells if well.phase != "OIL"]
        if not injected or draws.chance(0.55):
            mode = draws.one_of("ORAT", "LRAT")
            rates = {mode: self._surface_rate(mode, scale)}
            items = map(rates.get, ("ORAT", "WRAT", "GRAT", "LRAT"))
            return [listed("GCONPROD", ("FIELD", mode, *items, "RATE"))]
        phase = injected[0]
        limit = draws.one_of(
            ("RATE", self._surface_rate(phase, scale)),
            ("RESV", None, self._surface_rate("RESV", scale)),
            ("VREP", None, None, None, draws.between(0.7, 1.1)),
        )
        return [listed("GCONINJE", ("FIELD", phase, *limit))]

    def _shut_in(self, well):
        return [listed("WELOPEN", (well.name, self._draws.one_of("SHUT", "SHUT", "STOP", "OPEN")))]

    def _workover(self, well):
        """Closes one connection, or perforates a layer of the well's first column."""
        draws, (i, j, k) = self._draws, self._draws.one_of(*well.cells)
        if len(well.cells) > 1 and draws.chance(0.5):
            return [listed("WELOPEN", (well.name, "SHUT", i, self._grid.rows(j), k))]
        layer = draws.integer(1, self._grid.nz) if well.direction == "Z" else k
        return [self._completion(well, [(i, j, layer)])]

    def _later_change(self):
        draws, well = self._draws, self._draws.one_of(*self._wells)
        changes = [self._multiplier, self._uptime, self._shut_in, self._workover, self._workover]
        changes += [lambda _: self._field_limit()]
        if well.phase == "OIL":
            changes += [self._productivity, self._economic_limit]
        if not self._steady:
            changes += [self._control] * 3
            changes += [lambda _: [listed("WELTARG", (well.name, "BHP", self._bhp(well)))]]
        return draws.one_of(*changes)(well)
