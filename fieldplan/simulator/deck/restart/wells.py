"""The SCHEDULE section of a restarted deck.

The keywords that SKIPREST skips are kept, without their time steps, since they define the wells.
The restart file then says which wells and connections are open, and gives the connection factors
that depend on the earlier run's course.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from fieldplan.simulator.deck.restart.step import CONNECTIONS_PER_WELL, RestartStep
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.deck.syntax.report_times import report_days, start_date

_TIME_STEPS = ("TSTEP", "DATES")
_MARKERS = ("SCHEDULE", "SKIPREST")
_SCALE_FACTORS = ("WPIMULT", "WELPI")
_SAME_MOMENT = 0.002  # days: Eclipse keeps the time in single precision
_CONNECTION_COUNT, _STATUS, _CLOSED_FOR = 4, 10, 39  # columns of IWEL
_CELL, _IS_OPEN, _DIRECTION = slice(1, 4), 5, 13  # of ICON
_FACTORS = [0, 2, 3, 4]  # of SCON: the connection factor, diameter, Kh and skin


class SplitSchedule(NamedTuple):
    """The SCHEDULE keywords before and after the restart, and its time in days from START."""

    skipped: list[Keyword]
    rest: list[Keyword]
    day: float


def split_schedule(step: RestartStep, keywords: Keywords) -> SplitSchedule:
    """Split the schedule at the restart. Without SKIPREST, all of it comes after."""
    start = start_date(keywords)
    wanted = (step.date - start) / timedelta(days=1)
    if wanted < 0:
        raise step.error(f"is on {step.date:%Y-%m-%d}, before the deck's START")
    body = [k for k in keywords if k.section == "SCHEDULE" and k.name not in _MARKERS]
    if "SKIPREST" not in keywords or not wanted:
        return SplitSchedule([], body, wanted)
    # Each report time's distance from the restart, its day, and what is left of its keyword.
    best: tuple[float, float, int, int, int] = (_SAME_MOMENT, 0.0, -1, 0, 0)
    day = 0.0
    for position, keyword in enumerate(body):
        for number, record in enumerate(keyword.records if keyword.name in _TIME_STEPS else ()):
            days = report_days(record, day, start)
            for taken, end in enumerate(days, 1):
                best = min(best, (abs(end - wanted), end, position, number, taken))
            day = max(days, default=day)
    _, day, position, number, taken = best
    if position < 0:
        cause = f"the schedule has no report step at the restart, {_spelled(step.date, wanted)}"
        raise keywords.require("SKIPREST").error(cause)
    last = body[position]
    if last.name == "DATES":
        last = replace(last, records=last.records[number + 1 :])
    else:
        lengths = "\n ".join(map(repr, last.record.numbers()[taken:].tolist()))
        last = last.another("TSTEP", *[lengths] * bool(lengths))
    skipped = [keyword for keyword in body[:position] if keyword.name not in _TIME_STEPS]
    return SplitSchedule(skipped, [last] * bool(last.records) + body[position + 1 :], day)


def _spelled(date: datetime, day: float) -> str:
    return f"{date.isoformat(' ').removesuffix(' 00:00:00')} (day {day:g})"


def restored_wells(step: RestartStep, keywords: Keywords, skipped: list[Keyword]) -> list[Keyword]:
    """Return keywords that leave the wells as they are at the restart."""
    before = Keywords(keywords.main, tuple(skipped))
    declared = {r.name("well")[:8]: r.name("well") for r in all_records(before, "WELSPECS")}
    names = step.well_names()
    if missing := [name for name in names if name not in declared]:
        cause = f"has {', '.join(missing)}; wells that only the restart file defines are not"
        advice = "start SCHEDULE with SKIPREST and the earlier run's schedule"
        raise step.error(f"{cause} supported: {advice}")
    if extra := [
        name for short, name in declared.items() if short not in names and "*" not in name
    ]:
        raise step.error(f"has no {', '.join(extra)}, which the schedule declares before then")
    kept = [keyword for keyword in skipped if keyword.name not in _SCALE_FACTORS]
    if not names:
        return kept
    states = _well_states(step, keywords, [declared[name] for name in names], kept != skipped)
    return [*kept, *states]


def _well_states(
    step: RestartStep, keywords: Keywords, names: list[str], with_factors: bool
) -> Iterator[Keyword]:
    """Yield WELOPEN for the wells and their closed connections, and COMPDAT if `with_factors`."""
    slots = step.header[CONNECTIONS_PER_WELL]
    wells = step.table("IWEL", len(names), _CLOSED_FOR + 1).tolist()
    places = step.table("ICON", len(names) * slots, _DIRECTION + 1)
    factors = step.table("SCON", len(names) * slots, 5)[:, _FACTORS] if with_factors else None
    completions, connections, statuses = [], [], []
    for number, (name, well) in enumerate(zip(names, wells, strict=True)):
        status = "OPEN" if well[_STATUS] > 0 else "SHUT" if well[_STATUS] < 0 else "STOP"
        if status != "OPEN" and well[_CLOSED_FOR] > 0 and "WTEST" in keywords:
            raise step.error(f"has {name} closed until WTEST tests it, which is not supported")
        statuses.append(f"'{name}' {status}")
        for row in range(number * slots, number * slots + min(well[_CONNECTION_COUNT], slots)):
            i, j, k = places[row, _CELL].tolist()
            state = "OPEN" if places[row, _IS_OPEN] > 0 else "SHUT"
            if factors is not None:
                values = " ".join(f"{value:.9g}" for value in factors[row])
                direction = {1: "X", 2: "Y"}.get(places[row, _DIRECTION], "Z")
                completions.append(f"'{name}' {i} {j} {k} {k} {state} 1* {values} 1* {direction}")
            elif state == "SHUT":
                connections.append(f"'{name}' SHUT {i} {j} {k}")
    at = replace(keywords.require("RESTART"), section="SCHEDULE")
    if completions:
        yield at.another("COMPDAT", *completions)
    yield at.another("WELOPEN", *connections, *statuses)
