"""A worker's hold on a simulation. The first answer stored wins."""

import secrets
import time
import zlib
from dataclasses import dataclass, field

import sqlalchemy as sa

from fieldplan.store.database import Database, Now
from fieldplan.store.jobs import JobState
from fieldplan.store.simulations import OPEN, Outcome, Simulation, SimulationState, recover
from fieldplan.store.tables import job_simulations, jobs, simulations

# These run between any two simulations, and building one costs more than running it.
_KEY = sa.bindparam("wanted", type_=sa.Text)
_IS_WANTED = sa.exists().where(
    job_simulations.c.key == _KEY,
    job_simulations.c.job_id == jobs.c.id,
    jobs.c.state == JobState.RUNNING,
)
_TAKE = (
    sa.update(simulations)
    .filter_by(key=_KEY, state=SimulationState.QUEUED, engine_version=sa.bindparam("engine"))
    .where(_IS_WANTED)
    .values(
        state=SimulationState.RUNNING,
        owner=sa.bindparam("holder"),
        lease_ends=Now() + sa.bindparam("seconds"),
        attempts=simulations.c.attempts + 1,
        started_at=Now(),
    )
    .returning(*simulations.c["realization_id", "simulator", "settings", "schedule"])
)
_FINISH = (
    sa.update(simulations)
    .where(simulations.c.key == _KEY, simulations.c.state.in_([*OPEN, SimulationState.LOST]))
    .values(ended_at=Now(), owner=None)
)


@dataclass(frozen=True)
class SimulationLease:
    """The right to run one simulation, which ends after `seconds` unless it is renewed."""

    database: Database
    key: str
    owner: str
    seconds: float
    simulation: Simulation
    taken_at: float = field(default_factory=time.monotonic)

    @classmethod
    def take(
        cls, database: Database, key: str, slot_id: str, engine_version: str, seconds: float
    ) -> "SimulationLease | None":
        """None if it is taken, answered, wanted by no running job, or for another engine."""
        owner = f"{slot_id}/{secrets.token_hex(4)}"
        row = database.row(_TAKE, wanted=key, engine=engine_version, seconds=seconds, holder=owner)
        if row is None:
            return None
        schedule = zlib.decompress(row.schedule)
        simulation = Simulation(
            row.realization_id, row.simulator, engine_version, row.settings, schedule
        )
        return cls(database, key, owner, seconds, simulation)

    def renew(self) -> bool:
        """False once the simulation is someone else's, or no running job wants it."""
        renewal = self._while_held().where(_IS_WANTED).values(lease_ends=Now() + self.seconds)
        return self.database.change(renewal, wanted=self.key)

    def release(self) -> None:
        """Hands it back, at no cost in attempts."""
        self.database.change(
            self._while_held().values(
                state=SimulationState.QUEUED, owner=None, attempts=simulations.c.attempts - 1
            )
        )

    def finish(self, outcome: Outcome, cpu_seconds: float | None) -> None:
        # An answer is the same whoever computes it, so a late one is as good as any. Only the
        # holder may report a loss.
        update = _FINISH
        if outcome.state == SimulationState.LOST:
            update = update.filter_by(owner=self.owner)
        values = {"state": outcome.state, "production": outcome.production, "error": outcome.error}
        values["well_vectors"] = outcome.well_vectors
        self.database.change(update, wanted=self.key, cpu_seconds=cpu_seconds, **values)

    def _while_held(self) -> sa.Update:
        return sa.update(simulations).filter_by(key=self.key, owner=self.owner)


def recover_from_slot(database: Database, slot_id: str, max_attempts: int, cause: str) -> None:
    """Takes back what a dead process held, without waiting for its lease to end."""
    recover(database, simulations.c.owner.startswith(f"{slot_id}/"), max_attempts, cause)


def holders(database: Database) -> set[str]:
    """The slots that hold a simulation."""
    query = sa.select(simulations.c.owner).where(simulations.c.state == SimulationState.RUNNING)
    return {row.owner.partition("/")[0] for row in database.rows(query)}
