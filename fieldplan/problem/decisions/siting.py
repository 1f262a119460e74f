"""New vertical wells, put in the best free columns of the oil map."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from fieldplan.job.well_types import WellType
from fieldplan.problem.constraints import Constraints
from fieldplan.problem.plan import PlannedWell


def usual_types(constraints: Constraints, number: int) -> list[WellType]:
    """Two producers to each injector, producers first."""
    others = [kind for kind in constraints.field.rules if kind is not WellType.PRODUCER][:1]
    injectors = others * (number // 3)
    return [WellType.PRODUCER] * (number - len(injectors)) + injectors


def sited_wells(
    constraints: Constraints, number: int, beside: Sequence[PlannedWell] = ()
) -> list[PlannedWell]:
    """Up to `number` more wells that keep the spacing: fewer if there is no room."""
    spread = _one_by_one(constraints, number, beside, packed=False)
    if len(spread) == number:
        return spread
    return max(spread, _one_by_one(constraints, number, beside, packed=True), key=len)


def _one_by_one(
    constraints: Constraints, number: int, beside: Sequence[PlannedWell], packed: bool
) -> list[PlannedWell]:
    taken = [column for well in beside for column in constraints.completions.columns(well)]
    existing = [
        column for well in constraints.field.history.wells.values() for column in well.columns
    ]
    potential = {
        kind: constraints.field.oil_map.potential(kind) for kind in constraints.field.rules
    }
    total = number + len(beside) + len(constraints.field.history.wells)
    wells = []
    for name, kind in zip(
        _free_names(constraints, beside), usual_types(constraints, number), strict=False
    ):
        free = constraints.layout.free_columns(kind, taken)
        if not free.any():
            break
        # Taking the first free column fits more wells in than taking the best does.
        merit = (
            1.0
            if packed
            else potential[kind] * constraints.field.oil_map.room(taken + existing, total)
        )
        i, j = np.unravel_index(np.where(free, merit, -1.0).argmax(), free.shape)
        taken.append((int(i) + 1, int(j) + 1))
        wells.append(constraints.completions.new_well(name, kind, taken[-1]))
    return wells


def _free_names(constraints: Constraints, beside: Sequence[PlannedWell]) -> Iterator[str]:
    listed = (well.name for well in constraints.field.job.wells.listed)
    used = (
        *constraints.field.history.declared,
        *constraints.completions.listed,
        *constraints.completions.deck_wells,
        *listed,
        *(well.name for well in beside),
    )
    names = {name.upper() for name in used}
    return (f"W{n}" for n in count(1) if f"W{n}" not in names)
