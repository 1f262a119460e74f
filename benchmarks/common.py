"""What the benchmarks share. Importing it limits numerical libraries to one thread."""

import os
import sys
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FIELDPLAN_TEST_SHARED") or ROOT.parent / "shared")

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(ROOT))


def comparison_tool() -> ModuleType:
    """Return the test suite's module that runs OPM Flow and compares results with it."""
    from tests.support import flow  # it loads NumPy, which must see the thread limits above

    return flow
