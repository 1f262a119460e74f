"""Private Postgres and Redis servers on free loopback ports, for tests and benchmarks.

with Postgres() as postgres, Redis() as redis:
    run(postgres.create_database(), redis.url)
"""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import psycopg
import redis

HOST = "127.0.0.1"
START_SECONDS = 60


class NotInstalledError(Exception):
    """The server's program is not on this machine."""


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


class Server:
    """A child process with a folder of its own. It keeps its port and data across a restart."""

    stop_signal = signal.SIGTERM

    def __init__(self, link=None):
        """`link` is a second address to listen on: our end of a private pair of interfaces."""
        self.hosts = [HOST, link] if link else [HOST]
        self.port = None
        self.process = None
        self.folder = None
        self.account = {}  # Popen's arguments for running as another user

    def __enter__(self):
        # Not under pytest's temporary folder, which another account could not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="fieldplan-server-"))
        try:
            self._prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        # Another process may take a free port before the server binds it.
        for port in [self.port] if self.port else (free_port() for _ in range(3)):
            self.port = port
            if self._launch():
                return
        raise RuntimeError(f"The server did not start:\n{(self.folder / 'log').read_text()}")

    def stop(self, how=None):
        """Ends the server; `stop(signal.SIGKILL)` is a crash."""
        if self.process is None:
            return
        self.process.send_signal(how or self.stop_signal)
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.process = None

    def _launch(self):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                self._command(), cwd=self.folder, stdout=log, stderr=log, **self.account
            )
        deadline = time.monotonic() + START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            if self._answers():
                return True
            time.sleep(0.05)
        self.stop()
        return False

    def _prepare(self):
        raise NotImplementedError

    def _command(self):
        raise NotImplementedError

    def _answers(self):
        raise NotImplementedError


class Postgres(Server):
    stop_signal = signal.SIGINT  # does not wait for clients to leave

    def url(self, database="postgres"):
        return f"postgresql+psycopg://fieldplan@{HOST}:{self.port}/{database}"

    def create_database(self):
        """The SQLAlchemy URL of a new, empty database."""
        name = f"test_{uuid.uuid4().hex}"
        with self._connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _connect(self):
        return psycopg.connect(
            host=HOST,
            port=self.port,
            user="fieldplan",
            dbname="postgres",
            autocommit=True,
            connect_timeout=10,
        )

    def _prepare(self):
        self.programs = _postgres_programs()
        if os.geteuid() == 0:  # Postgres refuses to run as root.
            user = pwd.getpwnam("nobody")
            os.chown(self.folder, user.pw_uid, user.pw_gid)
            self.account = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        options = ["-Ufieldplan", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync"]
        done = subprocess.run(
            [self.programs / "initdb", "-Ddata", *options],
            cwd=self.folder,
            capture_output=True,
            text=True,
            **self.account,
        )
        if done.returncode:
            raise RuntimeError(f"initdb failed:\n{done.stderr}")
        with (self.folder / "data/pg_hba.conf").open("a") as rules:
            rules.writelines(f"host all all {link}/30 trust\n" for link in self.hosts[1:])

    def _command(self):
        options = ["--unix_socket_directories=", "--fsync=off", "--shared_buffers=32MB"]
        options += ["--max_connections=300", f"-h{','.join(self.hosts)}"]
        return [self.programs / "postgres", "-Ddata", f"-p{self.port}", *options]

    def _answers(self):
        try:
            with self._connect() as connection:
                (folder,) = connection.execute("SHOW data_directory").fetchone()
        except psycopg.OperationalError:
            return False
        return self.folder.name in folder


class Redis(Server):
    """Keeps nothing on disk, so a restart empties it."""

    @property
    def url(self):
        return f"redis://{HOST}:{self.port}/0"

    def flush(self):
        with redis.Redis.from_url(self.url) as client:
            client.flushall()

    def _prepare(self):
        if not shutil.which("redis-server"):
            raise NotInstalledError("redis-server is not installed")

    def _command(self):
        options = ["--save", "", "--protected-mode", "no" if self.hosts[1:] else "yes"]
        return ["redis-server", "--bind", *self.hosts, "--port", str(self.port), *options]

    def _answers(self):
        try:
            with redis.Redis.from_url(self.url, socket_timeout=10) as client:
                return client.info("server")["process_id"] == self.process.pid
        except redis.RedisError:
            return False


def _postgres_programs():
    if found := shutil.which("initdb"):
        return Path(found).resolve().parent
    # Debian keeps the server's programs off PATH.
    versions = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    if newest := max(versions, key=lambda path: float(path.parts[-3]), default=None):
        return newest.parent
    raise NotInstalledError("Postgres is not installed")
