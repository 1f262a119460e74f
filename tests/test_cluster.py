"""The services of docker-compose.yml, on real Postgres, Redis and Celery."""

import json
import signal
import subprocess
import sys

import pytest
import yaml

from fieldplan.client import ServerUnavailable
from tests.support.cluster import COMPOSE_FILE, Cluster, wait_for
from tests.support.jobs import read_result, run_embedded, small_job, write_job
from tests.support.servers import Postgres, Redis


def test_the_compose_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, COMPOSE_FILE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_compose_publishes_only_the_api_and_has_no_default_secret():
    services = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert "FIELDPLAN_TOKEN" in services["api"]["environment"]
    for service in services.values():
        for name, value in service.get("environment", {}).items():
            if "TOKEN" in name or "PASSWORD" in name:
                assert value.startswith("${") and ":?" in value


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedded")
    return run_embedded(write_job(folder, small_job()), folder, workers=1)


def run_on_cluster(job_file, folder, postgres_server, redis_url, workers):
    with Cluster(folder, postgres_server.create_database(), redis_url, workers) as cluster:
        assert cluster.run(job_file, folder / "out").returncode == 0, cluster.logs()
    assert [process.returncode for _, process in cluster.processes] == [0] * (2 + workers)
    return read_result(folder / "out")


@pytest.mark.parametrize("workers", [1, 2])
def test_the_cluster_gives_the_embedded_result(
    embedded, workers, postgres_server, redis_url, tmp_path
):
    job_file = write_job(tmp_path, small_job())
    assert run_on_cluster(job_file, tmp_path, postgres_server, redis_url, workers) == embedded
    assert embedded["failed_simulations"] == 0
    assert embedded["best"]["mean"] > embedded["initial"]["mean"]


@pytest.mark.usefixtures("postgres_server", "redis_server")  # to skip where there are none
def test_a_job_outlives_its_worker_its_coordinator_redis_and_postgres(embedded, tmp_path):
    with (
        Postgres() as postgres,
        Redis() as redis,
        Cluster(tmp_path, postgres.url(), redis.url, 1, FIELDPLAN_LEASE_SECONDS="3") as cluster,
    ):
        client = cluster.client
        job_id = client.submit(small_job())["id"]
        wait_for(lambda: client.status(job_id)["progress"])
        cluster.kill("worker")
        cluster.kill("coordinator")
        assert client.status(job_id)["state"] == "running"
        redis.stop(signal.SIGKILL)
        cluster.start("coordinator")
        cluster.start("worker")
        wait_for(lambda: "broker is unreachable" in cluster.logs())
        redis.start()
        wait_for(lambda: client.status(job_id)["progress"]["stage"] > 1)
        postgres.stop()
        with pytest.raises(ServerUnavailable, match="503"):
            client.status(job_id)
        postgres.start()
        wait_for(lambda: client.status(job_id)["state"] != "running")
        assert json.loads(client.export(job_id)["result.json"]) == embedded


def test_egg_quick_is_the_same_embedded_and_on_one_worker_or_two(
    shared, postgres_server, redis_url, tmp_path
):
    job_file = shared / "jobs/egg-quick.yaml"
    expected = run_embedded(job_file, tmp_path, workers=2)
    assert (expected["state"], expected["failed_simulations"]) == ("succeeded", 0)
    for workers in (1, 2):
        folder = tmp_path / f"cluster-{workers}"
        assert run_on_cluster(job_file, folder, postgres_server, redis_url, workers) == expected
