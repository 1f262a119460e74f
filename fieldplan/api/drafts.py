"""The routes that help to write a job: examples, and a check that queues nothing."""

import json
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from fastapi import APIRouter

from fieldplan.api.context import Configuration, Store
from fieldplan.api.schemas import Draft, DraftCheck, Example, Examples, Fault
from fieldplan.errors import InputError
from fieldplan.job.job import parse_job
from fieldplan.job.text import read_document, usual_spelling
from fieldplan.store import limits
from fieldplan.store.submission import build_problem

router = APIRouter(prefix="/v1", tags=["jobs"])

_EXAMPLES = Path(__file__).with_name("examples")


@router.get("/examples")
def list_examples() -> Examples:
    """Small jobs on generated fields, which need no upload."""
    return Examples(
        examples=[
            Example(
                description=path.read_text("utf-8").partition("\n")[0].removeprefix("# "),
                document=read_document(path),
            )
            for path in sorted(_EXAMPLES.glob("*.yaml"))
        ]
    )


@router.post("/drafts/check")
def check_draft(draft: Draft, database: Store, settings: Configuration) -> DraftCheck:
    """Checks a job file as a submission would. An error in it is returned with status 200."""
    found = DraftCheck()
    try:
        document = _read(draft.text)
        limits.check_document(document, settings)
        found.document = document
        found.warnings = build_problem(database, parse_job(document), settings).warnings
    except InputError as error:
        found.error = Fault(place=error.place, cause=error.cause)
    return found


def _read(text: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job")
        try:
            _refuse_aliases(text)
            path.write_bytes(text.encode())
            document = usual_spelling(read_document(path))
            written = json.dumps(document, default=str, allow_nan=False, ensure_ascii=False)
            document = json.loads(written.encode())
        except InputError as error:
            raise InputError(error.place.replace(str(path), "job"), error.cause) from None
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError("job", f"cannot be written as JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("job", "expected keys with values")
    return document


def _refuse_aliases(text: str) -> None:
    """Refuses YAML aliases, since a few lines of them can expand to fill the memory."""
    with suppress(yaml.YAMLError):  # the reader says it better
        for token in yaml.scan(text):
            if isinstance(token, yaml.AliasToken):
                place = f"job:{token.start_mark.line + 1}"
                raise InputError(place, "a server takes no YAML alias; write the value out")
