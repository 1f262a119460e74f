"""Keeps wells' vectors in the store only for the plans that a job reports.

Workers store them with every full-model simulation, since any plan may turn out to be the best.
"""

from collections.abc import Callable
from typing import Any

from fieldplan.problem.problem import Problem
from fieldplan.store import reported
from fieldplan.store.database import Database
from fieldplan.store.simulations import Simulation

# A plan may be scored on the remaining realizations some batches after its first simulation.
RECENT_SIMULATIONS = 200


class WellVectors:
    """Decides which of one job's simulations keep their wells' vectors."""

    def __init__(self, database: Database, job_id: str, problem: Problem, engine: str) -> None:
        self._database, self._job_id = database, job_id
        self._problem, self._engine = problem, engine
        self._recent: list[str] = []

    def trim_older(self, simulated: list[str], result: Callable[[], dict[str, Any]]) -> None:
        """Notes a batch's new keys, and now and then clears the vectors of older simulations."""
        self._recent += simulated
        kept = max(RECENT_SIMULATIONS, len(simulated))
        if len(self._recent) - kept >= RECENT_SIMULATIONS:
            self.mark(result())
            reported.clear_well_vectors(self._database, self._recent[:-kept])
            del self._recent[:-kept]

    def trim_all(self) -> None:
        """Clears the vectors of all the job's simulations that no job reports."""
        reported.clear_job_well_vectors(self._database, self._job_id)

    def missing(self, result: dict[str, Any]) -> list[Simulation]:
        """The simulations to repeat, so that every reported plan has its wells' vectors.

        A repeat has a key of its own. Whatever becomes of it, a replay gets the same answers.
        """
        choices = self.mark(result)
        keys = [simulation.key for each in choices for simulation in each]
        present = reported.with_well_vectors(self._database, self._job_id, keys)
        repeats = [each[-1] for each in choices if not any(s.key in present for s in each)]
        reported.queue_again(self._database, self._job_id, repeats)
        return repeats

    def mark(self, result: dict[str, Any]) -> list[list[Simulation]]:
        """Marks and returns the possible simulations of each reported plan on each realization."""
        settings = reported.scoring_settings(self._problem)
        choices = [
            each
            for plan in reported.plans(result).values()
            for each in reported.simulations_of(self._problem, plan, self._engine, settings)
        ]
        reported.mark(self._database, self._job_id, [s.key for each in choices for s in each])
        return choices
