"""Our results beside those of Lu (2020), as Markdown tables.

    python benchmarks/thesis.py methods subsets candidates brugge
    python benchmarks/thesis.py methods subsets candidates brugge --finished
    python benchmarks/thesis.py trajectories confirm --risk-run runs/channel-trajectories

Each run is a job of its own in the work folder. The same command goes on where it was stopped.
Every table gets one seed before any gets two.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import yaml
from common import ROOT, SHARED

from fieldplan.job.ensemble import gather, resolve
from fieldplan.job.job import parse_job
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.production import Production
from tests.support.flow import run_flow

Document = dict[str, Any]

BATCH = 2  # the nearest to the thesis, which tries one point at a time


@dataclass(frozen=True)
class Case:
    name: str
    job: Document
    npv: float  # the thesis's, in 10^9 dollars
    simulations: int | None = None
    wells: str = ""


@dataclass(frozen=True)
class Study:
    title: str
    cases: Callable[[int], list[Case]]  # for a budget
    budget: int
    seeds: int
    reference: float | None = None  # the NPV that the thesis starts from


def shared_job(name: str) -> Document:
    job: Document = yaml.safe_load((SHARED / "jobs" / f"{name}.yaml").read_text())
    if "deck" in job["model"]:
        job["model"]["deck"] = str((SHARED / "jobs" / job["model"]["deck"]).resolve())
    return job


def population(budget: int, full: int) -> int:
    """A smaller budget is shared evenly between fewer individuals and fewer generations."""
    return min(max(2 * round(25 * (budget / full) ** 0.5), 6), 50)


def developments(
    job: Document, budget: int, thesis: list[tuple[str, float, int, str]]
) -> list[Case]:
    """Section 4.2 allows 2,500 simulations in each of a method's two stages."""
    stage = {
        "vary": ["count", "type", "location"],
        "simulations": budget,
        "local_share": 0.5,
        "population": population(budget, 5000),
    }
    return [
        Case(name, job | {"stages": [stage | {"method": name}]}, *theirs)
        for name, *theirs in thesis
    ]


def methods(budget: int) -> list[Case]:
    thesis = [
        ("iterative", 2.52, 1973, "9 (8)"),
        ("mixed-ga", 2.56, 2663, "10 (10)"),
        ("genocop", 2.40, 2816, "15 (10)"),
    ]
    return developments(shared_job("punq-develop"), budget, thesis)


def brugge(budget: int) -> list[Case]:
    """Section 4.2.2: up to 30 wells, from the field's own."""
    job = shared_job("brugge-select")
    job["economics"]["well_cost"] = 6e6
    job["wells"] = {
        "initial": "deck",
        "max_count": 30,
        "min_spacing": "2.8 cells",  # for its 3: two wells of our deck are 2.83 apart
        "producers": {"bhp": "725 psi", "max_water_cut": 0.94, "layers": [1, 8]},
        "injectors": {"bhp": "2662 psi"},
    }
    thesis = [
        ("iterative", 12.18, 2644, "25 (16)"),
        ("mixed-ga", 12.43, 3160, "25 (17)"),
        ("genocop", 11.99, 3052, "26 (14)"),
    ]
    return developments(job, budget, thesis)


def subsets(budget: int) -> list[Case]:
    """Table 4.8. Section 4.4 allows 10,000 simulations, and keeps none for a second stage."""
    job = shared_job("punq-robust")
    stage = job["stages"][0] | {"simulations": budget, "local_share": 0}
    stage["population"] = population(budget, 6000)
    thesis = [("fixed", 2.40, 5200), ("per-step", 2.48, 5700), ("adaptive", 2.51, 4855)]
    return [
        Case(name, job | {"stages": [stage | {"subset": name}]}, npv, simulations)
        for name, npv, simulations in thesis
    ]


def channel_candidates() -> list[Document]:
    """11 vertical paths, and 19 horizontal ones of 2,000 ft in the depths of Table 3.2."""
    columns = [(i, j) for j in (3, 13, 23) for i in (3, 13, 23)] + [(8, 8), (18, 18)]
    paths: list[Document] = [{"cell": [i, j], "cost": 8e6} for i, j in columns]
    heels = {
        1: [(6, 2, "X"), (16, 24, "X"), (2, 16, "Y"), (24, 6, "Y"), (11, 11, "X")],
        2: [(16, 2, "X"), (6, 24, "X"), (2, 6, "Y"), (24, 16, "Y"), (6, 16, "X"), (16, 8, "X")],
        6: [(5, 5, "X"), (17, 21, "X"), (6, 18, "Y"), (20, 4, "Y")],
        7: [(11, 6, "X"), (11, 20, "X"), (10, 11, "Y"), (16, 11, "Y")],
    }
    for k, starts in heels.items():
        for i, j, axis in starts:
            toe = [i + 4, j, k] if axis == "X" else [i, j + 4, k]
            paths.append({"heel": [i, j, k], "toe": toe, "cost": 16e6})
    return [{"name": f"C{n}", **path} for n, path in enumerate(paths, start=1)]


