"""Writes a simulation's results as a CSV table and as Eclipse summary files."""

import csv
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.units import Units

# The format's number for a unit system, and its names for liquid, gas and pressure.
CONVENTIONS = {"METRIC": (1, "SM3", "SM3", "BARSA"), "FIELD": (2, "STB", "MSCF", "PSIA")}
NO_WELL = ":+:+:+:+"
_TOTALS = ("OPT", "WPT", "WIT", "GPT", "GIT")  # after F for the field, or W for a well
_SAME_TIME = 2e-7  # relative: summary files, Flow's included, hold times in single precision


def write_summary(
    production: Production,
    folder: Path,
    name: str,
    units: Units,
    start: datetime,
    report_days: Sequence[float] = (),
) -> None:
    """Writes summary.csv, NAME.SMSPEC and NAME.UNSMRY, with the name in upper case.

    The table has the production's vectors at each time step. The summary files add rates, water
    cuts and gas-oil ratios. Their report steps end on `report_days`, counted from `start`, and the
    time steps between are ministeps. With no `report_days`, each time step is a report step.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "summary.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(production.vectors)
        for row in np.column_stack(list(production.vectors.values())).tolist():
            table.writerow(f"{value:.10g}" for value in row)

    reports = np.unique(report_days if len(report_days) else production.time)
    vectors = _with_rates(_with_report_dates(production.vectors, reports[reports > 0]))
    resfo.write(folder / f"{name.upper()}.SMSPEC", _specification(list(vectors), units, start))
    resfo.write(folder / f"{name.upper()}.UNSMRY", _steps(vectors, reports))


def _is_among(days: Floats, others: Floats) -> np.ndarray:
    """Whether each of `days` is one of `others`, which are sorted."""
    low = np.searchsorted(others, days * (1 - _SAME_TIME), "left")
    return low < np.searchsorted(others, days * (1 + _SAME_TIME), "right")


def _with_report_dates(vectors: Mapping[str, Floats], reports: Floats) -> dict[str, Floats]:
    """Adds a row, by linear interpolation, for each report date that lies within a time step."""
    time = vectors["TIME"]
    missing = reports[~_is_among(reports, time) & (reports < time.max(initial=0))]
    step = np.searchsorted(time, missing)
    begins = np.r_[0.0, time][step]
    share = (missing - begins) / (time[step] - begins)
    controls_may_change = _is_among(begins, reports)
    filled = {}
    for key, values in vectors.items():
        before, after = np.r_[0.0, values][step], values[step]
        # A pressure is not interpolated from day zero, nor a BHP across a change to the well.
        if key == "FPR":
            before = np.where(step == 0, after, before)
        elif key.startswith("WBHP:"):
            before = np.where(controls_may_change | (before == 0) | (after == 0), after, before)
        filled[key] = np.insert(values, step, before + share * (after - before))
    return filled


def _with_rates(vectors: Mapping[str, Floats]) -> dict[str, Floats]:
    """Adds each total's mean rate since the row before, and the water cuts and gas-oil ratios."""
    days, added = np.diff(vectors["TIME"], prepend=0), dict(vectors)
    for key, values in vectors.items():
        if key[1:4] in _TOTALS:
            added[f"{key[:3]}R{key[4:]}"] = _ratio(np.diff(values, prepend=0), days)
    for level, well in [(key[0], key[4:]) for key in vectors if key[1:4] == "OPT"]:
        oil, water, gas = (added[f"{level}{phase}PR{well}"] for phase in "OWG")
        added[f"{level}WCT{well}"] = _ratio(water, water + oil)
        added[f"{level}GOR{well}"] = _ratio(gas, oil)
    return added


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def _steps(vectors: Mapping[str, Floats], reports: Floats) -> list[tuple[str, Any]]:
    """The records of an UNSMRY file. SEQHDR begins a report step, and MINISTEP a row."""
    rows = np.column_stack(list(vectors.values())).astype(np.float32)
    ends_report = _is_among(vectors["TIME"], reports)
    records: list[tuple[str, Any]] = []
    report = 0
    for number, row in enumerate(rows):
        if number == 0 or ends_report[number - 1]:
            report += 1
            records.append(("SEQHDR  ", _integers(report)))
        records += [("MINISTEP", _integers(number)), ("PARAMS  ", row)]
    return records


def _specification(keys: list[str], units: Units, start: datetime) -> list[tuple[str, Any]]:
    """The records of an SMSPEC file."""
    keywords = [key.partition(":")[0] for key in keys]
    wells = _words([key.partition(":")[2] or NO_WELL for key in keys])
    microseconds = start.second * 1_000_000 + start.microsecond
    date = _integers(start.day, start.month, start.year, start.hour, start.minute, microseconds)
    return [
        ("INTEHEAD", _integers(CONVENTIONS[units.name][0], 100)),
        ("RESTART ", _words([""] * 9)),
        ("DIMENS  ", _integers(len(keys), 1, 1, 1, 0, -1)),  # no vector refers to a cell
        ("KEYWORDS", _words(keywords)),
        ("WGNAMES " if wells.itemsize == 8 else "NAMES   ", wells),  # NAMES holds longer names
        ("NUMS    ", _integers(*[0] * len(keys))),
        ("UNITS   ", _words([_unit(keyword, units) for keyword in keywords])),
        ("STARTDAT", date),
    ]


def _unit(keyword: str, units: Units) -> str:
    _, liquid, gas, pressure = CONVENTIONS[units.name]
    if keyword == "TIME":
        return "DAYS"
    if keyword in ("FPR", "WBHP"):
        return pressure
    ratios = {"WCT": "", "GOR": f"{gas}/{liquid}"}
    volume = gas if keyword[1] == "G" else liquid
    return ratios.get(keyword[1:], volume if keyword[1:] in _TOTALS else f"{volume}/DAY")


def _integers(*values: int) -> np.ndarray:
    return np.array(values, dtype=np.int32)


def _words(words: list[str]) -> np.ndarray:
    """Strings padded with spaces to one width, of at least 8 bytes."""
    encoded = [word.encode() for word in words]
    width = max(8, *map(len, encoded))
    return np.array([word.ljust(width) for word in encoded], dtype=f"S{width}")
