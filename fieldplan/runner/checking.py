"""Finds as many of a job file's errors as can be found in one pass."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fieldplan.errors import InputError, InputErrors
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import Job, adopt_job
from fieldplan.job.text import read_document, usual_spelling
from fieldplan.problem.problem import Problem
from fieldplan.problem.realizations.reading import Reading
from fieldplan.runner.watching import Watcher

# What takes the place of a part that is wrong, so that the other parts can still be checked.
_STAND_INS: dict[str, Any] = {
    "life": 36500,
    "economics": {"oil_price": 1, "gas_injection_cost": 0},
    **{f"wells.{kind}": {"bhp": 1} for kind in ("producers", "injectors", "gas_injectors")},
}
_SEARCH = ("vary", "simulations", "stages")
# No other part depends on these, so they are left out instead.
_OPTIONAL = (
    *("name", "seed", "field", "confirm", "max_step", "plan"),
    *("by_name", "min_spacing", "layers", "diameter", "regions", "forbidden", "fixed"),
)


class _KeptOutlines(dict[str, bytes]):
    """Keeps what was read of the realizations from one attempt at a job to the next."""

    def load(self, keys: Sequence[str]) -> dict[str, bytes]:
        return {key: self[key] for key in keys if key in self}

    def save(self, key: str, outline: bytes) -> None:
        self[key] = outline


def checked_problem(path: Path, watcher: Watcher | None = None) -> Problem:
    """Reads every realization in full.

    Raises InputError, with every further error that was found as its `others`.
    """
    reading = Reading(_KeptOutlines(), (watcher or Watcher()).show_reading, in_full=True)
    document, errors = usual_spelling(read_document(path)), InputErrors()
    while True:
        try:
            problem = _problem(adopt_job(document, path.parent, path.stem), path.parent, reading)
            break
        except InputError as error:
            errors.add(error)
            fewer = document
            for each in (error, *error.others):
                fewer = _without(fewer, each)
            if fewer == document:
                errors.raise_any()
            document = fewer
    errors.raise_any()
    return problem


def _problem(job: Job, folder: Path, reading: Reading) -> Problem:
    if job.model.id is not None:
        raise InputError("model.id", "names a model on a server, which checks the job when sent")
    job, tree = gather(job, folder)
    return Problem(job, resolve(job, tree), reading)


def _without(document: Any, error: InputError) -> Any:
    """The job with the part that is wrong replaced or left out, where the rest allows that."""
    if not (isinstance(document, dict) and isinstance(document.get("wells"), dict)):
        return document
    job = document | {"wells": dict(document["wells"])}
    first, second, *_ = [*re.split(r"[.\[]", error.place), ""]
    section, key = (job["wells"], second) if first == "wells" else (job, first)
    part = f"wells.{key}" if first == "wells" else key
    if part in _STAND_INS:
        section[key] = _STAND_INS[part]
    elif key in _OPTIONAL or (error.place == part and error.cause.startswith("unknown key")):
        section.pop(key, None)
    elif part not in _SEARCH:
        return document
    if first == "wells":  # a well's own keys, and what a stage can vary, depend on the others
        job["wells"].pop("by_name", None)
    if first == "wells" or part in _SEARCH:
        job = {key: value for key, value in job.items() if key not in _SEARCH} | {"stages": []}
    return job
