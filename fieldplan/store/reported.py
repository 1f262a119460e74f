"""The stored simulations of the plans that a job reports, which alone keep wells' vectors."""

import math
import zlib
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import sqlalchemy as sa

from fieldplan.job.ensemble import Realization
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import Settings
from fieldplan.store.database import Database, in_chunks
from fieldplan.store.packing import unpack
from fieldplan.store.simulations import REPEAT, Simulation, SimulationState, request
from fieldplan.store.tables import job_simulations as links
from fieldplan.store.tables import jobs, simulations

_HAS_WELLS = simulations.c.well_vectors.is_not(None)
_OTHER = links.alias()
_IS_REPORTED = sa.exists().where(_OTHER.c.key == simulations.c.key, _OTHER.c.is_reported)
_CLEAR = sa.update(simulations).where(_HAS_WELLS, ~_IS_REPORTED).values(well_vectors=None)


def plans(result: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """A result's plans: "initial", "best", and one such as "keep-98" for each trade-off."""
    found = {key: result[key] for key in ("initial", "best") if result.get(key)}
    return found | {trade_off_name(plan): plan for plan in result.get("trade_off", ())}


def trade_off_name(plan: dict[str, Any]) -> str:
    """Its key in `plans`, and the stem of its schedule's file."""
    return f"keep-{100 * plan['keep_mean']:.10g}"


def scoring_settings(problem: Problem) -> list[dict[str, Any]]:
    """The settings with which a plan may have been scored. The last are those of a repeat."""
    backend = problem.backend
    found = [backend.key_settings()]
    if backend.can.gradients:
        weights = problem.economics.objective_weights()
        found.append(backend.key_settings(Settings(objective_weights=weights)))
    return [*found, found[0] | REPEAT]


def stored_settings(
    database: Database, job_id: str, simulator: str
) -> dict[str, list[dict[str, Any]]]:
    """The settings of the job's runs on this simulator, by engine version, the last used first."""
    columns = simulations.c["engine_version", "settings"]
    query = sa.select(*columns).join(links).where(links.c.job_id == job_id).group_by(*columns)
    query = query.where(simulations.c.simulator == simulator)
    found: dict[str, list[dict[str, Any]]] = {}
    for row in database.rows(query.order_by(sa.func.max(simulations.c.created_at).desc())):
        found.setdefault(row.engine_version, []).append(row.settings)
    return found


def simulations_of(
    problem: Problem, plan: dict[str, Any], engine: str, settings: Sequence[dict[str, Any]]
) -> list[list[Simulation]]:
    """For each realization, the plan's simulation with each of these settings."""
    planned, found = Plan.from_json(plan), []
    schedule = problem.schedule(planned)
    shared = schedule.to_json()
    for number, realization in enumerate(problem.realizations):
        own = problem.schedule(planned, number)
        text = shared if own is schedule else own.to_json()
        digest, name = realization.files.digest, problem.backend.name
        found.append([Simulation(digest, name, engine, each, text) for each in settings])
    return found


def production(database: Database, choices: Sequence[Simulation]) -> Production | None:
    """The production of the first of these that is stored, preferring one with wells' vectors."""
    keys = [simulation.key for simulation in choices]
    query = sa.select(*simulations.c["key", "production", "well_vectors"]).where(
        simulations.c.key.in_(keys), simulations.c.production.is_not(None)
    )
    rows = sorted(database.rows(query), key=lambda r: (not r.well_vectors, keys.index(r.key)))
    return unpack(rows[0].production, rows[0].well_vectors) if rows else None


def scored_runs(
    database: Database, job_id: str, problem: Problem, plan: dict[str, Any]
) -> list[tuple[Schedule, Production]]:
    """The stored run that gave a plan its NPV on each realization, or nothing unless all are kept.

    They are found by that NPV, for a plan whose schedule today is not the one that it was scored
    with. An earlier release, for one, opened a moved well in every layer.
    """
    wellheads = {w["name"]: tuple(w["cell"]) for w in plan["wells"] if not w.get("existing")}
    query = sa.select(*simulations.c["schedule", "production", "well_vectors"]).join(links)
    query = query.where(links.c.job_id == job_id, simulations.c.production.is_not(None))
    query = query.where(simulations.c.simulator == problem.backend.name)

    def on(realization: Realization) -> tuple[Schedule, Production] | None:
        earned = plan["npv"].get(realization.name, math.nan) + plan["well_costs"]
        for row in database.rows(
            query.where(simulations.c.realization_id == realization.files.digest)
        ):
            run = unpack(row.production, row.well_vectors)
            if math.isclose(problem.economics.cash_flows(run).sum(), earned, rel_tol=1e-11):
                schedule = Schedule.from_json(zlib.decompress(row.schedule))
                if (
                    wellheads.items()
                    <= {n: w.wellhead for n, w in schedule.wells().items()}.items()
                ):
                    return schedule, run
        return None

    found = list(takewhile(bool, map(on, problem.realizations)))
    return list(filter(None, found)) if len(found) == len(problem.realizations) else []


def mark(database: Database, job_id: str, keys: Sequence[str]) -> None:
    """Records that the job reports these of its simulations, and no others."""
    own = sa.update(links).where(links.c.job_id == job_id)
    with database.engine.begin() as connection:
        # The job may have ended. Its deletion locks this row first too, so the two cannot deadlock.
        connection.execute(
            sa.select(jobs.c.id).filter_by(id=job_id).with_for_update(read=True, key_share=True)
        )
        connection.execute(own.where(links.c.is_reported).values(is_reported=None))
        for chunk in in_chunks(keys):
            connection.execute(own.where(links.c.key.in_(chunk)).values(is_reported=True))


def with_well_vectors(database: Database, job_id: str, keys: Sequence[str]) -> set[str]:
    """Those of the keys whose simulations are the job's and have wells' vectors."""
    query = sa.select(links.c.key).join(simulations).where(links.c.job_id == job_id, _HAS_WELLS)
    rows = (database.rows(query.where(links.c.key.in_(chunk))) for chunk in in_chunks(keys))
    return {row.key for chunk in rows for row in chunk}


def queue_again(database: Database, job_id: str, repeats: Sequence[Simulation]) -> None:
    """Asks for repeats as reported simulations, and reopens those whose vectors were cleared."""
    request(database, job_id, repeats)
    for keys in in_chunks([repeat.key for repeat in repeats]):
        own = sa.update(links).where(links.c.job_id == job_id, links.c.key.in_(keys))
        database.change(own.values(is_reported=True, error=None))
        cleared = sa.update(simulations).where(simulations.c.key.in_(keys), ~_HAS_WELLS)
        done = cleared.where(simulations.c.state == SimulationState.DONE)
        database.change(done.values(state=SimulationState.QUEUED, attempts=0))


def reported_keys(database: Database, job_id: str) -> list[str]:
    query = sa.select(links.c.key).where(links.c.job_id == job_id, links.c.is_reported)
    return [row.key for row in database.rows(query)]


def clear_well_vectors(database: Database, keys: Sequence[str]) -> None:
    """Clears the wells' vectors of those of these simulations that no job reports."""
    for chunk in in_chunks(keys):
        database.change(_CLEAR.where(simulations.c.key.in_(chunk)))


def clear_job_well_vectors(database: Database, job_id: str) -> None:
    """Clears the wells' vectors of all the job's simulations that no job reports."""
    own = sa.select(links.c.key).where(links.c.job_id == job_id)
    database.change(_CLEAR.where(simulations.c.key.in_(own)))
