"""The API, coordinator and workers as processes, started by docker-compose.yml's own commands."""

import os
import secrets
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa
import yaml

from fieldplan.client import Client, ServerUnavailable
from tests.support.servers import HOST, free_port

COMPOSE_FILE = Path(__file__).resolve().parents[2] / "docker-compose.yml"
PROGRAM = Path(sys.executable).with_name("fieldplan")


def wait_for(condition, seconds=180):
    """Returns the condition's first true value. The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(0.05)
    return value


def children(process):
    tasks = Path(f"/proc/{process.pid}/task").glob("*/children")
    return [int(pid) for task in tasks for pid in task.read_text().split()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z"
    except OSError:
        return True


class Cluster:
    """Each process has a home of its own, so they share nothing but the database and the broker."""

    def __init__(self, folder, database_url, broker_url, workers, **environment):
        self.folder, self.workers = Path(folder), workers
        self.token, port = secrets.token_hex(16), free_port()
        self.url = f"http://{HOST}:{port}"
        self.client = Client(self.url, self.token)
        self.engine = sa.create_engine(database_url, pool_pre_ping=True)
        self.processes = []  # (service, process)
        self.services = yaml.safe_load(COMPOSE_FILE.read_text())["services"]
        # The file's variables, with its containers' addresses replaced by private ones.
        self.private = {
            "FIELDPLAN_DATABASE_URL": database_url,
            "FIELDPLAN_BROKER_URL": broker_url,
            "FIELDPLAN_TOKEN": self.token,
            "FIELDPLAN_HOST": HOST,
            "PGPASSWORD": "unused",
        }
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("FIELDPLAN_")}
        self.environment = inherited | {"FIELDPLAN_PORT": str(port)} | environment

    def __enter__(self):
        try:
            for service in ["api", "coordinator", *["worker"] * self.workers]:
                self.start(service)
            wait_for(self._is_ready)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.client.__exit__()
        self.engine.dispose()
        for _, process in self.processes:
            process.terminate()
        for _, process in self.processes:
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def start(self, service, command=None, **environment):
        """`command` replaces the file's own."""
        program, *arguments = self.services[service]["command"]
        home = self.folder / f"{service}-{len(self.processes)}"
        home.mkdir(parents=True)
        own = {name: self.private[name] for name in self.services[service]["environment"]}
        with (home / "log").open("wb") as log:
            process = subprocess.Popen(
                command or [PROGRAM.with_name(program), *arguments],
                cwd=home,
                env=self.environment | own | {"FIELDPLAN_HOME": str(home)} | environment,
                stdout=log,
                stderr=log,
            )
        self.processes.append((service, process))
        return process

    def alive(self, service):
        return [p for name, p in self.processes if name == service and p.poll() is None]

    def rows(self, statement):
        with self.engine.begin() as connection:
            result = connection.execute(sa.text(statement))
            return result.all() if result.returns_rows else []

    def stored(self):
        """When each answered simulation ended."""
        return dict(self.rows("SELECT key, ended_at FROM simulations WHERE state = 'done'"))

    def forget(self):
        """Drops all jobs and simulations, so that the same job is simulated again."""
        self.rows("DELETE FROM jobs")
        self.rows("DELETE FROM simulations")

    def ending(self, job_id, seconds=180):
        """The job's status once it has ended."""

        def ended():
            with suppress(ServerUnavailable):
                status = self.client.status(job_id)
                return status["ended_at"] and status

        return wait_for(ended, seconds)

    def kill(self, service):
        for name, process in self.processes:
            if name == service:
                process.kill()
                process.wait()

    def run(self, job_file, out, *options):
        """Submits a job file over REST, follows it, and writes its folder."""
        command = [PROGRAM, "run", job_file, "--out", out, "--server", self.url, *options]
        return subprocess.run(command, env=self.environment | {"FIELDPLAN_TOKEN": self.token})

    def logs(self):
        return "\n".join(f"{log}:\n{log.read_text()}" for log in sorted(self.folder.glob("*/log")))

    def _is_ready(self):
        if any(process.poll() is not None for _, process in self.processes):
            raise RuntimeError(f"A service ended as it started.\n{self.logs()}")
        try:
            return len(self.client.workers()) == self.workers
        except ServerUnavailable:
            return False
