"""A worker's hold on a simulation. The first answer stored wins."""

import secrets
import zlib
from dataclasses import dataclass

import sqlalchemy as sa

from fieldplan.store.database import Database, Now
from fieldplan.store.jobs import JobState
from fieldplan.store.simulations import Outcome, Simulation, SimulationState, recover
from fieldplan.store.tables import job_simulations, jobs, simulations


@dataclass(frozen=True)
class SimulationLease:
    database: Database
    key: str
    owner: str
    seconds: float
    simulation: Simulation

    @classmethod
    def take(
        cls, database: Database, key: str, slot_id: str, engine_version: str, seconds: float
    ) -> "SimulationLease | None":
        """None if it is taken, answered, wanted by no running job, or for another engine."""
        owner = f"{slot_id}/{secrets.token_hex(4)}"
        row = database.row(
            sa.update(simulations)
            .filter_by(key=key, state=SimulationState.QUEUED, engine_version=engine_version)
            .where(_is_wanted(key))
            .values(
                state=SimulationState.RUNNING,
                owner=owner,
                lease_ends=Now() + seconds,
                attempts=simulations.c.attempts + 1,
                started_at=Now(),
            )
            .returning(*simulations.c["realization_id", "simulator", "settings", "schedule"])
        )
        if row is None:
            return None
        schedule = zlib.decompress(row.schedule)
        simulation = Simulation(
            row.realization_id, row.simulator, engine_version, row.settings, schedule
        )
        return cls(database, key, owner, seconds, simulation)

    def renew(self) -> bool:
        """False once the simulation is someone else's, or no running job wants it."""
        held = self._while_held().where(_is_wanted(self.key))
        return self.database.change(held.values(lease_ends=Now() + self.seconds))

    def release(self) -> None:
        """Hands it back, at no cost in attempts."""
        self.database.change(
            self._while_held().values(
                state=SimulationState.QUEUED, owner=None, attempts=simulations.c.attempts - 1
            )
        )

    def finish(self, outcome: Outcome, cpu_seconds: float) -> None:
        update = self._while_held()
        if outcome.state != SimulationState.LOST:
            # An answer is the same whoever computes it, so a late one is as good as any.
            unanswered = (SimulationState.QUEUED, SimulationState.RUNNING, SimulationState.LOST)
            update = sa.update(simulations).where(
                simulations.c.key == self.key, simulations.c.state.in_(unanswered)
            )
        self.database.change(
            update.values(**vars(outcome), cpu_seconds=cpu_seconds, ended_at=Now(), owner=None)
        )

    def _while_held(self) -> sa.Update:
        return sa.update(simulations).filter_by(key=self.key, owner=self.owner)


def recover_from_slot(database: Database, slot_id: str, max_attempts: int, cause: str) -> None:
    """Takes back what a dead process held, without waiting for its lease to end."""
    recover(database, simulations.c.owner.startswith(f"{slot_id}/"), max_attempts, cause)


def _is_wanted(key: str) -> sa.Exists:
    return sa.exists().where(
        job_simulations.c.key == key,
        job_simulations.c.job_id == jobs.c.id,
        jobs.c.state == JobState.RUNNING,
    )
