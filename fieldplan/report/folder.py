"""The folder that a run leaves behind."""

import json
import logging
from typing import Any
from urllib.parse import quote

from fieldplan.problem.geometry import survey
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.report.page import report_page
from fieldplan.report.record import Record
from fieldplan.report.tables import csv_table, wells_table
from fieldplan.simulator.deck.export.writer import DeckWriter
from fieldplan.simulator.schedule import Schedule
from fieldplan.store.reported import trade_off_name

log = logging.getLogger(__name__)


def _file_name(well: str) -> str:
    """A well's name made safe as a file name, since a deck may call a well 15/9-F."""
    return quote(well, safe="")


def run_files(
    problem: Problem,
    result: dict[str, Any],
    history: list[dict[str, Any]],
    record: Record | None = None,
) -> dict[str, bytes]:
    """A run's files by relative path.

    Until a plan is scored there is no report, and the deck is the starting plan's. Without a
    `record`, the report has no production or cash flow.
    """
    files = {
        "result.json": (json.dumps(result, indent=2) + "\n").encode(),
        "history.csv": csv_table(history),
    }
    writer, record = DeckWriter(problem.realizations[0].files), record or Record()

    def schedule_of(key: str, plan: dict[str, Any]) -> Schedule:
        return record.schedules.get(key) or problem.schedule(Plan.from_json(plan))

    def export(schedule: Schedule) -> None:
        files["plan.sch"] = writer.keywords(schedule).text.encode()
        files["deck/PLAN.DATA"] = writer.with_schedule(schedule).encode()

    if best := result.get("best"):
        export(schedule_of("best", best))
        try:
            files["report.html"] = report_page(problem, result, history, record)
        except Exception:  # the plan's files must be written even if a figure fails
            log.exception("report.html could not be made")
        files["wells.csv"] = wells_table(best["wells"])
        for well in best["wells"]:
            if "path" in well:
                stations = survey(well["path"], problem.path_limits.course)
                rows = [{key: round(value, 4) for key, value in row.items()} for row in stations]
                files[f"surveys/{_file_name(well['name'])}.csv"] = csv_table(rows)
    elif not problem.job.plan:  # scoring may take hours on Flow, or fail and need looking into
        export(problem.schedule(problem.initial))
    if plans := result.get("trade_off"):
        columns = ("keep_mean", "mean", "min", "cvar", "well_costs")
        files["trade-off.csv"] = csv_table([{k: p[k] for k in columns if k in p} for p in plans])
        for plan in plans:
            key = trade_off_name(plan)
            files[f"trade-off/{key}.sch"] = writer.keywords(schedule_of(key, plan)).text.encode()
    return files
