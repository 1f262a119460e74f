"""The days on which the rigs deliver wells: sections 3.1 and 3.2.2 of Lu (2020)."""

from collections.abc import Sequence
from dataclasses import replace

from fieldplan.errors import InputError
from fieldplan.problem.field import Field
from fieldplan.problem.plan import PlannedWell


def opening_days(field: Field, count: int) -> tuple[float, ...]:
    """The day on which each well in the drilling order opens, counted from the deck's start."""
    history, wells, infill = field.history, field.job.wells, field.job.wells.infill or ()
    first = count - sum(campaign.count for campaign in infill)
    if first < 0 or (infill and first == 0 and not history.wells):
        cause = f"has {count - first} wells, which leaves none of the plan's {count} to start with"
        raise InputError("wells.infill", cause)
    campaigns = [("wells.drilling_time", 0.0, first, wells.rigs or 1)]
    for number, campaign in enumerate(infill, start=1):
        place = f"wells.infill[{number}].start"
        start = history.days_until(campaign.start, place)
        campaigns.append((place, start, campaign.count, campaign.rigs or wells.rigs or 1))
    days: list[float] = []
    time = wells.drilling_time or 0.0
    for place, start, size, rigs in campaigns:
        free = days[-1] + time if days else 0.0
        if start < free:
            cause = f"is day {start:g} of the plan, but the rigs are not free until day {free:g}"
            raise InputError(place, cause)
        days += [start + time * (n // rigs) for n in range(size)]
        if days and days[-1] >= field.life:
            cause = f"well {len(days)} would open on day {days[-1]:g} of a life of {field.life:g}"
            raise InputError(place, cause)
    return tuple(history.day + day for day in days)


def drilled_in_order(
    wells: Sequence[PlannedWell], ranks: Sequence[int], days: Sequence[float]
) -> tuple[PlannedWell, ...]:
    """Each well opens on the day of its rank, which counts from 0."""
    due = zip(wells, (days[rank] for rank in ranks), strict=True)
    return tuple(w if w.start_day == day else replace(w, start_day=day) for w, day in due)


def ranks_of(keys: Sequence[float]) -> list[int]:
    """Each key's place among the sorted keys. Equal ones keep their order."""
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return sorted(range(len(keys)), key=order.__getitem__)
