"""`fieldplan init` and `fieldplan schema`."""

import glob
import json
import os
import shlex
from pathlib import Path

from fieldplan.cli.preparation import say
from fieldplan.errors import InputError
from fieldplan.job.ensemble import gather, names_on_disk, resolve
from fieldplan.job.job import ModelSource, load_job
from fieldplan.job.schema import SCHEMA_TITLE, job_schema
from fieldplan.job.template import starter_job
from fieldplan.problem.problem import Problem
from fieldplan.runner.output import prepare_folder
from fieldplan.simulator.deck import Deck, collect_files, read_deck
from fieldplan.simulator.deck.reader import survey_deck

_SCHEMA_FILE = "fieldplan.schema.json"


def schema_text() -> str:
    return json.dumps(job_schema(), indent=2) + "\n"


def write_starter(deck: Path, out: Path, realizations: list[str]) -> None:
    if os.path.lexists(out):
        raise InputError("--out", f"{out} is there already; name another file, or remove it")
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("--out", f"expected a file such as job.yaml, not {out}")
    includes = dict(map(_include, realizations))
    read = _read(_first_match(deck))
    try:
        path = Path(os.path.relpath(deck, out.parent)).as_posix()
    except ValueError:  # on another drive
        path = deck.absolute().as_posix()
    count = len(names_on_disk(ModelSource(deck=path, realizations=includes), out.parent))
    if not count:
        raise InputError("--realizations", "no file matches; patterns are relative to the deck")
    text = starter_job(read, deck.stem, path, includes, count)
    prepare_folder(out.parent)
    _write_schema(out.with_name(_SCHEMA_FILE))
    out.write_text(f"# yaml-language-server: $schema={_SCHEMA_FILE}\n{text}", encoding="utf-8")
    try:
        job, tree = gather(load_job(out), out.parent)
        Problem(job, resolve(job, tree))
    except InputError:
        say(f"Wrote {out}, but it needs an edit before it runs.")
        raise
    print(f"Wrote {out}. Put in your own figure for each GUESS, then:")
    print(f"  fieldplan run {shlex.quote(str(out))} --out runs/first")


def _write_schema(path: Path) -> None:
    """Replaces a schema of any release, and leaves any other file of that name alone."""
    if not os.path.lexists(path) or (path.is_file() and SCHEMA_TITLE.encode() in path.read_bytes()):
        path.write_text(schema_text(), encoding="utf-8")


def _include(given: str) -> tuple[str, str]:
    include, _, pattern = given.partition("=")
    if not (include and pattern):
        example = "'PERM.INC=realizations/*/PERM.INC'"
        raise InputError("--realizations", f"expected INCLUDE=PATTERN, as in {example}")
    return include, pattern


def _first_match(deck: Path) -> Path:
    """The deck, or the first of an ensemble's decks if it is a pattern."""
    matches = [] if deck.exists() else glob.glob(str(deck))
    return Path(min(matches, key=lambda match: (len(match), match), default=str(deck)))


def _read(path: Path) -> Deck:
    files = collect_files(path)
    survey = survey_deck(files)
    if survey.mistake:
        raise survey.mistake
    return survey.deck or read_deck(files, lenient=True)
