"""The wells that are open before a plan starts, as a plan holds them."""

from collections.abc import Iterator

from fieldplan.errors import InputError
from fieldplan.job.section import suggestion
from fieldplan.job.well_types import TYPES, WellType
from fieldplan.problem.field import Field
from fieldplan.problem.plan import PlannedWell
from fieldplan.simulator.schedule import Status


def existing_wells(field: Field) -> Iterator[PlannedWell]:
    """The history's wells. Those that the job takes over get its initial controls."""
    wells, asked = field.history.wells, field.job.wells.existing
    if isinstance(asked, tuple):
        taken_over = set(asked)
        for name in asked:
            if name not in wells:
                hint = suggestion(name, wells) if wells else "none is"
                raise InputError("wells.existing", f"{name} is not opened before the start; {hint}")
    else:
        taken_over = {n for n, w in wells.items() if asked == "job" and w.status is Status.OPEN}
    for name, existing in wells.items():
        kind = TYPES[existing.control.role]
        controls = first_controls(field, name, kind) if name in taken_over else ()
        yield PlannedWell(name, kind, existing.well.wellhead, controls, existing.opened)


def first_controls(field: Field, name: str, kind: WellType) -> tuple[float]:
    """The initial control of a well of this type. Raises InputError if the job has no such type."""
    if kind not in field.rules:
        what = "an injector" if kind is WellType.INJECTOR else "a gas injector"
        raise InputError(f"wells.{kind}s", f"is required, since {name} is {what}")
    return (field.rules.of(name, kind).initial,)
