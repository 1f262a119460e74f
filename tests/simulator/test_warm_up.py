"""Once the kernels are loaded, no simulation compiles another."""

import subprocess
import sys
from pathlib import Path

# In a process of its own, since other tests have called the kernels in this one.
SCRIPT = """
import gc, importlib, pkgutil
import fieldplan.simulator as package
from numba.core.dispatcher import Dispatcher
from fieldplan.simulator.engine import Settings, Simulator, load_kernels
from tests.support.random_decks.causes import read
from tests.support.random_decks.generator import describe

for module in pkgutil.walk_packages(package.__path__, "fieldplan.simulator."):
    importlib.import_module(module.name)
functions = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
kernels = [each for each in functions if each.targetoptions.get("nogil")]

def compiled():
    return {(each.__name__, types) for each in functions for types in each.signatures}

load_kernels()
left_out = [kernel.__name__ for kernel in kernels if not kernel.signatures]
assert len(kernels) > 30 and not left_out, left_out
before, drawn = compiled(), set()
for seed in range(1030, 1040):
    deck = read(description := describe(seed))
    names = ("VFPPROD", "WELSEGS", "GCONPROD")
    drawn |= {(name, description.has("GAS")) for name in names if description.has(name)}
    weights = ((deck.schedule.end, 1, 0, 0, 0, 0),)
    Simulator(deck.model).run(deck.schedule, Settings(objective_weights=weights))
assert len(drawn) == 6, drawn
assert compiled() == before, {name for name, _ in compiled() - before}
"""


def test_every_kernel_is_loaded_and_field_models_and_their_gradients_need_no_more():
    root = Path(__file__).parents[2]
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=root, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr
