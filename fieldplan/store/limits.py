"""Refuses a job that is past the operator's limits, before anything large is built for it."""

import math
import posixpath
from collections.abc import Collection
from pathlib import PurePosixPath
from typing import Any

from fieldplan.errors import InputError
from fieldplan.job.job import Job
from fieldplan.settings import ServiceSettings

_DEEPEST_JOB = 32  # no key of a job lies a third as deep


def check_document(document: dict[str, Any], settings: ServiceSettings) -> None:
    """Refuses a job document that would be slow even to parse."""
    level: list[Any] = [document]
    for _ in range(_DEEPEST_JOB):
        members = (part.values() if isinstance(part, dict) else part for part in level)
        level = [member for part in members for member in part if isinstance(member, dict | list)]
    if level:
        raise InputError("job", f"is nested over {_DEEPEST_JOB} deep")
    wells = document.get("wells")
    for key, value in wells.items() if isinstance(wells, dict) else ():
        if isinstance(value, list) and key in ("initial", "candidates", "existing", "fixed"):
            _hold(f"wells.{key}", len(value), "wells", settings)


def check_job(job: Job, paths: Collection[str], settings: ServiceSettings) -> None:
    """Checks a job and its model's `paths`. The deck reader limits a deck's cells and wells."""
    wells, source = job.wells, job.model
    _hold("wells.initial", len(wells.listed), "wells", settings)
    _hold("wells.candidates", len(wells.listed_candidates), "wells", settings)
    _hold("wells.count", wells.count or 0, "wells", settings)
    _hold("wells.max_count", wells.max_count or 0, "wells", settings)
    if asked := source.generate:
        _hold("model.generate.cells", math.prod(asked.cells), "cells", settings)
        _hold("model.generate.realizations", asked.realizations, "realizations", settings)
    elif source.use:
        count = source.use if isinstance(source.use, int) else len(source.use)
        _hold("model.use", count, "realizations", settings)
        _hold("model.holdout", count + (source.holdout or 0), "realizations", settings)
    elif len(paths) > settings.max_realizations:
        # Every pattern must match as many files as the first.
        pattern = next(iter(source.realizations.values()), source.deck or "")
        tail = posixpath.normpath(pattern.replace("\\", "/")).rpartition("../")[2]
        if tail != ".":
            count = sum(PurePosixPath(path).match(tail) for path in paths)
            _hold("model", count, "realizations", settings)


def _hold(place: str, count: int, what: str, settings: ServiceSettings) -> None:
    limit = getattr(settings, f"max_{what}")
    if count > limit:
        cause = f"{count} {what} are too many; the limit is {limit} (FIELDPLAN_MAX_{what.upper()})"
        raise InputError(place, cause)
