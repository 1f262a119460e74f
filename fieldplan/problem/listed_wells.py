"""The wells of the candidates that a job gives cell by cell."""

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.sites import ListedCandidate
from fieldplan.problem.field import Field
from fieldplan.simulator.schedule import Connection, Well


def listed_wells(field: Field) -> dict[str, Well]:
    """By name. Their connections have no diameter yet, since that depends on their type."""
    paths, shape = {}, field.deck.model.grid.shape
    for number, given in enumerate(field.job.wells.listed_candidates, start=1):
        place = f"wells.candidates[{number}]"
        if field.history.clashes_with(given.name):
            raise InputError(f"{place}.name", f"the deck has a well {given.name} before the start")
        for cell in filter(None, (given.cell, given.heel, given.toe, *(given.cells or ()))):
            if any(index > size for index, size in zip(cell, shape, strict=False)):
                grid = " x ".join(map(str, shape))
                raise InputError(place, f"{given.name} at {list(cell)} is outside the {grid} grid")
        if not (given.cell or given.path):
            connections = _connections(given)
            paths[given.name] = Well(given.name, connections[0].cell[:2], connections)
    return paths


def _connections(given: ListedCandidate) -> tuple[Connection, ...]:
    if given.cells:
        cells = np.array(given.cells)
        steps = np.gradient(cells, axis=0) if len(cells) > 1 else np.zeros((1, 3))
    else:
        run = np.array(given.toe) - np.array(given.heel)
        along = np.linspace(0, 1, np.abs(run).max() + 1)[:, None]
        cells = np.floor(np.array(given.heel) + along * run + 0.5).astype(int)
        steps = np.tile(run, (len(cells), 1))
    # Cells are far wider than thick, so a well that changes column runs across them.
    axes = ["Z" if not (i or j) else "X" if i >= j else "Y" for i, j, _ in np.abs(steps)]
    return tuple(
        Connection((i, j, k), 0.0, given.direction or axis)
        for (i, j, k), axis in zip(cells.tolist(), axes, strict=True)
    )
