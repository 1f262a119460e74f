"""report.html: the dashboard's figures in one file that asks nothing of any server."""

import base64
import hashlib
import html
import json
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from fieldplan.problem.problem import Problem
from fieldplan.report.basis import basis_panels
from fieldplan.report.forecast import forecast_panels
from fieldplan.report.maps import map_panels, section_panels
from fieldplan.report.operations import operation_panels
from fieldplan.report.outcome import outcome_panels
from fieldplan.report.panels import Panel
from fieldplan.report.record import Record

STATIC = Path(__file__).with_name("static")

_START = """
for (const [title, panels] of JSON.parse(document.getElementById("panels").textContent)) {
  const grid = element("div", { class: "panels" });
  if (title) document.querySelector("main").append(element("h2", {}, title));
  document.querySelector("main").append(grid);
  showPanels(grid, panels);
}
"""
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{name} - fieldplan report</title><link rel="icon" href="data:,"><style>{style}</style></head>
<body><header><span class="brand">fieldplan</span> Field development report</header>
<main><h1>{name}</h1><p class="note">{line}</p>
<noscript>The figures need JavaScript. result.json has the numbers.</noscript></main>
<script type="application/json" id="panels">{panels}</script>
<script>{plotly}</script><script type="module">{script}</script></body></html>
"""


def plotly_file() -> Path:
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def plan_panels(problem: Problem, result: dict[str, Any], record: Record) -> list[Panel]:
    """The panels that need the model, other than the maps."""
    groups = {
        "Production and cash": forecast_panels(problem, result, record.productions),
        "Drilling and controls": operation_panels(problem, result),
        "Well paths": section_panels(problem.deck.model, result),
        "Basis": basis_panels(problem, result, record.version),
    }
    return [panel | {"group": name} for name, panels in groups.items() for panel in panels]


def report_page(
    problem: Problem, result: dict[str, Any], history: list[dict[str, Any]], record: Record
) -> bytes:
    first = problem.deck.model, problem.realizations[0].name, result
    sections = [
        ("", outcome_panels(result, history, record.failure_causes)),
        ("Wells over permeability", map_panels(*first)),
        ("Wells over depth", map_panels(*first, "depth")),
        ("", plan_panels(problem, result, record)),
    ]
    plotly = plotly_file().read_text("utf-8")
    script = (STATIC / "panels.js").read_text("utf-8") + _START
    digests = (hashlib.sha256(text.encode()).digest() for text in (plotly, script))
    allowed = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; script-src "
    facts = [result.get("state"), f"seed {problem.job.seed}", f"fieldplan {record.version}"]
    return _PAGE.format(
        policy=policy + allowed,
        name=html.escape(problem.job.name),
        line=html.escape(" · ".join(filter(None, facts))),
        style=(STATIC / "panels.css").read_text("utf-8"),
        panels=json.dumps(sections, separators=(",", ":")).replace("<", "\\u003c"),
        plotly=plotly,
        script=script,
    ).encode(errors="replace")
