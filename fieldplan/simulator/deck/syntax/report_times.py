"""Converts TSTEP and DATES records to days since the start of the simulation."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record

DEFAULT_START = datetime(1983, 1, 1)


def start_date(keywords: Keywords) -> datetime:
    return keyword.record.date() if (keyword := keywords.last("START")) else DEFAULT_START


def report_days(record: Record, day: float, start: datetime) -> list[float]:
    """Return the report times, in days, that a record advances to from `day`."""
    if record.spec.name == "DATES":
        reached = (record.date() - start) / timedelta(days=1)
        if reached < day:
            raise record.error(f"this date is day {reached:g}, but the run is at day {day:g}")
        return [reached] if reached > day else []
    days = []
    for step in record.numbers().tolist():
        if not day + step > day:
            raise record.error(f"a step must be a positive number of days, not {step:g}")
        days.append(day := day + step)
    return days


def dated_keywords(keywords: Keywords, *names: str) -> Iterator[tuple[float, Keyword]]:
    """Yield each keyword with one of these names, and the day from which it applies."""
    day, start = 0.0, start_date(keywords)
    for keyword in keywords:
        if keyword.name in names:
            yield day, keyword
        elif keyword.name in ("TSTEP", "DATES"):
            for record in keyword.records:
                day = max(report_days(record, day, start), default=day)
