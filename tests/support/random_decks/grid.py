"""Draws the GRID and EDIT sections: geometry, rock, faults, pinch-outs, multipliers and edits."""

import numpy as np

from tests.support.random_decks.description import (
    Array,
    Face,
    Keyword,
    Pillars,
    Quantity,
    Rows,
    listed,
    single,
)


class Grid:
    """A grid of 30 to 300 cells. A `symmetric` one is its own mirror image along j.

    `depth`, `thickness` and `usable` are by [k, j, i]. A usable cell is sure to be active.
    """

    def __init__(self, draws, symmetric):
        self._draws, self.symmetric = draws, symmetric
        self.shape = (0, 0, 0)
        while not 30 <= np.prod(self.shape) <= 300:
            self.shape = draws.integer(1, 5), draws.integer(2, 7), draws.integer(4, 9)
        self.nz, self.ny, self.nx = self.shape
        self._faults, self._edits = [], []
        self.usable = np.ones(self.shape, bool)
        self.keywords = [Keyword("GRID"), *self._geometry(), *self._rock(), *self._multipliers()]
        self.keywords += self._edit_section()

    def values(self, draws, low=0.0, high=1.0, shape=None):
        """Random values by [k, j, i]."""
        values = draws.array(shape or self.shape, low, high)
        half = values.shape[1] // 2
        if self.symmetric and half:
            values[:, -half:] = values[:, :half][:, ::-1]
        return values

    def rows(self, *indices):
        return Rows(indices, self.ny)

    def box(self, draws):
        """The six items of a random box."""
        first, last = draws.span(self.ny)
        rows = self.rows(1, self.ny) if self.symmetric else self.rows(first, last)
        return *draws.span(self.nx), rows, *draws.span(self.nz)

    def two_regions(self, draws):
        """Region 1 or 2 for each cell, split between layers or along i."""
        k, _, i = np.indices(self.shape)
        if self.nz > 1 and draws.chance(0.5):
            return 1 + (k >= draws.integer(1, self.nz - 1))
        return 1 + (i >= draws.integer(1, self.nx - 1))

    def _geometry(self):
        draws, (nz, ny, nx) = self._draws, self.shape
        size, spread = draws.log_between(30, 200), draws.one_of(0, 0.4)
        dx = size * self.values(draws, 1 - spread, 1 + spread, (1, 1, nx))
        dy = size * draws.between(0.6, 1.5) * self.values(draws, 1 - spread, 1 + spread, (1, ny, 1))
        dz = draws.log_between(2, 15) * self.values(draws, 0.5, 1.5, (nz, 1, 1))
        x, y = np.append(0, dx.cumsum()), np.append(0, dy.cumsum())
        dip_x = draws.one_of(0, 1, 1) * draws.between(-0.12, 0.12)
        dip_y = draws.one_of(0, 1) * draws.between(-0.06, 0.06) * (not self.symmetric)
        top = draws.between(1200, 3000) + dip_x * x + dip_y * y[:, None]
        self.area = dx * dy
        if draws.chance(0.55):
            return self._corner_points(x, y, top, dz)
        # Block-centred cells are level, so neighbours touch only if the dip is gentle.
        step = max(abs(dip_x) * dx.max(), abs(dip_y) * dy.max(), 1e-9)
        tops = top[0, 0] + (top[:-1, :-1] - top[0, 0]) * min(1, 0.4 * dz.sum() / step)
        self.thickness = dz + np.zeros(self.shape)
        self.depth = tops + self.thickness.cumsum(axis=0) - self.thickness / 2
        sizes = {"DX": dx + np.zeros(self.shape), "DY": dy + np.zeros(self.shape)}
        sizes |= {"DZ": self.thickness, "TOPS": tops[None]}
        return [single(name, Array(values, "length")) for name, values in sizes.items()]

    def _corner_points(self, x, y, top, dz):
        draws, (nz, ny, nx) = self._draws, self.shape
        rough = draws.one_of(0, 0.3)
        thickness = dz * self.values(draws, 1 - rough, 1 + rough, (nz, ny + 1, nx + 1))
        pinches = nz > 2 and draws.chance(0.45)
        if pinches:
            layer, last = draws.integer(1, nz - 2), draws.integer(1, nx - 1)
            thickness[layer, :, : last + 1] = draws.one_of(0.0, 0.01)
            self.usable[layer, :, :last] = False
        surfaces = top + np.concatenate([np.zeros((1, ny + 1, nx + 1)), thickness.cumsum(axis=0)])
        corners = surfaces.repeat(2, 0).repeat(2, 1).repeat(2, 2)[1:-1, 1:-1, 1:-1]
        if draws.chance(0.5):
            i = draws.integer(1, nx - 1)
            corners[:, :, 2 * i :] += draws.between(-0.8, 0.8) * dz.sum()
            self._faults.append(("FX", i, i, self.rows(1, ny), 1, nz, Face("X")))
        if draws.chance(0.25) and not self.symmetric:
            j = draws.integer(1, ny - 1)
            corners[:, 2 * j :] += draws.between(-0.6, 0.6) * dz.sum()
            self._faults.append(("FY", 1, nx, self.rows(j, j), 1, nz, Face("Y")))
        by_cell = corners.reshape(nz, 2, ny, 2, nx, 2).mean(axis=(3, 5))
        self.depth, self.thickness = by_cell.mean(axis=1), by_cell[:, 1] - by_cell[:, 0]
        points = np.zeros((ny + 1, nx + 1, 2, 3))
        points[..., 0], points[..., 1] = x[:, None], y[:, None, None]
        points[..., 2] = corners.min() - 10, corners.max() + 10
        points[:, :, 1, 0] += draws.one_of(0, 0, 0.2) * np.ptp(corners)  # leaning pillars
        keywords = [single("COORD", Pillars(points)), single("ZCORN", Array(corners, "length"))]
        if pinches and draws.chance(0.7):
            options = draws.one_of("GAP", "NOGAP"), None, draws.one_of("TOPBOT", "TOPBOT", "ALL")
            keywords.append(single("PINCH", Quantity(0.05, "length"), *options))
        if pinches and draws.chance(0.7):
            keywords.append(single("MINPV", Quantity(0.005 * self.area.max(), "liquid")))
        return keywords

    def _rock(self):
        draws = self._draws
        porosity = draws.between(0.1, 0.3) * self.values(draws, 0.8, 1.2)
        logarithm = draws.one_of(0, 1, 2) * self.values(draws, -1, 1)
        logarithm += draws.one_of(0, 1.5) * self.values(draws, -1, 1, (self.nz, 1, 1))
        self.permeability = draws.log_between(10, 600)
        permeability = self.permeability * np.exp(logarithm)
        self.pore_volume = float((self.area * self.thickness * porosity).sum())
        keywords = [
            single("PORO", Array(porosity)),
            single("PERMX", Array(permeability)),
            listed("COPY", ("PERMX", "PERMY"), ("PERMX", "PERMZ")),
            listed(
                "MULTIPLY",
                ("PERMY", draws.one_of(1, 1, 0.4, 2)),
                ("PERMZ", draws.log_between(0.01, 1)),
            ),
        ]
        if draws.chance(0.3):
            keywords.append(single("NTG", Array(self.values(draws, 0.5, 1))))
        if draws.chance(0.35):
            active = self.values(draws) > 0.1
            self.usable &= active
            keywords.append(single("ACTNUM", Array(active.astype(int))))
        if draws.chance(0.25):
            name = draws.one_of("PERMX", "PERMY", "PERMZ")
            edit = draws.one_of("EQUALS", "ADD", "MAXVALUE", "MINVALUE")
            keywords.append(listed(edit, (name, draws.log_between(5, 300), *self.box(draws))))
        if draws.chance(0.1):
            power = "PERMZ", *self.box(draws), "MULTP", "PERMX", draws.log_between(0.1, 2), 0.7
            keywords.append(listed("OPERATE", power))
        if draws.chance(0.15):
            keywords.append(listed("EQUALS", ("MULTPV", draws.between(0.5, 5), *self.box(draws))))
        return keywords

    def _multipliers(self):
        draws, keywords = self._draws, []
        for name in ("MULTX", "MULTX-", "MULTY", "MULTY-", "MULTZ"):
            if draws.chance(0.12) and not (self.symmetric and "Y" in name):
                keywords.append(single(name, Array(10 ** self.values(draws, -2, 0.3))))
        if not self._faults and draws.chance(0.2):
            i = draws.integer(1, self.nx - 1)
            self._faults.append(("FX", i, i, *self.box(draws)[2:], Face("X")))
        if self._faults and draws.chance(0.7):
            factors = [(fault[0], draws.log_between(0.003, 1)) for fault in self._faults]
            keywords += [listed("FAULTS", *self._faults), listed("MULTFLT", *factors)]
            if draws.chance(0.15):
                self._edits.append(listed("MULTFLT", (factors[0][0], draws.between(0.1, 3))))
        if draws.chance(0.2):
            keywords.append(single("MULTNUM", Array(self.two_regions(draws))))
            where = draws.one_of("XYZ", "X", "Z"), draws.one_of("ALL", "ALL", "NNC", "NONNC")
            keywords.append(listed("MULTREGT", (1, 2, draws.log_between(0.003, 1), *where, "M")))
            if draws.chance(0.4):
                keywords.append(listed("MULTIREG", ("PERMX", draws.between(0.2, 3), 2, "M")))
        if draws.chance(0.12) and not self.symmetric:
            first = 1, self.rows(draws.integer(1, self.ny)), draws.integer(1, self.nz)
            second = self.nx, self.rows(draws.integer(1, self.ny)), draws.integer(1, self.nz)
            value = Quantity(draws.log_between(0.1, 10), "liquid/pressure")
            keywords.append(listed("NNC", (*first, *second, value)))
        return keywords

    def _edit_section(self):
        draws = self._draws
        for name in ("PORV", "TRANX", "TRANZ"):
            if draws.chance(0.1):
                factor = draws.log_between(0.3, 4)
                self._edits.append(listed("MULTIPLY", (name, factor, *self.box(draws))))
        return [Keyword("EDIT"), *self._edits] if self._edits else []
