"""The simulator's CPU time against that of another checkout, such as the last release.

python benchmarks/against_release.py CHECKOUT [DECK ...]

The two take turns, so that a change in the machine's load falls on both.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from common import ROOT, SHARED
from speed import DECKS

from tests.support.decks import without_cutback

_RUNS = 9
# Simulates its deck once for each line of input. It uses only names that every release has.
_TIMER = """
import sys, time
from pathlib import Path
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Simulator
deck = read_deck(collect_files(Path(sys.argv[1])))
simulator = Simulator(deck.model)
for _ in sys.stdin:
    started = time.process_time()
    oil = simulator.run(deck.schedule).oil[-1]
    print(time.process_time() - started, oil, flush=True)
"""


def _run_once(timer: "subprocess.Popen[str]") -> list[float]:
    print(file=timer.stdin, flush=True)
    return [float(word) for word in timer.stdout.readline().split()]


def compare(deck: Path, other: Path) -> str:
    command = [sys.executable, "-c", _TIMER, str(deck)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        timers = [
            stack.enter_context(subprocess.Popen(command, cwd=top, **pipes))
            for top in (ROOT, other)
        ]
        (_, oil), (_, their_oil) = map(_run_once, timers)  # these load the kernels
        pairs = [[_run_once(timer)[0] for timer in timers] for _ in range(_RUNS)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    ratio = statistics.median(a / b for a, b in pairs)
    times = f"{ours:.3f} s against {theirs:.3f} s, a ratio of {ratio:.3f}"
    return f"{times}; oil {oil / their_oil - 1:+.4%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("decks", nargs="*", default=list(DECKS), help=", ".join(DECKS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.decks:
            deck = without_cutback(SHARED / "decks" / DECKS[name], Path(scratch, name))
            print(f"{name}: {compare(deck, options.checkout)}", flush=True)


if __name__ == "__main__":
    main()
