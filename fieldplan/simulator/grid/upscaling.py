"""Upscaling: the same field on merged cells, for ranking plans cheaply."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.grid.well_index import connection_factor
from fieldplan.simulator.model import EndPoints, FaceChange, Faces, Floats, Ints, Model, State
from fieldplan.simulator.schedule import Connection

# Cells stay apart below these shares of the transmissibility that the rock beside a face gives.
_FAULT = 0.05
_BARRIER = 1e-3  # between layers, against the permeability along them
_SEALED = 1e-20  # of a face's first transmissibility
_CONTACT = 0.35  # a jump in a saturation
_PERMEABILITY_CONTRAST = 30.0  # a jump in permeability along a layer, as at the edge of a channel


@dataclass(frozen=True)
class UpscaledModel:
    """A model on merged cells, with the map to it from the fine model.

    `model.grid` has the merged cells' depths and pore volumes. Wells are still given on the fine
    grid.
    """

    model: Model
    fine: Model
    parent: Ints  # by fine cell
    spans: Ints  # [coarse cell, ijk], in fine cells

    def connection_factor(self, connection: Connection) -> float:
        """Returns the fine factor in series with radial flow out to the merged cell's radius."""
        grid, units = self.fine.grid, self.fine.units
        factor, cell = connection_factor(grid, units, connection), grid.cell(*connection.cell)
        if factor == 0:
            return 0.0
        extents = grid.size[cell] * [axis == connection.direction for axis in "XYZ"]
        if connection.pieces:
            extents = np.abs(connection.pieces).sum(axis=0)
        extents = extents * (1, 1, grid.net_to_gross[cell])
        k, span = grid.permeability[cell], self.spans[self.parent[cell]]
        kh = np.sqrt(k[[1, 2, 0]] * k[[2, 0, 1]]) * extents
        along = int(kh.argmax())
        growth = math.log(span.prod() / span[along]) / 2
        return 1 / (1 / factor + growth / (2 * math.pi * units.darcy * kh[along] + 1e-30))


def upscale(model: Model, merge: tuple[int, int, int]) -> UpscaledModel:
    """Merges blocks of `merge` cells along i, j and k.

    Cells stay apart across faults, barriers, strong permeability contrasts, region boundaries and
    fluid contacts.
    """
    place = np.column_stack(np.nonzero(model.grid.index >= 0)[::-1])  # i, j, k
    a, b = model.faces.cells.T
    axis = (place[a] != place[b]).argmax(axis=1)
    blocks = place // merge
    joined = (blocks[a] == blocks[b]).all(axis=1) & _may_merge(model, place, axis)
    first, parent = np.unique(_components(len(place), a[joined], b[joined]), return_inverse=True)
    low, high = place[first].copy(), place[first].copy()
    np.minimum.at(low, parent, place)
    np.maximum.at(high, parent, place)
    spans = high - low + 1

    grid, fluids, state = model.grid, model.fluids, model.initial
    volume = np.bincount(parent, grid.pore_volume)

    def mean(values: Floats, weights: Floats = grid.pore_volume) -> Floats:
        columns = values.reshape(len(parent), -1).T
        sums = np.array([np.bincount(parent, column * weights) for column in columns])
        return (sums / np.bincount(parent, weights)).T.reshape(-1, *values.shape[1:])

    index = np.full_like(grid.index, -1)
    index[tuple(place[first].T[::-1])] = np.arange(len(first))

    def mean_ends(ends: EndPoints) -> EndPoints:
        upper = None if ends.upper is None else mean(ends.upper)
        return EndPoints(mean(ends.scaled), mean(ends.table), mean(ends.height), upper)

    hysteresis, compaction = fluids.hysteresis, fluids.compaction
    if hysteresis:
        hysteresis = replace(
            hysteresis,
            region=hysteresis.region[first],
            connate_water=mean(hysteresis.connate_water),
            end_points=mean_ends(hysteresis.end_points),
            starts_imbibing=mean(hysteresis.starts_imbibing.astype(float)) > 0.5,
        )
    if compaction:
        reference = mean(compaction.reference)
        compaction = replace(compaction, region=compaction.region[first], reference=reference)
    oil, gas = (
        grid.pore_volume * np.maximum(s, 1e-9) for s in (1 - state.water - state.gas, state.gas)
    )
    coarse = replace(
        model,
        grid=replace(
            grid,
            index=index,
            depth=mean(grid.depth),
            pore_volume=volume.astype(float),
            aquifer_cells=parent[grid.aquifer_cells],
        ),
        faces=_merged_faces_by_day(model.faces, place, axis, parent, spans),
        fluids=replace(
            fluids,
            pvt_region=fluids.pvt_region[first],
            saturation_region=fluids.saturation_region[first],
            connate_water=mean(fluids.connate_water),
            rock_pressure=mean(fluids.rock_pressure),
            rock_compressibility=mean(fluids.rock_compressibility),
            end_points=fluids.end_points and mean_ends(fluids.end_points),
            hysteresis=hysteresis,
            compaction=compaction,
        ),
        initial=State(
            mean(state.pressure),
            mean(state.water),
            mean(state.gas),
            mean(state.rs, oil),
            mean(state.rv, gas),
        ),
        aquifers=tuple(replace(aquifer, cells=parent[aquifer.cells]) for aquifer in model.aquifers),
    )
    return UpscaledModel(coarse, model, parent, spans)


