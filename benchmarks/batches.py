"""How well the thesis's methods fill their batch, and what that costs in NPV, as a Markdown table.

    python benchmarks/batches.py

It runs no simulation: NPVs are from an analytic stand-in, and every run counts as equally long.
"""

import argparse
from contextlib import suppress
from statistics import mean
from typing import Any

import common  # noqa: F401

from fieldplan.job.ensemble import resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.search import Search
from fieldplan.problem.problem import Problem
from tests.support.drainage import CANDIDATES, LAYOUT, drained, speed_up
from tests.support.small_field import DECK, JOB

DEVELOP = {"vary": ["count", "type", "location"], "population": 20}
CHOOSE = {"vary": ["selection", "type", "order"], "population": 20}
MOVE = {"vary": ["location"]}
WORST = MOVE | {"objective": "min", "keep_mean": 0.99}
# The method, its settings, the realizations, and the budget with a batch of 2 or 8.
CASES: list[tuple[str, dict[str, Any], int, int]] = [
    ("ga", CHOOSE, 1, 250),
    ("priority-stosag", CHOOSE, 1, 250),
    *((method, DEVELOP, 1, 250) for method in ("iterative", "mixed-ga", "genocop")),
    *(
        (method, *case)
        for method in ("stosag", "gps")
        for case in ((MOVE, 1, 250), (MOVE, 10, 500), (WORST, 10, 500))
    ),
]


def search(stage: dict[str, Any], realizations: int, seed: int) -> tuple[float, float]:
    """The gain in the stage's objective, and the speed-up on as many slots as its batch."""
    changes = CANDIDATES if "selection" in stage["vary"] else LAYOUT
    wells = JOB["wells"] | {key.removeprefix("wells."): value for key, value in changes.items()}
    model = JOB["model"] | {"use": realizations}
    job = parse_job(JOB | {"model": model, "wells": wells, "stages": [stage], "seed": seed})
    rock = {f"rock/r{n}/PERM.INC": f"PERMX\n240*{n} /\n".encode() for n in range(1, 11)}
    searching = Search(Problem(job, resolve(job, {"FIELD.DATA": DECK.encode(), **rock})))
    steps = searching.run()
    batches = [next(steps)]
    with suppress(StopIteration):
        while True:
            batches.append(steps.send(list(map(drained, batches[-1]))))
    objective = stage.get("objective", "mean")
    start, best = (searching.history[n][f"best_{objective}"] for n in (0, -1))
    return best - start, speed_up(batches, stage["batch"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(1, parser.parse_args().seeds + 1)
    print("| Method | Realizations | Budget | Gain at 8, against 2 | Speed-up at 8 | At 64 |")
    print("| --- " * 6 + "|")
    for method, settings, realizations, budget in CASES:
        stage = settings | {"method": method, "simulations": budget}
        narrow, usual = (
            [search(stage | {"batch": batch}, realizations, seed) for seed in seeds]
            for batch in (2, 8)
        )
        _, wide = search(stage | {"batch": 64, "simulations": 3 * budget}, realizations, 1)
        share = mean(gain for gain, _ in usual) / mean(gain for gain, _ in narrow)
        name = f"`{method}`" + (", `min`" if "objective" in settings else "")
        faster = mean(times for _, times in usual)
        row = f"{name} | {realizations} | {budget} | {share:.0%} | {faster:.1f} | {wide:.0f}"
        print(f"| {row} |", flush=True)


if __name__ == "__main__":
    main()
