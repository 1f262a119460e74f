"""A simulation's field totals as files: a CSV table and an Eclipse summary."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import resfo

from fieldplan.simulator.production import Production
from fieldplan.simulator.units import Units

# The format's number for a unit system, and its names for liquid, gas and pressure.
CONVENTIONS = {"METRIC": (1, "SM3", "SM3", "BARSA"), "FIELD": (2, "STB", "MSCF", "PSIA")}
NO_WELL = ":+:+:+:+"


def write_summary(
    production: Production, folder: Path, name: str, units: Units, start: datetime
) -> None:
    """Writes summary.csv, NAME.SMSPEC and NAME.UNSMRY, with a row for each time step."""
    columns = production.vectors
    rows = np.column_stack(list(columns.values()))
    folder.mkdir(parents=True, exist_ok=True)
    lines = [",".join(columns), *(",".join(f"{value:.10g}" for value in row) for row in rows)]
    (folder / "summary.csv").write_text("\n".join(lines) + "\n")
    resfo.write(folder / f"{name}.SMSPEC", _specification(list(columns), units, start))
    steps: list[tuple[str, Any]] = []
    for step, row in enumerate(rows):
        steps += [
            ("SEQHDR  ", _integers(step + 1)),
            ("MINISTEP", _integers(step)),
            ("PARAMS  ", row.astype(np.float32)),
        ]
    resfo.write(folder / f"{name}.UNSMRY", steps)


def _specification(vectors: list[str], units: Units, start: datetime) -> list[tuple[str, Any]]:
    system, liquid, gas, pressure = CONVENTIONS[units.name]
    unit_of = {"TIME": "DAYS", "FGPT": gas, "FGIT": gas, "FPR": pressure}
    microseconds = start.second * 1_000_000 + start.microsecond
    date = _integers(start.day, start.month, start.year, start.hour, start.minute, microseconds)
    return [
        ("INTEHEAD", _integers(system, 100)),
        ("RESTART ", _words([""] * 9)),
        ("DIMENS  ", _integers(len(vectors), 1, 1, 1, 0, -1)),  # no vector refers to a cell
        ("KEYWORDS", _words(vectors)),
        ("WGNAMES ", _words([NO_WELL] * len(vectors))),
        ("NUMS    ", _integers(*[0] * len(vectors))),
        ("UNITS   ", _words([unit_of.get(vector, liquid) for vector in vectors])),
        ("STARTDAT", date),
    ]


def _integers(*values: int) -> np.ndarray:
    return np.array(values, dtype=np.int32)


def _words(words: list[str]) -> np.ndarray:
    return np.array([word.ljust(8) for word in words], dtype="S8")
