"""What is done before work starts."""

import os
from pathlib import Path

from fieldplan.errors import InputError


def make_folder(out: Path) -> None:
    """Makes the output folder now, so that a bad path is not found after hours of work."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError("--out", f"cannot make the folder {out}: {error.strerror}") from None
    if not os.access(out, os.W_OK):
        raise InputError("--out", f"cannot write in {out}")
