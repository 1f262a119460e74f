"""What the dashboard and the report draw: Plotly figures, tables and tiles, as plain data."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Panel = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's colours. Whatever differs in colour also differs in dash or symbol.
BLUE, ORANGE, GREEN, RED, PINK, INK = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#1c2733",
)  # fmt: skip
SCALE = [[0, "#fffbdd"], [0.4, "#d5ebb4"], [0.75, "#8ccdb0"], [1, "#37998f"]]  # light, for labels
PLANS = {"initial": "Initial plan", "best": "Best plan"}
LINES = {"initial": {"color": ORANGE, "dash": "dash"}, "best": {"color": BLUE}}
KINDS = {
    "producer": ("Producer", RED, "circle"),
    "injector": ("Water injector", BLUE, "triangle-down"),
    "gas_injector": ("Gas injector", PINK, "diamond"),
}
MILLION = 1e6
NPV = "NPV (million, job's currency)"
YEARS = "Time from the plan's start (years)"


def label(name: str) -> str:
    """Escapes a name, since Plotly reads HTML tags in its labels."""
    return html.escape(name, quote=False)


def numbers(values: ArrayLike) -> list[Any]:
    """The values rounded to six digits, with None for a gap."""
    return [float(f"{v:.6g}") if np.isfinite(v) else None for v in np.asarray(values, float).flat]


def money(value: float | None) -> str:
    if value is None:
        return "none"
    return f"{value / MILLION:,.1f} M" if abs(value) >= MILLION else f"{value:,.0f}"


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 8}, **options}


def named_rows(names: Sequence[str]) -> dict[str, Any]:
    """An axis with a row for each well, from the top down."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(label, names))}
    return {"range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False, **ticks}


def line(name: str, x: ArrayLike, y: ArrayLike, **options: Any) -> Trace:
    points = {"x": numbers(x), "y": numbers(y)}
    return {"type": "scatter", "mode": "lines", "name": name, **points, **options}


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str, **options: Any) -> Trace:
    outline = np.append(x, np.flip(x)), np.append(low, np.flip(high))
    fill: Trace = {"fill": "toself", "fillcolor": f"{colour}30", "line": {"width": 0}}
    return line("", *outline, hoverinfo="skip", showlegend=False, **fill) | options


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0}


def plot(key: str, title: str, note: str, data: list[Trace], **layout: Any) -> Panel:
    return {"id": key, "title": title, "note": note, "plot": {"data": data, "layout": layout}}


def table(
    key: str, title: str, columns: Sequence[str], rows: Iterable[Sequence[str]], note: str = ""
) -> Panel:
    content = {"columns": list(columns), "rows": list(map(list, rows))}
    return {"id": key, "title": title, "note": note, "table": content}


def plans(result: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The initial and best plans by name, leaving out one that is not yet scored."""
    return {key: result[key] for key in PLANS if result.get(key)}
