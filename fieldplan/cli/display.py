"""What the commands show of a job: its state, its plan and its scores."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table

from fieldplan.cli.progress import describe, describe_reading, gain
from fieldplan.report import holdout
from fieldplan.report.tables import open_layers
from fieldplan.simulator.backends.registry import BACKENDS

_STATISTICS = (("Mean", "mean"), ("Lowest", "min"))


def print_plan(result: dict[str, Any], progress: dict[str, Any], out: Path | None) -> None:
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
        if tested := _holdout(result):
            count = len(best["npv"])
            lines = [*tested, *lines, f"On the {count} that the search saw:"]
        if initial:
            lines.append(f"Initial NPV: mean {initial['mean']:,.0f}, lowest {initial['min']:,.0f}")
        rise = gain(initial and initial["mean"], best["mean"])
        lines.append(f"Best NPV:    mean {best['mean']:,.0f}{rise}, lowest {best['min']:,.0f}")
        if (baseline := result.get("baseline")) and baseline != initial:
            added = f"{best['mean'] - baseline['mean']:+,.0f}{gain(baseline['mean'], best['mean'])}"
            lines.append(f"With no new well: mean {baseline['mean']:,.0f}. The plan adds {added}")
    lines += _confirmation(result)
    if (estimate := result.get("estimated_mean")) is not None:
        lines.append(
            f"The search has a plan estimated at {estimate:,.0f}"
            f"{gain(initial and initial['mean'], estimate)}, which is not yet scored."
        )
    reason = f" Stop reason: {result['stop_reason']}." if result["stop_reason"] else ""
    lines.append(
        f"{result['simulations']:,} simulations, {result['failed_simulations']:,} failed.{reason}"
    )
    lines += [f"  {count} failed: {cause}" for cause, count in progress["failure_causes"].items()]
    lines += filter(None, [progress.get("advice")])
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
            cells = [f"{before:,.0f}", *cells, gain(before, npv).strip(" ()")]
        table.add_row(name, *cells, end_section=number == len(plan["npv"]))
    lines = [f"The plan gains on {wins} of {len(plan['npv'])} realizations."] if start else []
    if result["failed_simulations"]:
        lines.append(f"The starting plan failed; {result['last_failure']}")
    lines = [*lines, *_holdout(result, compared), *_confirmation(result)]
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
                npv = f"{best:,.0f}{gain(progress['initial_mean'], best)}"
        created = status["created_at"][:16].replace("T", " ")
        rows.append((status["id"], status["state"], created, spent, npv, _plain(status["name"])))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_status(status: dict[str, Any]) -> None:
    print(f"{_plain(status['name'])} ({status['id']}): {status['state']}")
    if reading := status.get("reading"):
        print(describe_reading(**reading))
    elif status["state"] == "running" and status["progress"]:
        print(describe(status))
    if error := status["error"]:
        print(": ".join(filter(None, ("Error", error["place"], error["cause"]))))


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def _plain(text: str) -> str:
    """Makes text safe to print: another user's job may have control characters in its name."""
    return "".join(character if character.isprintable() else " " for character in text)


def _written(out: Path | None) -> list[str]:
    return [f"Written to {out}"] if out else []


def _holdout(result: dict[str, Any], compared: bool = True) -> list[str]:
    """The gain on the held-out realizations, if the plan is `compared` with another."""
    if not (found := result.get("holdout")):
        return []
    lines = []
    if best := found["best"]:
        where, start = holdout.held_out(found), holdout.before(found)
        if compared and start and (measured := holdout.gain_and_error(found)):
            rise, error = measured
            spread = f" ± {error} (standard error)" if error else ""
            means = f"Mean NPV there goes from {start['mean']:,.0f} to {best['mean']:,.0f}."
            lines += [f"Gain on {where}: {rise}{spread}", holdout.caution(found), means]
        else:
            lines.append(f"Mean NPV on {where}: {best['mean']:,.0f}")
    return [*filter(None, lines), *(f"warning: {warning}" for warning in found["warnings"])]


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
            lines.append(f"  {BACKENDS[name].title}: {start}{best:,.0f}{gain(before, best)}")
    return [*lines, *(f"warning: {warning}" for warning in confirmed["warnings"])]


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
