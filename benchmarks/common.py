"""What the benchmarks share. Importing it limits numerical libraries to one thread."""

import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FIELDPLAN_TEST_SHARED") or ROOT.parent / "shared")

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(ROOT))


def comparison_tool() -> ModuleType:
    """The tool that runs Flow and compares totals. It is kept with the public decks."""
    path = SHARED / "tools/against_flow.py"
    spec = importlib.util.spec_from_file_location("against_flow", path)
    if not path.exists() or spec is None or spec.loader is None:
        sys.exit(f"the public decks are not in {SHARED}")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
