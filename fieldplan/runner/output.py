"""Writes results into a folder, and never replaces a file that fieldplan did not write.

A hidden file in the folder lists what was written there, with each file's hash.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from fieldplan.errors import InputError, SimulationError
from fieldplan.runner.earlier_folders import recognised_files

MANIFEST = ".fieldplan-files.json"
RUN_FILES = ("result.json", "history.csv", "report.html", "wells.csv", "plan.sch", "deck/PLAN.DATA")
SURVEYS, TRADE_OFF = ("surveys/*.csv",), ("trade-off.csv", "trade-off/keep-*.sch")


def prepare_folder(out: Path, patterns: Sequence[str] = ()) -> None:
    """Makes the folder, and refuses if a file that matches a pattern is someone else's.

    It is called before the work starts, so that a bad folder is not found after hours of it.
    """
    _make_folder(out)
    names = [name for pattern in patterns for name in _matching(out, pattern)]
    folders = {pattern.rpartition("/")[0] for pattern in patterns}
    names += [name for name in folders if (out / name).is_file()]
    _refuse_others(out, names, _our_files(out))


def write_run(files: Mapping[str, bytes], out: Path) -> None:
    """Writes a run's files, and removes those of an earlier run that it does not replace."""
    if files:
        stale = [
            name for each in (*RUN_FILES, *SURVEYS, *TRADE_OFF) for name in _matching(out, each)
        ]
        write_files(files, out, stale)


def write_files(files: Mapping[str, bytes], out: Path, stale: Iterable[str] = ()) -> None:
    """Writes files by their relative paths. Such `stale` files as are ours are removed."""
    for name in files:
        if Path(name).anchor or ".." in Path(name).parts:
            raise SimulationError(f"the export names a file outside its folder: {name}")
    _make_folder(out)
    ours = _our_files(out)
    new = {name: _hash(content) for name, content in files.items()}
    # Someone else's file that already has the same content is left as theirs.
    new = {
        name: digest
        for name, digest in new.items()
        if name in ours or _hash_of(out / name) != digest
    }
    _refuse_others(out, new, ours)
    # Until all is written, either content counts as ours, so an interrupted write can be redone.
    _record(out, {name: [*filter(None, (ours.get(name), new.get(name)))] for name in ours | new})
    # result.json goes first and comes last, so a folder that has it is whole.
    gone = [name for name in stale if name in ours and (name not in new or name == "result.json")]
    for name in sorted(gone, key=lambda name: name != "result.json"):
        (out / name).unlink()
        if (folder := (out / name).parent) != out and not any(folder.iterdir()):
            folder.rmdir()
    for name in sorted(new, key=lambda name: name == "result.json"):
        _replace(out / name, files[name])
    kept = {name: digest for name, digest in ours.items() if name not in gone} | new
    _record(out, {name: [digest] for name, digest in kept.items()})


def _make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError("--out", f"cannot make the folder {out}: {error.strerror}") from None
    if not os.access(out, os.W_OK):
        raise InputError("--out", f"cannot write in {out}")


def _matching(out: Path, pattern: str) -> list[str]:
    if "*" not in pattern:
        return [pattern] if os.path.lexists(out / pattern) else []
    return sorted(path.relative_to(out).as_posix() for path in out.glob(pattern))


def _refuse_others(out: Path, names: Iterable[str], ours: Mapping[str, str]) -> None:
    theirs = [name for name in names if name not in ours and os.path.lexists(out / name)]
    if theirs:
        cause = f"would replace {', '.join(str(out / name) for name in theirs[:5])}"
        whose = "which fieldplan did not write, or which was changed since"
        raise InputError("--out", f"{cause}, {whose}. Name another folder, or move that away")


def _our_files(out: Path) -> dict[str, str]:
    """The hashes of the files that are still as fieldplan wrote them, by relative path."""
    try:
        recorded = dict(json.loads((out / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        names = recognised_files(out)
        return {name: digest for name in names if (digest := _hash_of(out / name))}
    found = {name: _hash_of(out / name) for name in recorded}
    return {name: digest for name, digest in found.items() if digest and digest in recorded[name]}


def _record(out: Path, hashes: Mapping[str, list[str]]) -> None:
    _replace(out / MANIFEST, json.dumps(hashes, indent=1, sort_keys=True).encode())


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _hash_of(path: Path) -> str | None:
    return _hash(path.read_bytes()) if path.is_file() else None
