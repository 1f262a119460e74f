"""The cells that hold only water, and are well away from oil, gas and wells.

They are most of a field model. Each has one equation, with pressure its one unknown, so it costs a
small part of what a cell with three does. A cell leaves the water leg, for the rest of the run,
before oil or gas can reach it.
"""

import numpy as np

from fieldplan.simulator.equations.assembly import Properties, store_water
from fieldplan.simulator.equations.fluxes import FaceTerms, compaction_sum
from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    Packed,
    dual,
    load,
    numbers,
    store,
    vector_like,
)
from fieldplan.simulator.linear.ordering import Indices, Neighbours
from fieldplan.simulator.linear.subdomain import Selection
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import Floats, Ints
from fieldplan.simulator.physics.cells import TRACE, Unknowns, rock_at
from fieldplan.simulator.physics.fluid import Tables, water_at

_MARGIN = 2  # rings of cells with all their unknowns, around those with oil, gas or a well
_UNWATCHED = 1  # the inner rings of those, which oil or gas may enter with no change to the margin
_LEAST_SHARE = 0.15  # of the cells: a smaller water leg is not worth keeping apart


class WaterLeg:
    """Keeps track of the water leg. At first it is empty. `whole` lists all cells and faces."""

    def __init__(self, system: System, neighbours: Neighbours) -> None:
        cells = len(neighbours.start) - 1
        self.is_water = np.zeros(cells, np.bool_)
        self._selection = Selection(system, neighbours, self.is_water)
        self._reached = np.ones(cells, np.bool_)  # by oil, gas or a well
        # By cell: krw and the capillary pressure, which are constant in the water leg.
        self.constants = np.zeros((cells, 2))
        self._list(np.zeros(0, np.int64))

    def find(self, tables: Tables, state: Unknowns, cells: Properties, connected: Ints) -> None:
        """Sets the water leg apart. `cells` are the properties of every cell in this state."""
        self._reached = np.abs(1 - state.values[:, 1]) > TRACE
        self._reached[connected] = True
        if self._reached.any() and not self._reached.all():
            _read_constants(tables, cells, self.constants)
            self._divide()

    def retreat(self, state: Unknowns) -> None:
        """Widens the margin again, once oil or gas has moved well into it."""
        if len(self._watched) and np.abs(1 - state.values[:, 1].take(self._watched)).max() > TRACE:
            self._reached |= np.abs(1 - state.values[:, 1]) > TRACE
            self._divide()

    def dissolve(self) -> None:
        """Gives every cell all its unknowns."""
        if self.is_water.any():
            self.is_water[:] = False
            self._list(np.zeros(0, np.int64))

    def _divide(self) -> None:
        selection, seeds = self._selection, np.flatnonzero(self._reached).astype(np.uint32)
        selection.around(seeds, _UNWATCHED)
        near = selection.includes.copy()
        if selection.around(seeds, _MARGIN) > (1 - _LEAST_SHARE) * len(near):
            selection.includes[:] = near[:] = True
        np.logical_not(selection.includes, out=self.is_water)
        self._list(np.flatnonzero(selection.includes & ~near))

    def _list(self, watched: Ints) -> None:
        self._selection.includes[:] = True
        self.whole, self._watched = self._selection.part(), watched


@kernel
def _read_constants(tables: Tables, cells: Properties, constants: Floats) -> None:
    for cell in range(len(constants)):
        pressure = load(cells.pressure, cell, 0)
        water = water_at(tables.pvt[tables.rock[cell]["pvt"]], dual(pressure[0], 0.0, 0.0, 0.0))
        constants[cell, 0] = load(cells.mobility, cell, 0)[0] / water.fluidity[0]
        constants[cell, 1] = pressure[1] - pressure[0]


@kernel
def accumulate_water(
    tables: Tables,
    state: Unknowns,
    cells: Properties,
    system: System,
    base: Packed,
    step: float,
    listed: Indices,
    constants: Floats,
) -> None:
    """Does for cells of the water leg what `accumulate` does. Their traces of oil and gas stay."""
    per_day = 1 / step
    for cell in listed:
        pvt = tables.pvt[tables.rock[cell]["pvt"]]
        pressure = dual(state.values[cell, 0], 1.0, 0.0, 0.0)
        water_pressure = pressure - constants[cell, 1]
        water = water_at(pvt, water_pressure)
        pore_volume, flow = rock_at(tables, state, cell, pressure)
        if len(cells.compaction):
            cells.compaction[cell, 0], cells.compaction[cell, 1] = flow[0], flow[1]
        mobility = water.fluidity * constants[cell, 0]
        store_water(
            cells, cell, water_pressure, water.inverse_volume * pvt["gradient"][0], mobility
        )
        mass = pore_volume * water.inverse_volume * state.values[cell, 1]
        traces = cells.mass[cell]["v"]
        in_place = vector_like(base, mass[0], traces[1], traces[-2])
        store(cells.mass, cell, 0, in_place)
        store(system.residual, cell, 0, (in_place - load(base, cell, 0)) * per_day)
        store(system.diagonal, cell, 0, vector_like(base, mass[1] * per_day, 0.0, 0.0))


@inline
def _water_flux(
    faces: FaceTerms, cells: Properties, face: int, a: int, b: int
) -> tuple[float, float, float]:
    """Returns the flow of water from `a` to `b`, and its derivatives by their pressures."""
    of_a, of_b, half_drop = load(cells.water, a, 0), load(cells.water, b, 0), faces.half_drop[face]
    potential = np.float32(cells.water_pressure[a] - cells.water_pressure[b])
    potential -= (of_a[0] + of_b[0]) * half_drop
    both, zero = compaction_sum(cells, a, b), np.float32(0)
    conductance = faces.transmissibility[face] * np.float32(0.5) * both
    if len(faces.threshold):
        forward, back = potential - faces.threshold[face, 0], potential + faces.threshold[face, 1]
        potential = max(forward, zero) + min(back, zero)
        conductance *= np.float32((forward > 0) | (back <= 0))
    mobility = (of_a[2] if potential > 0 else of_b[2]) * conductance
    drive = potential * conductance
    by_a = mobility - mobility * of_a[1] * half_drop + of_a[3] * max(drive, zero)
    by_b = of_b[3] * min(drive, zero) - mobility - mobility * of_b[1] * half_drop
    flux = mobility * potential
    if len(cells.compaction):
        by_a += flux * cells.compaction[a, 1] / both
        by_b += flux * cells.compaction[b, 1] / both
    return flux, by_a, by_b


@kernel
def add_water_fluxes(
    faces: FaceTerms, cells: Properties, system: System, listed: Indices, sign: float
) -> None:
    """Adds the flow across listed faces of the water leg, or with a `sign` of -1 takes it out."""
    residual, diagonal = numbers(system.residual), numbers(system.diagonal)
    width = np.uint64(len(numbers(system.residual[:1])))
    block, factor = np.uint64(len(numbers(system.diagonal[:1]))), np.float32(sign)
    for face in listed:
        a, b = system.low[face], system.high[face]
        flux, by_a, by_b = _water_flux(faces, cells, face, a, b)
        residual[a * width] += factor * flux
        residual[b * width] -= factor * flux
        diagonal[a * block] += factor * by_a
        diagonal[b * block] -= factor * by_b
        system.of_water[face, 0], system.of_water[face, 1] = -by_a, by_b
