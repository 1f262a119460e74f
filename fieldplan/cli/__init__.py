"""The command line. Exit codes: 0 done, 1 the work failed, 2 bad input."""

import os
import sys

from fieldplan.errors import FieldplanError, InputError
from fieldplan.threads import ONE_THREAD


def main() -> None:
    os.environ.update(ONE_THREAD)
    from fieldplan.cli.commands import app

    try:
        app(prog_name="fieldplan")
    except Exception as error:
        if (message := _explain(error)) is None:
            raise
        others = error.others if isinstance(error, InputError) else []
        message = message.removesuffix("".join(f"\n{other}" for other in others))
        for each in (message, *others):
            print(f"error: {each}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _explain(error: Exception) -> str | None:
    """The message for an error. None for a defect of our own, which keeps its traceback."""
    if isinstance(error, FieldplanError | OSError):
        return str(error)
    from fieldplan.store.database import OUTAGE

    if isinstance(error, OUTAGE):
        return f"the database is unavailable: {getattr(error, 'orig', error)}"
    return None
