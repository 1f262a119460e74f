"""What `run` shows: its progress while it works, and the plan at the end."""

import time
from datetime import timedelta
from pathlib import Path
from typing import Any, Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

_LOG_SECONDS = 10


class ProgressDisplay:
    """A live bar on a terminal. In a log, a line for each stage and every ten seconds."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._logged_stage, self._logged_at = None, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, status: dict[str, Any] | None) -> None:
        if not status or not (progress := status["progress"]):
            return
        line, now = describe(progress), time.monotonic()
        if self._console.is_interactive:
            bar = ProgressBar(progress["budget"], progress["simulations"], width=60)
            self._live.start()
            self._live.update(Group(Text(line), bar), refresh=True)
        elif progress["stage"] != self._logged_stage or now - self._logged_at > _LOG_SECONDS:
            self._logged_stage, self._logged_at = progress["stage"], now
            self._console.print(line, soft_wrap=True)


def describe(progress: dict[str, Any]) -> str:
    parts = [
        f"stage {progress['stage']}/{progress['stages']} ({progress['method']})",
        f"{progress['simulations']:,}/{progress['budget']:,} simulations",
    ]
    if progress["failed_simulations"]:
        parts.append(f"{progress['failed_simulations']:,} failed")
    if (best := progress["best_mean"]) is not None:
        parts.append(f"best NPV {best:,.0f}{_gain(progress['initial_mean'], best)}")
    if progress["seconds_left"] is not None:
        parts.append(f"about {timedelta(seconds=round(progress['seconds_left']))} left")
    return ", ".join(parts)


def print_plan(result: dict[str, Any], failure_causes: dict[str, int], out: Path) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    initial, best = result["initial"], result["best"]
    lines = []
    if best:
        before = {well["name"]: well for well in initial["wells"]} if initial else {}
        headings = ["Well", "Type", "Cell", "Start day", *(["Was"] if initial else [])]
        table = Table(*headings, title="The best plan")
        for well in sorted(best["wells"], key=lambda well: well["start_day"]):
            was = _change(before.pop(well["name"], None), well) if initial else ""
            was = "existing" if well.get("existing") else was
            row = [well["name"], well["type"], _cell(well), f"{well['start_day']:g}", was]
            table.add_row(*row[: len(headings)])
        for well in before.values():
            table.add_row(well["name"], "not drilled", "", "", f"{well['type']} at {_cell(well)}")
        console.print(table)
        if plans := result.get("trade_off"):
            console.print(_trade_off(plans))
        if (start := result.get("plan_start")) and start["day"]:
            lines.append(
                f"Days count from the deck's start. The plan and its NPV start on day "
                f"{start['day']:g}, {start['date'][:10]}."
            )
        if initial:
            lines.append(f"Initial NPV: mean {initial['mean']:,.0f}, lowest {initial['min']:,.0f}")
        gain = _gain(initial and initial["mean"], best["mean"])
        lines.append(f"Best NPV:    mean {best['mean']:,.0f}{gain}, lowest {best['min']:,.0f}")
    lines += _copies(result.get("copies") or [])
    lines.append(
        f"{result['simulations']:,} simulations, {result['failed_simulations']:,} failed. "
        f"Stop reason: {result['stop_reason']}."
    )
    lines += [f"  {count} failed: {cause}" for cause, count in failure_causes.items()]
    console.print("\n".join([*lines, f"Written to {out}"]), soft_wrap=True)


def _copies(checks: list[dict[str, Any]]) -> list[str]:
    """The last check of each coarse copy."""
    lines = []
    for name, check in {check["copy"]: check for check in checks}.items():
        parts = [f"{check['cost']:.0%} of a full run's work"]
        if check["rank_correlation"] is not None:
            parts.append(f"rank correlation {check['rank_correlation']:.2f}")
        if check["gain_confirmed"] is not None:
            parts.append(f"{check['gain_confirmed']:.0%} of its last gain confirmed")
        lines.append(f"Coarse copy {name}: {check['verdict']} ({', '.join(parts)})")
    return lines


def _trade_off(plans: list[dict[str, Any]]) -> Table:
    names = {"mean": "Mean NPV", "min": "Lowest NPV", "cvar": "CVaR"}
    keys = [key for key in names if key in plans[0]]
    table = Table("Mean kept", *(names[key] for key in keys), title="The trade-off")
    for plan in plans:
        table.add_row(f"{100 * plan['keep_mean']:g}%", *(f"{plan[key]:,.0f}" for key in keys))
    return table


def _cell(well: dict[str, Any]) -> str:
    ends = [well["cells"][0], well["cells"][-1]] if "cells" in well else [well.get("cell") or ()]
    return " to ".join(", ".join(map(str, cell)) for cell in ends)


def _change(before: dict[str, Any] | None, well: dict[str, Any]) -> str:
    if before is None:
        return "not drilled"
    changes = [before["type"]] if before["type"] != well["type"] else []
    if _cell(before) != _cell(well):
        changes.append(f"at {_cell(before)}")
    elif before.get("path") != well.get("path"):
        changes.append("on another path")
    if before["start_day"] != well["start_day"]:
        changes.append(f"on day {before['start_day']:g}")
    return " ".join(changes)


def _gain(initial: float | None, best: float) -> str:
    return f" ({(best - initial) / abs(initial):+.1%})" if initial else ""
