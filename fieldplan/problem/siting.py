"""New vertical wells, put where the map of oil promises most."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from fieldplan.problem.plan import PlannedWell, WellType

if TYPE_CHECKING:
    from fieldplan.problem.problem import Problem


def usual_types(problem: Problem, number: int) -> list[WellType]:
    """Two producers to each injector, producers first."""
    others = [kind for kind in problem.rules if kind is not WellType.PRODUCER][:1]
    injectors = others * (number // 3)
    return [WellType.PRODUCER] * (number - len(injectors)) + injectors


def sited_wells(
    problem: Problem, number: int, beside: Sequence[PlannedWell] = ()
) -> list[PlannedWell]:
    """Up to `number` more wells that keep the spacing: fewer if there is no room."""
    spread = _one_by_one(problem, number, beside, packed=False)
    if len(spread) == number:
        return spread
    return max(spread, _one_by_one(problem, number, beside, packed=True), key=len)


def _one_by_one(
    problem: Problem, number: int, beside: Sequence[PlannedWell], packed: bool
) -> list[PlannedWell]:
    taken = [column for well in beside for column in problem.columns(well)]
    existing = [column for well in problem.history.wells.values() for column in well.columns]
    promise = {kind: problem.oil_map.promise(kind) for kind in problem.rules}
    total = number + len(beside) + len(problem.history.wells)
    wells = []
    for name, kind in zip(_free_names(problem, beside), usual_types(problem, number), strict=False):
        free = problem.layout.free_columns(kind, taken)
        if not free.any():
            break
        # Taking the first free column fits more wells in than taking the best does.
        merit = 1.0 if packed else promise[kind] * problem.oil_map.room(taken + existing, total)
        i, j = np.unravel_index(np.where(free, merit, -1.0).argmax(), free.shape)
        taken.append((int(i) + 1, int(j) + 1))
        wells.append(problem.new_well(name, kind, taken[-1]))
    return wells


def _free_names(problem: Problem, beside: Sequence[PlannedWell]) -> Iterator[str]:
    listed = (well.name for well in problem.job.wells.listed)
    used = (*problem.history.declared, *problem.paths, *listed, *(well.name for well in beside))
    names = {name.upper() for name in used}
    return (f"W{n}" for n in count(1) if f"W{n}" not in names)
