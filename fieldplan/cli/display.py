"""What the commands show of a job: its progress, its plan and its scores."""

import time
from datetime import timedelta
from pathlib import Path
from typing import Any, Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from fieldplan.report.tables import open_layers
from fieldplan.runner.watching import Watcher
from fieldplan.simulator.backends.registry import BACKENDS

_LOG_SECONDS = 10
_STATISTICS = (("Mean", "mean"), ("Lowest", "min"))


class ProgressDisplay(Watcher):
    """A live bar on a terminal. In a log, a line for each stage and every ten seconds."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._logged_stage: object = None
        self._logged_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def say(self, message: str) -> None:
        self._console.print(message, soft_wrap=True, emoji=False)

    def show(self, status: dict[str, Any]) -> None:
        if reading := status.get("reading"):  # an older server does not give it
            self.show_reading(**reading)
        elif progress := status["progress"]:
            done, total = progress["simulations"], progress["budget"]
            self._show(describe(progress), done, total, progress["stage"])

    def show_reading(self, read: int, realizations: int) -> None:
        stage = "read" if read == realizations else "reading"
        self._show(_describe_reading(read, realizations), read, realizations, stage)

    def _show(self, line: str, done: int, total: int, stage: object) -> None:
        now = time.monotonic()
        if self._console.is_interactive:
            self._live.start()
            self._live.update(Group(Text(line), ProgressBar(total, done, width=60)), refresh=True)
        elif stage != self._logged_stage or now - self._logged_at > _LOG_SECONDS:
            self._logged_stage, self._logged_at = stage, now
            self._console.print(line, soft_wrap=True)


def _describe_reading(read: int, realizations: int) -> str:
    return f"read {read:,}/{realizations:,} realizations"


def describe(progress: dict[str, Any]) -> str:
    parts = [
        f"stage {progress['stage']}/{progress['stages']} ({progress['method']})",
        f"{progress['simulations']:,}/{progress['budget']:,} simulations",
    ]
    if progress.get("confirming"):
        return "confirming the gain on the other simulator"
    if not progress["stages"]:
        return "scoring on every realization"
    if progress["failed_simulations"]:
        parts.append(f"{progress['failed_simulations']:,} failed")
    if (best := progress["best_mean"]) is not None:
        parts.append(f"best NPV {best:,.0f}{_gain(progress['initial_mean'], best)}")
    if progress["seconds_left"] is not None:
        parts.append(f"about {timedelta(seconds=round(progress['seconds_left']))} left")
    return ", ".join(parts)


def print_plan(result: dict[str, Any], failure_causes: dict[str, int], out: Path | None) -> None:
    console = _console()
    initial, best = result["initial"], result["best"]
    lines = []
    if best:
        before = {well["name"]: well for well in initial["wells"]} if initial else {}
        headings = ["Well", "Type", "Cell", "Layers", "Start day", *(["Was"] if initial else [])]
        table = Table(*headings, title="The best plan")
        for well in sorted(best["wells"], key=lambda well: well["start_day"]):
            was = _change(before.pop(well["name"], None), well) if initial else ""
            was = "existing" if well.get("existing") else was
            row = [
                well["name"],
                well["type"],
                _cell(well),
                open_layers(well),
                f"{well['start_day']:g}",
                was,
            ]
            table.add_row(*row[: len(headings)])
        for well in before.values():
            table.add_row(
                well["name"], "not drilled", "", "", "", f"{well['type']} at {_cell(well)}"
            )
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
        if (baseline := result.get("baseline")) and baseline != initial:
            added = (
                f"{best['mean'] - baseline['mean']:+,.0f}{_gain(baseline['mean'], best['mean'])}"
            )
            lines.append(f"With no new well: mean {baseline['mean']:,.0f}. The plan adds {added}")
    lines += _confirmation(result)
    lines += _upscaled_models(result.get("copies") or [])
    reason = f" Stop reason: {result['stop_reason']}." if result["stop_reason"] else ""
    lines.append(
        f"{result['simulations']:,} simulations, {result['failed_simulations']:,} failed.{reason}"
    )
    lines += [f"  {count} failed: {cause}" for cause, count in failure_causes.items()]
    console.print("\n".join([*lines, *_written(out)]), soft_wrap=True)


def print_scores(result: dict[str, Any], compared: bool, out: Path | None) -> None:
    """A plan's NPV on each realization, beside the starting plan's if it is `compared` with it."""
    plan, start = result["best"], result["initial"] if compared else None
    rows = [(name, start and start["npv"][name], npv) for name, npv in plan["npv"].items()]
    wins = sum(npv > before for _, before, npv in rows) if start else 0
    rows += [(name, start and start[key], plan[key]) for name, key in _STATISTICS]
    table = Table("Realization", title="NPV")
    for heading in ("Starting plan", "This plan", "Gain") if start else ("This plan",):
        table.add_column(heading, justify="right")
    for number, (name, before, npv) in enumerate(rows, start=1):
        cells = [f"{npv:,.0f}"]
        if start:
            cells = [f"{before:,.0f}", *cells, _gain(before, npv).strip(" ()")]
        table.add_row(name, *cells, end_section=number == len(plan["npv"]))
    lines = [f"The plan gains on {wins} of {len(plan['npv'])} realizations."] if start else []
    if result["failed_simulations"]:
        lines.append(f"The starting plan failed; {result['last_failure']}")
    lines += _confirmation(result)
    _console().print(table)
    for line in (*lines, *_written(out)):
        print(line)


def print_jobs(statuses: list[dict[str, Any]]) -> None:
    """Prints jobs in plain columns, so that no id is cut short on a narrow screen."""
    if not statuses:
        print("There are no jobs yet. `fieldplan run` starts one.")
        return
    rows = [("ID", "STATE", "CREATED (UTC)", "SIMULATIONS", "BEST NPV", "NAME")]
    for status in statuses:
        progress, spent, npv = status["progress"], "", ""
        if progress:
            spent = f"{progress['simulations']:,}/{progress['budget']:,}"
            if (best := progress["best_mean"]) is not None:
                npv = f"{best:,.0f}{_gain(progress['initial_mean'], best)}"
        created = status["created_at"][:16].replace("T", " ")
        rows.append((status["id"], status["state"], created, spent, npv, _plain(status["name"])))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_status(status: dict[str, Any]) -> None:
    print(f"{_plain(status['name'])} ({status['id']}): {status['state']}")
    if reading := status.get("reading"):
        print(_describe_reading(**reading))
    elif status["state"] == "running" and status["progress"]:
        print(describe(status["progress"]))
    if error := status["error"]:
        print(": ".join(filter(None, ("Error", error["place"], error["cause"]))))


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def _plain(text: str) -> str:
    """Makes text safe to print: another user's job may have control characters in its name."""
    return "".join(character if character.isprintable() else " " for character in text)


