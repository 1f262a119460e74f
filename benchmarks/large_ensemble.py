"""Times a job on 100 realizations to its first simulation, and measures its coordinator's memory.

    python benchmarks/large_ensemble.py [local] [rest] [--realizations N]

The realizations are Drogon's 20, repeated with their permeability scaled. The time runs from the
start of `fieldplan run`, so it includes the upload. The job is then stopped. The CPU time is that
of all fieldplan's processes, and does not depend on what else the machine is doing.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import resfo
import sqlalchemy as sa
import yaml
from common import SHARED

from tests.support.cluster import PROGRAM, Cluster
from tests.support.servers import Postgres, Redis

SECONDS, MEGABYTES = 30, 2048  # the targets
_ORIGINALS = 20


def build_job(folder: Path, count: int) -> Path:
    drogon = SHARED / "decks/drogon"

    def copy(source: Path, target: Path) -> None:
        for path in filter(Path.is_file, source.rglob("*")):
            (made := target / path.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, made)

    copy(drogon / "common", folder / "common")
    for number in range(count):
        repeat, original = divmod(number, _ORIGINALS)
        copy(drogon / f"realization-{original}", own := folder / f"realization-{number}")
        rock = own / "include/grid/drogon.perm"
        scaled = [(name, (v * (1 + 0.05 * repeat)).astype(v.dtype)) for name, v in resfo.read(rock)]
        resfo.write(rock, scaled)
    job = yaml.safe_load((SHARED / "jobs/drogon/order.yaml").read_text())
    job |= {"model": {"deck": "realization-*/model/DROGON.DATA"}, "simulations": 4 * count}
    (folder / "job.yaml").write_text(yaml.safe_dump(job))
    return folder / "job.yaml"


def megabytes(pid: int, key: str) -> float:
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text().split(f"{key}:")[1].split()[0]) / 1024
    return 0.0


def children(pid: int) -> list[int]:
    with suppress(OSError):
        tasks = Path(f"/proc/{pid}/task").glob("*/children")
        return [int(child) for task in tasks for child in task.read_text().split()]
    return []


def readers(pid: int) -> list[int]:
    """The processes in which this one is reading realizations."""
    with suppress(OSError):
        commands = {each: Path(f"/proc/{each}/cmdline").read_bytes() for each in children(pid)}
        return [each for each, command in commands.items() if b"realizations.process" in command]
    return []


def cpu_seconds(pid: int) -> float:
    """Of a process and all its descendants, running or ended."""
    with suppress(OSError):
        ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:15]
        own = sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
        return own + sum(map(cpu_seconds, children(pid)))
    return 0.0


def has_started(engine: sa.Engine) -> bool:
    with suppress(sa.exc.OperationalError), engine.connect() as connection:  # no table yet
        return bool(connection.scalar(sa.text("SELECT count(started_at) FROM simulations")))
    return False


def measure(
    title: str,
    command: list[str | Path],
    environment: dict[str, str],
    engine: sa.Engine,
    coordinator: int | None = None,
    services: Sequence[int] = (),
) -> bool:
    """Runs the command until a simulation starts. It is itself the coordinator by default."""
    started, with_readers = time.perf_counter(), 0.0
    cpu_before = sum(map(cpu_seconds, services))
    with subprocess.Popen(command, env=environment) as run:
        pid = coordinator or run.pid
        try:
            while not has_started(engine):
                if run.poll() is not None:
                    raise SystemExit(f"{title}: the job ended before any simulation")
                now = sum(megabytes(each, "VmRSS") for each in (pid, *readers(pid)))
                with_readers = max(with_readers, now)
                time.sleep(0.2)
            seconds, peak = time.perf_counter() - started, megabytes(pid, "VmHWM")
            cpu = sum(map(cpu_seconds, (run.pid, *services))) - cpu_before
        finally:
            run.send_signal(signal.SIGKILL)  # its workers end when it does
    total = max(peak, with_readers)
    print(
        f"{title}: first simulation after {seconds:.1f} s (target {SECONDS}) and {cpu:.1f} CPU s; "
        f"coordinator {peak:.0f} MB, or {total:.0f} MB with its readers (target {MEGABYTES})",
        flush=True,
    )
    return seconds <= SECONDS and total <= MEGABYTES


def local(job: Path, folder: Path) -> bool:
    (home := folder / "home").mkdir()
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("FIELDPLAN_")}
    engine = sa.create_engine(f"sqlite:///file:{home}/fieldplan.db?mode=ro&uri=true")
    command = [PROGRAM, "run", job, "--out", folder / "local"]
    return measure("Local", command, inherited | {"FIELDPLAN_HOME": str(home)}, engine)


def rest(job: Path, folder: Path) -> bool:
    with (
        Postgres() as postgres,
        Redis() as redis,
        Cluster(folder / "cluster", postgres.create_database(), redis.url, 1) as cluster,
    ):
        command = [PROGRAM, "run", job, "--out", folder / "rest", "--server", cluster.url]
        environment = cluster.environment | {"FIELDPLAN_TOKEN": cluster.token}
        [coordinator], [api] = cluster.alive("coordinator"), cluster.alive("api")
        services = [process.pid for _, process in cluster.processes]
        is_met = measure(
            "Over REST", command, environment, cluster.engine, coordinator.pid, services
        )
        print(f"Over REST: API {megabytes(api.pid, 'VmHWM'):.0f} MB")
        cluster.client.cancel(cluster.client.jobs()[0]["id"])
        return is_met


def main() -> int:
    studies = {"local": local, "rest": rest}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="local|rest", default=list(studies))
    parser.add_argument("--realizations", type=int, default=100)
    options = parser.parse_args()
    if unknown := set(options.studies) - set(studies):
        parser.error(f"no study is named {unknown.pop()}")

    from fieldplan.simulator.backends.registry import DEFAULT_BACKEND

    DEFAULT_BACKEND.make_ready(print)
    with tempfile.TemporaryDirectory() as name:
        job = build_job(Path(name), options.realizations)
        results = [studies[study](job, Path(name)) for study in options.studies]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
