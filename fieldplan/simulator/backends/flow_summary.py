"""Reads the summary files that OPM Flow writes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from fieldplan.errors import InputError, SimulationError
from fieldplan.simulator.backends.interface import DeckRun
from fieldplan.simulator.production import FIELD_VECTORS, WELL_VECTORS, Production
from fieldplan.simulator.units import FIELD, METRIC

_UNITS = {"SM3": METRIC, "STB": FIELD}


def read_summary(folder: Path, seconds: float, warnings: list[str]) -> DeckRun:
    """Reads CASE.SMSPEC and CASE.UNSMRY. Wells have the deck's names."""
    if not (folder / "CASE.UNSMRY").exists():
        raise SimulationError("OPM Flow took no step: the deck has no TSTEP or DATES")
    header: dict[str, Any] = {n.strip(): v for n, v in resfo.read(folder / "CASE.SMSPEC")}
    keywords, owners = (
        _words(header["KEYWORDS"]),
        _words(header.get("NAMES", header.get("WGNAMES"))),
    )
    rows: list[Any] = []
    report_starts = []
    for name, values in resfo.read(folder / "CASE.UNSMRY"):
        if "PARAMS" in name:
            rows.append(values)
        elif "SEQHDR" in name:
            report_starts.append(len(rows))
    columns = np.array(rows, dtype=float).T
    vectors = {name: columns[keywords.index(name)] for name in FIELD_VECTORS}
    column_of = {key: n for n, key in enumerate(zip(keywords, owners, strict=True))}
    for well in (owner for keyword, owner in column_of if keyword == "WOPT"):
        vectors |= {f"{name}:{well}": columns[column_of[name, well]] for name in WELL_VECTORS}
    liquid = _words(header["UNITS"])[keywords.index("FOPT")]
    if liquid not in _UNITS:
        raise InputError("simulator", "a summary is written only in METRIC or FIELD units")
    day, month, year, hour, minute = [*header["STARTDAT"].tolist(), 0, 0][:5]
    start = datetime(year, month, day, hour, minute)
    report_days = [float(vectors["TIME"][end - 1]) for end in (*report_starts, len(rows)) if end]
    return DeckRun(Production(vectors), _UNITS[liquid], start, report_days, seconds, warnings)


def with_well_names(production: Production, wellbores: Mapping[str, Sequence[str]]) -> Production:
    """Renames the wells. `wellbores` gives each one's names in the deck, oldest first.

    A sidetracked well has the volumes of all its wellbores, and the BHP of the newest that is open.
    """
    given, vectors = production.vectors, dict(production.without_wells().vectors)
    for well, names in wellbores.items():
        for keyword in WELL_VECTORS:
            values = np.zeros_like(production.time)
            for name in names:
                own = given.get(f"{keyword}:{name}", 0.0)  # absent if it is never drilled
                values = np.where(own != 0, own, values) if keyword == "WBHP" else values + own
            vectors[f"{keyword}:{well}"] = values
    return replace(production, vectors=vectors)


def _words(values: Any) -> list[str]:
    return [value.decode(errors="replace").strip() for value in values]
