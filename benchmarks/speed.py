"""CPU time against OPM Flow at its defaults, each on one thread and without its start-up.

python benchmarks/speed.py [--compile] [--darts LAUNCHER] [DECK ...]

With --darts, the Egg also runs in tuned open-DARTS. LAUNCHER is the `darts` command of an
environment made by `pip install open-darts==2.0.0`.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import ROOT, SHARED
from peer import run_darts

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.engine import Simulator, compile_kernels
from fieldplan.simulator.schedule import Period, Schedule
from fieldplan.simulator.synthetic import channelized
from tests.support.decks import without_cutback
from tests.support.flow import errors, run_flow, show

DECKS = {
    "egg": "egg_original/Egg_Model_ECL.DATA",
    "spe9": "spe9/SPE9.DATA",
    "punq": "punq/PUNQS3.DATA",
    "brugge": "brugge/BRUGGE.DATA",
}


def command(deck: Path, out: Path, **environment: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes of `fieldplan simulate`, in a process of its own."""
    # A child that this process forked would count this one's memory in its peak.
    script = "import sys; from fieldplan.cli import main\ntry: main()\n"
    script += "finally: print(open('/proc/self/status').read())"
    words = [sys.executable, "-c", script, "simulate", str(deck), "--out", str(out)]
    before = os.times()
    done = subprocess.run(
        words, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True, check=True
    )
    after = os.times()
    peak = re.findall(r"VmHWM:\s*(\d+)", done.stdout)[0]
    return sum(after[2:4]) - sum(before[2:4]), int(peak) / 1024


def compare(name: str, scratch: Path, darts: Path | None) -> None:
    path = without_cutback(SHARED / "decks" / DECKS[name], scratch / name)
    files = collect_files(path)
    deck = read_deck(files)
    simulator, times = Simulator(deck.model), []
    for _ in range(6):  # the first loads the kernels
        started = time.process_time()
        ours = simulator.run(deck.schedule)
        times.append(time.process_time() - started)
    seconds = statistics.median(times[1:])

    theirs, whole = run_flow(path)
    (scratch / "START.DATA").write_text(write_deck(files, Schedule((Period(1e-3),))))
    flow = whole - run_flow(scratch / "START.DATA")[1]
    print(
        f"{name}: Flow {flow:.2f} s, fieldplan {seconds:.3f} s, {flow / seconds:.1f} times faster; "
        f"{command(path, scratch)[1]:.0f} MB; {len(ours.time)} steps, "
        f"{ours.newton_iterations} Newton and {ours.linear_iterations} linear iterations; "
        f"{show(errors(ours.vectors, theirs))}"
    )
    if darts and name == "egg":
        totals, peer = run_darts(darts.resolve(), deck, scratch)
        blank = {vector: [0.0] * len(totals["TIME"]) for vector in theirs}
        found = errors(blank | totals, theirs)
        print(
            f"{name}: open-DARTS {peer:.2f} s, fieldplan {peer / seconds:.1f} times faster; DARTS: "
            f"{show({vector: found[vector] for vector in totals if vector in found})}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decks", nargs="*", default=list(DECKS), help=", ".join(DECKS))
    parser.add_argument("--compile", action="store_true", help="time the first start too")
    parser.add_argument("--darts", type=Path, metavar="LAUNCHER")
    options = parser.parse_args()
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name in options.decks:
            compare(name, scratch, options.darts)
        files = next(iter(channelized((5, 5, 3), 1, 1).values()))
        tiny = scratch / "TINY.DATA"
        tiny.write_text(write_deck(files, read_deck(files).schedule))
        if options.compile:
            first = command(tiny, scratch, NUMBA_CACHE_DIR=str(scratch / "cache"))[0]
            print(f"first start, with compilation: {first:.1f} s")
        print(f"later starts: {command(tiny, scratch)[0]:.2f} s")


if __name__ == "__main__":
    main()
