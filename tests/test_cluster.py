"""The services of docker-compose.yml, on real Postgres, Redis and Celery."""

import subprocess
import sys

import pytest
import yaml

from tests.support.cluster import COMPOSE_FILE, Cluster
from tests.support.jobs import read_result, run_embedded, small_job, write_job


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


def test_the_image_runs_as_a_user_other_than_root():
    lines = COMPOSE_FILE.with_name("Dockerfile").read_text().splitlines()
    assert [line for line in lines if line.startswith("USER")][-1] == "USER 10001"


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


def test_workers_share_each_realization_s_history(postgres_server, redis_url, tmp_path):
    stage = {"vary": ["controls"], "method": "stosag", "control_steps": 1, "simulations": 16}
    job = small_job(start="200 days", stages=[stage])
    job["wells"] |= {"initial": None, "existing": "job"}
    with Cluster(tmp_path, postgres_server.create_database(), redis_url, 2) as cluster:
        assert cluster.ending(cluster.client.submit(job)["id"])["state"] == "succeeded"
        assert len(cluster.stored()) > 8
        assert len(cluster.rows("SELECT key FROM history_states WHERE size > 0")) == 2
    assert cluster.logs().count("A history is simulated") == 2


def test_egg_quick_is_the_same_embedded_and_on_one_worker_or_two(
    shared, postgres_server, redis_url, tmp_path
):
    job_file = shared / "jobs/egg-quick.yaml"
    expected = run_embedded(job_file, tmp_path, workers=2)
    assert (expected["state"], expected["failed_simulations"]) == ("succeeded", 0)
    for workers in (1, 2):
        folder = tmp_path / f"cluster-{workers}"
        assert run_on_cluster(job_file, folder, postgres_server, redis_url, workers) == expected
