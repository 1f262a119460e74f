"""Our results beside those of Lu (2020), as Markdown tables.

    python benchmarks/thesis.py methods subsets candidates --budget methods=1000 --workers 2

Each run is a job of its own in the work folder. The same command goes on where it was stopped.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

import yaml
from common import ROOT, SHARED

Document = dict[str, Any]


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
    job["model"]["deck"] = str((SHARED / "jobs" / job["model"]["deck"]).resolve())
    return job


def population(budget: int, full: int) -> int:
    """A smaller budget is shared evenly between fewer individuals and fewer generations."""
    return min(max(2 * round(25 * (budget / full) ** 0.5), 6), 50)


def methods(budget: int) -> list[Case]:
    job = shared_job("punq-develop")
    stage = job["stages"][0] | {"simulations": budget, "population": population(budget, 2500)}
    thesis = [
        ("iterative", 2.52, 1973, "9 to 11"),
        ("mixed-ga", 2.56, 2663, "9 to 11"),
        ("genocop", 2.40, 2816, ""),
    ]
    return [
        Case(name, job | {"stages": [stage | {"method": name}]}, *theirs)
        for name, *theirs in thesis
    ]


def subsets(budget: int) -> list[Case]:
    job = shared_job("punq-robust")
    stage = job["stages"][0] | {"simulations": budget, "population": population(budget, 6000)}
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
    "methods": Study("Count, type and location on PUNQ-S3", methods, 2500, 3, 1.88),
    "subsets": Study("Subsets of 50 realizations of PUNQ-S3", subsets, 6000, 2),
    "candidates": Study("8 of 30 candidates in a channelized field", candidates, 4000, 3),
}


def result_of(job: Document, work: Path, workers: int | None) -> Document:
    text = json.dumps(job, indent=1)
    folder = work / f"{job['name']}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    if not (folder / "finished").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "job.json").write_text(text)
        print(f"Running {folder}", file=sys.stderr, flush=True)
        command = [str(Path(sys.executable).with_name("fieldplan")), "run", f"{folder}/job.json"]
        command += ["--out", str(folder), *(["--workers", str(workers)] if workers else [])]
        own = {key: value for key, value in os.environ.items() if not key.endswith("_URL")}
        own.setdefault("FIELDPLAN_HOME", str(work / "home"))
        if code := subprocess.run(command, env=own, stdout=sys.stderr, check=False).returncode:
            sys.exit(code)
        (folder / "finished").touch()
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


def report(name: str, budget: int, seeds: int, work: Path, workers: int | None) -> str:
    study = STUDIES[name]
    cases = study.cases(budget)
    results: list[list[Document]] = [[] for _ in cases]
    # Seed by seed, so that a study that is stopped early can still be compared.
    for seed in range(1, seeds + 1):
        for number, case in enumerate(cases):
            job = case.job | {"name": f"{name}-{number + 1}-seed{seed}", "seed": seed}
            results[number].append(result_of(job, work, workers))
    ours = ["Case", "NPV", "By seed", "Gain", "Simulations", "Wells (producers)"]
    header = [*ours, "Thesis: NPV", "Gain", "Simulations", "Wells"]
    rows = [header, ["---"] * len(header)]
    rows += [table_row(study, case, found) for case, found in zip(cases, results, strict=True)]
    shown = [n for n in range(len(header)) if any(row[n] for row in rows[2:])]
    start = results[0][0]["initial"]
    failed = sum(result["failed_simulations"] for found in results for result in found)
    note = (
        f"NPVs are in 10^9 dollars, means of {seeds} seeds, with a budget of {budget:,} simulations"
        f" and a population of {cases[0].job['stages'][0]['population']}. {failed} failed."
    )
    note += f" The starting plan gives {start['mean'] / 1e9:.3f}." if start else ""
    lines = [f"| {' | '.join(row[n] for n in shown)} |" for row in rows]
    return "\n".join([f"## {study.title}", "", note, "", *lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--seeds", type=int, help="how many; by default 3, or 2 for subsets")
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
        if name not in STUDIES:
            parser.error(f"unknown study {name}; expected one of {', '.join(STUDIES)}")
    for name in given.studies or STUDIES:
        budget = budgets.get(name) or budgets.get("") or STUDIES[name].budget
        seeds = given.seeds or STUDIES[name].seeds
        print(report(name, budget, seeds, given.work.resolve(), given.workers), flush=True)


if __name__ == "__main__":
    main()
