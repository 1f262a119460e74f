"""The upscaled models that `auto` tries: their cells, cost, and ranking of random plans.

    python benchmarks/upscaled.py --realization 1 --seed 1
    python benchmarks/upscaled.py ../shared/jobs/drogon/order.yaml    # drilling orders alone

A plan drills the job's wells in a random order. Each control that has a range in the job is drawn
from all of it, in each of ten steps. CPU times leave out what a search does only once: reading,
upscaling and the history. The exit status is 0 if a model is both cheap and accurate enough.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import SHARED

from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import load_job
from fieldplan.optimizer.methods.auto.model_selection import merges, rank_correlation
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.engine import Settings, Simulator, load_kernels
from fieldplan.simulator.grid.upscaling import upscale
from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import Period, Schedule

CONTROL_STEPS = 10
MAX_COST, LEAST_CORRELATION = 0.02, 0.85


def problem_of(path: Path, realization: int) -> Problem:
    job, tree = gather(load_job(path), path.parent)
    return Problem(job, [resolve(job, tree)[realization]])


def random_plan(problem: Problem, random: np.random.Generator) -> Plan:
    start, wells = problem.initial, []
    days = random.permutation([well.start_day for well in start.wells]).tolist()
    for well, day in zip(start.wells, days, strict=True):
        rules, controls = problem.rules.of(well.name, well.type), well.controls
        if rules.highest > rules.lowest:
            controls = tuple(random.uniform(rules.lowest, rules.highest, CONTROL_STEPS).tolist())
        wells.append(replace(well, start_day=day, controls=controls))
    return start.with_wells(wells)


def measure(problem: Problem, plans: list[Plan], settings: Settings) -> tuple[Floats, float]:
    """Returns the plans' NPVs, and the mean CPU seconds of a run."""
    simulator, schedules = Simulator(problem.deck.model), list(map(problem.schedule, plans))
    simulator.run(replace(schedules[0], periods=_history_and_a_day(schedules[0])), settings)
    started = time.process_time()
    runs = [simulator.run(schedule, settings) for schedule in schedules]
    seconds = (time.process_time() - started) / len(plans)
    return np.array(list(map(problem.economics.npv, plans, runs))), seconds


def _history_and_a_day(schedule: Schedule) -> tuple[Period, ...]:
    history = schedule.periods[: schedule.history]
    return *history, Period(history[-1].end + 1 if history else 1.0)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=Path, nargs="?", default=SHARED / "jobs/drogon/rates.yaml")
    parser.add_argument("--realization", type=int, default=0, help="its place in the job, from 0")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plans", type=int, default=20)
    parser.add_argument("--levels", type=int, default=4, help="how many, from the coarsest")
    options = parser.parse_args()
    problem = problem_of(options.job, options.realization)
    model, random = problem.deck.model, np.random.default_rng(options.seed)
    plans = [random_plan(problem, random) for _ in range(options.plans)]
    load_kernels()
    true, full_seconds = measure(problem, plans, Settings())
    print(f"{problem.realizations[0].name}: NPVs from {true.min():.4g} to {true.max():.4g}\n")
    print("| Model | Cells | CPU s | Share | Rank correlation | Scatter | Mean error |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    print(f"| full | {len(model.grid.depth):,} | {full_seconds:.3g} | | | | |", flush=True)
    passed = False
    for merge in merges(problem, problem.initial)[: options.levels]:
        npvs, seconds = measure(problem, plans, Settings.upscaled(merge))
        share, correlation = seconds / full_seconds, rank_correlation(npvs, true)
        passed |= share < MAX_COST and correlation > LEAST_CORRELATION
        cells = len(upscale(model, merge).sections)
        row = ["x".join(map(str, merge)), f"{cells:,}", f"{seconds:.3g}", f"{share:.1%}"]
        row += [f"{correlation:.2f}", f"{(npvs - true).std() / true.std():.2f}"]
        print(f"| {' | '.join(row)} | {npvs.mean() / true.mean() - 1:+.1%} |", flush=True)
    return passed


if __name__ == "__main__":
    sys.exit(not main())
