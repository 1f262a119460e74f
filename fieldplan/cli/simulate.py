"""`fieldplan simulate`."""

import time
from pathlib import Path

from fieldplan.cli.preparation import compile_once, make_folder, say
from fieldplan.errors import InputError
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.summary import write_summary


def simulate_deck(path: Path, out: Path) -> None:
    deck = read_deck(collect_files(path))
    for warning in deck.warnings:
        say(f"warning: {warning}")
    if not deck.schedule.end:
        raise InputError(str(path), "has no TSTEP or DATES, so there is nothing to simulate")
    make_folder(out)
    compile_once()

    from fieldplan.simulator.engine import Settings, Simulator
    from fieldplan.worker.simulate import simulate

    started = time.perf_counter()
    production = simulate(Simulator(deck.model), deck.schedule, Settings())
    seconds = time.perf_counter() - started
    units = deck.model.units
    write_summary(production, out, path.stem, units, deck.model.start)
    print(
        f"{production.time[-1]:,g} days in {len(production.time)} steps and {seconds:.1f} s: "
        f"{production.oil[-1]:,.0f} {units.liquid} of oil, "
        f"{production.water[-1]:,.0f} {units.liquid} of water. Written to {out}"
    )
