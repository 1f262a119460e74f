"""Checks the simulator on decks drawn from seeds: against OPM Flow, and against itself.

python benchmarks/random_decks.py 0 499 [--flow-2026 PATH] [--processes N] [--no-flow]
python benchmarks/random_decks.py 17 --write FOLDER

Each fault is printed as it is found, and a summary at the end. The exit code is 1 after any fault.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import common  # noqa: F401  it limits the threads before NumPy loads, and finds tests/
from platformdirs import user_cache_path

from tests.support.random_decks.checks import Outcome, check_seed
from tests.support.random_decks.generator import describe
from tests.support.random_decks.reference import Reference

_VERDICTS = ("agrees", "no reference", "warned", "fault")


def summary(outcomes: list[Outcome]) -> str:
    """Return a table of each check's verdicts, with its largest errors that no warning explains."""
    lines = [f"{len({outcome.seed for outcome in outcomes})} decks", ""]
    lines += [f"| check | {' | '.join(_VERDICTS)} | largest errors (seed) |", "| --- " * 6 + "|"]
    for check in dict.fromkeys(outcome.check for outcome in outcomes):
        own = [outcome for outcome in outcomes if outcome.check == check]
        counts = Counter(outcome.verdict for outcome in own)
        worst = sorted((o for o in own if o.verdict != "warned"), key=lambda o: -o.error)[:3]
        largest = ", ".join(f"{o.error:.2%} ({o.seed})" for o in worst)
        lines.append(f"| {check} | {' | '.join(str(counts[v]) for v in _VERDICTS)} | {largest} |")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("last", type=int, nargs="?", help="the last seed; by default the first")
    parser.add_argument("--flow-2026", default="flow", help="the Flow for three-phase decks")
    parser.add_argument("--no-flow", action="store_true", help="leave out the comparison")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--write", type=Path, help="only write the decks, into this folder")
    parser.add_argument(
        "--cache",
        type=Path,
        default=user_cache_path("fieldplan-random-decks"),
        help="the folder for Flow's answers",
    )
    options = parser.parse_args()
    seeds = range(options.first, (options.first if options.last is None else options.last) + 1)
    if options.write:
        options.write.mkdir(parents=True, exist_ok=True)
        for seed in seeds:
            (options.write / f"SEED{seed}.DATA").write_text(describe(seed).text())
        return
    reference = None if options.no_flow else Reference(options.cache, options.flow_2026)
    outcomes: list[Outcome] = []
    with ProcessPoolExecutor(options.processes) as pool:
        for found in pool.map(partial(check_seed, reference=reference), seeds):
            outcomes += found
            for outcome in found:
                if outcome.verdict in ("fault", "warned"):
                    print(outcome, flush=True)
    print(summary(outcomes))
    sys.exit(any(outcome.verdict == "fault" for outcome in outcomes))


if __name__ == "__main__":
    main()
