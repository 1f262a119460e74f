"""Runs OPM Flow on a deck, and measures how far our results are from Flow's.

A table maps summary vectors' names ("TIME", "FOPT", "WOPT:P1") to their values at each time step,
in days and the deck's units. The `flow` that runs is the first on the PATH.
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import resfo

VECTORS = ("FOPT", "FWPT", "FWIT", "FGPT", "FGIT", "FPR")
WELL_VECTORS = ("WOPT", "WWPT", "WWIT", "WGPT", "WGIT", "WBHP")
# The largest relative error, as `errors` measures it, that counts as agreement.
TOLERANCE = dict.fromkeys(VECTORS, 0.02) | {"FOPT": 0.01}
# Flow's default steps reach a year, which adds time-stepping error to the reference.
SHORT_STEPS = "--solver-max-time-step-in-days=30"

Table = dict[str, list[float]]

_NO_WELL = ":+:+:+:+"  # what a summary file gives as the well of a vector that has none


class FlowError(RuntimeError):
    """Flow stopped before the end of the deck's schedule."""


def run_flow(deck: Path, *options: str, wells: bool = False) -> tuple[Table, float]:
    """Run Flow on one thread with `options`. Return its totals and the CPU seconds that it took.

    The deck's folder is left untouched. With `wells`, each well's totals and BHP are included.
    """
    deck = deck.resolve()
    text = deck.read_text(encoding="latin-1")
    with tempfile.TemporaryDirectory(prefix="flow-comparison-") as scratch:
        levels_up = max((path.count("../") for path in text.split()), default=0)
        edited = _link_surroundings(deck, levels_up, Path(scratch, "input"))
        edited.write_text(_with_summary_requests(text, wells), encoding="latin-1")
        output = Path(scratch, "output")
        command = ["flow", str(edited), f"--output-dir={output}", "--threads-per-process=1"]
        started = _child_cpu_seconds()
        run = subprocess.run([*command, *options], capture_output=True, check=False)
        seconds = _child_cpu_seconds() - started
        log = (run.stdout + run.stderr).decode(errors="replace")
        if "End of simulation" not in log:
            raise FlowError(f"Flow did not finish {deck.name}:\n{log[-1000:]}")
        if "will be shut" in log:
            print(f"warning: Flow shut a well of {deck.name}", file=sys.stderr)
        return read_summary(output, wells), seconds


def _child_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _link_surroundings(deck: Path, levels_up: int, target: Path) -> Path:
    """Link the files around `deck` into `target`, so that its relative includes are found there.

    Returns the place that is left free for the deck itself.
    """
    for step in reversed([deck, *deck.parents[:-1]][: levels_up + 1]):
        target.mkdir()
        for entry in step.parent.iterdir():
            if entry != step:
                (target / entry.name).symlink_to(entry)
        target /= step.name
    return target


def _with_summary_requests(text: str, wells: bool) -> str:
    """Make a deck ask for our vectors in one summary file, and for no restart files."""
    requests = [*VECTORS, *(f"{name}\n/" for name in WELL_VECTORS if wells)]
    pending = {"RUNSPEC": ["UNIFOUT"], "SUMMARY": requests}
    lines, in_restart_request = [], False
    for line in text.split("\n"):
        keyword = re.match(r"\w*", line)[0]
        if keyword == "RPTRST" or in_restart_request:  # restart files would add to the CPU time
            in_restart_request = "/" not in line.partition("--")[0]
            continue
        if keyword == "SCHEDULE" and "SUMMARY" in pending:
            lines += ["SUMMARY", *pending.pop("SUMMARY")]
        lines += [keyword, *pending.pop(keyword)] if keyword in pending else [line]
    return "\n".join(lines)


def read_vectors(folder: Path) -> Table:
    """Read every vector of the one unified summary in `folder`."""
    (specification,), (data,) = folder.glob("*.SMSPEC"), folder.glob("*.UNSMRY")
    header = {keyword.strip(): array for keyword, array in resfo.read(specification)}
    steps = [array for keyword, array in resfo.read(data) if keyword.strip() == "PARAMS"]
    owners = header["WGNAMES" if "WGNAMES" in header else "NAMES"]
    columns = np.array(steps, dtype=float).T.tolist()
    table: Table = {}
    for vector, owner, values in zip(header["KEYWORDS"], owners, columns, strict=True):
        name, well = (word.decode("latin-1").strip() for word in (vector, owner))
        if not name.startswith("W"):
            table.setdefault(name, values)
        elif well != _NO_WELL:
            table.setdefault(f"{name}:{well}", values)
    return table


def read_summary(folder: Path, wells: bool = False) -> Table:
    """Read the field's totals from the summary in `folder` and, with `wells`, each well's too."""
    table = read_vectors(folder)
    of_wells = sorted(name for name in table if wells and name.partition(":")[0] in WELL_VECTORS)
    return {name: table[name] for name in ("TIME", *VECTORS, *of_wells)}


def read_csv(path: Path) -> Table:
    """Read the field's totals from a CSV file of vectors."""
    with path.open(newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    return {name: list(map(float, columns[name])) for name in ("TIME", *VECTORS)}


def value_at(table: Table, vector: str, day: float) -> float:
    """Interpolate a vector linearly in time. On day 0 a total is zero, a pressure its first value.

    Past the last time step, the line through the last two is extended.
    """
    is_pressure = vector.partition(":")[0] in ("FPR", "WBHP")
    days = np.concatenate(([0.0], table["TIME"]))
    values = np.concatenate(([table[vector][0] if is_pressure else 0.0], table[vector]))
    if day > days[-1] > days[-2]:
        rate = (values[-1] - values[-2]) / (days[-1] - days[-2])
        return float(values[-1] + rate * (day - days[-1]))
    return float(np.interp(day, days, values))


def errors(ours: Table, flow: Table) -> dict[str, float]:
    """Return each field vector's largest error at 25, 50, 75 and 100% of the simulated time.

    An error is relative to the largest value of Flow's vector, or to 1 if that is smaller. For
    produced water it is relative to produced liquid, since there may be only a trace of water.
    Runs that end on different days have an infinite error.
    """
    end = flow["TIME"][-1]
    if abs(ours["TIME"][-1] - end) > 0.001 * end:
        return {"FOPT": np.inf}
    found = {}
    for vector in VECTORS:
        reference = max(flow[vector]) + (max(flow["FOPT"]) if vector == "FWPT" else 0.0)
        differences = [
            value_at(ours, vector, share * end) - value_at(flow, vector, share * end)
            for share in (0.25, 0.5, 0.75, 1.0)
        ]
        found[vector] = float(np.abs(differences).max() / max(reference, 1.0))
    return found


def agrees(found: dict[str, float]) -> bool:
    """Whether every error from `errors` is within its tolerance."""
    return all(found[vector] <= TOLERANCE[vector] for vector in found)


def show(found: dict[str, float]) -> str:
    """Format errors as one line of percentages."""
    return " ".join(f"{vector} {found[vector]:.2%}" for vector in found)
