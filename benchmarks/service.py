"""Measures the service on a private Postgres, Redis, API, coordinator and Celery workers.

python benchmarks/service.py STUDY... [options]

kills       a job under random kills, against the same job undisturbed
namespace   a worker in its own network namespace, with its own folders (needs root and `ip`)
throughput  one worker against two on the Egg; the cluster against the embedded run on PUNQ
slots       how busy many slots stay, and the most simulations a second (a sleeping stand-in)
replay      a job's replay from its stored simulations (made by the stand-in)
polling     the time to answer a status, with many clients and many stored simulations
"""

import argparse
import http.client
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from common import ROOT, SHARED

from fieldplan.cli.preparation import compile_once
from fieldplan.simulator.kernels.jit import cache_folder
from tests.support.cluster import PROGRAM, Cluster, children, wait_for
from tests.support.jobs import read_result, run_embedded, small_job, write_job
from tests.support.servers import HOST, Postgres, Redis

Options = argparse.Namespace
_NEAR, _FAR = "192.0.2.1", "192.0.2.2"  # the veth pair's ends, both inside our own namespaces


@contextmanager
def service(workers: int, link: str | None = None, **settings: str) -> Iterator[tuple[Any, ...]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Postgres(link) as postgres,
        Redis(link) as redis,
        Cluster(folder, postgres.url(), redis.url, workers, **settings) as cluster,
    ):
        try:
            yield cluster, postgres, redis
        except Exception:
            print(cluster.logs()[-20_000:], file=sys.stderr)
            raise


def report(what: str, figure: str, target: str = "none", met: bool = True) -> bool:
    print(f"{what}: {figure} (target: {target}){'' if met else '  MISSED'}", flush=True)
    return met


def ga(simulations: int, population: int) -> list[dict[str, Any]]:
    stage = {"vary": ["location"], "method": "ga", "population": population}
    return [stage | {"simulations": simulations}]


def wide_job(simulations: int, population: int, **changes: Any) -> dict[str, Any]:
    """Ten realizations to a plan, as in a robust search."""
    model = {"generate": {"kind": "channelized", "cells": [12, 12, 3], "realizations": 10}}
    return small_job(model=model, stages=ga(simulations, population), **changes)


def public_job(name: str, folder: Path, use: int, simulations: int, population: int) -> Path:
    job = yaml.safe_load((SHARED / "jobs" / name).read_text())
    job["model"] |= {"deck": str(SHARED / "jobs" / job["model"]["deck"]), "use": use}
    return write_job(folder, job | {"stages": ga(simulations, population)})


def start_stand_in(cluster: Cluster, slots: int, seconds: float, **environment: str) -> None:
    script = ROOT / "benchmarks/sleeping_worker.py"
    command = [sys.executable, script, "worker", "--concurrency", str(slots)]
    worker = cluster.start("worker", command, SLEEP_SECONDS=str(seconds), **environment)
    own = f":{worker.pid}"
    wait_for(lambda: [w["slots"] for w in cluster.client.workers() if own in w["name"]] == [slots])


def complete(cluster: Cluster, *jobs: dict[str, Any]) -> list[str]:
    ids = [cluster.client.submit(job)["id"] for job in jobs]
    for job_id in ids:
        status = cluster.ending(job_id, 3600)
        assert status["state"] == "succeeded", status
    return ids


def rate(cluster: Cluster) -> float:
    """Simulations a second, from the first one's start to the last one's end."""
    query = "SELECT count(*) / (max(ended_at) - min(started_at)) FROM simulations"
    return cluster.rows(query)[0][0]


