from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from fieldplan.simulator.files import DeckFiles
from fieldplan.store import jobs, models, simulations
from fieldplan.store.job_lease import JobLease
from fieldplan.store.simulation_lease import SimulationLease
from fieldplan.store.simulations import Outcome, Simulation, SimulationState

FILES = DeckFiles("A.DATA", {"A.DATA": b"deck"})
SIMULATION = Simulation(FILES.digest, "fieldplan", "1", {"step": 30.0}, b"{}")
KEY = SIMULATION.key
LONG, EXPIRED = 600, -1


def running_job(database, seconds=LONG):
    job_id, _ = jobs.add(database, {"name": "job"}, None)
    return JobLease.take_over(database, job_id, seconds)


@pytest.fixture
def job_id(database):
    """A running job that wants the simulation."""
    models.add_realization(database, FILES)
    job_id = running_job(database).job_id
    assert simulations.request(database, job_id, [SIMULATION, SIMULATION]) == {}
    return job_id


def take(database, seconds=LONG, engine="1"):
    return SimulationLease.take(database, KEY, "slot", engine, seconds)


def done(production):
    return Outcome(SimulationState.DONE, production)


def test_all_that_decides_a_result_is_in_the_key():
    changes = {"realization_id": "r", "simulator": "flow", "engine_version": "2"}
    changes |= {"settings": {"step": 15.0}, "schedule": b"[]"}
    keys = {replace(SIMULATION, **{name: value}).key for name, value in changes.items()}
    assert len(keys | {KEY}) == 6


def test_one_of_many_workers_gets_the_simulation(database, job_id):
    with ThreadPoolExecutor(6) as threads:
        leases = list(filter(None, threads.map(lambda _: take(database), range(6))))
    assert [lease.simulation for lease in leases] == [SIMULATION]


def test_a_worker_of_another_engine_takes_nothing(database, job_id):
    assert take(database, engine="2") is None


def test_the_first_answer_wins_and_serves_other_jobs(database, job_id):
    cut_off = take(database, EXPIRED)
    simulations.recover_expired(database, 3)
    second = take(database)
    assert not cut_off.renew()
    second.finish(done(b"first"), 1.0)
    cut_off.finish(done(b"late"), 1.0)
    other = running_job(database).job_id
    assert simulations.request(database, other, [SIMULATION]) == {KEY: done(b"first")}


def test_a_live_lease_is_not_taken_back(database, job_id):
    lease = take(database)
    simulations.recover_expired(database, 3)
    assert lease.renew()
    assert take(database) is None


def test_a_loss_stays_for_its_job_while_another_job_tries_again(database, job_id):
    for _ in range(3):
        assert take(database, EXPIRED)
        simulations.recover_expired(database, 3)
    loss = simulations.collect(database, job_id, [KEY])
    assert "tried 3 times" in loss[KEY].error["cause"]

    assert simulations.request(database, running_job(database).job_id, [SIMULATION]) == {}
    take(database).finish(done(b"answer"), 1.0)
    assert simulations.request(database, job_id, [SIMULATION]) == loss


def test_cancelling_revokes_a_simulation_unless_another_job_wants_it(database, job_id):
    other = running_job(database).job_id
    simulations.request(database, other, [SIMULATION])
    lease = take(database)
    jobs.cancel(database, job_id)
    assert lease.renew()
    jobs.cancel(database, other)
    assert not lease.renew()
    lease.release()
    assert take(database) is None


def test_a_coordinator_that_lost_its_job_can_write_nothing(database):
    old = running_job(database, EXPIRED)
    old.publish({}, {"best": 1}, [{"row": 0}, {"row": 1}])
    new = JobLease.take_next(database, LONG)
    assert JobLease.take_next(database, LONG) is None
    new.publish({}, {"best": 2}, [{"row": 0}])
    new.publish({}, {"best": 3}, [{"row": 0}, {"row": 2}])

    assert not old.renew()
    old.publish({}, {"best": 4}, [{"row": 9}] * 5)
    old.end(jobs.JobState.FAILED, "late")
    assert jobs.result(database, new.job_id) == {"state": "running", "best": 3, "stop_reason": None}
    assert jobs.history_rows(database, new.job_id) == [{"row": 0}, {"row": 2}]


def test_a_cancelled_job_keeps_its_last_plan_and_can_resume(database):
    lease = running_job(database)
    jobs.cancel(database, lease.job_id)
    assert not lease.renew()
    lease.publish({}, {"best": 1}, [])
    lease.release()
    expected = {"state": "cancelled", "best": 1, "stop_reason": "cancelled"}
    assert jobs.result(database, lease.job_id) == expected
    assert jobs.resume(database, lease.job_id)
    assert JobLease.take_next(database, LONG).job_id == lease.job_id
