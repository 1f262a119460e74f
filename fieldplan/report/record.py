"""What the database knows of a job beyond its result."""

from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.report.panels import plans
from fieldplan.simulator.production import Production
from fieldplan.simulator.settings import ENGINE_VERSION, Settings
from fieldplan.store import jobs, simulations
from fieldplan.store.database import Database
from fieldplan.store.packing import unpack


@dataclass(frozen=True)
class Record:
    # Of the initial and best plans, by realization. A plan is left out unless it has them all.
    productions: dict[str, list[Production]] = field(default_factory=dict)
    failure_causes: dict[str, int] = field(default_factory=dict)
    version: str = field(default_factory=lambda: version("fieldplan"))


def read_record(
    database: Database, job_id: str, problem: Problem, result: dict[str, Any]
) -> Record:
    progress = (jobs.status(database, job_id) or {}).get("progress") or {}
    ways = _ways(database, job_id, problem)
    found = {
        key: _productions(database, problem, Plan.from_json(plan), ways)
        for key, plan in plans(result).items()
    }
    return Record(
        {key: productions for key, productions in found.items() if productions},
        progress.get("failure_causes", {}),
        jobs.version(database, job_id) or version("fieldplan"),
    )


def _ways(database: Database, job_id: str, problem: Problem) -> list[tuple[str, dict[str, Any]]]:
    """The engine versions and settings with which the job may have scored a plan."""
    sample = simulations.sample(database, job_id)
    if sample is None:
        return []
    if problem.job.simulator == "flow":
        return [(sample.engine_version, sample.settings)]
    settings = (Settings(), Settings(objective_weights=problem.economics.objective_weights()))
    engines = dict.fromkeys([ENGINE_VERSION, sample.engine_version])
    return [(engine, each.to_json()) for engine in engines for each in settings]


def _productions(
    database: Database, problem: Problem, plan: Plan, ways: list[tuple[str, dict[str, Any]]]
) -> list[Production]:
    schedule, found = problem.schedule(plan), []
    shared = schedule.to_json()
    for number, realization in enumerate(problem.realizations):
        own = problem.schedule(plan, number)
        text = shared if own is schedule else own.to_json()
        head = realization.files.digest, problem.job.simulator
        keys = [simulations.Simulation(*head, *way, text).key for way in ways]
        stored = simulations.productions(database, keys)
        if not stored:
            return []
        found.append(unpack(next(stored[key] for key in keys if key in stored)))
    return found
