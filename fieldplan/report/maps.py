"""The wells before and after, in plan over a property of the reservoir, and in section."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fieldplan.report import panels as p
from fieldplan.report.panels import Panel, Trace, axis, plot
from fieldplan.report.raster import heat_map
from fieldplan.simulator.model import Floats, Grid, Model

Well = dict[str, Any]


def map_panels(
    model: Model,
    realization: str,
    result: dict[str, Any],
    shown: str = "permeability",
    layer: int | None = None,
    oil: Mapping[str, Floats] | None = None,
) -> list[Panel]:
    """Maps of the wells over `shown`: permeability, depth, or each plan's remaining_oil."""
    grid, unit, plans = model.grid, model.units.length, p.plans(result)
    layers = slice(layer - 1, layer) if layer else slice(None)
    outlines = grid.corners[layers, ..., :2].mean(axis=(0, 3))
    rock = grid.depth if shown == "depth" else grid.permeability[:, 0]
    values = {key: _by_column(grid, oil[key] if oil else rock, layers) for key in plans}
    titles = {"permeability": "Permeability in x (mD)", "depth": f"Depth ({unit})"}
    bar = p.colour_bar(titles.get(shown, "Final oil saturation (fraction)"))
    if shown == "permeability":
        values = {key: np.log10(columns.clip(1e-3)) for key, columns in values.items()}
    every = np.array(list(values.values()))
    low, high = (np.nanmin(every), np.nanmax(every)) if np.isfinite(every).any() else (0, 1)
    look = {"colorscale": p.SCALE, "colorbar": bar, "zmin": float(low), "zmax": float(high)}
    look["hovertemplate"] = "%{z:.5~g}<extra></extra>"
    if shown == "permeability":
        bar |= _decades(low, high)
        look |= {"hovertemplate": None, "hoverinfo": "skip"}
    where = f"Layer {layer}" if layer else "Mean of all layers by pore volume"
    note = f"{where}, in {realization}."
    if any("cells" in well for plan in plans.values() for well in plan["wells"]):
        note += " A deviated well is marked at its heel."
    plain = {"showgrid": False, "zeroline": False, "constrain": "domain", "exponentformat": "none"}
    axes = {"xaxis": axis(f"x ({unit})", **plain)}
    axes["yaxis"] = axis(f"y ({unit})", scaleanchor="x", **plain)
    return [
        plot(
            f"map-{key}",
            f"Wells of the {p.PLANS[key].lower()}",
            note,
            [heat_map(outlines, values[key]) | look, *_wells(grid, plan["wells"])],
            height=480 if len(plans) > 1 else 640,
            **axes,
        )
        for key, plan in plans.items()
    ]


def section_panels(model: Model, result: dict[str, Any]) -> list[Panel]:
    """A vertical section along each deviated well of the best plan."""
    grid, unit, panels = model.grid, model.units.length, []
    before = {well["name"]: well for well in (result.get("initial") or {}).get("wells", ())}
    for number, well in enumerate(result["best"]["wells"]):
        if len(points := _course(grid, well)) < 2:
            continue
        traces = [_reservoir(grid, points)]
        for key, each in (("initial", before.get(well["name"])), ("best", well)):
            if each and len(path := _course(grid, each)) > 1:
                style = {"mode": "lines+markers", "line": p.LINES[key]}
                traces.append(p.line(p.PLANS[key], _reach(path), path[:, 2], **style))
        axes = {"xaxis": axis(f"Distance from the heel, in plan ({unit})")}
        axes["yaxis"] = axis(f"Depth ({unit})", autorange="reversed", exponentformat="none")
        title, note = f"{well['name']} in section", "The reservoir is that along the best path."
        panels.append(plot(f"section-{number}", title, note, traces, height=260, **axes))
    return panels


def _by_column(grid: Grid, values: Floats, layers: slice) -> Floats:
    index = grid.index[layers]
    weights = np.where(index >= 0, grid.pore_volume[index], 0.0)
    with np.errstate(invalid="ignore"):
        return np.asarray((weights * values[index]).sum(axis=0) / weights.sum(axis=0))


def _decades(low: float, high: float) -> dict[str, Any]:
    steps = (1,) if high - low > 2.5 else (1, 2, 5) if high - low > 1.1 else (1, 1.5, 2, 3, 5, 7)
    ticks = [step * 10.0**power for power in range(-3, 7) for step in steps]
    if high - low < 0.35:
        ticks = (10 ** np.linspace(low, high, 3)).tolist()
    return {"tickvals": np.log10(ticks).tolist(), "ticktext": [f"{t:,.5g}" for t in ticks]}


def _course(grid: Grid, well: Well) -> Floats:
    """A well's points from heel to toe, or one point if it stays in a column."""
    if "path" in well:
        return np.array(well["path"])
    if cells := well.get("cells"):
        i, j, k = np.array(cells).T - 1
        return np.asarray(grid.corners[k, j, i].mean(axis=(1, 2, 3)))
    i, j = well["cell"]
    return np.asarray(grid.corners[:, j - 1, i - 1].mean(axis=(0, 1, 2, 3))[None])


def _reach(points: Floats) -> Floats:
    return np.append(0, np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1).cumsum())


def _reservoir(grid: Grid, points: Floats) -> Trace:
    reach, active = _reach(points), grid.index >= 0
    stations = np.linspace(0, reach[-1], 40)
    places = np.column_stack([np.interp(stations, reach, points[:, n]) for n in (0, 1)])
    j, i = np.nonzero(active.any(axis=0))
    centres = grid.corners[len(active) // 2, j, i, ..., :2].mean(axis=(1, 2, 3))
    nearest = [np.square(centres - place).sum(axis=1).argmin() for place in places]
    j, i = j[nearest], i[nearest]
    faces = grid.corners[..., 2][:, j, i].mean(axis=(3, 4))
    faces[~active[:, j, i]] = np.nan
    top, base = np.nanmin(faces, axis=(0, 2)), np.nanmax(faces, axis=(0, 2))
    return p.band(stations, top, base, "#6b7785", name="Reservoir", showlegend=True)


def _wells(grid: Grid, wells: list[Well]) -> list[Trace]:
    paths, wellheads = [], []
    for kind, (name, colour, symbol) in p.KINDS.items():
        for existing in (False, True):
            group = [w for w in wells if (w["type"], "existing" in w) == (kind, existing)]
            if not group:
                continue
            courses = [_course(grid, well) for well in group]
            for course in (course for course in courses if len(course) > 1):
                quiet = {"showlegend": False, "hoverinfo": "skip"}
                for style in ({"color": "white", "width": 6}, {"color": colour, "width": 3}):
                    paths.append(p.line("", [], [], line=style, **quiet) | _places(course))
            rim = {"color": p.INK if existing else "white", "width": 1.5}
            fill = "white" if existing else colour
            trace = {
                "type": "scatter",
                "name": f"Existing {name.lower()}" if existing else name,
                "mode": "markers+text",
                "text": [p.label(well["name"]) for well in group],
                "textposition": "top center" if kind == "producer" else "bottom center",
                "textfont": {"size": 11, "color": p.INK, "shadow": "auto"},
                "marker": {"color": fill, "symbol": symbol, "size": 12, "line": rim},
                "hoverinfo": "text+name",
                "cliponaxis": False,
            }
            wellheads.append(trace | _places(np.array([course[0] for course in courses])))
    return paths + wellheads


def _places(points: Floats) -> dict[str, Any]:
    """A trace's x and y with every digit, since map coordinates run to millions."""
    return {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}