def _may_merge(model: Model, place: Ints, axis: Ints) -> NDArray[np.bool_]:
    """Returns whether the two cells of each face may be merged."""
    grid, fluids, state, faces = model.grid, model.fluids, model.initial, model.faces
    a, b = faces.cells.T
    along = np.where(axis == 2, 0, axis)  # a barrier is measured against horizontal flow

    def resistance(cell: Ints) -> Floats:
        length = grid.size[cell, axis]
        net = np.where(axis == 2, 1.0, grid.net_to_gross[cell])
        conductance = grid.permeability[cell, along] * net * grid.size[cell].prod(axis=1)
        return length**2 / (2 * model.units.darcy * conductance + 1e-30)

    # Against the better of two layers, so that a tight one is not smeared into a good one.
    sides = resistance(a), resistance(b)
    expected = 1 / np.where(axis == 2, 2 * np.minimum(*sides), sides[0] + sides[1])
    allowed = faces.transmissibility > np.where(axis == 2, _BARRIER, _FAULT) * expected
    here, there = grid.permeability[a, along], grid.permeability[b, along]
    allowed &= (axis == 2) | (
        np.maximum(here, there) < _PERMEABILITY_CONTRAST * np.minimum(here, there)
    )
    allowed &= np.abs(place[a] - place[b]).sum(axis=1) == 1
    regions = [fluids.pvt_region, fluids.saturation_region]
    regions += [part.region for part in (fluids.hysteresis, fluids.compaction) if part]
    for region in regions:
        allowed &= region[a] == region[b]
    for saturation in (state.water, state.gas):
        allowed &= np.abs(saturation[a] - saturation[b]) < _CONTACT
    # A transition zone has no jump, so the water leg and the gas cap are kept apart explicitly.
    for inside in (state.water > 0.9, state.gas > 0.1):
        allowed &= inside[a] == inside[b]
    if faces.threshold is not None:
        allowed &= ~faces.threshold.any(axis=1)
    for change in faces.changes:
        allowed[change.faces] = False
    return allowed & ~np.isin(faces.cells, grid.aquifer_cells).any(axis=1)


def _components(cells: int, a: Ints, b: Ints) -> Ints:
    """Returns the lowest-numbered cell of each cell's connected component."""
    label = np.arange(cells)
    while (label[a] != label[b]).any():
        least = np.minimum(label[a], label[b])
        np.minimum.at(label, a, least)
        np.minimum.at(label, b, least)
        label = label[label]
    return label


def _merged_faces_by_day(faces: Faces, place: Ints, axis: Ints, parent: Ints, spans: Ints) -> Faces:
    """Merges the faces as they are at first, and again after each dated change."""
    merged = _merged_faces(faces, place, axis, parent, spans)
    values, before, changes = faces.transmissibility.copy(), merged.transmissibility, []
    for change in faces.changes:
        # A face that is sealed keeps a trace, so that the merged faces stay the same ones.
        least = _SEALED * faces.transmissibility[change.faces]
        values[change.faces] = np.maximum(change.transmissibility, least)
        after = _merged_faces(
            Faces(faces.cells, values), place, axis, parent, spans
        ).transmissibility
        changed = np.flatnonzero(after != before)
        changes.append(FaceChange(change.day, changed, after[changed]))
        before = after
    return replace(merged, changes=tuple(changes))


def _merged_faces(faces: Faces, place: Ints, axis: Ints, parent: Ints, spans: Ints) -> Faces:
    """Sums transmissibility over each interface, in series with half of each merged cell."""
    count, transmissibility = len(spans), faces.transmissibility
    a, b = parent[faces.cells].T
    inner = a == b

    # Across a merged cell: its inner planes in series, each with its faces side by side.
    level = place[faces.cells[:, 0], axis]
    level = np.minimum(level, place[faces.cells[:, 1], axis])
    depth = int(place.max()) + 1
    planes, plane = np.unique(((a * 3 + axis) * depth + level)[inner], return_inverse=True)
    series = 1 / np.bincount(plane, transmissibility[inner], len(planes))
    through = np.bincount(planes // depth, series, 3 * count).reshape(count, 3)
    columns = np.bincount(parent)[:, None] / spans  # fine faces in one plane

    keys = (np.minimum(a, b) * count + np.maximum(a, b)) * 3 + axis
    keys, face = np.unique(keys[~inner & (transmissibility > 0)], return_inverse=True)
    outer = ~inner & (transmissibility > 0)
    low, high, direction = keys // 3 // count, keys // 3 % count, keys % 3
    summed, width = np.bincount(face, transmissibility[outer]), np.bincount(face)
    resistance = 1 / summed
    for side in (low, high):
        resistance += through[side, direction] / 2 * np.maximum(columns[side, direction] / width, 1)
    threshold = None
    if faces.threshold is not None:
        oriented = np.where((a < b)[:, None], faces.threshold, faces.threshold[:, ::-1])[outer]
        threshold = np.column_stack(
            [np.bincount(face, t * transmissibility[outer]) / summed for t in oriented.T]
        )
    return Faces(np.column_stack([low, high]), 1 / resistance, threshold)
