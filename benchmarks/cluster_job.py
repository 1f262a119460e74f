"""Runs a job file over REST on a private Postgres, Redis, API, coordinator and Celery workers.

python benchmarks/cluster_job.py JOB --out DIR [--workers N] [--seed N]
"""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

import sqlalchemy as sa

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.support.cluster import Cluster
from tests.support.servers import Postgres, Redis

_SIMULATIONS = """
    SELECT count(*), sum(cpu_seconds), sum(ended_at - started_at), max(ended_at) - min(started_at)
    FROM simulations WHERE cpu_seconds IS NOT NULL
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed")
    options = parser.parse_args()
    seed = ["--seed", options.seed] if options.seed else []

    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres, Redis() as redis:
        url = postgres.create_database()
        with Cluster(folder, url, redis.url, options.workers) as cluster:
            started = time.perf_counter()
            code = cluster.run(options.job, options.out, *seed).returncode
            wall = time.perf_counter() - started
        if code:
            print(cluster.logs(), file=sys.stderr)
        with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
            count, simulating, held, span = connection.execute(sa.text(_SIMULATIONS)).one()

    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(f"Wall time, from upload to folder: {wall:.1f} s")
    print(f"CPU time of all processes, start-up included: {usage.ru_utime + usage.ru_stime:.1f} s")
    if count:
        print(f"CPU time in {count} simulations: {simulating:.1f} s")
        print(f"Workers busy, first simulation to last: {held / span / options.workers:.0%}")
    return code


if __name__ == "__main__":
    sys.exit(main())
