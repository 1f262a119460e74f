"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_COMPILED = re.compile(rb"\n *@(?:\w+\.)?(?:kernel|inline|routine)\b")
_IMPORT = re.compile(r"\n *(?:from|import) fieldplan\.simulator([\w.]*)(?: import (\([^)]*|.*))?")
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},  # infinities and NaNs keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # kernels allocate nothing, so they need not count references
}
# A kernel's literal or narrow argument goes through this, or its callee is compiled again for it.
integer: Any = numba.int64


@cache
def kernel_files() -> tuple[Path, ...]:
    """Returns the files that define compiled functions, and all that they import in this package.

    The imports count because machine code holds their constants and types. The sources are searched
    as text, since the list is needed before the first of them has been imported.
    """
    waiting = [path for path in _PACKAGE.rglob("*.py") if _defines_kernels(path)]
    found = set()
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_files(path)
    return tuple(sorted(found))


def _defines_kernels(path: Path) -> bool:
    # An editor's lock file, such as ".#cells.py", is no module and may not be readable.
    return path.stem.isidentifier() and bool(_COMPILED.search(path.read_bytes()))


def _imported_files(path: Path) -> list[Path]:
    candidates = []
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        target = _PACKAGE.joinpath(*module.split("."))
        if target.is_dir():  # the names may be the package's modules
            candidates += [
                target / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names))
            ]
        else:
            candidates.append(target.with_suffix(".py"))
    return [candidate for candidate in candidates if candidate.is_file()]


@cache
def cache_folder() -> Path:
    """Returns the folder for the machine code of this version of the kernels.

    Each version needs its own, since Numba does not notice edits to the file of a function that a
    kernel calls.
    """
    source = hashlib.sha256(f"{numba.__version__} {_PACKAGE}".encode())
    for path in kernel_files():
        source.update(path.read_bytes())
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
    """Returns a string that changes whenever Numba would recompile, as after a reinstall."""
    return " ".join(str(path.stat().st_mtime_ns) for path in kernel_files())


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls. It releases the GIL, and is cached on disk."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inline(function: Function) -> Function:
    """Compiles a function that is inlined into the kernels that call it."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))
