"""The paths that a plan chooses from, checked against the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.sites import ListedCandidate
from fieldplan.problem.drilling import ranks_of
from fieldplan.problem.plan import TYPES, Cell, PlannedWell, Points, WellType
from fieldplan.problem.siting import usual_types
from fieldplan.simulator.schedule import Connection, Well

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem

_ATTEMPTS = 200  # at finding candidates that keep their distance


@dataclass(frozen=True)
class Candidate:
    well: PlannedWell  # as it is drilled where no stage says otherwise
    types: tuple[WellType, ...]


def listed_paths(problem: Problem) -> dict[str, Well]:
    """Of the candidates that are given cell by cell. The diameter waits for the well's type."""
    paths, shape = {}, problem.deck.model.grid.shape
    declared = {name.upper() for name in problem.history.declared}
    for number, given in enumerate(problem.job.wells.listed_candidates, start=1):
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


def usable_candidates(problem: Problem) -> dict[str, Candidate]:
    """Warns of those that the job's own limits rule out."""
    found = {}
    for place, name, cell, usual, only, path in _given(problem):
        if only and only not in problem.rules:
            raise InputError(f"wells.{only}s", f"is required, since {name} is of that type")
        kinds = [only] if only else list(problem.rules)
        kinds = [kind for kind in kinds if problem.can_flow(name, kind, cell, path)]
        if path and not kinds:
            raise InputError(f"{place}.path", misses_the_grid(problem, name))
        if not kinds:
            raise InputError(place, f"{name} meets no active cell in the layers of its type")
        well = problem.new_well(name, kinds[0], cell)
        well = problem.along(well, path) if path else well
        if len(kinds) > 1 and problem.oil_map.in_aquifer(problem.columns(well)):
            kinds = [kind for kind in kinds if kind is not WellType.PRODUCER]
        well = problem.retyped(well, usual if usual in kinds else kinds[0])
        if reason := problem.objection(well):
            problem.warnings.append(f"{place}: {name} {reason}, and is left out")
        else:
            found[name] = Candidate(well, tuple(kinds))
    return found


def misses_the_grid(problem: Problem, name: str) -> str:
    points = problem.deck.model.grid.corners.reshape(-1, 3)
    spans = (f"{a} {v.min():.8g} to {v.max():.8g}" for a, v in zip("xyz", points.T, strict=True))
    return f"{name} meets no active cell in the layers of its type; the grid has {', '.join(spans)}"


def _given(problem: Problem) -> Sequence[tuple[str, str, Cell, WellType, WellType | None, Points]]:
    """Each one's place in the job, name, head, usual type, only type and points."""
    place, producer = "wells.candidates", WellType.PRODUCER
    if problem.job.wells.candidates == "deck":
        periods = problem.deck.schedule.periods
        kinds = {c.well: TYPES[c.role] for period in periods for c in period.controls}
        wells = problem.deck_wells.values()
        return [(place, w.name, w.wellhead, kinds.get(w.name, producer), None, ()) for w in wells]
    given = []
    for n, c in enumerate(problem.job.wells.listed_candidates, start=1):
        head = c.cell or ((1, 1) if c.path else problem.paths[c.name].wellhead)
        given.append((f"{place}[{n}]", c.name, head, c.type or producer, c.type, c.path or ()))
    return given


def promising_selection(problem: Problem, count: int) -> list[PlannedWell]:
    """The fixed candidates and the best on the map that are well apart, in the list's order."""
    pool = list(problem.candidates.values())
    promise = {kind: problem.oil_map.promise(kind) for kind in problem.rules}
    random = np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        chosen = [c.well for c in pool if c.well.name in problem.fixed]
        free = [c for c in pool if not any(problem.clash(c.well, well) for well in chosen)]
        for kind in usual_types(problem, count)[len(chosen) :]:
            if not free:
                break
            taken = [column for well in chosen for column in problem.columns(well)]
            merit = promise[kind] * problem.oil_map.room(taken, count)
            suited = [c for c in free if c.well.type is kind]
            suited = suited or [c for c in free if kind in c.types] or free
            pick = max(suited, key=lambda c: _along(problem, merit, c.well))
            if attempt:
                pick = free[random.integers(len(free))]
            well = pick.well
            chosen.append(problem.retyped(well, kind) if kind in pick.types else well)
            free = [c for c in free if not problem.clash(c.well, well)]
        if len(chosen) >= count:
            names = list(problem.candidates)
            return sorted(chosen, key=lambda well: names.index(well.name))
    cause = f"no {count} candidates were found that keep this far apart and share no cell"
    raise InputError("wells.min_spacing" if problem.layout.spacing else "wells.count", cause)


class UsualOrder:
    """Wells of each type by their promise on the map, with injectors spread among producers."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._promise = {kind: problem.oil_map.promise(kind) for kind in problem.rules}

    def ranks(self, wells: Sequence[PlannedWell]) -> list[int]:
        keys = [0.0] * len(wells)
        for kind, promise in self._promise.items():
            alike = [n for n, well in enumerate(wells) if well.type is kind]
            alike.sort(key=lambda n: -_along(self._problem, promise, wells[n]))
            for turn, n in enumerate(alike):
                keys[n] = (turn + (0.0 if kind is WellType.PRODUCER else 0.9)) / len(alike)
        return ranks_of(keys)


def with_diameter(path: Well, diameter: float) -> Well:
    return replace(path, connections=tuple(replace(c, diameter=diameter) for c in path.connections))


def _along(problem: Problem, values: np.ndarray, well: PlannedWell) -> float:
    """A longer well meets more oil, but less than in proportion."""
    columns = problem.columns(well)
    return float(sum(values[i - 1, j - 1] for i, j in columns) / len(columns) ** 0.5)
