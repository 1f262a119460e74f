"""What the numbers rest on: the economics, the model, the seed and the version."""

from collections.abc import Iterator
from typing import Any

from fieldplan.job.quantities import Quantity
from fieldplan.problem.problem import Problem
from fieldplan.report.panels import Panel, table
from fieldplan.simulator.model import Grid

# By the verdicts that results keep.
_REASONS = {
    "too dear": "it saves too little",
    "too rough": "a finer one is closer",
    "misleads": "a finer one ranks plans better",
}


def grid_size(grid: Grid) -> str:
    return " x ".join(map(str, grid.shape)) + f", {len(grid.depth):,} active"


def basis_panels(problem: Problem, result: dict[str, Any], version: str) -> list[Panel]:
    job, model = problem.job, problem.deck.model
    facts = {
        "Grid": grid_size(model.grid),
        "Realizations": str(len(problem.realizations))
        + f", and {len(problem.held_out)} held out" * bool(problem.held_out),
        "Units": model.units.name,
        "Plan starts": problem.history.date.date().isoformat(),
        "Life": f"{problem.life:,g} days",
        "Simulator": problem.backend.title.removeprefix("the "),
        "State": ", ".join(filter(None, dict.fromkeys(map(result.get, ("state", "stop_reason"))))),
        "Seed": str(job.seed),
        "Version": f"fieldplan {version}",
    }
    for number, stage in enumerate(job.all_stages, start=1):
        varied = ", ".join(stage.vary)
        facts[f"Stage {number}"] = (
            f"{stage.method} on {varied}; budget {stage.simulations:,}, batch {stage.batch}"
        )
    panels = [
        table("economics", "Economics", (), _economics(problem, job.economics)),
        table("run", "The run", (), facts.items()),
    ]
    if checks := result.get("copies"):
        panels.append(_faster_models(problem, checks))
    if replaced := result.get("replaced"):
        note = "All else in the deck's schedule stays in force."
        title, rows = "What the plan replaces in the deck", ([line] for line in replaced)
        panels.append(table("replaced", title, (), rows, note))
    if warnings := result.get("warnings"):
        panels.append(table("warnings", "Warnings", (), ([warning] for warning in warnings)))
    return panels


def _faster_models(problem: Problem, checks: list[dict[str, Any]]) -> Panel:
    """The last check of each upscaled or approximate model."""
    used = {check["copy"] for check in checks if check["verdict"] == "trusted"}
    rows = []
    for name, check in {check["copy"]: check for check in checks}.items():
        use = "used"
        if check["verdict"] != "trusted":
            reason = _REASONS.get(check["verdict"], check["verdict"])
            use = f"{'used for a time' if name in used else 'passed over'}: {reason}"
        figures = (
            "" if check.get(key) is None else format(check[key], style)
            for key, style in (("cost", ".0%"), ("rank_correlation", ".2f"))
        )
        rows.append((name, use, *figures))
    columns = ("Model", "In this search", "Work, of a full run's", "Rank correlation")
    note = (
        "The search tries faster models of the field, and uses whichever saves most. It is usual "
        "to pass some over. They only choose which plans to try: every NPV is the full model's."
    )
    if problem.left_out:
        note += f" The embedded simulator ran without {', '.join(problem.left_out)}."
    return table("faster-models", "Faster models that the search tried", columns, rows, note)


def _economics(problem: Problem, section: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items() if isinstance(section, dict) else section:
        name = f"{prefix} {key}" if prefix else key.replace("_", " ").capitalize()
        if isinstance(value, tuple):
            for change in value:
                given = [(k, v) for k, v in change if v is not None and k != "start"]
                parts = (f"{k.replace('_', ' ')} {_amount(problem, k, v)}" for k, v in given)
                when = change.start if isinstance(change.start, str) else f"day {change.start:g}"
                yield f"From {when.removesuffix('T00:00:00')}", "; ".join(parts)
        elif isinstance(value, Quantity | float | int):
            yield name, _amount(problem, key, value)
        elif value is not None:
            yield from _economics(problem, value, f"{name},")


def _amount(problem: Problem, key: str, value: Quantity | float) -> str:
    if isinstance(value, Quantity):
        units = problem.deck.model.units
        own = {"liquid price": units.liquid, "gas price": units.gas, "length price": units.length}
        return f"{value.amount:,.10g} {value.unit or '/' + own[value.kind]}".replace("msc", "Msc")
    if isinstance(value, bool):
        return "yes" if value else "no"
    if key == "discount_rate":
        return f"{100 * value:g}% a year"
    return f"{value:,.12g}" + " days" * (key == "cash_flow_period")
