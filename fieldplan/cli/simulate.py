"""`fieldplan simulate`."""

import time
from datetime import datetime
from pathlib import Path

from fieldplan.cli.preparation import compile_once, say
from fieldplan.errors import InputError, SimulationError
from fieldplan.runner.preparation import make_folder
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.production import Production
from fieldplan.simulator.summary import write_summary
from fieldplan.simulator.units import Units

_Simulated = tuple[Production, Units, datetime, float]  # the last is the seconds that it took


def simulate_deck(path: Path, out: Path, simulator: str = "fieldplan") -> None:
    production, units, start, seconds = (_on_flow if simulator == "flow" else _embedded)(path, out)
    write_summary(production, out, path.stem, units, start)
    print(
        f"{production.time[-1]:,g} days in {len(production.time)} steps and {seconds:.1f} s: "
        f"{production.oil[-1]:,.0f} {units.liquid} of oil, "
        f"{production.water[-1]:,.0f} {units.liquid} of water. Written to {out}"
    )


def _embedded(path: Path, out: Path) -> _Simulated:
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
    return production, deck.model.units, deck.model.start, time.perf_counter() - started


def _on_flow(path: Path, out: Path) -> _Simulated:
    from fieldplan.settings import load_settings
    from fieldplan.simulator.backends.flow import run_as_written
    from fieldplan.worker.simulate import time_limit

    files = collect_files(path)
    check = time_limit(load_settings().simulation_seconds)
    make_folder(out)
    started = time.perf_counter()
    try:
        run = run_as_written(files, path.parent.resolve(), check)
    except (TimeoutError, ChildProcessError) as error:
        raise SimulationError(f"the simulation was stopped: {error}") from None
    for warning in run.warnings:
        say(f"warning: {warning}")
    return run.production, run.units, run.start, time.perf_counter() - started
