"""`fieldplan simulate` on Drogon: its totals, CPU time and memory, against OPM Flow 2026.04.

python benchmarks/drogon.py [--flow-2026 PATH] [REALIZATION ...]

Our time is that of the whole command: start-up, reading, simulating and writing. With --flow-2026,
Flow runs the first realization at its defaults, on one thread. Without a list, all 20 run.
"""

import argparse
import csv
import sys
import tempfile
from pathlib import Path

from common import SHARED, use_flow
from speed import command

from fieldplan.simulator.engine import compile_kernels
from tests.support import flow

FOLDER = SHARED / "decks" / "drogon"
WELL_TOLERANCE = 0.03  # of the largest well's oil


def deck_of(realization: int) -> Path:
    return FOLDER / f"realization-{realization}" / "model" / "DROGON.DATA"


def wells_oil(path: Path) -> dict[str, float]:
    with path.open(newline="") as file:
        *_, last = csv.DictReader(file)
    return {name: float(value) for name, value in last.items() if name.startswith("WOPT:")}


def compare(summary: Path, totals: Path) -> tuple[bool, str]:
    found = flow.errors(flow.read_csv(summary), flow.read_csv(totals))
    ours, theirs = wells_oil(summary), wells_oil(totals)
    worst = max(abs(ours[name] - oil) for name, oil in theirs.items()) / max(theirs.values())
    agrees = flow.agrees(found) and worst <= WELL_TOLERANCE
    return agrees, f"; {flow.show(found)}; worst well's oil {worst:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("realizations", nargs="*", type=int, default=list(range(20)))
    parser.add_argument("--flow-2026", type=Path, metavar="PATH", help="its `flow` command")
    options = parser.parse_args()
    compile_kernels()
    times, all_agree = [], True
    for number in options.realizations:
        with tempfile.TemporaryDirectory() as scratch:
            seconds, megabytes = command(deck_of(number), Path(scratch))
            totals, text = FOLDER / f"realization-{number}.flow.csv", ""
            if totals.exists():
                agrees, text = compare(Path(scratch, "summary.csv"), totals)
                all_agree &= agrees
        times.append(seconds)
        print(f"realization {number}: {seconds:.2f} s, {megabytes:.0f} MB{text}", flush=True)
    if options.flow_2026:
        use_flow(options.flow_2026)
        seconds = flow.run_flow(deck_of(options.realizations[0]))[1]
        print(f"Flow: {seconds:.1f} s, {seconds / times[0]:.1f} times as long")
    sys.exit(0 if all_agree else 1)


if __name__ == "__main__":
    main()
