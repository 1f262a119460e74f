"""The Egg with its wells moved at random, against Flow on the same deck.

python benchmarks/moved_wells.py [LAYOUTS]
"""

import sys
import tempfile
from pathlib import Path

from common import SHARED
from numpy.random import default_rng

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.engine import Simulator
from tests.support.flow import SHORT_STEPS, agrees, errors, run_flow, show
from tests.support.plans import moved_at_random


def main(layouts: int) -> bool:
    files = collect_files(SHARED / "decks/egg_original/Egg_Model_ECL.DATA")
    agreed = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "MOVED.DATA")
        for seed in range(layouts):
            path.write_text(write_deck(files, moved_at_random(read_deck(files), default_rng(seed))))
            deck = read_deck(collect_files(path))
            ours = Simulator(deck.model).run(deck.schedule)
            found = errors(ours.vectors, run_flow(path, SHORT_STEPS)[0])
            print(f"layout {seed}: {show(found)}; {ours.newton_iterations} Newton iterations")
            agreed.append(agrees(found))
    return all(agreed)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 5))
