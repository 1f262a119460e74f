"""What is done before work starts."""

import os
from collections.abc import Callable
from pathlib import Path

from fieldplan.errors import InputError


def make_folder(out: Path) -> None:
    """Finds a folder that cannot be written now, and not after hours of work."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError("--out", f"cannot make the folder {out}: {error.strerror}") from None
    if not os.access(out, os.W_OK):
        raise InputError("--out", f"cannot write in {out}")


def compile_if_needed(say: Callable[[str], None]) -> None:
    """Fills the kernels' cache on disk, so that worker processes do not each compile them."""
    from fieldplan.simulator.engine import compile_kernels, kernels_are_compiled

    if not kernels_are_compiled():
        say("Compiling the simulator. This happens once, and takes up to a minute.")
        compile_kernels()
