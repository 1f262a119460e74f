"""Faults in mid-job, on real Postgres, Redis and Celery. The tests share one cluster."""

import json
import os
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from fieldplan.client import ServerUnavailable
from fieldplan.threads import ONE_THREAD
from tests.support.cluster import Cluster, children, has_ended, wait_for
from tests.support.jobs import small_job
from tests.support.servers import Postgres, Redis

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")

WORKER = [sys.executable, "-P", Path(__file__).parent / "support/faulty_worker.py", "worker"]
JOB = small_job(stages=[stage | {"simulations": 12} for stage in small_job()["stages"]])
ONE_SIMULATION = small_job(stages=[], model=JOB["model"] | {"use": 1})


class Faulty(Cluster):
    def __init__(self, folder, postgres, redis):
        self.postgres, self.redis, self.faults = postgres, redis, folder / "faults"
        self.faults.mkdir()
        settings = {"FIELDPLAN_LEASE_SECONDS": "2", "FAULTS": str(self.faults)} | ONE_THREAD
        super().__init__(folder, postgres.url(), redis.url, 0, **settings)

    def start_worker(self, **settings):
        return self.start("worker", [*WORKER, "--concurrency", "1"], **settings)

    def reset(self):
        for path in self.faults.iterdir():
            path.unlink()
        self.forget()
        if not self.alive("worker"):
            self.start_worker()

    def held(self):
        """The process that has stopped in mid-simulation."""
        return int(wait_for(lambda: next(self.faults.glob("held-*"), None)).name[5:])


@pytest.fixture(scope="module")
def servers(tmp_path_factory, postgres_server, redis_server):  # these skip where there are none
    with (
        Postgres() as postgres,
        Redis() as redis,
        Faulty(tmp_path_factory.mktemp("cluster"), postgres, redis) as cluster,
    ):
        cluster.reset()
        job_id = cluster.client.submit(JOB)["id"]
        assert cluster.ending(job_id)["state"] == "succeeded"
        cluster.undisturbed = cluster.client.result(job_id)
        assert cluster.undisturbed["failed_simulations"] == 0
        yield cluster


@pytest.fixture
def cluster(servers):
    servers.reset()
    return servers


@contextmanager
def in_mid_job(cluster):
    """Gives the job and the process that is simulating for it. The job must then end as ever."""
    (cluster.faults / "hold").touch()
    job_id = cluster.client.submit(JOB)["id"]
    pid, before = cluster.held(), cluster.stored()
    yield job_id, pid
    (cluster.faults / "hold").unlink(missing_ok=True)
    assert cluster.ending(job_id)["state"] == "succeeded", cluster.logs()
    assert cluster.client.result(job_id) == cluster.undisturbed
    assert before
    assert before.items() < cluster.stored().items()


def test_a_job_outlives_a_worker_s_child(cluster):
    with in_mid_job(cluster) as (_, pid):
        os.kill(pid, signal.SIGKILL)


def test_a_job_outlives_its_worker_and_the_worker_s_child_does_not(cluster):
    with in_mid_job(cluster) as (_, pid):
        cluster.kill("worker")
        cluster.start_worker()
        wait_for(lambda: has_ended(pid))


def test_a_second_coordinator_takes_the_job_of_one_that_is_killed(cluster):
    with in_mid_job(cluster):
        [first] = cluster.alive("coordinator")
        started = cluster.logs().count("waits for jobs")
        cluster.start("coordinator")
        wait_for(lambda: cluster.logs().count("waits for jobs") > started)
        first.kill()
        first.wait()


def test_a_job_outlives_the_api(cluster):
    with in_mid_job(cluster):
        cluster.kill("api")
        cluster.start("api")


def test_a_job_outlives_redis_coming_back_empty(cluster):
    with in_mid_job(cluster):
        cluster.redis.stop(signal.SIGKILL)
        (cluster.faults / "hold").unlink()
        wait_for(lambda: "broker is unreachable" in cluster.logs())
        cluster.redis.start()


def test_a_worker_that_stalls_in_its_slot_or_its_connection_gets_going_again(cluster):
    with in_mid_job(cluster):
        (cluster.faults / "deaf").touch()
        (cluster.faults / "stall").touch()
    assert "stalled between simulations" in cluster.logs()
    assert "none reaches this worker" in cluster.logs()


