"""Plain simulated annealing from a finished run's best plan, to see whether more is there.

    python benchmarks/annealing.py runs/auto/egg-long-auto-seed1-* --merge 1 1 7 --plans 1500

It shares no search code with `auto`. A trial moves one well, or changes one well's controls over a
few steps, and runs on every realization of the upscaled model. The best plans then run in full.
"""

import argparse
import json
import math
from dataclasses import replace
from pathlib import Path

import common  # noqa: F401
import numpy as np
from runs import result_in

from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.optimizer.variables.controls import to_shares, with_shares
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator

HOT, COLD = 1e-3, 3e-5  # temperatures, as shares of the NPV
FINALISTS = 5


def trial_of(problem: Problem, plan: Plan, random: np.random.Generator) -> Plan | None:
    well = plan.wells[random.integers(len(plan.wells))]
    if len(well.controls) > 1 and random.random() < 0.35:
        steps = np.arange(len(well.controls))
        bump = np.exp(-(((steps - random.choice(steps)) / 1.5) ** 2))
        shares = to_shares(problem, well, len(steps)) + random.normal(0, 0.15) * bump
        return plan.with_wells([with_shares(problem, well, shares.clip(0, 1))])
    move = random.normal(0, random.choice([1, 3, 15], p=[0.65, 0.25, 0.1]), 2).round()
    cell = (well.cell[0] + int(move[0]), well.cell[1] + int(move[1]))
    if not problem.layout.allows(well, cell):
        return None
    return problem.layout.repair(plan.with_wells([replace(well, cell=cell)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="a run's folder, as benchmarks/auto.py keeps it")
    parser.add_argument("--merge", type=int, nargs=3, default=[1, 1, 1])
    parser.add_argument("--plans", type=int, default=1500)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    job, tree = gather(parse_job(json.loads((given.run / "job.json").read_text())), given.run)
    problem, random = Problem(job, resolve(job, tree)), np.random.default_rng(given.seed)
    simulators = [Simulator(read_deck(each.files).model) for each in problem.realizations]

    def mean_npv(plan: Plan, settings: Settings) -> float:
        runs = [each.run(problem.schedule(plan, n), settings) for n, each in enumerate(simulators)]
        return float(np.mean([problem.economics.npv(plan, run) for run in runs]))

    upscaled = Settings.upscaled(tuple(given.merge))
    start = plan = Plan.from_json(result_in(given.run)["best"])
    values, accepted = {plan: mean_npv(plan, upscaled)}, 0
    while len(values) <= given.plans:
        if not (trial := trial_of(problem, plan, random)) or trial in values:
            continue
        values[trial] = mean_npv(trial, upscaled)
        temperature = HOT * (COLD / HOT) ** (len(values) / given.plans) * abs(values[start])
        if values[trial] - values[plan] > temperature * math.log(random.random()):
            plan, accepted = trial, accepted + 1
    finalists = sorted(values.keys() - {start}, key=values.__getitem__)[-FINALISTS:]
    before, after = mean_npv(start, Settings()), max(mean_npv(p, Settings()) for p in finalists)
    gain = values[finalists[-1]] / values[start] - 1
    print(f"{accepted} of {given.plans} trials were accepted. Upscaled, they gain {gain:+.2%}.")
    print(f"In full: {before / 1e6:,.2f} to {after / 1e6:,.2f} million, {after / before - 1:+.2%}.")


if __name__ == "__main__":
    main()