def candidates(budget: int) -> list[Case]:
    """Section 3.2.1 under its bound A. The thesis gives 50 of 80 generations to selection."""
    job = {
        "model": {"generate": {"kind": "channelized", "cells": [25, 25, 7]}},
        "life": "4000 days",
        "economics": {
            "oil_price": "50 /stb",
            "water_production_cost": "5 /stb",
            "water_injection_cost": "5 /stb",
            "discount_rate": "10%",
        },
        "wells": {
            "candidates": channel_candidates(),
            "count": 8,
            "drilling_time": "90 days",
            "producers": {"bhp": "3000 psi", "max_water_cut": 0.98},
            "injectors": {"bhp": "4600 psi"},
        },
    }

    def stages(method: str, *parts: tuple[list[str], int]) -> Document:
        common = {"method": method, "population": population(budget, 4000)}
        return job | {"stages": [common | {"vary": v, "simulations": n} for v, n in parts]}

    everything, first = (["selection", "type", "order"], budget), budget * 5 // 8
    in_turn = (["selection", "type"], first), (["order"], budget - first)
    return [
        Case("ga, selection and type, then order", stages("ga", *in_turn), 4.64, 4000, "8"),
        Case("ga, all at once", stages("ga", everything), 4.60, 4000, "8"),
        # Section 3.3.2 gives this only as about 6% below the GA.
        Case("priority-stosag", stages("priority-stosag", everything), 0.94 * 4.60, None, "8"),
    ]


STUDIES = {
    "methods": Study("Count, type and location on PUNQ-S3", methods, 5000, 3, 1.88),
    "subsets": Study("Subsets of 50 realizations of PUNQ-S3", subsets, 10_000, 3),
    "candidates": Study("8 of 30 candidates in a channelized field", candidates, 4000, 3),
    "brugge": Study("Count, type and location on Brugge", brugge, 5000, 1, 8.33),
}


@dataclass(frozen=True)
class Runs:
    """The jobs in a work folder, each in a folder that is named after its text."""

    work: Path
    workers: int | None

    def folder(self, job: Document) -> Path:
        digest = hashlib.sha256(text_of(job).encode()).hexdigest()
        return self.work / f"{job['name']}-{digest[:8]}"

    def has_finished(self, job: Document) -> bool:
        return (self.folder(job) / "finished").exists()

    def finish(self, job: Document) -> Path:
        """Runs what is left of the job. Returns its folder."""
        folder = self.folder(job)
        if self.has_finished(job):
            return folder
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "job.json").write_text(text_of(job))
        print(f"Running {folder}", file=sys.stderr, flush=True)
        command = [str(Path(sys.executable).with_name("fieldplan")), "run", f"{folder}/job.json"]
        command += ["--out", str(folder)]
        command += ["--workers", str(self.workers)] if self.workers else []
        own = {key: value for key, value in os.environ.items() if not key.endswith("_URL")}
        own.setdefault("FIELDPLAN_HOME", str(self.work / "home"))
        if code := subprocess.run(command, env=own, stdout=sys.stderr, check=False).returncode:
            sys.exit(code)
        (folder / "finished").touch()
        return folder


def text_of(job: Document) -> str:
    stages = [stage | {"batch": BATCH} for stage in job["stages"]]
    return json.dumps(job | {"stages": stages}, indent=1)


def result_in(folder: Path) -> Document:
    result: Document = json.loads((folder / "result.json").read_text())
    return result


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


def report(name: str, budget: int, seeds: int, runs: Runs) -> str:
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
    rows = [header, ["---"] * len(header)]
    rows += [table_row(study, case, found) for case, found in zip(cases, results, strict=True)]
    shown = [n for n in range(len(header)) if any(row[n] for row in rows[2:])]
    start = results[0][0]["initial"]
    failed = sum(result["failed_simulations"] for found in results for result in found)
    counts = " to ".join(map(str, sorted({min(map(len, results)), max(map(len, results))})))
    note = (
        f"Seeds: {counts}. NPVs are in 10^9 dollars, with a budget of {budget:,} simulations"
        f" and a population of {cases[0].job['stages'][0]['population']}. {failed} failed."
    )
    note += f" The starting plan gives {start['mean'] / 1e9:.3f}." if start else ""
    return section(study.title, note, [[row[n] for n in shown] for row in (header, *rows[2:])])


def section(title: str, note: str, table: list[list[str]]) -> str:
    rows = [table[0], ["---"] * len(table[0]), *table[1:]]
    return "\n".join([f"## {title}", "", note, "", *(f"| {' | '.join(r)} |" for r in rows), ""])


def trajectories(budget: int, seeds: int, runs: Runs) -> str:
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


def confirm(budget: int, seeds: int, runs: Runs) -> str:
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
    runs = Runs(given.work.resolve(), given.workers)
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
