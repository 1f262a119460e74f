"""What the database knows of a job beyond its result."""

from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.store import jobs, reported
from fieldplan.store.database import Database


@dataclass(frozen=True)
class Record:
    """The stored production and failures of a job, and the version of fieldplan that ran it."""

    # By the names of `reported.plans`, then by realization. A plan is left out unless it has them
    # all. Wells' vectors are present if the job succeeded under a version that stores them.
    productions: dict[str, list[Production]] = field(default_factory=dict)
    failure_causes: dict[str, int] = field(default_factory=dict)
    version: str = field(default_factory=lambda: version("fieldplan"))
    # On the first realization, of the plans that were scored with another schedule than today's.
    schedules: dict[str, Schedule] = field(default_factory=dict)


def read_record(
    database: Database, job_id: str, problem: Problem, result: dict[str, Any]
) -> Record:
    progress = (jobs.status(database, job_id) or {}).get("progress") or {}
    settings = _settings_by_engine(database, job_id, problem)
    productions, schedules = {}, {}
    for key, plan in reported.plans(result).items():
        if found := _productions(database, problem, plan, settings):
            productions[key] = found
        elif runs := reported.scored_runs(database, job_id, problem, plan):
            productions[key], schedules[key] = [run for _, run in runs], runs[0][0]
    ran_under = jobs.version(database, job_id) or version("fieldplan")
    return Record(productions, progress.get("failure_causes", {}), ran_under, schedules)


def _settings_by_engine(
    database: Database, job_id: str, problem: Problem
) -> dict[str, list[dict[str, Any]]]:
    """The engine versions and settings that may have scored the job's plans, likeliest first."""
    stored, today = (
        reported.stored_settings(database, job_id, problem.backend.name),
        reported.scoring_settings(problem),
    )
    latest = jobs.engine_version(database, job_id)
    # An older engine may have had other settings than today's.
    return {
        engine: [*today, *filter(problem.backend.is_full_model, stored[engine])]
        for engine in sorted(stored, key=lambda engine: engine != latest)
    }


def _productions(
    database: Database,
    problem: Problem,
    plan: dict[str, Any],
    settings: dict[str, list[dict[str, Any]]],
) -> list[Production]:
    """The plan's production on every realization, all from one engine version, or nothing."""
    for engine, own in settings.items():
        choices = reported.simulations_of(problem, plan, engine, own)
        found = [run for each in choices if (run := reported.production(database, each))]
        if len(found) == len(choices):
            return found
    return []
