"""Numerical aquifers (AQUNUM, AQUCON): chains of grid cells that take an aquifer's properties."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.edits import read_box
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Keywords, Record
from fieldplan.simulator.model import Floats, Grid, Ints, State
from fieldplan.simulator.units import Units

# By the name of a cell's face: its axis, and the step along that to the cell beyond it.
FACES = {
    letter + sign: (axis, -1 if sign == "-" else 1)
    for axis, letters in enumerate(("IX", "JY", "KZ"))
    for letter in letters
    for sign in ("-", "+", "")
}
_LEAST_PORE_VOLUME = 1e-6
_YES, _NO = ("YES", "Y"), ("NO", "N")


class NumericalAquifers:
    """A deck's numerical aquifers. Cells are given by their position in the whole grid."""

    def __init__(self, keywords: Keywords, shape: tuple[int, int, int]) -> None:
        self._keywords, self._shape = keywords, shape
        self._records: dict[int, Record] = {}  # a later record for a cell replaces an earlier one
        for record in all_records(keywords, "AQUNUM"):
            i, j, k = (record.integer(a, 1, n) - 1 for a, n in zip("ijk", shape, strict=True))
            self._records[i + shape[0] * (j + shape[1] * k)] = record
        self.positions = np.array(list(self._records), np.int64)

    def set_cells(
        self, arrays: CellArrays, pore_volume: Floats, depth: Floats, units: Units
    ) -> None:
        """Give the aquifers' cells their own pore volume, depth and tables, and no permeability."""
        for position, record in self._records.items():
            porosity = record.not_negative("porosity", arrays.raw("PORO").flat[position])
            if np.isnan(porosity):
                raise record.item_error("porosity", "is missing, and the cell has no PORO")
            bulk = record.positive("area") * record.positive("length") * units.reservoir_volume
            pore_volume.flat[position] = max(porosity * bulk, _LEAST_PORE_VOLUME)
            depth.flat[position] = record.number("depth", depth.flat[position])
            values = {"PORO": porosity, "PERMX": 0.0, "PERMY": 0.0, "PERMZ": 0.0}
            for name, item in (("PVTNUM", "pvt_table"), ("SATNUM", "saturation_table")):
                if record.has(item):
                    count = self._keywords.count("TABDIMS", item.removesuffix("_table"))
                    values[name] = record.integer(item, 1, count)
            for name, value in values.items():
                arrays.set_cell(name, position, value)

    def links(self, arrays: CellArrays, grid: Grid, darcy: float) -> tuple[Ints, Floats]:
        """Return the pairs of cells that the aquifers join, and their transmissibilities."""
        chains: dict[int, list[int]] = {}
        for position, record in self._records.items():
            chains.setdefault(record.integer("aquifer", 1, MAX_VALUES), []).append(position)
        links = [
            (first, second, _in_series(self._half(first), self._half(second)))
            for chain in chains.values()
            for first, second in pairwise(chain)
        ]
        connected: dict[int, set[int]] = {number: set() for number in chains}
        for record in all_records(self._keywords, "AQUCON"):
            number = record.integer("aquifer", 1, MAX_VALUES)
            if number not in chains:
                raise record.item_error("aquifer", f"is {number}, which no AQUNUM defines")
            for link in self._connections(record, chains[number][0], arrays, grid):
                if link[1] in connected[number]:
                    raise record.error(f"connects a cell to aquifer {number} a second time")
                connected[number].add(link[1])
                links.append(link)
        for number in (number for number, cells in connected.items() if not cells):
            first = self._records[chains[number][0]]
            arrays.note(first.error(f"aquifer {number} is connected to no cell"))
        pairs = np.array([link[:2] for link in links], np.int64).reshape(-1, 2)
        return np.sort(pairs), darcy * np.array([link[2] for link in links], float)

    def filled(self, grid: Grid, state: State) -> State:
        """Return the state with the aquifers' cells full of water, at their own pressures."""
        pressure, water, gas = state.pressure.copy(), state.water.copy(), state.gas.copy()
        for cell, record in zip(grid.aquifer_cells, self._records.values(), strict=True):
            pressure[cell], water[cell], gas[cell] = (
                record.positive("pressure", pressure[cell]),
                1,
                0,
            )
        return replace(state, pressure=pressure, water=water, gas=gas)

    def _half(self, position: int, area: float | None = None) -> float:
        """Return the transmissibility from an aquifer cell's centre to its end, without Darcy's."""
        record = self._records[position]
        area = record.positive("area") if area is None else area
        return 2 * record.not_negative("permeability") * area / record.positive("length")

    def _connections(
        self, record: Record, first: int, arrays: CellArrays, grid: Grid
    ) -> Iterator[tuple[int, int, float]]:
        """Yield the links from an aquifer's first cell to the cells of one AQUCON record."""
        axis, step = FACES[record.word("face", FACES)]
        reservoir, chosen = grid.index >= 0, np.zeros(grid.index.shape, bool)
        reservoir.flat[self.positions] = False
        chosen[read_box(record, self._shape, (slice(None),) * 3)] = True
        if record.word("inner_faces", _YES + _NO) in _NO:
            chosen &= ~np.roll(np.pad(reservoir, 1), -step, axis=2 - axis)[1:-1, 1:-1, 1:-1]
        through_face = record.integer("area_option", 0, 1) == 1
        multipliers = arrays.raw(f"MULT{'XYZ'[axis]}{'-' * (step < 0)}").ravel()
        for position in np.flatnonzero(chosen & reservoir).tolist():
            cell = grid.index.flat[position]
            area = float(np.delete(grid.size[cell], axis).prod())
            rock = grid.permeability[cell, axis] * grid.net_to_gross[cell] * multipliers[position]
            inside = 2 * rock * area / grid.size[cell, axis]
            outside = self._half(first, area if through_face else None)
            yield first, position, record.not_negative("multiplier") * _in_series(inside, outside)


def _in_series(first: float, second: float) -> float:
    return first * second / (first + second) if first + second > 0 else 0.0
