"""The transmissibilities between merged cells."""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.grid.upscaling.partition import Partition
from fieldplan.simulator.model import FaceChange, Faces, Floats, Grid, Model

_SEALED = 1e-20  # of a face's first transmissibility


def merged_faces(model: Model, cells: Partition) -> Faces:
    """Merges the faces as they are at first, and again after each dated change."""
    faces = model.faces
    merged = _merged(model.grid, faces, cells)
    values, before, changes = faces.transmissibility.copy(), merged.transmissibility, []
    for change in faces.changes:
        # A face that is sealed keeps a trace, so that the merged faces stay the same ones.
        least = _SEALED * faces.transmissibility[change.faces]
        values[change.faces] = np.maximum(change.transmissibility, least)
        after = _merged(model.grid, Faces(faces.cells, values), cells).transmissibility
        changed = np.flatnonzero(after != before)
        changes.append(FaceChange(change.day, changed, after[changed]))
        before = after
    return replace(merged, changes=tuple(changes))


def _merged(grid: Grid, faces: Faces, cells: Partition) -> Faces:
    """Sums the fine faces of each interface, each in series with the rock up to the centres."""
    count, (a, b) = len(cells.first), cells.parent[faces.cells].T
    outer = (a != b) & (faces.transmissibility > 0)
    inside = np.array([_resistance_to_centre(grid, faces, cells, axis) for axis in range(3)])
    rock = inside[cells.axis[outer], faces.cells[outer].T].sum(axis=0)
    through = 1 / (1 / faces.transmissibility[outer] + rock)
    keys = np.minimum(a, b) * count + np.maximum(a, b)
    keys, face = np.unique(keys[outer], return_inverse=True)
    summed, threshold = np.bincount(face, through).astype(float), None
    if faces.threshold is not None:
        oriented = np.where((a < b)[:, None], faces.threshold, faces.threshold[:, ::-1])[outer]
        threshold = np.column_stack([np.bincount(face, t * through) / summed for t in oriented.T])
    return Faces(np.column_stack(np.divmod(keys, count)), summed, threshold)


def _resistance_to_centre(grid: Grid, faces: Faces, cells: Partition, axis: int) -> Floats:
    """Returns the resistance along an axis from each fine cell to its merged cell's centre.

    A merged cell's planes are in series, each with its faces side by side. The centre is where the
    pressure of a flow along the axis has its mean. A cell has its own share of its plane's flow.
    """
    parent, (plane, counts) = cells.parent, cells.planes(axis)
    starts = np.cumsum(counts) - counts
    inner = (cells.axis == axis) & np.equal(*parent[faces.cells].T)
    entered = np.maximum(*plane[faces.cells[inner]].T)
    conductance = np.bincount(entered, faces.transmissibility[inner], counts.sum())
    distance = np.divide(1, conductance, out=np.zeros(len(conductance)), where=conductance > 0)
    # Summed cell by cell: in one running sum, a seal would round off all that came after it.
    for step in range(1, int(counts.max())):
        at = starts[counts > step] + step
        distance[at] += distance[at - 1]
    capacity = grid.pore_volume * (grid.permeability[:, axis] + 1e-9)
    centre = cells.mean(distance[plane], grid.pore_volume)
    share = capacity / np.bincount(plane, capacity)[plane]
    return np.abs(distance[plane] - centre[parent]) / share