def kills(options: Options) -> bool:
    rng, stages = random.Random(options.seed), small_job()["stages"]
    job = small_job(stages=[*ga(40 * options.kills, 20), *stages[1:]])
    with service(2, FIELDPLAN_LEASE_SECONDS="2") as (cluster, postgres, redis):
        expected = cluster.client.result(*complete(cluster, job))
        total = len(cluster.stored())
        cluster.forget()
        job_id = cluster.client.submit(job)["id"]
        seen: set[tuple[str, float]] = set()
        victims: Counter[str] = Counter()
        count = "SELECT count(*) FROM simulations WHERE state = 'done'"
        for moment in sorted(rng.sample(range(1, total * 4 // 5), options.kills)):
            wait_for(lambda moment=moment: cluster.rows(count)[0][0] >= moment)
            time.sleep(rng.uniform(0, 0.1))
            seen.update(cluster.stored().items())
            if cluster.rows("SELECT 1 FROM jobs WHERE ended_at IS NOT NULL"):
                break
            victim = rng.choice(["worker", "child", "coordinator", "api", "redis", "postgres"])
            victims[victim] += 1
            if victim in ("redis", "postgres"):
                server = redis if victim == "redis" else postgres
                # SIGQUIT crashes all of Postgres's processes at once, with no checkpoint.
                server.stop(signal.SIGKILL if server is redis else signal.SIGQUIT)
                server.start()
            elif victim == "child":
                pids = wait_for(lambda: [c for w in cluster.alive("worker") for c in children(w)])
                with suppress(ProcessLookupError):
                    os.kill(rng.choice(pids), signal.SIGKILL)
            else:
                process = rng.choice(cluster.alive(victim))
                process.kill()
                process.wait()
                cluster.start(victim)
        cluster.ending(job_id, 600)
        same, lost = cluster.client.result(job_id) == expected, seen - cluster.stored().items()
        repeats = cluster.rows("SELECT sum(attempts - 1) FROM simulations")[0][0]
    made = victims.total()
    return all(
        [
            report("Kills", f"{made}, {dict(victims)}", str(options.kills), made == options.kills),
            report("Result", "the same" if same else "different", "the same", same),
            report("Stored results lost or changed", str(len(lost)), "0", not lost),
            report("Simulations repeated", f"{repeats} of {total}"),
        ]
    )


def namespace(options: Options) -> bool:
    if not options.inside:  # the servers get a namespace too, so the machine's is left untouched
        again = ["unshare", "--net", sys.executable, __file__, "namespace", "--inside"]
        return subprocess.run(again).returncode == 0

    def network(pid: int | str) -> str:
        return os.readlink(f"/proc/{pid}/ns/net")

    hold = ["unshare", "--net", "cat"]  # until its input closes
    with subprocess.Popen(hold, stdin=subprocess.PIPE) as far:
        wait_for(lambda: network(far.pid) != network("self"))
        enter = f"nsenter --target {far.pid} --net"
        for line in (
            "ip link set lo up",
            f"ip link add near type veth peer name far netns {far.pid}",
            f"ip address add {_NEAR}/30 dev near",
            "ip link set near up",
            f"{enter} ip address add {_FAR}/30 dev far",
            f"{enter} ip link set far up",
        ):
            subprocess.run(line.split(), check=True)
        with service(0, _NEAR) as (cluster, postgres, redis):
            # Empty file systems hide the decks and every other process's folder from it.
            script = """set -e; mount -t tmpfs own "$1"; mount -t tmpfs own "$2"; cd "$2"
                mkdir kernels; cp -a "$3" kernels; exec "$4" worker --concurrency 1"""
            scratch = tempfile.gettempdir()
            isolated = [*enter.split(), "unshare", "--mount", "sh", "-c", script, "sh"]
            worker = cluster.start(
                "worker",
                [*isolated, SHARED, scratch, cache_folder(), PROGRAM],
                FIELDPLAN_DATABASE_URL=postgres.url().replace(HOST, _NEAR),
                FIELDPLAN_BROKER_URL=redis.url.replace(HOST, _NEAR),
                FIELDPLAN_HOME=f"{scratch}/home",
                NUMBA_CACHE_DIR=f"{scratch}/kernels",
            )
            wait_for(cluster.client.workers)
            assert network(worker.pid) == network(far.pid)
            assert not os.listdir(f"/proc/{worker.pid}/root{SHARED}")
            job = public_job("egg-quick.yaml", cluster.folder, 2, 6, 4)
            cluster.run(job, cluster.folder / "far").check_returncode()
            same = read_result(cluster.folder / "far") == run_embedded(job, cluster.folder, 1)
    figure = "the embedded result" if same else "another result"
    return report("A worker in its own namespace", figure, "the embedded result", same)


def throughput(options: Options) -> bool:
    with service(1) as (cluster, *_):
        folder, rates = cluster.folder, []
        for workers in (1, 2):
            job = public_job("egg-quick.yaml", folder, 2, options.egg, options.egg // 2 + 1)
            if workers == 2:
                cluster.kill("worker")  # so that both runs start with nothing prepared
                started = {str(cluster.start("worker").pid) for _ in range(2)}
                wait_for(
                    lambda pids=started: (
                        pids <= {w["name"].rpartition(":")[2] for w in cluster.client.workers()}
                    )
                )
            cluster.run(job, folder / "egg").check_returncode()
            rates.append(rate(cluster))
            cluster.forget()
        job = public_job("punq-robust.yaml", folder, 4, options.punq, 10)
        times = [time.perf_counter()]
        cluster.run(job, folder / "punq").check_returncode()
        times.append(time.perf_counter())
        assert run_embedded(job, folder, 2) == read_result(folder / "punq")
        served, embedded = np.diff([*times, time.perf_counter()])
    gain, ratio = rates[1] / rates[0], served / embedded
    walls = f"{ratio:.2f}, from {served:.1f} s and {embedded:.1f} s"
    return all(
        [
            report("Egg, two workers over one", f"{gain:.2f}", "1.8 or more", gain >= 1.8),
            report("PUNQ, cluster over embedded", walls, "1.15 or less", ratio <= 1.15),
        ]
    )


def slots(options: Options) -> bool:
    with service(0) as (cluster, *_):
        start_stand_in(cluster, options.slots, 2.0)
        each = options.slots * options.seconds // 20
        complete(cluster, *(wide_job(each, 4, life=900 + n, seed=n) for n in range(10)))
        spans = np.array(cluster.rows("SELECT started_at, ended_at FROM simulations"))
        # While all ten run: from the last job's first simulation to the first job's last.
        [(start, end)] = cluster.rows(
            """SELECT max(first), min(last) FROM (
                SELECT min(started_at) AS first, max(started_at) AS last
                FROM simulations JOIN job_simulations USING (key) GROUP BY job_id) AS jobs"""
        )
        busy = np.diff(spans.clip(start, end)).sum() / (end - start) / options.slots
        whole = np.diff(spans).sum() / np.ptp(spans) / options.slots
    with service(0) as (cluster, *_):
        start_stand_in(cluster, 2, 0.0)
        before = cpu_seconds(cluster)
        complete(cluster, wide_job(options.burst, 20))
        count = len(cluster.stored())
        costs = {name: (s - before[name]) / count for name, s in cpu_seconds(cluster).items()}
        spent = ", ".join(f"{name} {1000 * cost:.1f} ms" for name, cost in costs.items())
        report("Ceiling, with a stand-in that takes no time", f"{rate(cluster):.0f} a second")
        report("CPU for each simulation", spent)
    figure = f"{busy:.1%} over {end - start:.0f} s; {whole:.1%} with the start and the tail"
    return report(f"{options.slots} sleeping stand-ins busy", figure, "over 90%", busy > 0.9)


def cpu_seconds(cluster: Cluster) -> dict[str, float]:
    def used(pid: int) -> float:
        ticks = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    return {
        name: sum(used(pid) for p in cluster.alive(name) for pid in [p.pid, *children(p)])
        for name in ("coordinator", "worker")
    }


def replay(options: Options) -> bool:
    with service(0) as (cluster, *_):
        start_stand_in(cluster, 2, 0.0)
        [job_id] = complete(cluster, wide_job(options.replayed, 100))
        expected, count = cluster.client.result(job_id), len(cluster.stored())
        cluster.kill("worker")
        cluster.rows("UPDATE jobs SET state = 'cancelled', result = NULL")
        started = time.perf_counter()
        cluster.client.resume(job_id)
        cluster.ending(job_id)
        seconds = time.perf_counter() - started
        assert cluster.client.result(job_id) == expected
    return report(f"Replay of {count} simulations", f"{seconds:.1f} s", "under 30 s", seconds < 30)


def polling(options: Options) -> bool:
    def poll(client: int) -> list[float]:
        connection = http.client.HTTPConnection(cluster.url.removeprefix("http://"))
        headers, waits = {"Authorization": f"Bearer {cluster.token}"}, []
        rng = random.Random(client)
        for _ in range(options.polls):
            time.sleep(rng.uniform(0, 0.5))  # four a second, as `fieldplan run` asks
            started = time.perf_counter()
            connection.request("GET", f"/v1/jobs/{job_id}", headers=headers)
            assert json.load(connection.getresponse())["id"] == job_id
            waits.append(time.perf_counter() - started)
        connection.close()
        return waits

    with service(0) as (cluster, *_):
        start_stand_in(cluster, 1, 0.0)
        [job_id] = complete(cluster, wide_job(90, 10))
        for stored in (100, options.stored):
            # Copies of a real row under other keys, all of them this job's.
            kept = "realization_id, simulator, engine_version, settings, state, created_at, "
            kept += "schedule, production"
            cluster.rows(
                f"""INSERT INTO simulations (key, {kept}) SELECT md5(random()::text), {kept}
                FROM (SELECT * FROM simulations LIMIT 1) AS one,
                generate_series(1, {stored - len(cluster.stored())})"""
            )
            cluster.rows(
                f"""INSERT INTO job_simulations (job_id, key)
                SELECT '{job_id}', key FROM simulations ON CONFLICT DO NOTHING"""
            )
            with ThreadPoolExecutor(options.clients) as threads:
                wait = 1000 * np.percentile(list(threads.map(poll, range(options.clients))), 95)
            what = f"Status, {options.clients} clients, {stored} stored, 95th percentile"
            met = report(what, f"{wait:.0f} ms", "under 100 ms", wait < 100)
    return met


def main() -> int:
    studies = {f.__name__: f for f in (kills, namespace, throughput, slots, replay, polling)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    for name, default, meaning in (
        ("kills", 50, "kills"),
        ("seed", 1, "of the kills"),
        ("egg", 80, "simulations of the Egg"),
        ("punq", 160, "simulations of PUNQ"),
        ("slots", 64, "sleeping slots"),
        ("seconds", 40, "of work for each sleeping slot"),
        ("burst", 4000, "simulations to find the ceiling"),
        ("replayed", 10_000, "simulations to replay"),
        ("stored", 100_000, "simulations stored while polling"),
        ("clients", 50, "polling clients"),
        ("polls", 30, "requests by each client"),
    ):
        parser.add_argument(f"--{name}", type=int, default=default, help=f"{meaning} ({default})")
    options = parser.parse_args()
    compile_once()
    met = [studies[name](options) for name in options.studies]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
