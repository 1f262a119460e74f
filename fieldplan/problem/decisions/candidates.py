"""The candidate wells that a plan chooses from, checked against the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.well_types import TYPES, Cell, Points, WellType
from fieldplan.problem.completions import Site
from fieldplan.problem.constraints import Constraints
from fieldplan.problem.decisions.drilling import ranks_of
from fieldplan.problem.decisions.siting import usual_types
from fieldplan.problem.plan import PlannedWell

_ATTEMPTS = 200  # at finding candidates that keep their distance


@dataclass(frozen=True)
class Candidate:
    """A well that may be drilled, and the types that it may have."""

    well: PlannedWell  # as it is drilled where no stage says otherwise
    types: tuple[WellType, ...]


def usable_candidates(constraints: Constraints, warnings: list[str]) -> dict[str, Candidate]:
    """The job's candidates by name. One that its own limits rule out is left out with a warning."""
    found = {}
    for place, name, cell, usual, only, path in _given(constraints):
        if only and only not in constraints.field.rules:
            raise InputError(f"wells.{only}s", f"is required, since {name} is of that type")
        kinds = [only] if only else list(constraints.field.rules)
        kinds = [
            kind for kind in kinds if constraints.completions.can_flow(Site(name, kind, cell, path))
        ]
        if path and not kinds:
            raise InputError(f"{place}.path", misses_the_grid(constraints, name))
        if not kinds:
            raise InputError(place, f"{name} meets no active cell in the layers of its type")
        well = constraints.completions.new_well(name, kinds[0], cell)
        well = constraints.path_limits.along(well, path) if path else well
        if len(kinds) > 1 and constraints.field.oil_map.in_aquifer(
            constraints.completions.columns(well)
        ):
            kinds = [kind for kind in kinds if kind is not WellType.PRODUCER]
        well = constraints.completions.retyped(well, usual if usual in kinds else kinds[0])
        if reason := constraints.site_violation(well):
            warnings.append(f"{place}: {name} {reason}, and is left out")
        else:
            found[name] = Candidate(well, tuple(kinds))
    return found


def misses_the_grid(constraints: Constraints, name: str) -> str:
    """The error's text for a path that meets no active cell, with the grid's extent."""
    points = constraints.field.deck.model.grid.corners.reshape(-1, 3)
    spans = (f"{a} {v.min():.8g} to {v.max():.8g}" for a, v in zip("xyz", points.T, strict=True))
    return f"{name} meets no active cell in the layers of its type; the grid has {', '.join(spans)}"


def _given(
    constraints: Constraints,
) -> Sequence[tuple[str, str, Cell, WellType, WellType | None, Points]]:
    """Each candidate's place in the job, name, wellhead cell, usual type, only type and path."""
    place, producer = "wells.candidates", WellType.PRODUCER
    if constraints.field.job.wells.candidates == "deck":
        return [
            (
                place,
                name,
                own.completion.well.wellhead,
                TYPES[own.role] if own.role else producer,
                None,
                (),
            )
            for name, own in constraints.completions.deck_wells.items()
        ]
    given = []
    for n, c in enumerate(constraints.field.job.wells.listed_candidates, start=1):
        head = c.cell or ((1, 1) if c.path else constraints.completions.listed[c.name].wellhead)
        given.append((f"{place}[{n}]", c.name, head, c.type or producer, c.type, c.path or ()))
    return given


def best_on_the_map(
    constraints: Constraints, candidates: Mapping[str, Candidate], count: int
) -> list[PlannedWell]:
    """The fixed candidates, and the best others on the oil map that keep their spacing."""
    pool = list(candidates.values())
    potential = {
        kind: constraints.field.oil_map.potential(kind) for kind in constraints.field.rules
    }
    random = np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        chosen = [c.well for c in pool if c.well.name in constraints.fixed]
        free = [c for c in pool if not any(constraints.clash(c.well, well) for well in chosen)]
        for kind in usual_types(constraints, count)[len(chosen) :]:
            if not free:
                break
            taken = [column for well in chosen for column in constraints.completions.columns(well)]
            merit = potential[kind] * constraints.field.oil_map.room(taken, count)
            suited = [c for c in free if c.well.type is kind]
            suited = suited or [c for c in free if kind in c.types] or free
            pick = max(suited, key=lambda c: _along(constraints, merit, c.well))
            if attempt:
                pick = free[random.integers(len(free))]
            well = pick.well
            chosen.append(
                constraints.completions.retyped(well, kind) if kind in pick.types else well
            )
            free = [c for c in free if not constraints.clash(c.well, well)]
        if len(chosen) >= count:
            names = list(candidates)
            return sorted(chosen, key=lambda well: names.index(well.name))
    cause = f"no {count} candidates were found that keep this far apart and share no cell"
    raise InputError("wells.min_spacing" if constraints.layout.spacing else "wells.count", cause)


class UsualOrder:
    """The default drilling order: the best wells on the oil map first, injectors spread out."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints = constraints
        self._potential = {
            kind: constraints.field.oil_map.potential(kind) for kind in constraints.field.rules
        }

    def ranks(self, wells: Sequence[PlannedWell]) -> list[int]:
        keys = [0.0] * len(wells)
        for kind, potential in self._potential.items():
            alike = [n for n, well in enumerate(wells) if well.type is kind]
            alike.sort(key=lambda n: -_along(self._constraints, potential, wells[n]))
            for turn, n in enumerate(alike):
                keys[n] = (turn + (0.0 if kind is WellType.PRODUCER else 0.9)) / len(alike)
        return ranks_of(keys)


def _along(constraints: Constraints, values: np.ndarray, well: PlannedWell) -> float:
    """A map's value for a well. A longer well meets more oil, but less than in proportion."""
    columns = constraints.completions.columns(well)
    return float(sum(values[i - 1, j - 1] for i, j in columns) / len(columns) ** 0.5)
