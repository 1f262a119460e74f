"""Production and cash flow over the plan's life, with the ensemble's spread."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fieldplan.problem.problem import Problem
from fieldplan.report import panels as p
from fieldplan.report.panels import Panel, axis, plot
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production

_STEPS = 60
_TRACE = 1e-3  # a rate below this is only rounding
_STREAMS = {
    "oil": "Oil production",
    "water": "Water production",
    "water_injected": "Water injection",
    "gas": "Gas production",
    "gas_injected": "Gas injection",
}
_SPREAD = "The line is the mean, and the band runs from the lowest realization to the highest."


def forecast_panels(
    problem: Problem, result: dict[str, Any], productions: Mapping[str, list[Production]]
) -> list[Panel]:
    if "best" not in productions:
        note = "The best plan's simulations are no longer stored, so there is none to show."
        return [{"id": "oil", "title": "Production and cash flow", "note": note}]
    productions = {key: productions[key] for key in p.PLANS if key in productions}
    units, start = problem.deck.model.units, problem.history.day
    days = np.linspace(start, problem.end, _STEPS + 1)
    middles = (days[1:] + days[:-1]) / 2 - start
    panels = [_cash_flow(problem, result, productions)]
    for stream, title in _STREAMS.items():
        rates = {
            key: np.diff([_at(days, run, stream) for run in runs]) / np.diff(days)
            for key, runs in productions.items()
        }
        if stream == "oil" or any(rate.max() > _TRACE for rate in rates.values()):
            unit = units.gas if stream.startswith("gas") else units.liquid
            rate_axis = axis(f"Rate ({unit}/day)", rangemode="tozero")
            panels.append(_spread(stream, title, _SPREAD, middles, rates, rate_axis))
    pressures = {
        key: np.array([np.interp(days, run.time, run.pressure) for run in runs])
        for key, runs in productions.items()
    }
    scale = axis(f"Pressure ({units.pressure})")
    return [*panels, _spread("pressure", "Field pressure", _SPREAD, days - start, pressures, scale)]


def _at(days: Floats, run: Production, stream: str) -> Floats:
    return np.interp(days, np.append(0, run.time), np.append(0, getattr(run, stream)))


def _cash_flow(
    problem: Problem, result: dict[str, Any], productions: Mapping[str, list[Production]]
) -> Panel:
    economics, start = problem.economics, problem.history.day
    days = np.append(start, economics.period_ends)
    totals = {}
    for key, runs in productions.items():
        paid = np.zeros(len(days))
        for well in result[key]["wells"]:
            due = well["start_day"] if problem.job.economics.discount_well_costs else start
            paid[min(int(np.searchsorted(days, due)), len(days) - 1) :] += well.get("cost", 0)
        earned = np.array([np.append(0, economics.cash_flows(run).cumsum()) for run in runs])
        totals[key] = (earned - paid) / p.MILLION
    note = "Discounted and after well costs, so it ends at the NPV. The band is the full range."
    scale = axis("Cash (million, job's currency)")
    return _spread("cash-flow", "Cumulative cash flow", note, days - start, totals, scale)


def _spread(
    key: str, title: str, note: str, days: Floats, values: Mapping[str, Floats], scale: Any
) -> Panel:
    years, traces = days / 365, []
    for plan, rows in values.items():
        style = p.LINES[plan]
        if len(rows) > 1:
            low, high = rows.min(axis=0), rows.max(axis=0)
            traces.append(p.band(years, low, high, style["color"], legendgroup=plan))
        traces.append(p.line(p.PLANS[plan], years, rows.mean(axis=0), line=style, legendgroup=plan))
    return plot(key, title, note, traces, xaxis=axis(p.YEARS), yaxis=scale, hovermode="x unified")
