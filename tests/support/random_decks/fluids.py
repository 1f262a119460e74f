"""Draws the PROPS, REGIONS and SOLUTION sections: fluids, curves, contacts and aquifers."""

from typing import NamedTuple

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

_PRESSURES = np.array([5.0, 15, 30, 50, 75, 100, 130, 160, 200, 250, 300, 360, 430, 520, 650])
_KINDS = (*["oil-water"] * 4, "dead oil", "live oil", "live oil", "wet gas")


class FluidOptions(NamedTuple):
    """What a field model asks of the tables."""

    kinds: tuple[str, ...] = _KINDS
    trapped: float = 0.0  # the saturation that imbibition tables add to the critical ones, if any
    leverett: bool = False  # whether the tables hold J-functions in place of capillary pressures


class Fluids:
    """The fluids in a grid. `runspec` has the keywords that they need in that section."""

    def __init__(self, draws, grid, options):
        self._draws, self._grid, self._options = draws, grid, options
        kind = draws.one_of(*options.kinds)
        self.has_gas, self.is_wet = kind != "oil-water", kind == "wet gas"
        self.is_live = kind == "live oil" or (self.is_wet and draws.chance(0.75))
        self.pressure = draws.between(150, 340)  # bar, at the datum
        self.solubility = draws.between(0.3, 0.8)  # Rs for each bar of bubble point
        self._vapour = draws.log_between(2e-7, 1e-6)  # Rv for each bar of dew point
        counts = {name: 1 + draws.chance(0.25) for name in ("SATNUM", "PVTNUM", "EQLNUM")}
        regions = {name: grid.two_regions(draws) for name, count in counts.items() if count > 1}
        self._saturation_region = regions.get("SATNUM", np.ones(grid.shape, int))
        self.pvt_regions, tables = counts["PVTNUM"], counts["SATNUM"]
        if options.trapped:
            regions["IMBNUM"], tables = self._saturation_region + tables, 2 * tables
        phases = {"GAS": self.has_gas, "DISGAS": self.is_live, "VAPOIL": self.is_wet}
        self.runspec = [Keyword(name) for name in ("OIL", "WATER", *filter(phases.get, phases))]
        self.runspec += [
            single("TABDIMS", tables, counts["PVTNUM"], 40, 40, 1, 40),
            single("EQLDIMS", counts["EQLNUM"]),
        ]
        self.keywords = [
            Keyword("PROPS"),
            *_by_region([self._pvt() for _ in range(counts["PVTNUM"])]),
            *self._saturation_functions(counts["SATNUM"]),
            Keyword("REGIONS"),
            *(single(name, Array(values)) for name, values in regions.items()),
            Keyword("SOLUTION"),
            *self._equilibrium(counts["EQLNUM"]),
            *self._aquifer(),
        ]

    def _pvt(self):
        """One region's records, by keyword."""
        draws, p = self._draws, _PRESSURES
        reference = Quantity(self.pressure, "pressure")
        viscosity, squeeze = draws.log_between(0.5, 12), draws.log_between(6e-5, 2e-4)
        densities = draws.between(780, 920), draws.between(1000, 1080), draws.between(0.7, 1.1)
        water = Quantity(draws.between(3e-5, 5e-5), "compressibility"), draws.between(0.3, 0.9)
        records = {
            "DENSITY": [[Quantity(density, "density") for density in densities]],
            "PVTW": [(reference, draws.between(1, 1.04), *water, 0)],
            "ROCK": [(reference, Quantity(draws.log_between(2e-5, 1.5e-4), "compressibility"))],
        }
        if self.is_live:
            records["PVTO"] = [*(self._oil_branch(at, viscosity, squeeze) for at in p), ()]
        elif self._uses_pvcdo():
            records["PVCDO"] = [
                (reference, 1.15, Quantity(squeeze, "compressibility"), viscosity, 0)
            ]
        else:
            rows = zip(p, 1.15 * np.exp(-squeeze * p), viscosity * (1 + 5e-4 * p), strict=True)
            records["PVDO"] = [table(rows, "pressure", "", "")]
        gas = p, 1.2 / p * (1 - 9e-4 * p + 2.2e-6 * p**2), 0.012 + 5e-5 * p
        if self.is_wet:
            records["PVTG"] = [*(self._gas_branch(*row) for row in zip(*gas, strict=True)), ()]
        elif self.has_gas:
            records["PVDG"] = [table(zip(*gas, strict=True), "pressure", "liquid/gas", "")]
        return records

    def _uses_pvcdo(self):
        """The same for every region, since a deck has one keyword for its oil."""
        return self.solubility < 0.5

    def _oil_branch(self, bubble_point, viscosity, squeeze):
        rs, above = self.solubility * bubble_point, np.array([0.0, 100, 300, 600])
        factor = (1.04 + 0.0026 * rs) * np.exp(-squeeze * above)
        thinned = viscosity / (1 + 0.012 * rs) * (1 + 8e-4 * above)
        rows = zip(bubble_point + above, factor, thinned, strict=True)
        return Quantity(rs, "gas/liquid"), *table(rows, "pressure", "", "")

    def _gas_branch(self, pressure, factor, viscosity):
        rv = self._vapour * pressure
        rows = (rv, factor * (1 + 60 * rv), viscosity * (1 + 300 * rv)), (0, factor, viscosity)
        return Quantity(pressure, "pressure"), *table(rows, "liquid/gas", "liquid/gas", "")

    def _saturation_functions(self, count):
        draws = self._draws
        self._capillary = draws.one_of(0, 1) * draws.log_between(0.05, 2)
        by_phase = draws.chance(0.3)
        self._connate = [draws.between(0.1, 0.28) for _ in range(count)]
        shapes = [self._shape(connate) for connate in self._connate]
        tables = [self._curves(shape, by_phase, 0.0) for shape in shapes]
        if trapped := self._options.trapped:
            tables += [self._curves(shape, by_phase, trapped) for shape in shapes]
        keywords = _by_region(tables)
        if self.has_gas and draws.chance(0.25):
            keywords.append(Keyword(draws.one_of("STONE1", "STONE2")))
        return keywords + (self._end_points() if draws.chance(0.25) else [])

    def _shape(self, connate):
        """The rows, end points and exponents of one region's Corey curves."""
        draws, rows = self._draws, self._draws.one_of(5, 9, 13)
        ends = draws.between(0.1, 0.3), draws.one_of(1.0, 0.85), draws.between(0.25, 0.8)
        in_water = draws.between(1.5, 3.5), draws.between(1.5, 3.5)
        critical = draws.between(0.01, 0.06)
        in_gas = draws.between(1.5, 2.5), draws.between(2, 3.5)
        return rows, connate, critical, *ends, (*in_water, *in_gas)

    def _curves(self, shape, by_phase, trapped):
        """One region's curves by keyword, with `trapped` more oil and gas left immobile."""
        rows, connate, critical, residual, oil_end, water_end, powers = shape
        s, residual, critical = np.linspace(0, 1, rows), residual + trapped, critical + trapped
        sw = np.append(connate + s * (1 - residual - connate), 1).round(5)
        krw = np.append(water_end * s ** powers[0], 1)
        krow = np.append(oil_end * (1 - s) ** powers[1], 0)
        pcow = self._capillary * ((1 - sw) / (1 - connate)) ** 3
        sg = np.array([0, *(critical + s * (0.88 - connate - critical)), 1 - connate]).round(5)
        krg = np.array([0, *(0.8 * s ** powers[2]), 0.9])
        krog = oil_end * np.maximum(1 - sg / sg[-2], 0) ** powers[3]
        pcog = 0.3 * self._capillary * sg**2

        def record(*columns, last=""):
            last = "" if self._options.leverett else last
            return [table(zip(*columns, strict=True), *[""] * (len(columns) - 1), last)]

        if not by_phase:
            gas = {"SGOF": record(sg, krg, krog, pcog, last="pressure")} if self.has_gas else {}
            return {"SWOF": record(sw, krw, krow, pcow, last="pressure")} | gas
        records = {"SWFN": record(sw, krw, pcow, last="pressure")}
        if not self.has_gas:
            return records | {"SOF2": record(1 - sw[::-1], krow[::-1])}
        so = np.unique(np.concatenate([1 - sw, 1 - connate - sg]).round(5)) + 0.0
        in_water, in_gas = np.interp(1 - so, sw, krow), np.interp(1 - connate - so, sg, krog)
        records["SOF3"] = record(so, in_water.round(8), in_gas.round(8))
        return records | {"SGFN": record(sg, krg, pcog, last="pressure")}

    def _end_points(self):
        draws, grid = self._draws, self._grid
        self.runspec.append(single("ENDSCALE"))
        connate = np.array(self._connate)[self._saturation_region - 1]
        connate = connate + grid.values(draws, -0.05, 0.05)
        arrays = {"SWL": connate, "SWCR": connate + grid.values(draws, 0, 0.08)}
        if self.has_gas:
            arrays["SGU"] = 1 - connate - 1e-6
        if draws.chance(0.5):
            arrays["SOWCR"] = grid.values(draws, 0.12, 0.3)
        if draws.chance(0.3):
            arrays["KRW"] = grid.values(draws, 0.6, 1)
        if trapped := self._options.trapped:
            arrays |= {f"I{name}": v + trapped * (name == "SOWCR") for name, v in arrays.items()}
        keywords = [single(name, Array(values)) for name, values in arrays.items()]
        is_scalable = self._capillary and not self._options.leverett
        if is_scalable and draws.chance(0.3):
            largest = self._capillary * grid.values(draws, 0.5, 2)
            keywords.append(single("PCW", Array(largest, "pressure")))
        elif is_scalable and draws.chance(0.3):
            keywords.append(single("SWATINIT", Array(connate + grid.values(draws, 0.05, 0.25))))
        return keywords + ([single("SCALECRS", "YES")] if draws.chance(0.4) else [])

    def _equilibrium(self, count):
        draws, grid = self._draws, self._grid
        top = float((grid.depth - grid.thickness / 2).min())
        height = float((grid.depth + grid.thickness / 2).max()) - top
        has_cap = self.has_gas and draws.chance(0.9 if self.is_wet else 0.5)
        gas_contact = top + height * (draws.between(0.1, 0.45) if has_cap else -0.5)
        bubble_point = self.pressure * (1 if has_cap else draws.between(0.5, 0.95))
        self.gas_oil_ratio = self.solubility * bubble_point if self.is_live else 50.0
        datum = gas_contact if has_cap else top
        accuracy = draws.one_of(0, 0, -5, None)
        records = []
        for _ in range(count):
            water_contact = top + height * draws.one_of(draws.between(0.6, 1), 1.5)
            lengths = [Quantity(z, "length") for z in (datum, water_contact, gas_contact)]
            pressure = Quantity(self.pressure, "pressure")
            tables = int(self.is_live and not has_cap), int(self.is_wet and not has_cap)
            records.append((lengths[0], pressure, lengths[1], 0, lengths[2], 0, *tables, accuracy))
        keywords = [Keyword("EQUIL", tuple(records))]
        depths = top - height, top + 2 * height
        if self.is_live and not has_cap:
            rows = zip(depths, self.gas_oil_ratio * np.array([1, 0.9]), strict=True)
            keywords.append(Keyword("RSVD", (table(rows, "length", "gas/liquid"),) * count))
        if self.is_wet and not has_cap:
            rows = [(depth, self._vapour * bubble_point) for depth in depths]
            keywords.append(Keyword("RVVD", (table(rows, "length", "liquid/gas"),) * count))
        if count > 1 and draws.chance(0.4):
            self.runspec.append(single("EQLOPTS", "THPRES"))
            keywords.append(listed("THPRES", (1, 2, Quantity(draws.between(1, 15), "pressure"))))
        return keywords

    def _aquifer(self):
        draws, grid = self._draws, self._grid
        if not draws.chance(0.25):
            return []
        self.runspec.append(single("AQUDIMS", 0, 0, 1, 36, 1, 300))
        depth = Quantity(float(grid.depth.max()), "length")
        squeeze = Quantity(1e-4, "compressibility")
        if draws.chance(0.5):
            volume = Quantity(grid.pore_volume * draws.log_between(2, 100), "liquid")
            index = Quantity(draws.log_between(2, 200), "liquid/pressure")
            aquifer = listed("AQUFETP", (1, depth, None, volume, squeeze, index, 1))
        else:
            rock = draws.log_between(10, 300), 0.2, squeeze
            size = Quantity(draws.between(300, 1500), "length"), Quantity(20, "length")
            aquifer = listed("AQUCT", (1, depth, None, *rock, *size, draws.between(30, 180), 1, 1))
        every_row = grid.rows(1, grid.ny)
        sides = [
            (1, 1, every_row, 1, grid.nz, Face("I-")),
            (grid.nx, grid.nx, every_row, 1, grid.nz, Face("I+")),
            (1, grid.nx, every_row, grid.nz, grid.nz, Face("K+")),
        ]
        if not grid.symmetric:
            sides.append((1, grid.nx, grid.rows(1, 1), 1, grid.nz, Face("J-")))
        return [aquifer, listed("AQUANCON", (1, *draws.one_of(*sides)))]


def _by_region(regions):
    """Keywords that hold each region's records in turn."""
    return [
        Keyword(name, tuple(record for region in regions for record in region[name]))
        for name in regions[0]
    ]
