"""Whole jobs in this process, with faults put between the coordinator and a real slot."""

import shutil
from contextlib import closing

import pytest
import sqlalchemy as sa

from fieldplan.errors import SimulationError
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.store import jobs
from fieldplan.store.database import Database
from fieldplan.store.job_lease import JobLease
from fieldplan.worker import batch, slot
from fieldplan.worker.driver import Driver
from fieldplan.worker.executor import Executor
from fieldplan.worker.slot import Slot
from tests.support.jobs import small_job

JOB = small_job(stages=[{"vary": ["location"], "method": "gps", "simulations": 8}])


class Inline(Executor):
    def __init__(self, settings, drop=0):
        super().__init__()
        self.slot, self.drop, self.sent = Slot(settings, "test"), drop, []

    def send(self, keys):
        for key in keys:
            self.sent.append(key)
            if len(self.sent) > self.drop:
                self.slot.evaluate(key)
                self._notify(key)

    def slots(self):
        return 1

    def is_drained(self):
        return True

    def close(self):
        self.slot.close()


def drive(job=JOB, drop=0, **changes):
    """Returns the job's status and result, and the keys that were sent."""
    settings = ServiceSettings(**changes)
    with closing(Database.open(settings)) as database, closing(Inline(settings, drop)) as executor:
        job_id, _ = jobs.add(database, job, None)
        Driver(settings, JobLease.take_next(database, 600), executor).run()
        return jobs.status(database, job_id), jobs.result(database, job_id), executor.sent


def test_a_repeat_or_a_change_of_prices_reuses_simulations():
    status, result, sent = drive()
    assert status["state"] == "succeeded"
    assert drive()[1:] == (result, [])
    repriced = drive(JOB | {"economics": JOB["economics"] | {"oil_price": 90}})
    assert repriced[1]["initial"]["mean"] > result["initial"]["mean"]
    assert not set(repriced[2]) & set(sent)


def test_vanished_messages_are_sent_again():
    status, result, sent = drive(drop=2, lease_seconds=2)
    assert (status["state"], result["failed_simulations"]) == ("succeeded", 0)
    assert sent[2:4] in (sent[:2], sent[1::-1])


def test_a_failed_simulation_is_tried_again_with_smaller_steps(monkeypatch):
    run = Simulator.run

    def only_with_care(self, schedule, settings, check):
        if settings != Settings().cautious():
            raise SimulationError("no convergence")
        return run(self, schedule, settings, check)

    monkeypatch.setattr(Simulator, "run", only_with_care)
    status, result, _ = drive()
    assert (status["state"], result["failed_simulations"]) == ("succeeded", 0)


@pytest.mark.parametrize("error", [SimulationError, MemoryError])
def test_a_job_whose_simulations_all_fail_stops_early_and_says_why(monkeypatch, error):
    def fail(*_):
        raise error("the cause")

    monkeypatch.setattr(Simulator, "run", fail)
    stage = {"vary": ["location"], "method": "gps", "simulations": 1000}
    status, result, sent = drive(small_job(stages=[stage]))
    assert (status["state"], status["stop_reason"]) == ("failed", "simulations_failed")
    assert "the cause" in status["error"]["cause"]
    assert result["best"] is None
    assert len(sent) < 200


def test_a_simulation_past_its_time_limit_fails_with_that_cause():
    status, _, _ = drive(simulation_seconds=1e-9)
    assert "FIELDPLAN_SIMULATION_SECONDS" in status["error"]["cause"]


def test_short_simulations_share_a_message_with_no_change_in_the_result(monkeypatch, tmp_path):
    job = small_job(stages=[{"vary": ["location"], "method": "ga", "simulations": 24}])
    runs = []
    for seconds in (0, 1000):
        monkeypatch.setattr(batch, "_GROUP_SECONDS", seconds or 1e-9)
        runs.append(drive(job, home=tmp_path / str(seconds)))
    (_, alone, singles), (_, together, groups) = runs
    assert together == alone
    assert " " not in "".join(singles)
    assert " " in "".join(groups)


def test_a_job_simulates_again_what_was_trimmed():
    _, result, sent = drive(kept_simulations=1)
    _, again, repeated = drive(kept_simulations=1)
    assert again == result
    assert set(" ".join(repeated).split()) < set(" ".join(sent).split())


def test_a_full_database_fails_the_simulation_with_that_cause(monkeypatch):
    def cap(connection, _):
        connection.execute("PRAGMA max_page_count = 500")

    monkeypatch.setattr(slot, "pack", lambda _: bytes(4 << 20))
    sa.event.listen(sa.pool.Pool, "connect", cap)
    try:
        status, _, _ = drive(small_job(stages=[]))
    finally:
        sa.event.remove(sa.pool.Pool, "connect", cap)
    assert "disk is full" in status["error"]["cause"]


def test_a_full_scratch_disk_fails_flow_s_simulation_with_that_cause(flow, monkeypatch):
    full = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    status, _, _ = drive(small_job(stages=[], simulator="flow"))
    assert "No space left" in status["error"]["cause"]