def _written(out: Path | None) -> list[str]:
    return [f"Written to {out}"] if out else []


# Results keep the released verdicts, which are shown in these words.
_VERDICTS = {
    "too dear": "too costly",
    "too rough": "too inaccurate",
    "misleads": "ranks plans wrongly",
}


def _confirmation(result: dict[str, Any]) -> list[str]:
    """Both simulators' NPVs and gains, on the realizations that the other one ran."""
    if not (confirmed := result.get("confirmed")):
        return []
    lines = []
    if confirmed["best"]:
        lines.append(f"Confirmation, on {', '.join(confirmed['best']['npv'])}:")
        for name, side in (
            (confirmed["simulator"], confirmed),
            (result["simulator"], confirmed["own"]),
        ):
            before, best = (
                (side["initial"] or side.get("baseline") or {}).get("mean"),
                side["best"]["mean"],
            )
            start = "" if before is None else f"from {before:,.0f} to "
            lines.append(f"  {BACKENDS[name].title}: {start}{best:,.0f}{_gain(before, best)}")
    return [*lines, *(f"warning: {warning}" for warning in confirmed["warnings"])]


def _upscaled_models(checks: list[dict[str, Any]]) -> list[str]:
    """A line for the last check of each upscaled model."""
    lines = []
    for name, check in {check["copy"]: check for check in checks}.items():
        parts = [f"{check['cost']:.0%} of a full run's work"]
        if check["rank_correlation"] is not None:
            parts.append(f"rank correlation {check['rank_correlation']:.2f}")
        if check.get("scatter") is not None:
            parts.append(f"scatter {check['scatter']:.2f}")
        if check["gain_confirmed"] is not None:
            parts.append(f"{check['gain_confirmed']:.0%} of its last gain confirmed")
        verdict = _VERDICTS.get(check["verdict"], check["verdict"])
        lines.append(f"Upscaled model {name}: {verdict} ({', '.join(parts)})")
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
    if open_layers(before) != open_layers(well) or before.get("open_intervals") != well.get(
        "open_intervals"
    ):
        changes.append(f"in layers {open_layers(before)}")
    if before["start_day"] != well["start_day"]:
        changes.append(f"on day {before['start_day']:g}")
    return " ".join(changes)


def _gain(initial: float | None, best: float) -> str:
    return f" ({(best - initial) / abs(initial):+.1%})" if initial else ""
