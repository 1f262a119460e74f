import os
import signal
import sqlite3
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from fieldplan.client import Client, ServerUnavailable
from tests.support.cluster import PROGRAM, children, has_ended, wait_for
from tests.support.jobs import fieldplan, read_result, run_embedded, small_job, write_job
from tests.support.servers import free_port

linux_only = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="needs /proc")


@pytest.fixture(scope="module")
def job_file(tmp_path_factory):
    return write_job(tmp_path_factory.mktemp("job"), small_job())


@pytest.fixture(scope="module")
def undisturbed(job_file, tmp_path_factory):
    return run_embedded(job_file, tmp_path_factory.mktemp("undisturbed"), workers=2)


def answered():
    """When each stored simulation ended."""
    path = Path(os.environ["FIELDPLAN_HOME"]) / "fieldplan.db"
    if not path.exists():
        return {}
    with closing(sqlite3.connect(path)) as database:
        try:
            return dict(
                database.execute("SELECT key, ended_at FROM simulations WHERE state='done'")
            )
        except sqlite3.OperationalError:
            return {}


@contextmanager
def started(*arguments):
    with subprocess.Popen([PROGRAM, *arguments]) as process:
        try:
            yield process
        finally:
            process.kill()


@linux_only
def test_after_ctrl_c_and_kills_the_same_command_gives_the_same_result(
    job_file, undisturbed, tmp_path
):
    command = ["run", job_file, "--out", tmp_path, "--workers", "1"]
    with started(*command) as run:
        wait_for(lambda: len(answered()) >= 6)
        run.send_signal(signal.SIGINT)
        assert run.wait() == 1
    assert read_result(tmp_path)["state"] == "cancelled"
    assert read_result(tmp_path)["best"]

    before = answered()
    with started(*command) as run:
        wait_for(lambda: len(answered()) > len(before))
        os.kill(*children(run), signal.SIGKILL)
        killed_at = len(answered())
        wait_for(lambda: len(answered()) > killed_at + 1)
        (replacement,) = children(run)
    wait_for(lambda: has_ended(replacement))

    before = answered()
    done = fieldplan(*command)
    assert done.returncode == 0, done.stderr
    assert read_result(tmp_path) == undisturbed
    assert before.items() < answered().items()
    assert f"{undisturbed['best']['mean']:,.0f}" in done.stdout
    assert undisturbed["best"]["wells"][0]["name"] in done.stdout


def test_serve_alone_runs_a_job_with_the_seed_given(undisturbed, tmp_path):
    port = str(free_port())
    url = f"http://127.0.0.1:{port}"

    def has_a_worker():
        try:
            return client.workers()
        except ServerUnavailable:
            return False

    with started("serve", "--port", port, "--workers", "1") as server, Client(url) as client:
        wait_for(has_a_worker)
        job_file = write_job(tmp_path, small_job(seed=7))
        done = fieldplan("run", job_file, "--out", tmp_path, "--server", url, "--seed", "1")
        server.terminate()
        assert server.wait() == 0
    assert done.returncode == 0, done.stderr
    assert read_result(tmp_path) == undisturbed
    assert (tmp_path / "deck/PLAN.DATA").exists()
