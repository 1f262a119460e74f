"""Reads the SCHEDULE section into a `Schedule`, by applying its keywords to a `Timeline`."""

from collections.abc import Iterator
from contextlib import contextmanager

from fieldplan.errors import InputError
from fieldplan.simulator.deck.schedule import controls
from fieldplan.simulator.deck.schedule.step_limits import longest_step
from fieldplan.simulator.deck.schedule.timeline import Timeline
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.deck.syntax.refusals import Refusals, is_unsupported
from fieldplan.simulator.deck.syntax.report_times import report_days
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import (
    Schedule,
)


def read_schedule(
    keywords: Keywords, model: Model, warnings: list[str], refusals: Refusals
) -> Schedule:
    """Read the SCHEDULE section. What is unsupported is added to `refusals` and skipped."""
    timeline = _read(keywords, Timeline(model, warnings, refusals))
    if not timeline.periods:
        warnings.append(f"{keywords.main}: the deck has no TSTEP or DATES, so no time passes")
        if timeline.declared:
            timeline.advance(0.0)  # a job can still start from these wells
    return Schedule(tuple(timeline.periods), reported=True, observed_until=timeline.observed_until)


def unread_records(keywords: Keywords, model: Model) -> set[Record]:
    """Return the records that the deck's `Schedule` does not hold in full."""
    unread = _read(keywords, Timeline(model, [], Refusals())).unread
    in_schedule = (keyword for keyword in keywords if keyword.section == "SCHEDULE")
    records = (record for keyword in in_schedule for record in keyword.records)
    return unread | {r for r in records if r.spec.layout and any(r.refused_items())}


def _read(keywords: Keywords, timeline: Timeline) -> Timeline:
    handlers, whole = timeline.handlers(), timeline.keyword_handlers()
    # These define names and values that other records may then use.
    has_unread_names = keywords.last("UDQ", "WELSPECL", "ACTIONX") is not None
    for keyword in keywords:
        for record in keyword.records if keyword.name in ("TSTEP", "DATES") else ():
            for day in report_days(record, timeline.day, timeline.model.start):
                timeline.advance(day)
        if keyword.name == "TUNING" and (step := longest_step(keyword, timeline.max_step)):
            timeline.max_step, timeline.touched = step, True
        if keyword.name in whole:
            if not keyword.records:
                raise keyword.error("has no data")
            timeline.touched = True
            with _refusing(timeline, keyword.record, has_unread_names):
                whole[keyword.name](keyword)
        for record in keyword.records if keyword.name in handlers else ():
            timeline.touched = True
            with _refusing(timeline, record, has_unread_names):
                handlers[keyword.name](controls.without_udq(record) if has_unread_names else record)
        if keyword.name in ("WELSPECS", "COMPDAT"):
            timeline.wells.fix_datums()
    return timeline


@contextmanager
def _refusing(timeline: Timeline, record: Record, has_unread_names: bool) -> Iterator[None]:
    """Note what is unsupported in the block, and go on. With unread names, any error may be so."""
    try:
        yield
    except InputError as error:
        if not (is_unsupported(error) or has_unread_names):
            raise
        timeline.refusals.add(error)
        timeline.unread.add(record)
