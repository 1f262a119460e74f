"""What the benchmarks share. Importing it limits numerical libraries to one thread."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FIELDPLAN_TEST_SHARED") or ROOT.parent / "shared")

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(ROOT))


def use_flow(command: Path) -> None:
    """Puts this `flow` command first on the PATH."""
    if not command.is_file():
        sys.exit(f"{command}: no such file")
    os.environ["PATH"] = f"{command.resolve().parent}{os.pathsep}{os.environ['PATH']}"
