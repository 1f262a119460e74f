"""Reads the limits on how gas dissolves and oil vaporises: VAPPARS, DRSDTR, DRVDT and DRVDTR."""

from dataclasses import replace

from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.deck.syntax.report_times import dated_keywords
from fieldplan.simulator.model import MixingLimits

_NAMES = ("VAPPARS", "DRSDTR", "DRVDT", "DRVDTR")


def read_mixing(keywords: Keywords) -> tuple[MixingLimits, ...]:
    """Return the limits from each day on which they change.

    As in OPM Flow, VAPPARS suspends the limits on rates, and any of those ends VAPPARS. So DRSDT is
    read here too, unless it is the only such keyword: a `Schedule` holds that.
    """
    if keywords.last(*_NAMES) is None:
        return ()
    regions = keywords.count("TABDIMS", "pvt")
    rates, by_day = MixingLimits(0.0), {}
    for day, keyword in dated_keywords(keywords, "DRSDT", *_NAMES):
        if keyword.name == "VAPPARS":
            exponents = keyword.record.not_negative("rv"), keyword.record.not_negative("rs")
            by_day[day] = MixingLimits(day, exponents=exponents)
            continue
        by_region = keyword.name.endswith("R")
        records = keyword.by_region(regions) if by_region else [keyword.record] * regions
        limits = tuple(record.not_negative("rate") for record in records)
        if keyword.name.startswith("DRV"):
            rates = replace(rates, day=day, rv_rate=limits)
        else:
            free = tuple(record.word("cells", ("ALL", "FREE")) == "FREE" for record in records)
            rates = replace(rates, day=day, rs_rate=limits, free_gas_only=free)
        by_day[day] = rates
    return tuple(by_day.values())
