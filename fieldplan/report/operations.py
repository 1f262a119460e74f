"""The best plan as it would be carried out: its wells, their dates and their controls."""

from datetime import timedelta
from itertools import pairwise
from typing import Any

from fieldplan.problem.plan import WellType
from fieldplan.problem.problem import Problem
from fieldplan.report import panels as p
from fieldplan.report.panels import Panel, axis, plot
from fieldplan.report.tables import open_layers

Wells = list[dict[str, Any]]


def operation_panels(problem: Problem, result: dict[str, Any]) -> list[Panel]:
    wells = sorted(result["best"]["wells"], key=lambda well: well["start_day"])
    new = [well for well in wells if not well.get("existing")]
    panels = [_schedule(problem, new)] if new else []
    fixed = []
    for kind, (name, *_) in p.KINDS.items():
        controlled = [well for well in wells if well["type"] == kind and well["controls"]]
        rules = {w["name"]: problem.rules.of(w["name"], WellType(kind)) for w in controlled}
        for mode in dict.fromkeys(each.mode for each in rules.values()):
            alike = {well: own for well, own in rules.items() if own.mode == mode}
            target = _target(problem, kind, mode)
            if varied := [
                w for w in controlled if w["name"] in alike and alike[w["name"]].adjustable
            ]:
                panel = _controls(problem, kind, varied, target)
                is_usual = mode == problem.rules[WellType(kind)].mode
                panels.append(panel if is_usual else panel | {"id": f"{panel['id']}-{mode}"})
            values = {well: own.initial for well, own in alike.items() if not own.adjustable}
            for value in dict.fromkeys(values.values()):
                names = [well for well in values if values[well] == value]
                who = f"{name}s" if len(names) == len(controlled) else ", ".join(names)
                fixed.append((f"{who}, {target}", f"{value:,.5g}"))
    if fixed:
        panels.append(p.table("fixed-controls", "Controls that the job fixes", (), fixed))
    return [*panels, _wells(problem, wells)]


def _rows(wells: Wells) -> dict[str, Any]:
    names = [well["name"] for well in wells]
    return {"yaxis": p.named_rows(names), "height": max(260, 110 + 19 * len(wells))}


def _date(problem: Problem, well: dict[str, Any]) -> str:
    return (problem.deck.model.start + timedelta(days=well["start_day"])).date().isoformat()


def _schedule(problem: Problem, wells: Wells) -> Panel:
    opens = [well["start_day"] - problem.history.day for well in wells]
    # The campaign is often a sliver of the plan's life, so the axis ends soon after it.
    end = min(1.25 * max(opens), problem.life) or problem.life
    traces = []
    for kind, (name, colour, symbol) in p.KINDS.items():
        if rows := [row for row, well in enumerate(wells) if well["type"] == kind]:
            days = [opens[row] for row in rows]
            bars = {"type": "bar", "orientation": "h", "y": rows, "base": days, "width": 0.5}
            look = {"marker": {"color": f"{colour}55"}, "showlegend": False, "hoverinfo": "skip"}
            traces.append(bars | look | {"x": [end - day for day in days]})
            text = [f"{p.label(wells[r]['name'])} opens {_date(problem, wells[r])}" for r in rows]
            marker = {"color": colour, "symbol": symbol, "size": 11}
            traces.append(
                p.line(name, days, rows, mode="markers", marker=marker, text=text, hoverinfo="text")
            )
    note = "Each mark is the day on which a well of the best plan opens."
    time = axis("Time from the plan's start (days)", range=[-0.03 * end, end])
    layout = _rows(wells) | {"barmode": "overlay"}
    return plot("schedule", "Drilling schedule", note, traces, xaxis=time, **layout)


def _target(problem: Problem, kind: str, mode: str) -> str:
    units = problem.deck.model.units
    if mode == "bhp":
        return f"BHP ({units.pressure})"
    return f"Rate ({units.gas if kind == 'gas_injector' else units.liquid}/day)"


def _controls(problem: Problem, kind: str, wells: Wells, title: str) -> Panel:
    rules, life = [problem.rules.of(well["name"], WellType(kind)) for well in wells], problem.life
    opens = [well["start_day"] - problem.history.day for well in wells]
    counts = {len(well["controls"]) for well in wells}
    steps = {life * step / count for count in counts for step in range(count + 1)}
    edges = sorted({round(day, 6) for day in (*steps, *opens) if 0 <= day <= life + 1e-6})
    middles = [(start + end) / 2 for start, end in pairwise(edges)]
    values = [
        [c[int(day / life * len(c))] if day > first else None for day in middles]
        for c, first in zip((well["controls"] for well in wells), opens, strict=True)
    ]
    heat = {"type": "heatmap", "x": [day / 365 for day in edges], "z": values, "ygap": 2}
    heat |= {"colorscale": "Cividis", "colorbar": p.colour_bar(title), "hoverongaps": False}
    heat["hovertemplate"] = f"{title}: %{{z:.5g}}<extra></extra>"
    note = "The best plan's targets, on a scale of their bounds. Blank until a well opens."
    heat |= {"zmin": min(own.lowest for own in rules), "zmax": max(own.highest for own in rules)}
    name = f"{p.KINDS[kind][0]} controls"
    return plot(f"controls-{kind}", name, note, [heat], xaxis=axis(p.YEARS), **_rows(wells))


def _wells(problem: Problem, wells: Wells) -> Panel:
    unit = problem.deck.model.units.length
    rows = [
        (
            well["name"],
            p.KINDS[well["type"]][0],
            "{}, {}".format(*well["cell"]),
            open_layers(well),
            "existing" if well.get("existing") else _date(problem, well),
            p.money(well.get("cost")),
            f"{well['length']:,.0f}" if "length" in well else "",
        )
        for well in wells
    ]
    columns = ("Well", "Type", "Cell (i, j)", "Open layers", "Opens", "Cost", f"Length ({unit})")
    kept = len(columns) if any("length" in well for well in wells) else -1
    return p.table("wells", "Wells of the best plan", columns[:kept], (row[:kept] for row in rows))
