"""The folder that a run leaves behind."""

import json
from typing import Any

from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.problem import Problem
from fieldplan.report.tables import csv_table, wells_table
from fieldplan.simulator.deck.writer import write_deck, write_schedule


def run_files(
    problem: Problem, result: dict[str, Any], history: list[dict[str, Any]]
) -> dict[str, bytes]:
    """The files by relative path. A run that has scored no plan yet has the first two alone."""
    files = {
        "result.json": (json.dumps(result, indent=2) + "\n").encode(),
        "history.csv": csv_table(history),
    }
    if best := result.get("best"):
        schedule = problem.schedule(Plan.from_json(best))
        deck = write_deck(problem.realizations[0].files, schedule)
        files["wells.csv"] = wells_table(best["wells"])
        files["plan.sch"] = write_schedule(schedule).encode()
        files["deck/PLAN.DATA"] = deck.encode()
    return files
