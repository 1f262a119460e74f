import sqlalchemy as sa

from fieldplan.simulator.files import DeckFiles
from fieldplan.store import jobs, models, retention, simulations, tables
from fieldplan.store.job_lease import JobLease
from fieldplan.store.jobs import JobState
from fieldplan.store.simulations import Simulation


def job_on(database, name, state):
    """A job in that state, with a model and a simulation of its own. One file is common."""
    files = DeckFiles("A.DATA", {"A.DATA": name.encode(), "COMMON.INC": b"common"})
    model_id = models.add_model(database, files.contents)
    models.add_realization(database, files)
    job_id, _ = jobs.add(database, {}, model_id)
    lease = JobLease.take_over(database, job_id, 600)
    simulations.request(database, job_id, [Simulation(files.digest, name, "1", {}, b"")])
    if state != JobState.RUNNING:
        lease.end(state, "budget")
    return job_id, model_id


def kept(database):
    return {row.simulator for row in database.rows(sa.select(tables.simulations))}


def test_trimming_takes_the_unwanted_then_the_oldest_and_spares_jobs_that_may_go_on(database):
    states = {"running": "running", "cancelled": "cancelled", "failed": "failed"}
    states |= dict.fromkeys(["old", "new", "deleted"], "succeeded")
    ids = {name: job_on(database, name, JobState(state))[0] for name, state in states.items()}
    retention.delete_job(database, ids["deleted"])
    left = set(states)
    for limit, gone in ((6, ""), (5, "deleted"), (4, "old"), (1, "new")):
        retention.trim(database, limit)
        left.discard(gone)
        assert kept(database) == left
    assert len(database.rows(sa.select(tables.realizations))) == 3


def test_a_deleted_model_takes_its_own_files_and_simulations_and_no_others(database):
    job_id, model_id = job_on(database, "first", JobState.SUCCEEDED)
    running, other = job_on(database, "second", JobState.RUNNING)
    assert not retention.delete_job(database, running)
    assert not retention.delete_model(database, model_id)
    assert retention.delete_job(database, job_id)
    assert retention.delete_model(database, model_id)
    assert kept(database) == {"second"}
    assert len(database.rows(sa.select(tables.files))) == 2
    assert dict(models.model_tree(database, other))["COMMON.INC"] == b"common"
    [listed] = models.newest(database, 0, 9)
    assert (listed["id"], listed["files"], listed["size"]) == (other, 2, 12)
