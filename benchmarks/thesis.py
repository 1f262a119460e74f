"""Our results beside those of Lu (2020), as Markdown tables.

    python benchmarks/thesis.py methods subsets candidates brugge
    python benchmarks/thesis.py methods subsets candidates brugge --finished
    python benchmarks/thesis.py trajectories confirm --risk-run runs/channel-trajectories

Each run is a job of its own in the work folder. The same command goes on where it was stopped.
Every table gets one seed before any gets two.
"""

import argparse
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

import numpy as np
import yaml
from common import ROOT
from runs import Document, Resumable, result_in, section, shared_job
from thesis_cases import STUDIES, Case, Study

from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production
from tests.support.flow import run_flow

BATCH = 2  # the nearest to the thesis, which tries one point at a time


def table_row(study: Study, case: Case, results: list[Document]) -> list[str]:
    plans = [result["best"] for result in results]
    npvs = [plan["mean"] / 1e9 for plan in plans]
    start = results[0]["initial"]
    types = [[well["type"] for well in plan["wells"]] for plan in plans]
    return [
        case.name,
        f"{mean(npvs):.3f}",
        ", ".join(f"{npv:.3f}" for npv in npvs),
        f"{mean(npvs) * 1e9 / start['mean'] - 1:+.1%}" if start else "",
        f"{mean(result['simulations'] for result in results):,.0f}",
        ", ".join(f"{len(kinds)} ({kinds.count('producer')})" for kinds in types),
        f"{case.npv:.2f}",
        f"{case.npv / study.reference - 1:+.0%}" if study.reference else "",
        f"{case.simulations:,}" if case.simulations else "",
        case.wells,
    ]


def jobs_of(name: str, budget: int, seed: int) -> list[Document]:
    """One for each of a study's cases."""
    return [
        case.job | {"name": f"{name}-{number}-seed{seed}", "seed": seed}
        for number, case in enumerate(STUDIES[name].cases(budget), start=1)
    ]


def report(name: str, budget: int, seeds: int, runs: Resumable) -> str:
    """The table of the runs that have finished."""
    study = STUDIES[name]
    by_case = zip(*(jobs_of(name, budget, seed) for seed in range(1, seeds + 1)), strict=True)
    finished = [
        (case, found)
        for case, jobs in zip(study.cases(budget), by_case, strict=True)
        if (found := [result_in(runs.folder(job)) for job in jobs if runs.has_finished(job)])
    ]
    if not finished:
        return f"## {study.title}\n\nNo run has finished.\n"
    cases, results = zip(*finished, strict=True)
    ours = ["Case", "NPV", "By seed", "Gain", "Simulations", "Wells (producers)"]
    header = [*ours, "Thesis: NPV", "Gain", "Simulations", "Wells"]
    rows = [table_row(study, case, found) for case, found in zip(cases, results, strict=True)]
    shown = [n for n in range(len(header)) if any(row[n] for row in rows)]
    start = results[0][0]["initial"]
    failed = sum(result["failed_simulations"] for found in results for result in found)
    counts = " to ".join(map(str, sorted({min(map(len, results)), max(map(len, results))})))
    note = (
        f"Seeds: {counts}. NPVs are in 10^9 dollars, with a budget of {budget:,} simulations"
        f" and a population of {cases[0].job['stages'][0]['population']}. {failed} failed."
    )
    note += f" The starting plan gives {start['mean'] / 1e9:.3f}." if start else ""
    return section(study.title, note, [[row[n] for n in shown] for row in (header, *rows)])


def trajectories(budget: int, seeds: int, runs: Resumable) -> str:
    """Section 5.4.1. The thesis's StoSAG has ended by 600 of its 3,000 simulations."""
    job = shared_job("channel-trajectories")
    job["model"]["use"] = 1
    bent = {"segments": {"producer": 8}}
    parts = [("stosag", 0.3, {}), ("gps", 0.3, {}), ("stosag", 0.15, bent), ("gps", 0.25, bent)]
    job["stages"] = [
        {"vary": ["trajectory"], "method": m, "simulations": max(int(share * budget), 1), **more}
        for m, share, more in parts
    ]
    jobs = [job | {"name": f"trajectories-seed{n}", "seed": n} for n in range(1, seeds + 1)]
    results = [result_in(runs.finish(each)) for each in jobs]
    start = before = results[0]["initial"]["mean"]
    table = [["Stage", "NPV", "By seed", "Gain", "Simulations so far", "Thesis: gain"]]
    steps = [("StoSAG", 1, "+55%"), ("then GPS", 2, "+8%"), ("then multi-segment", 4, "+2%")]
    for name, done, theirs in steps:
        npvs = [result["stages"][done - 1]["mean"] for result in results]
        spent = mean(sum(stage["simulations"] for stage in r["stages"][:done]) for r in results)
        each, gain = ", ".join(f"{npv / 1e9:.3f}" for npv in npvs), (mean(npvs) - before) / start
        table += [[name, f"{mean(npvs) / 1e9:.3f}", each, f"{gain:+.1%}", f"{spent:,.0f}", theirs]]
        before = mean(npvs)
    note = (
        f"NPVs are in 10^9 dollars, means of {seeds} seeds, on one realization. Each gain is a "
        f"share of the starting plan's {start / 1e9:.3f}."
    )
    return section("Trajectories in a channelized field", note, table)


