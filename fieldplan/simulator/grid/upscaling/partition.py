"""Which cells of a model merge into one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.model import Floats, Ints, Model

Mask = NDArray[np.bool_]

# Cells stay apart below these shares of the transmissibility that the rock beside a face gives.
_FAULT = 0.05
_BARRIER = 1e-3  # between layers, against the permeability along them
_CONTACT = 0.35  # a jump in a saturation
_PERMEABILITY_CONTRAST = 30.0  # a jump in permeability along a layer, as at the edge of a channel
_WATER_LEG, _GAS_CAP = 0.9, 0.1  # the saturations above which a cell is in them
_FRAGMENT = 0.2  # of a block's pore volume and flow capacity: a smaller part joins a neighbour
_DOUBLINGS = 3  # of a block's width, at most, far out in the water leg
_OTHER_BLOCK = 0.1  # weighs a fragment's faces out of its block, to keep merged cells compact
_FEW_CELLS = 700  # with no more than this, a run's fixed costs are as large as those of its cells


class Partition(NamedTuple):
    """The merged cells, numbered in the deck's order of their first fine cells."""

    parent: Ints  # by fine cell
    first: Ints  # by merged cell: its first fine cell
    widths: Ints  # [merged cell, ij]: those of its block
    place: Ints  # [fine cell, ijk], from 0
    axis: Ints  # by fine face

    def planes(self, axis: int) -> tuple[Ints, Ints]:
        """Numbers the merged cells' planes across an axis, cell after cell.

        Returns each fine cell's plane, and each merged cell's count of them.
        """
        most = int(self.place[:, axis].max()) + 1
        keys, plane = np.unique(self.parent * most + self.place[:, axis], return_inverse=True)
        return plane, np.bincount(keys // most)

    def total(self, values: Floats) -> Floats:
        """Sums values by fine cell over each merged cell."""
        return np.bincount(self.parent, values).astype(float)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """Averages an array whose first axis runs over the fine cells."""
        sums = [self.total(column * weights) for column in values.reshape(len(weights), -1).T]
        return (np.array(sums) / self.total(weights)).T.reshape(-1, *values.shape[1:])


def partition(model: Model, merge: tuple[int, int, int]) -> Partition:
    """Cuts the grid into blocks of `merge` cells, and splits them at faults, barriers and so on.

    Unless few cells are left, the blocks then grow outwards through the water leg, and fragments
    join their neighbours. In a field model, those two are most of the cells.
    """
    place = np.column_stack(np.nonzero(model.grid.index >= 0)[::-1])
    a, b = model.faces.cells.T
    axis = (place[a] != place[b]).argmax(axis=1)
    is_water = model.initial.water > _WATER_LEG
    may_join = _may_join(model, is_water)
    alike = may_join & _is_alike(model, place, axis, is_water)
    for doublings in (0, _DOUBLINGS):
        size = np.multiply.outer(_growth(place, is_water, merge, doublings), merge)
        blocks = np.column_stack([place // size, size[:, 0]])
        in_block = (blocks[a] == blocks[b]).all(axis=1)
        label = _components(len(place), a[in_block & alike], b[in_block & alike])
        if _are_few(label):
            break
    layers = len(place) / (model.grid.index >= 0).any(axis=0).sum()
    block_cells = np.minimum(size, [*model.grid.shape[:2], layers]).prod(axis=1)
    strength = model.faces.transmissibility * may_join * np.where(in_block, 1, _OTHER_BLOCK)
    label = _absorb_fragments(model, label, block_cells, strength)

    first, parent = np.unique(label, return_inverse=True)
    return Partition(parent, first, size[first, :2], place, axis)


def _are_few(label: Ints) -> bool:
    return int(np.count_nonzero(np.bincount(label))) <= _FEW_CELLS


def _growth(place: Ints, is_water: Mask, merge: tuple[int, int, int], doublings: int) -> Ints:
    """Returns how many times larger than `merge` each cell's block is, along each axis.

    The water leg only stores water and passes on pressure, so its blocks double for as long as
    they reach no column with oil or gas. They keep their size beside those, where water comes in.
    """
    growth = np.ones(len(place), np.int64)
    for factor in 2 ** np.arange(1, doublings + 1):
        i, j = (place[:, :2] // np.multiply(merge[:2], factor)).T
        near = np.zeros((i.max() + 1, j.max() + 1), bool)
        near[i[~is_water], j[~is_water]] = True
        growth[~near[i, j]] = factor
    return growth


def _may_join(model: Model, is_water: Mask) -> Mask:
    """Returns whether each face may lie within a merged cell at all."""
    faces, a, b = model.faces, *model.faces.cells.T
    allowed: Mask = faces.transmissibility > 0
    # A transition zone has no jump, so the water leg and the gas cap are kept apart explicitly.
    for zone in (model.fluids.pvt_region, is_water, model.initial.gas > _GAS_CAP):
        allowed &= zone[a] == zone[b]
    if faces.threshold is not None:
        allowed &= ~faces.threshold.any(axis=1)
    for change in faces.changes:
        allowed[change.faces] = False
    return allowed & ~np.isin(faces.cells, model.grid.aquifer_cells).any(axis=1)


def _is_alike(model: Model, place: Ints, axis: Ints, is_water: Mask) -> Mask:
    """Returns whether each face joins neighbours of like rock and fluids, with no seal between."""
    grid, fluids, state, faces = model.grid, model.fluids, model.initial, model.faces
    a, b = faces.cells.T
    along = np.where(axis == 2, 0, axis)  # a barrier is measured against horizontal flow
    bulk = grid.size.prod(axis=1)

    def resistance(cell: Ints) -> Floats:
        net = np.where(axis == 2, 1.0, grid.net_to_gross[cell])
        conductance = grid.permeability[cell, along] * net * bulk[cell]
        return grid.size[cell, axis] ** 2 / (2 * model.units.darcy * conductance + 1e-30)

    # Against the better of two layers, so that a tight one is not smeared into a good one.
    sides = resistance(a), resistance(b)
    expected = 1 / np.where(axis == 2, 2 * np.minimum(*sides), sides[0] + sides[1])
    is_open = faces.transmissibility > np.where(axis == 2, _BARRIER, _FAULT) * expected
    is_open &= np.abs(place[a] - place[b]).sum(axis=1) == 1
    here, there = grid.permeability[a, along], grid.permeability[b, along]
    alike = (axis == 2) | (
        np.maximum(here, there) < _PERMEABILITY_CONTRAST * np.minimum(here, there)
    )
    for part in (fluids.hysteresis, fluids.compaction):
        if part:
            alike &= part.region[a] == part.region[b]
    alike &= (fluids.saturation_region[a] == fluids.saturation_region[b]) | is_water[a]
    for saturation in (state.water, state.gas):
        alike &= np.abs(saturation[a] - saturation[b]) < _CONTACT
    return is_open & alike


def _absorb_fragments(model: Model, label: Ints, block_cells: Floats, strength: Floats) -> Ints:
    """Joins each fragment to the neighbour with which it has the greatest `strength` of faces.

    A part is no fragment if it holds or conducts enough, so a thin thief zone stays. The smallest
    go first, and may together grow large enough to stay.
    """
    count, grid = len(label), model.grid
    volume = grid.pore_volume.copy()
    volume[grid.aquifer_cells] = 0
    capacity = volume * grid.permeability[:, :2].mean(axis=1)
    shares = [each / (each.mean() + 1e-30) / block_cells for each in (volume, capacity)]
    ends, strength = model.faces.cells[strength > 0], strength[strength > 0]
    for least in _FRAGMENT * np.array([0.125, 0.25, 0.5, 0.75, 1, 1]):
        if _are_few(label):
            break
        a, b = label[ends].T
        ends, strength, a, b = (each[a != b] for each in (ends, strength, a, b))
        is_small = np.maximum(*(np.bincount(label, share, count) for share in shares)) < least
        source, target = np.r_[a, b], np.r_[b, a]
        chosen = is_small[source]
        pairs, pair = np.unique((source * count + target)[chosen], return_inverse=True)
        pairs = pairs[np.argsort(-np.bincount(pair, np.tile(strength, 2)[chosen]), kind="stable")]
        source, strongest = np.unique(pairs // count, return_index=True)
        label = _components(count, source, pairs[strongest] % count)[label]
    return label


def _components(cells: int, a: Ints, b: Ints) -> Ints:
    """Returns the lowest-numbered cell of each cell's connected component."""
    label = np.arange(cells)
    while (label[a] != label[b]).any():
        least = np.minimum(label[a], label[b])
        np.minimum.at(label, a, least)
        np.minimum.at(label, b, least)
        label = label[label]
    return label