def test_a_job_outlives_a_crash_of_postgres(cluster):
    with in_mid_job(cluster) as (job_id, _):
        cluster.postgres.stop(signal.SIGQUIT)
        (cluster.faults / "hold").unlink()
        with pytest.raises(ServerUnavailable, match="503"):
            cluster.client.status(job_id)
        cluster.postgres.start()


def test_a_worker_that_was_cut_off_changes_nothing_with_its_late_result(cluster):
    with in_mid_job(cluster) as (job_id, pid):
        os.kill(pid, signal.SIGSTOP)
        try:
            (cluster.faults / "hold").unlink()
            newcomer = cluster.start_worker()
            cluster.ending(job_id)
            stored = cluster.stored()
        finally:
            os.kill(pid, signal.SIGCONT)
        newcomer.terminate()
        newcomer.wait()
    # The one that came back is through with its late result once it has served another job.
    other = cluster.client.submit(ONE_SIMULATION | {"life": 100})["id"]
    assert cluster.ending(other)["state"] == "succeeded"
    assert stored.items() < cluster.stored().items()


def test_cancel_frees_even_a_stuck_worker_and_keeps_the_best_plan(cluster):
    with in_mid_job(cluster) as (job_id, pid):
        wait_for(lambda: cluster.rows("""SELECT 1 FROM jobs WHERE result LIKE '%"best": {%'"""))
        assert cluster.client.cancel(job_id)["stop_reason"] == "cancelled"
        wait_for(lambda: has_ended(pid))
        assert cluster.client.result(job_id)["best"]
        cluster.client.resume(job_id)


def test_a_larger_budget_goes_on_from_the_stored_simulations(cluster):
    job_id = cluster.client.submit(JOB, "key")["id"]
    cluster.ending(job_id)
    before = cluster.stored()
    cluster.client.resume(job_id, 60)
    assert cluster.ending(job_id)["progress"]["budget"] == 60
    result = cluster.client.result(job_id)
    assert result["simulations"] > cluster.undisturbed["simulations"]
    assert result["stages"][:2] == cluster.undisturbed["stages"][:2]
    assert before.items() < cluster.stored().items()
    assert cluster.client.submit(JOB, "key")["id"] == job_id


def test_a_small_job_does_not_wait_for_a_large_one_s_batch(cluster):
    (cluster.faults / "slow").touch()
    stage = {"vary": ["location"], "method": "ga", "population": 150, "simulations": 900}
    large = cluster.client.submit(small_job(stages=[stage]))["id"]
    wait_for(lambda: cluster.rows("SELECT count(*) FROM simulations")[0][0] > 200)
    small = cluster.client.submit(ONE_SIMULATION | {"life": 100})["id"]
    assert cluster.ending(small)["state"] == "succeeded"
    assert len(cluster.stored()) < 150
    cluster.client.cancel(large)


def test_a_simulation_that_kills_its_process_runs_out_of_attempts(cluster):
    (cluster.faults / "crash").touch()
    status = cluster.ending(cluster.client.submit(ONE_SIMULATION)["id"])
    assert status["stop_reason"] == "simulations_failed"
    assert "tried 4 times" in status["error"]["cause"]


def test_a_simulation_that_reaches_no_check_is_ended_at_its_time_limit(cluster):
    cluster.kill("worker")
    (cluster.faults / "hang").touch()
    worker = cluster.start_worker(FIELDPLAN_SIMULATION_SECONDS="3")
    status = cluster.ending(cluster.client.submit(ONE_SIMULATION)["id"])
    assert "over 3 s (FIELDPLAN_SIMULATION_SECONDS)" in status["error"]["cause"]
    for held in cluster.faults.glob("held-*"):
        wait_for(lambda held=held: int(held.name[5:]) not in children(worker))
    cluster.kill("worker")


def test_logs_are_lines_of_json_that_name_the_job(servers):
    lines = (servers.folder / "coordinator-1/log").read_text().splitlines()
    entries = [json.loads(line) for line in lines]
    assert any(entry.get("job") and "succeeded" in entry["message"] for entry in entries)