def risk(folder: Path) -> str:
    """Section 5.4.2, from a finished run of channel-trajectories.yaml."""
    result = result_in(folder)
    table = [["Plan", "Mean", "Minimum", "Thesis: mean", "Minimum"]]
    for name, plan, *theirs in (
        ("start", result["initial"], "3.76", ""),
        ("before the risk stages", result["stages"][1], "6.14", "5.74"),
        ("after them", result["stages"][3], "", "6.04"),
    ):
        table.append([name, f"{plan['mean'] / 1e9:.3f}", f"{plan['min'] / 1e9:.3f}", *theirs])
    note = (
        f"NPVs are in 10^9 dollars, on {len(result['best']['npv'])} realizations, from one run of "
        f"{result['simulations']:,} simulations."
    )
    return section("The mean, then the worst case", note, table)


def npv_in_flow(job: Document, folder: Path) -> float:
    """Of a run's exported deck."""
    parsed, tree = gather(parse_job(job), folder)
    economics = Problem(parsed, resolve(parsed, tree)).economics
    totals = run_flow(folder / "deck/PLAN.DATA")[0]
    production = Production.of_field(*map(np.array, totals.values()))
    return economics.npv(Plan.from_json(result_in(folder)["best"]), production)


def confirm(budget: int, seeds: int, runs: Resumable) -> str:
    punq = shared_job("punq-develop")
    # Flow ignores a cutback, so there is none here.
    punq["wells"] |= {"producers": {"bhp": "1740.45 psi"}, "max_length": "1000 m"}
    punq["wells"] |= {"initial": punq["wells"]["initial"][:6], "max_count": None}
    punq["economics"]["well_cost"] = {"each": 30e6, "vertical": "5e3 /m", "horizontal": "1e4 /m"}
    flood = yaml.safe_load((ROOT / "examples/gas-flood.yaml").read_text())
    table = [["Field", "Seed", "Start", "Best", "Gain", "Simulations", "Flow", "Difference"]]
    stages, total = flood["stages"], sum(stage["simulations"] for stage in flood["stages"])
    stages = [s | {"simulations": max(budget * s["simulations"] // total, 1)} for s in stages]
    for (name, base), seed in product(
        {"punq": punq, "gas-flood": flood}.items(), range(1, seeds + 1)
    ):
        job = base | {"name": f"confirm-{name}-seed{seed}", "stages": stages, "seed": seed}
        folder = runs.finish(job)
        result, flow = result_in(folder), npv_in_flow(job, folder)
        start, best = result["initial"]["mean"], result["best"]["mean"]
        row = [
            name,
            str(seed),
            f"{start / 1e9:.3f}",
            f"{best / 1e9:.3f}",
            f"{best / start - 1:+.1%}",
        ]
        table += [
            [*row, str(result["simulations"]), f"{flow / 1e9:.3f}", f"{best / flow - 1:+.2%}"]
        ]
    return section("Slanted wells against OPM Flow", "NPVs are in 10^9 dollars.", table)


# Those with tables of their own: what makes each, its budget and its seeds.
STAGED = {"trajectories": (trajectories, 2000, 3), "confirm": (confirm, 300, 1)}


def main() -> None:
    studies = {name: (study.budget, study.seeds) for name, study in STUDIES.items()}
    studies |= {name: (budget, seeds) for name, (_, budget, seeds) in STAGED.items()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(studies)}; all by default")
    parser.add_argument("--seeds", type=int, help="by default 3; 1 for brugge and confirm")
    parser.add_argument(
        "--finished",
        action="store_true",
        help=f"run nothing, and print what has finished of {', '.join(STUDIES)}",
    )
    parser.add_argument(
        "--risk-run",
        type=Path,
        metavar="FOLDER",
        help="a finished run of channel-trajectories.yaml; without it, trajectories runs that job",
    )
    parser.add_argument("--budget", action="append", default=[], metavar="[STUDY=]N")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--work", type=Path, default=ROOT / "runs/thesis")
    given = parser.parse_args()
    budgets = {}
    for entry in given.budget:
        name, _, number = entry.rpartition("=")
        if not number.isdigit() or int(number) < 2:
            parser.error(f"--budget {entry}: expected N or STUDY=N")
        budgets[name] = int(number)
    for name in (*given.studies, *filter(None, budgets)):
        if name not in studies:
            parser.error(f"unknown study {name}; expected one of {', '.join(studies)}")
    if folder := given.risk_run:
        stages = result_in(folder)["stages"] if (folder / "result.json").exists() else []
        if [stage.get("objective") for stage in stages] != ["mean", "mean", "min", "min"]:
            parser.error(f"--risk-run {folder}: has no finished run of channel-trajectories.yaml")
    runs = Resumable(given.work.resolve(), given.workers, BATCH)
    names = given.studies or list(STUDIES if given.finished else studies)
    if given.finished and (staged := [name for name in names if name in STAGED]):
        parser.error(f"--finished is for {', '.join(STUDIES)}, not {staged[0]}")
    budget = {name: budgets.get(name) or budgets.get("") or studies[name][0] for name in names}
    seeds = {name: given.seeds or studies[name][1] for name in names}
    for seed, name in product(range(1, max(seeds.values()) + 1), names):
        if name in STUDIES and seed <= seeds[name] and not given.finished:
            for job in jobs_of(name, budget[name], seed):
                runs.finish(job)
    for name in names:
        table = STAGED[name][0] if name in STAGED else partial(report, name)
        print(table(budget[name], seeds[name], runs), flush=True)
        if name == "trajectories":
            print(risk(folder or runs.finish(shared_job("channel-trajectories"))), flush=True)


if __name__ == "__main__":
    main()
