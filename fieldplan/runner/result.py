"""A run's folder, in memory."""

import csv
import io
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fieldplan.errors import InputError
from fieldplan.runner.output import MANIFEST, write_run

Rows = list[dict[str, Any]]

_WELL_COLUMNS = ("name", "type", "start_day", "cost", "length", "dogleg", "perforations")
_TEXT_COLUMNS = ("method", "realizations", "copy", "verdict")


class Result:
    """What a job found. Each table is a list of rows, which `pandas.DataFrame` takes as it is."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.files: Mapping[str, bytes] = files
        self.summary: dict[str, Any] = json.loads(files["result.json"])

    def __repr__(self) -> str:
        searched = f"mean NPV {self.mean:,.0f} on {len(self.npv)} realizations"
        if (gain := self.holdout_gain) is None:
            return f"<Result: {searched}>"
        error = "" if (share := self.holdout_standard_error) is None else f" ± {share:.2%}"
        return f"<Result: gain {gain:+.2%}{error} on {len(self.holdout)} held out; {searched}>"

    @property
    def holdout_gain(self) -> float | None:
        """As `gain`, on the realizations that the search never saw. None if the job has none."""
        return self.summary.get("holdout", {}).get("gain")

    @property
    def holdout_standard_error(self) -> float | None:
        """That of `holdout_gain`, from the two plans' differences on each realization."""
        return self.summary.get("holdout", {}).get("standard_error")

    @property
    def holdout(self) -> Rows:
        """As `npv`, for the held-out realizations. With no initial plan it has the baseline."""
        held = self.summary.get("holdout", {})
        return _npv_rows(held.get("initial") or held.get("baseline"), held.get("best"))

    @property
    def mean(self) -> float:
        """The best plan's mean NPV."""
        return float(self.summary["best"]["mean"])

    @property
    def gain(self) -> float | None:
        """The rise in mean NPV, as a share of the initial plan's. None if there is no such plan."""
        before = (self.summary["initial"] or {}).get("mean")
        return (self.mean - before) / abs(before) if before else None

    @property
    def npv(self) -> Rows:
        """A row for each realization, with the initial and best plans' NPVs."""
        return _npv_rows(self.summary["initial"], self.summary["best"])

    @property
    def wells(self) -> Rows:
        """A row for each well of the best plan."""
        return [
            {key: well.get(key) for key in _WELL_COLUMNS}
            | {"i": well["cell"][0], "j": well["cell"][1], "existing": "existing" in well}
            for well in self.summary["best"]["wells"]
        ]

    @property
    def controls(self) -> Rows:
        """A row for each well of the best plan and each of its equal control steps."""
        return [
            {"well": well["name"], "control": well["control"], "step": step, "value": value}
            for well in self.summary["best"]["wells"]
            for step, value in enumerate(well["controls"], start=1)
        ]

    @property
    def history(self) -> Rows:
        """The rows of history.csv."""
        rows = csv.DictReader(io.StringIO(self.files["history.csv"].decode("utf-8-sig")))
        return [{key: _value(key, cell) for key, cell in row.items()} for row in rows]

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the run's folder. Raises InputError if that would replace someone else's file."""
        write_run(self.files, Path(folder))


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Reads a run's folder."""
    top = Path(folder)
    for name in ("result.json", "history.csv"):
        if not (top / name).is_file():
            raise InputError(str(top), f"is not a run's folder: it has no {name}")
    paths = (path for path in top.rglob("*") if path.is_file() and path.name != MANIFEST)
    try:
        result = Result({path.relative_to(top).as_posix(): path.read_bytes() for path in paths})
    except ValueError as error:
        raise InputError(str(top / "result.json"), f"is not JSON: {error}") from None
    if not (isinstance(result.summary, dict) and result.summary.get("best")):
        raise InputError(str(top / "result.json"), "has no plan")
    return result


def _npv_rows(initial: dict[str, Any] | None, best: dict[str, Any] | None) -> Rows:
    before = initial["npv"] if initial else {}
    return [
        {"realization": name, "initial": before.get(name), "best": value}
        for name, value in (best["npv"] if best else {}).items()
    ]


def _value(column: str, cell: str) -> Any:
    if not cell or column in _TEXT_COLUMNS:
        return cell or None
    try:
        return json.loads(cell)
    except ValueError:
        return cell
