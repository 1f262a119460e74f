"""Where a planned well is open to the reservoir: its connections, by its type and its place."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.sites import ListedCandidate
from fieldplan.job.well_types import Cell, Points, WellType
from fieldplan.problem.field import Field
from fieldplan.problem.geometry import corners
from fieldplan.problem.plan import PlannedWell
from fieldplan.simulator.grid.perforation import Perforator
from fieldplan.simulator.schedule import Connection, Well

_DIAMETER = 0.2  # metres, where neither the job nor the deck gives one


class Completions:
    """Completes the wells that a plan drills."""

    def __init__(self, field: Field) -> None:
        self._field, given = field, field.job.wells
        wells = field.deck.schedule.wells() if "deck" in (given.initial, given.candidates) else {}
        # The deck's wells that a plan may drill: those that its history has not opened.
        self.deck_wells = {name: w for name, w in wells.items() if name not in field.history.wells}
        self.paths = self.deck_wells | _listed_paths(field)  # wells whose cells are given
        self.completed = lru_cache(maxsize=4096)(self._complete)
        self._perforated = lru_cache(maxsize=4096)(self._perforate)

    def new_well(self, name: str, kind: WellType, cell: Cell) -> PlannedWell:
        """A vertical well at its type's initial control, which opens when the plan starts."""
        return PlannedWell(
            name, kind, cell, (self._field.rules[kind].initial,), self._field.history.day
        )

    def retyped(self, well: PlannedWell, kind: WellType) -> PlannedWell:
        """The well as this type. If that is a change, it takes the type's initial control."""
        if kind is well.type:
            return well
        return replace(well, type=kind, controls=(self._field.rules[kind].initial,))

    def columns(self, well: PlannedWell) -> list[Cell]:
        """The columns that a well passes through, its wellhead's first."""
        return list(dict.fromkeys([well.cell, *(cell[:2] for cell in self.cells(well))]))

    def can_flow(self, name: str, kind: WellType, cell: Cell, path: Points = ()) -> bool:
        """Whether a well of this type, drilled here, meets an active cell in every realization."""
        layers = self._field.rules[kind].layers
        if path:
            cells = (c.cell for c in self.completed(name, kind, cell, path).connections)
            return any(self._field.always_active[k - 1, j - 1, i - 1] for i, j, k in cells)
        if own := self.paths.get(name):
            return any(self.flows(c) and c.cell[2] in layers for c in own.connections)
        return bool(self._field.always_active[np.array(layers) - 1, cell[1] - 1, cell[0] - 1].any())

    def cells(self, well: PlannedWell) -> list[tuple[int, int, int]]:
        """The cells that a well would open as any type, so that changing type needs no room."""
        name, cell, path = well.name, well.cell, well.path
        kinds = [
            k for k in self._field.rules if k is well.type or self.can_flow(name, k, cell, path)
        ]
        return [c.cell for k in kinds for c in self.completed(name, k, cell, path).connections]

    def _complete(self, name: str, kind: WellType, cell: Cell, path: Points = ()) -> Well:
        rules = self._field.rules[kind]
        own = self.paths.get(name)
        usual = _DIAMETER / self._field.deck.model.units.metres
        if own and name not in self.deck_wells:
            own = _with_diameter(own, rules.diameter or usual)
        if own and own.wellhead == cell and not path:
            kept = tuple(c for c in own.connections if c.cell[2] in rules.layers)
            if any(self.flows(connection) for connection in kept):
                return replace(own, connections=kept)
        # A moved well keeps its bore and its skin, so that moving alone gains nothing.
        like = own.connections[0] if own and own.connections else None
        diameter = rules.diameter or (like.diameter if like else 0.0) or usual
        skin, cross_flow = like.skin if like else 0.0, own.cross_flow if own else True
        if path:
            met = tuple(
                c for c in self._perforated(path, diameter, skin) if c.cell[2] in rules.layers
            )
            met = tuple(filter(self.flows, met))
            return Well(name, met[0].cell[:2] if met else cell, met, cross_flow=cross_flow)
        i, j = cell
        connections = tuple(
            Connection((i, j, k), diameter, skin=skin)
            for k in rules.layers
            if self._field.ever_active[k - 1, j - 1, i - 1]
        )
        return Well(name, cell, connections, cross_flow=cross_flow)

    @cached_property
    def _perforator(self) -> Perforator:
        return Perforator(self._field.deck.model.grid)

    def _perforate(self, path: Points, diameter: float, skin: float) -> tuple[Connection, ...]:
        points, index = corners(path), self._field.job.wells.well_index or "projection"
        return (
            self._perforator.connections(points, diameter, skin, index) if len(points) > 1 else ()
        )

    def flows(self, connection: Connection) -> bool:
        """Whether a connection is open, and its cell is active in some realization."""
        i, j, k = connection.cell
        return connection.open and bool(self._field.ever_active[k - 1, j - 1, i - 1])


def _listed_paths(field: Field) -> dict[str, Well]:
    """The wells of the candidates that are given cell by cell.

    Their type later sets their diameter.
    """
    paths, shape = {}, field.deck.model.grid.shape
    declared = {name.upper() for name in field.history.declared}
    for number, given in enumerate(field.job.wells.listed_candidates, start=1):
        place = f"wells.candidates[{number}]"
        if given.name.upper() in declared:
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


def _with_diameter(path: Well, diameter: float) -> Well:
    return replace(path, connections=tuple(replace(c, diameter=diameter) for c in path.connections))
