"""The decks of OPM/opm-tests against OPM Flow's totals: which pass, are refused or are wrong.

python benchmarks/opm_tests.py [--flow-2026 PATH] [--explain SHARE] [NAME ...]

A NAME is any part of a deck's folder and name. The totals have the error of Flow's steps of up to
10 days. So a deck that is wrong is simulated again on those very steps and, with --flow-2026, is
compared with Flow at short steps. The exit code is 1 if any deck is wrong against its totals.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

from common import SHARED, use_flow

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck import Deck, collect_files, read_deck
from fieldplan.simulator.engine import Simulator, compile_kernels
from tests.support import flow
from tests.support.opm_tests import decks_with_totals, on_given_steps, totals_of

SHORT_STEPS = 200  # in Flow's run at short steps, at least


def explain(path: Path, deck: Deck, ours: flow.Table, with_flow: bool) -> None:
    """Prints how much of a difference from the totals is their own time-step error."""
    totals = flow.read_csv(totals_of(path))
    compared = {}
    try:
        again = on_given_steps(deck, totals["TIME"]).vectors
        steps = f"{len(again['TIME'])} steps for their {len(totals['TIME'])}"
        compared[f"on the totals' steps ({steps}), against the totals"] = again, totals
        if with_flow:
            days = deck.schedule.end / SHORT_STEPS
            short, _ = flow.run_flow(path, f"--solver-max-time-step-in-days={days}")
            compared[f"Flow at steps of {days:.2g} days, against the totals"] = short, totals
            compared["fieldplan, against Flow at those steps"] = ours, short
    except (SimulationError, flow.FlowError) as error:
        print(f"    {str(error).splitlines()[0]}")
    for label, tables in compared.items():
        print(f"    {label}: {flow.show(flow.errors(*tables))}", flush=True)


def check(name: str, path: Path, explain_from: float, with_flow: bool) -> str:
    """Simulates one deck, prints its errors, and returns its verdict."""
    started = time.process_time()
    deck = read_deck(collect_files(path), lenient=True)
    if deck.unsupported:
        print(f"refused {name}: {'; '.join(entry.cause for entry in deck.unsupported)}")
        return "refused"
    try:
        ours = Simulator(deck.model).run(deck.schedule).vectors
    except SimulationError as error:
        print(f"wrong   {name}: {error}")
        return "wrong"
    found = flow.errors(ours, flow.read_csv(totals_of(path)))
    verdict = "pass" if flow.agrees(found) else "wrong"
    seconds = time.process_time() - started
    print(f"{verdict:7} {name}: {flow.show(found)}; {seconds:.1f} s", flush=True)
    if any(error > explain_from * flow.TOLERANCE[vector] for vector, error in found.items()):
        explain(path, deck, ours, with_flow)
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--flow-2026", type=Path, metavar="PATH", help="that version's `flow`")
    parser.add_argument(
        "--explain",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="also examine decks that pass with an error above this share of its tolerance",
    )
    options = parser.parse_args()
    if options.flow_2026:
        use_flow(options.flow_2026)
    decks = decks_with_totals(SHARED)
    chosen = [name for name in decks if any(part in name for part in options.names or [""])]
    if not chosen:
        parser.error(f"no such deck with totals is under {SHARED}")
    compile_kernels()
    verdicts = Counter(
        check(name, decks[name], options.explain, bool(options.flow_2026)) for name in chosen
    )
    counts = ", ".join(f"{verdicts[word]} {word}" for word in ("pass", "refused", "wrong"))
    print(f"{len(chosen)} decks: {counts}")
    sys.exit(bool(verdicts["wrong"]))


if __name__ == "__main__":
    main()
