"""Random plans on PUNQ-S3 and Brugge: failures, the slowest run, and NPVs against Flow's.

python benchmarks/random_plans.py punq|brugge [--plans N] [--flow N]
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import SHARED

from fieldplan.errors import SimulationError
from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.job.well_types import WellType
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck.export.writer import write_deck
from fieldplan.simulator.engine import Simulator, compile_kernels
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule
from tests.support.flow import run_flow
from tests.support.plans import columns

CUTBACK = {"limit": "1121.92 scf/stb", "cut_back_to": "75%"}
FIELDS = {
    "punq": (
        "punq/PUNQS3.DATA",
        300,
        {"bhp": "1740.45 psi", "max_water_cut": 0.94, "max_gor": CUTBACK},
        {"rate": "314.5 stb/day"},
    ),
    "brugge": (
        "brugge/BRUGGE.DATA",
        30,
        {"bhp": "725 psi", "max_water_cut": 0.94},
        {"bhp": "2662 psi"},
    ),
}


def problem_of(field: str) -> Problem:
    deck, _, producers, injectors = FIELDS[field]
    costs = {"water_production_cost": "5 /stb", "water_injection_cost": "5 /stb"}
    document = {
        "model": {"deck": deck},
        "life": "20 years",
        "economics": {"oil_price": "80 /stb", "discount_rate": "10%", "well_cost": 8e6, **costs},
        "wells": {"initial": "deck", "producers": producers, "injectors": injectors},
        "stages": [],
    }
    job, tree = gather(parse_job(document), SHARED / "decks")
    return Problem(job, resolve(job, tree))


def random_plan(problem: Problem, seed: int) -> Plan:
    """1 to 30 wells of any type in any active column, gas cap and aquifer included."""
    rng, sites = np.random.default_rng(seed), columns(problem.deck.model)
    producers = rng.uniform(0.3, 1)
    wells = []
    for number, site in enumerate(rng.choice(len(sites), rng.integers(1, 31), replace=False)):
        kind = WellType.PRODUCER if rng.random() < producers else WellType.INJECTOR
        wells.append(PlannedWell(f"W{number}", kind, sites[site], (problem.rules[kind].initial,)))
    return Plan(tuple(wells))


def in_flow(problem: Problem, schedule: Schedule) -> Production:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "PLAN.DATA")
        path.write_text(write_deck(problem.realizations[0].files, schedule))
        # Flow's CPR solver takes under half the time of its default on Brugge.
        table = run_flow(path, "--linear-solver=cpr")[0]
    return Production.of_field(*map(np.array, table.values()))


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("field", choices=FIELDS)
    parser.add_argument("--plans", type=int)
    parser.add_argument("--flow", type=int, default=10, help="how many to run in Flow too")
    options = parser.parse_args()
    problem = problem_of(options.field)
    plans = [
        random_plan(problem, seed) for seed in range(options.plans or FIELDS[options.field][1])
    ]
    compile_kernels()
    simulator = Simulator(problem.deck.model)
    simulator.run(problem.schedule(plans[0]))  # loads the kernels

    seconds, failures = np.zeros(len(plans)), 0
    for seed, plan in enumerate(plans):
        started = time.process_time()
        try:
            simulator.run(problem.schedule(plan))
        except SimulationError as error:
            failures += 1
            print(f"plan {seed}: {error}")
        seconds[seed] = time.process_time() - started
    slowest = seconds.max() / np.median(seconds)
    print(
        f"{len(plans)} plans, {failures} failed; median {np.median(seconds):.3f} s, "
        f"slowest (plan {seconds.argmax()}) {slowest:.1f} times that",
        flush=True,
    )

    npvs = []
    for seed, plan in enumerate(plans[: options.flow]):
        schedule = Schedule(tuple(replace(p, cutbacks=()) for p in problem.schedule(plan).periods))
        runs = simulator.run(schedule), in_flow(problem, schedule)
        npvs.append([problem.economics.npv(plan, production) for production in runs])
        print(f"plan {seed}: NPV {npvs[-1][0]:.5g}, Flow {npvs[-1][1]:.5g}", flush=True)
    worst = np.abs(np.diff(npvs)).max() / np.max(npvs) if npvs else 0.0
    print(f"{len(npvs)} plans against Flow: the worst is off by {worst:.2%} of the best NPV")
    return not failures and slowest <= 5 and worst <= 0.02


if __name__ == "__main__":
    sys.exit(not main())
