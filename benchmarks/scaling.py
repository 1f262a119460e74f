"""Time for a Newton iteration and memory, on the channelized field at two sizes.

python benchmarks/scaling.py
"""

import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import common  # noqa: F401

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Simulator, compile_kernels
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.synthetic import channelized
from fieldplan.simulator.warm_up import smallest_case

SIZES = (50, 50, 14), (158, 158, 14)
DAYS = 300.0


def memory(name: str) -> int:
    return int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024


def measure(path: Path) -> None:
    """In a process of its own, so that the peak is this deck's."""
    model, schedule = smallest_case(with_gas=False)
    Simulator(model).run(schedule)
    at_start = memory("VmRSS")
    deck = read_deck(collect_files(path))
    simulator, started = Simulator(deck.model), time.process_time()
    found = simulator.run(Schedule((replace(deck.schedule.periods[0], end=DAYS),)))
    seconds = (time.process_time() - started) / found.newton_iterations
    cells, linear = len(deck.model.grid.depth), found.linear_iterations / found.newton_iterations
    print(cells, seconds, linear, (memory("VmHWM") - at_start) / cells)


def main() -> None:
    compile_kernels()
    times = []
    for size in SIZES:
        files = next(iter(channelized(size, 1, 1).values()))
        with tempfile.TemporaryDirectory() as folder:
            for name, content in files.contents.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(content)
            words = subprocess.check_output([sys.executable, __file__, Path(folder, files.main)])
        cells, seconds, linear, size_of_cell = map(float, words.split())
        times.append(seconds)
        print(
            f"{cells:,.0f} cells: {seconds * 1e3:.1f} ms and {linear:.1f} linear iterations for "
            f"each of Newton's; {size_of_cell:,.0f} bytes a cell above start-up"
        )
    print(f"A Newton iteration takes {times[1] / times[0]:.1f} times as long")


if __name__ == "__main__":
    measure(Path(sys.argv[1])) if sys.argv[1:] else main()
