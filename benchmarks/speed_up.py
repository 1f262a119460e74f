"""A job's speed-up on real Celery workers, beside the one that its history.csv gives.

The workers are STAND-INS. Each answers with what a finished run of the same job stored, after
sleeping in proportion to that simulation's work. So the search is the real one, and costs little.

    FIELDPLAN_HOME=HOME fieldplan run JOB --out DIR
    python benchmarks/speed_up.py JOB --home HOME [--slots 64] [--seconds 5] [--seed N]

A speed-up is the sum of `work` over the sum of the larger of `work / slots` and `longest_run`.
The measured one is the time slept, over the time from the first simulation to the last. That
includes the coordinator's time between batches, so on a busy machine raise --seconds.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from service import cpu_seconds, service, start_stand_in

import fieldplan
from fieldplan.optimizer.evaluation.history import speed_up

_TOLERANCE = 0.2
_SPAN = "SELECT count(*), max(ended_at) - min(started_at) FROM simulations"


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("job", type=Path)
    parser.add_argument("--home", type=Path, required=True, help="of the finished run")
    parser.add_argument("--slots", type=int, default=64)
    parser.add_argument("--seconds", type=float, default=5, help="slept for a full run")
    parser.add_argument("--seed", type=int)
    options = parser.parse_args()
    if not (recorded := options.home.resolve() / "fieldplan.db").is_file():
        parser.error(f"{recorded} is missing; run the job with that FIELDPLAN_HOME first")

    with service(workers=0) as (cluster, *_), tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "slept"
        answers = {"RECORDED": str(recorded), "SLEEP_LOG": str(log)}
        start_stand_in(cluster, options.slots, options.seconds, **answers)

        def refuse_unrecorded(progress: dict[str, object]) -> None:
            if "not recorded" in str(progress["failure_causes"]):
                sys.exit(f"{recorded} does not hold a finished run of this job, seed and version")

        before = cpu_seconds(cluster)
        where = {"server": cluster.url, "token": cluster.token}
        result = fieldplan.run(options.job, seed=options.seed, progress=refuse_unrecorded, **where)
        [(count, span)] = cluster.rows(_SPAN)
        used = {name: seconds - before[name] for name, seconds in cpu_seconds(cluster).items()}
        slept = sum(map(float, log.read_text().split()))

    rows = [row for row in result.history if row.get("work")]
    work = sum(row["work"] for row in rows)
    expected = speed_up(rows, options.slots)
    share = slept / span / expected
    print(f"Mean NPV {result.mean:,.0f}, from {count:,} simulations in {len(rows):,} batches")
    print(f"Work of {work:,.0f} full runs: {slept:,.0f} s slept in {span:,.0f} s")
    print("CPU seconds:", ", ".join(f"{name} {seconds:.0f}" for name, seconds in used.items()))
    print(f"Speed-up on {options.slots} slots by history.csv: {expected:.1f}")
    print(f"Speed-up on {options.slots} slots, measured: {slept / span:.1f} ({share:.0%} of that)")
    return int(abs(share - 1) > _TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
