"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNEL_FILES = (
    "kernels/jit.py",
    "kernels/simd.py",
    "physics/cells.py",
    "physics/curves.py",
    "physics/fluid.py",
    "wells/wellbore.py",
    "wells/equations.py",
    "linear/amg.py",
    "equations/assembly.py",
    "linear/cpr.py",
    "linear/ordering.py",
    "adjoint/transpose.py",
    "equations/update.py",
)
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},  # infinities and NaNs keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # kernels allocate nothing, so they need not count references
}
# A kernel's literal or narrow argument goes through this, or its callee is compiled again for it.
integer: Any = numba.int64


@cache
def cache_folder() -> Path:
    """One folder for each version of the kernels: Numba misses edits to a callee's file."""
    source = hashlib.sha256(f"{numba.__version__} {Path(__file__).parent.parent}".encode())
    for name in _KERNEL_FILES:
        source.update((Path(__file__).parent.parent / name).read_bytes())
    for root in (os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("fieldplan")):
        if root:
            folder = Path(root, f"kernels-{source.hexdigest()[:16]}")
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError:
                continue
            if os.access(folder, os.W_OK):
                return folder
    return Path(tempfile.mkdtemp(prefix="fieldplan-kernels-"))


def source_stamp() -> str:
    """Changes whenever Numba would take its cache for stale, as after a reinstall."""
    return " ".join(
        str((Path(__file__).parent.parent / name).stat().st_mtime_ns) for name in _KERNEL_FILES
    )


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. Other threads run meanwhile."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inline(function: Function) -> Function:
    """A compiled function that is pasted into the kernels that call it."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """A compiled function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
