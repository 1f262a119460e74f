"""What a search gained. It needs only the result and history, so it is there at once."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from fieldplan.report import panels as p
from fieldplan.report.holdout import holdout_panel, holdout_tile
from fieldplan.report.panels import MILLION, NPV, Panel, Trace, axis, line, money, plot, table
from fieldplan.simulator.backends.registry import BACKENDS

Rows = Sequence[Mapping[str, Any]]

_CONVENTION = (
    "P90 is the low case: 90% of outcomes exceed it. P10 is the high case. "
    "They are interpolated linearly between the realizations."
)
_STAGE_COLOURS = (p.BLUE, p.GREEN, p.RED, p.PINK, p.INK)
_SYMBOLS = ("circle", "square", "diamond", "triangle-up")
_SIMULATIONS = "Simulations (full runs)"


def outcome_panels(result: dict[str, Any], history: Rows, causes: Mapping[str, int]) -> list[Panel]:
    panels = [_headline(result)]
    if result.get("holdout"):
        panels.append(holdout_panel(result))
    if result.get("confirmed"):
        panels.append(_confirmation(result))
    if failed := result["failed_simulations"]:
        rows = [(cause, str(count)) for cause, count in causes.items()]
        rows = rows or [(f"The last: {result['last_failure']}", str(failed))]
        note = "A plan with a failed simulation is never given an NPV, or reported."
        panels.append(table("failures", "Failed simulations", ("Cause", "Count"), rows, note))
    if scored := p.plans(result):
        named = [(p.PLANS[key], plan, p.LINES[key]) for key, plan in scored.items()]
        panels += [_progress(result, history), _distribution(named), _statistics(named)]
    if result.get("trade_off"):
        panels.append(_trade_off(result["trade_off"]))
    return panels


def comparison_panels(runs: Sequence[tuple[str, dict[str, Any], Rows]]) -> list[Panel]:
    """Panels that compare two jobs, each given as its name, result and history."""
    named, curves = [], []
    for letter, (name, result, history), style in zip("AB", runs, p.LINES.values(), strict=True):
        if result.get("best"):
            title = f"{letter}: {name}"
            named.append((title, result["best"], style))
            curves.append(line(_short(title), *_best(history), line=style | {"shape": "hv"}))
            curves[-1]["mode"] = "lines+markers"
    if not named:
        return []
    note = "NPVs are comparable only where the jobs share their model, life and economics."
    progress = plot(
        "progress", "Best mean NPV", note, curves, xaxis=axis(_SIMULATIONS), yaxis=axis(NPV)
    )
    return [progress, _distribution(named), _statistics(named)]


def _short(name: str) -> str:
    return p.label(name if len(name) <= 36 else f"{name[:35]}…")


def _headline(result: dict[str, Any]) -> Panel:
    best, initial = result.get("best"), result.get("initial")
    gain = ("none", "no initial plan was scored")
    before, name = (
        (initial, "the initial plan's")
        if initial
        else (result.get("baseline"), "doing nothing, which gives")
    )
    if best and before:
        added = best["mean"] - before["mean"]
        share = f"{added / abs(before['mean']):+.1%}" if before["mean"] else money(added)
        gain = (share, f"on {name} {money(before['mean'])}")
    count = len(best["npv"]) if best else 0
    over = f"over {count} realization{'s' * (count != 1)}" if best else "no plan is scored yet"
    spent = f"of {result['simulations'] + result['scoring_simulations']:,} in all"
    tiles = [
        ("Best mean NPV", money(best and best["mean"]), over),
        ("Gain", *gain),
        ("Worst realization", money(best and best["min"]), "NPV of the best plan"),
        ("Failed simulations", f"{result['failed_simulations']:,}", spent),
    ]
    if holdout := result.get("holdout"):
        tiles = [holdout_tile(holdout), ("Gain in the search", *gain), tiles[0], *tiles[2:]]
    elif (estimate := result.get("estimated_mean")) is not None:
        start = before and before["mean"]
        rise = f"{(estimate - start) / abs(start):+.1%}" if start else money(estimate)
        tiles.insert(0, ("Estimated gain", f"≈ {rise}", "of a better plan that is not yet scored"))
    return {"id": "headline", "title": "", "note": "", "tiles": tiles}


def _confirmation(result: dict[str, Any]) -> Panel:
    confirmed, rows = result["confirmed"], []
    before = "baseline" if "baseline" in confirmed else "initial"
    for name, side in (
        (confirmed["simulator"], confirmed),
        (result["simulator"], confirmed["own"]),
    ):
        means = (money(side[key] and side[key]["mean"]) for key in (before, "best"))
        gain = "none" if side["gain"] is None else f"{side['gain']:+.1%}"
        rows.append((BACKENDS[name].title.removeprefix("the "), *means, gain))
    names = ", ".join(confirmed["best"]["npv"]) if confirmed["best"] else "no realization"
    verdicts = [f"{warning.removeprefix('confirm: ')}." for warning in confirmed["warnings"]]
    note = " ".join([f"Mean NPVs on {names}.", *(verdicts or ["The two agree."])])
    columns = (
        "Simulator",
        "Initial plan" if before == "initial" else "No new well",
        "Best plan",
        "Gain",
    )
    return table("confirmation", "The gain on two simulators", columns, rows, note)


def _best(history: Rows) -> tuple[list[float], list[float]]:
    """The rows on which the best NPV changes, and the last."""
    rows = [row for row in history if row["best_mean"] is not None]
    kept = [next(same) for _, same in groupby(rows, lambda row: row["best_mean"])] + rows[-1:]
    return [row["simulations"] for row in kept], [row["best_mean"] / MILLION for row in kept]


def _progress(result: dict[str, Any], history: Rows) -> Panel:
    traces: list[Trace] = []
    before: list[Mapping[str, Any]] = []
    for (stage, method), group in groupby(history, lambda row: (row["stage"], row["method"])):
        rows = [*before, *group]
        before = rows[-1:]
        colour = _STAGE_COLOURS[(stage - 1) % len(_STAGE_COLOURS)] if stage else p.ORANGE
        traces.append(
            line(
                f"Stage {stage}: {method}" if stage else "Start",
                *_best(rows),
                mode="lines+markers",
                cliponaxis=False,
                line={"color": colour, "shape": "hv"},
                marker={"symbol": _SYMBOLS[stage % len(_SYMBOLS)], "size": 7 if stage else 12},
            )
        )
    if (estimate := result.get("estimated_mean")) is not None:
        marker = {"symbol": "circle-open", "size": 12, "color": p.INK, "line": {"width": 2}}
        point = [result["simulations"]], [estimate / MILLION]
        traces.append(line("Estimate", *point, mode="markers", marker=marker, cliponaxis=False))
    note = "The best plan so far, scored on every realization."
    axes = {"xaxis": axis(_SIMULATIONS, rangemode="nonnegative"), "yaxis": axis(NPV)}
    return plot("progress", "Best mean NPV by stage", note, traces, **axes)


def _percentiles(plan: Mapping[str, Any]) -> list[float]:
    """The P90 (low), P50 and P10 (high) values."""
    return np.percentile(list(plan["npv"].values()), [10, 50, 90]).tolist()


def _distribution(named: Sequence[tuple[str, Any, Any]]) -> Panel:
    traces = []
    for number, (name, plan, style) in enumerate(named):
        names, npvs = zip(*sorted(plan["npv"].items(), key=lambda pair: pair[1]), strict=True)
        chance = np.linspace(100, 0, len(npvs)) if len(npvs) > 1 else np.array([50.0])
        marker = {"symbol": _SYMBOLS[len(named) - 1 - number], "size": 7}
        shown = {"mode": "lines+markers", "line": style, "marker": marker}
        text = list(map(p.label, names))
        traces.append(line(_short(name), np.array(npvs) / MILLION, chance, text=text, **shown))
    ticks = {"tickvals": [10, 50, 90], "ticktext": ["P10", "P50", "P90"], "zeroline": False}
    chances = axis("Chance of exceeding (%)", range=[-5, 105], gridcolor="#c3ccd6", **ticks)
    note = "A point for each realization. Further right is better."
    return plot("distribution", "NPV distribution", note, traces, xaxis=axis(NPV), yaxis=chances)


def _statistics(named: Sequence[tuple[str, Any, Any]]) -> Panel:
    columns = ("Plan", "Mean", "P90", "P50", "P10", "Worst", "Well costs")
    rows = [
        (name, *map(money, (plan["mean"], *_percentiles(plan), plan["min"], plan["well_costs"])))
        for name, plan, _ in named
    ]
    note = f"{_CONVENTION} M is a million of the job's currency."
    return table("statistics", "NPV in figures", columns, rows, note)


def _trade_off(plans: Rows) -> Panel:
    key, title = ("cvar", "Tail's mean NPV") if "cvar" in plans[0] else ("min", "Worst NPV")
    shares: dict[tuple[float, float], list[str]] = {}  # one plan may be the best for several
    for plan in plans:
        point = plan["mean"] / MILLION, plan[key] / MILLION
        shares.setdefault(point, []).append(f"{100 * plan['keep_mean']:g}%")
    trace = line(
        "Plans",
        *zip(*shares, strict=True),
        mode="lines+markers+text",
        text=[", ".join(same) for same in shares.values()],
        textposition="top center",
        cliponaxis=False,
        marker={"size": 10, "color": p.BLUE},
        showlegend=False,
    )
    note = "What giving up mean NPV buys. Each plan is marked with the share that it had to keep."
    axes = {"xaxis": axis(f"Mean {NPV}"), "yaxis": axis(f"{title} (million)")}
    return plot("trade-off", "Risk trade-off", note, [trace], **axes)
