"""Compares a schedule with the one that its exported deck gives."""

from dataclasses import asdict, replace

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.schedule import Status

_BY_WELL = ("controls", "economic_limits", "cutbacks")


def read_back(files, schedule):
    """Export and read again. The keywords that are comments for OPM Flow's sake are restored."""
    lines, left_out = [], False
    for line in write_deck(files, schedule).splitlines():
        lines.append(line.removeprefix("-- ") if left_out else line)
        is_last = line == "-- /" or lines[-2:-1] == ["GUIDERAT"]  # which has one record
        left_out = (left_out and not is_last) or _is_well_keyword_left_out(line)
    exported = DeckFiles("PLAN.DATA", {"PLAN.DATA": "\n".join(lines).encode()})
    return read_deck(exported, lenient=True).schedule


def _is_well_keyword_left_out(line):
    return line.startswith("-- Left out") and line.split()[-1].startswith(("W", "CECON", "G"))


def in_force(schedule, day):
    """Each value that holds just before a day, but for retests, which an export adds to."""
    state = {}
    for period in schedule.periods:
        state |= {
            ("well", well.name): asdict(_with_multiplied_factors(well)) for well in period.wells
        }
        state |= {(kind, c.well): asdict(c) for kind in _BY_WELL for c in getattr(period, kind)}
        state |= {("status", name): status for name, status in period.statuses}
        state |= {"groups": asdict(period.groups)} if period.groups else {}
        if period.end > day - 1e-6:
            break
    return _flat({key: value for key, value in state.items() if value is not Status.SHUT})


def _with_multiplied_factors(well):
    connections = (
        replace(c, factor=c.factor * c.multiplier, multiplier=1.0) if c.factor else c
        for c in well.connections
    )
    return replace(well, connections=tuple(connections))


def _flat(value, path=()):
    if not isinstance(value, dict | tuple):
        return {path: value}
    entries = value.items() if isinstance(value, dict) else enumerate(value)
    return {at: leaf for key, entry in entries for at, leaf in _flat(entry, (*path, key)).items()}
