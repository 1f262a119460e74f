"""The reservoir's state in a restart file, as the keywords of a deck that starts from it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.deck.grid.arrays import Mask
from fieldplan.simulator.deck.restart.step import AQUIFERS, RestartStep
from fieldplan.simulator.deck.schedule.items import changed
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.imports import array_keyword
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record

# Each array of the state, and the RUNSPEC keyword with which it is needed.
STATE_ARRAYS = {"PRESSURE": "OIL", "SWAT": "WATER", "SGAS": "GAS", "RS": "DISGAS", "RV": "VAPOIL"}
_CONNECTIONS, _IS_CARTER_TRACY = 0, 9  # columns of IAAQ
_INITIAL_PRESSURE = 4  # of SAAQ
_PRESSURE, _INFLUX = 1, 2  # of XAAQ


class AquiferState(NamedTuple):
    """An analytic aquifer as it is to be started: a pressure, and an influx that it has given."""

    pressure: float
    influx: float
    is_carter_tracy: bool


def cell_state(step: RestartStep, keywords: Keywords, active: Mask) -> Iterator[Keyword]:
    """Yield PRESSURE, SWAT, SGAS, RS and RV for the whole grid."""
    at = keywords.require("RESTART")
    for name, needed_with in STATE_ARRAYS.items():
        if needed_with in keywords:
            yield _by_cell(step, at, name, name, active)


def capillary_scaling(step: RestartStep, at: Keyword, active: Mask) -> Iterator[Keyword]:
    """Yield keywords that set PCW to the capillary pressures that SWATINIT gave the earlier run.

    OPM Flow 2026.04 refuses the keyword PCW, and 2022.10 takes it in pascals in EQUALS. Both take
    a copy of IPCW, which has no other effect without hysteresis.
    """
    if "PPCW" not in step:
        raise step.error("has no PPCW; a restart with SWATINIT is not supported without it")
    yield _by_cell(step, at, "PPCW", "IPCW", active)
    yield at.another("COPY", "IPCW PCW")


def _by_cell(step: RestartStep, at: Keyword, source: str, name: str, active: Mask) -> Keyword:
    # A simulator leaves saturations and ratios a little outside their ranges.
    highest = 1 if name in ("SWAT", "SGAS") else None
    given = step.numbers(source, int(active.sum())).clip(0, highest)
    values = np.zeros(active.shape, given.dtype)
    values[active] = given
    return array_keyword(at, name, values)


def threshold_pressures(step: RestartStep, keywords: Keywords) -> Iterator[Keyword]:
    """Yield THPRES with the earlier run's values, whose defaults came from its initial state."""
    given = [keyword for keyword in keywords if keyword.name == "THPRES"]
    options = " ".join(record.text.upper() for record in all_records(keywords, "EQLOPTS"))
    if "THPRES" not in options:
        yield from given
    elif "THRESHPR" in step:
        count = keywords.count("EQLDIMS", "regions")
        values = step.numbers("THRESHPR", count * count).reshape(count, count)
        if not np.array_equal(values, values.T):
            raise step.error("has one-way threshold pressures, which are not supported")
        pairs = np.argwhere(np.triu(values, 1) > 0).tolist()
        records = [f"{a + 1} {b + 1} {values[a, b]:.12g}" for a, b in pairs]
        yield keywords.require("RESTART").another("THPRES", *records)
    elif all(record.has("pressure") for record in all_records(keywords, "THPRES")):
        yield from given
    else:
        raise step.error("has no THRESHPR; a default in THPRES is not supported without it")


def aquifer_states(step: RestartStep, keywords: Keywords) -> dict[int, AquiferState]:
    """Return the state of each aquifer that is connected to the grid, in the deck's order."""
    records = {_number(record): record for record in all_records(keywords, "AQUCT", "AQUFETP")}
    count, states = step.header[AQUIFERS], {}
    if count and "IAAQ" in step:
        tables = step.table("IAAQ", count, 10), step.table("SAAQ", count, 5)
        rows = zip(*tables, step.table("XAAQ", count, 3), strict=True)
        for number, (kind, given, now) in enumerate(rows, 1):
            if not kind[_CONNECTIONS]:
                continue
            is_carter_tracy = kind[_IS_CARTER_TRACY] == 1
            name = "AQUCT" if is_carter_tracy else "AQUFETP"
            if number not in records or records[number].spec.name != name:
                cause = f"has aquifer {number}, which is not supported unless {name} gives it too"
                raise step.error(cause)
            # A Fetkovich aquifer's pressure is all of its state.
            pressure = given[_INITIAL_PRESSURE] if is_carter_tracy else now[_PRESSURE]
            influx = float(now[_INFLUX]) if is_carter_tracy else 0.0
            states[number] = AquiferState(float(pressure), influx, bool(is_carter_tracy))
    connected = {_number(record) for record in all_records(keywords, "AQUANCON")}
    if missing := (connected & records.keys()) - states.keys():
        cause = f"has no aquifer {min(missing)}, and one that starts at a restart is not supported"
        raise step.error(cause)
    return {number: states[number] for number in records if number in states}


def with_aquifer_pressures(keyword: Keyword, states: dict[int, AquiferState]) -> Keyword:
    """Return AQUCT or AQUFETP with each aquifer's pressure taken from its state."""
    records = (
        changed(record, {2: f"{state.pressure:.12g}"}) if state else record
        for record in keyword.records
        for state in [states.get(_number(record))]
    )
    return replace(keyword, records=tuple(records))


def _number(record: Record) -> int:
    return record.integer("aquifer", 1, 1_000_000)
