"""`fieldplan simulate`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from fieldplan.cli.preparation import say
from fieldplan.runner.output import prepare_folder, write_files
from fieldplan.simulator.backends.registry import BACKENDS, DEFAULT_BACKEND
from fieldplan.simulator.summary import write_summary
from fieldplan.worker.time_limit import time_limit


def simulate_deck(
    path: Path, out: Path, simulator: str = DEFAULT_BACKEND.name, max_step: float | None = None
) -> None:
    """Simulates a deck with its own schedule, and writes its summary to the folder `out`."""
    backend, check = BACKENDS[simulator], None
    if backend.is_external:
        from fieldplan.settings import load_settings

        check = time_limit(load_settings().simulation_seconds)
    names = ["summary.csv", f"{path.stem.upper()}.SMSPEC", f"{path.stem.upper()}.UNSMRY"]
    run = backend.run_as_written(path, say, lambda: prepare_folder(out, names), check, max_step)
    production, units = run.production, run.units
    with TemporaryDirectory() as scratch:
        write_summary(production, Path(scratch), path.stem, units, run.start, run.report_days)
        files = {name: Path(scratch, name).read_bytes() for name in names}
    # Format 1 kept the deck's own letter case.
    write_files(files, out, stale=[f"{path.stem}.SMSPEC", f"{path.stem}.UNSMRY"])
    print(
        f"{production.time[-1]:,g} days in {len(production.time)} steps and {run.seconds:.1f} s: "
        f"{production.oil[-1]:,.0f} {units.liquid} of oil, "
        f"{production.water[-1]:,.0f} {units.liquid} of water. Written to {out}"
    )
