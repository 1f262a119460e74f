"""`auto` and `adjoint` against the thesis's methods and two libraries, by NPV and CPU time.

    python benchmarks/auto.py egg punq brugge --seeds 3 --workers 1
    python benchmarks/auto.py egg-long egg-50 punq-wide
    python benchmarks/auto.py channel --staged    # the staged job too, for its NPV and CPU time
    python benchmarks/auto.py adjoint
    python benchmarks/auto.py thief --seeds 8     # each seed is another field
    python benchmarks/auto.py figure --budget egg=240 --budget punq=500

Each run is a job of its own in the work folder, with a fresh store, and is not run again once it
has finished. CPU time is that of all its processes, start-up and scoring included.
"""

import argparse
import json
import sys
from pathlib import Path
from statistics import median

from common import ROOT
from libraries import LIBRARIES, library_curve
from runs import Bench, Curve, Document, section, shared_job
from thesis_cases import population

from fieldplan.optimizer.evaluation.history import speed_up
from tests.support.thief import thesis_stages, write_thief_field

# The staged job, the budget that `auto` gets for its problem, and any changes to that.
PROBLEMS: dict[str, tuple[str, int, Document]] = {
    "egg": ("egg-robust", 120, {}),
    "egg-long": ("egg-robust", 1200, {}),
    "egg-50": ("egg-robust", 120, {"use": 50}),
    "punq": ("punq-develop", 500, {}),
    "punq-wide": ("punq-develop", 3000, {"batch": 64}),
    "punq-robust": ("punq-robust", 500, {}),
    "brugge": ("brugge-select", 120, {}),
    "channel": ("channel-trajectories", 800, {}),
}
BUDGETS = {name: each[1] for name, each in PROBLEMS.items()} | {"adjoint": 50, "thief": 100}
STOSAG_BUDGET = 400


def auto_job(problem: str, budget: int, seed: int) -> Document:
    job = shared_job(PROBLEMS[problem][0])
    stages = job.pop("stages")
    vary = list(dict.fromkeys(name for stage in stages for name in stage["vary"]))
    name = f"{problem}-auto-seed{seed}"
    changes = dict(PROBLEMS[problem][2])
    if "use" in changes:
        job["model"]["use"] = changes.pop("use")
    return job | changes | {"name": name, "vary": vary, "simulations": budget, "seed": seed}


def staged_job(problem: str, seed: int, budget: int | None = None, **settings: object) -> Document:
    """With a budget, the stages share it as they do their own."""
    job = shared_job(PROBLEMS[problem][0])
    if budget:
        total = sum(stage["simulations"] for stage in job["stages"])
        job["stages"] = [
            stage | {"simulations": budget * stage["simulations"] // total} | settings
            for stage in job["stages"]
        ]
    return job | {"name": f"{problem}-staged-seed{seed}", "seed": seed}


def comparison(title: str, cases: dict[str, list[Document]], bench: Bench) -> str:
    table = [["Search", "NPV", "By seed", "Gain", "Simulations", "CPU s"]]
    table[0] += ["Speed-up", "Gain by half way", "Approximate models trusted"]
    for name, jobs in cases.items():
        results = [bench.run(job) for job in jobs]
        npvs = [result["best"]["mean"] for result in results]
        starts = [result["initial"]["mean"] for result in results if result["initial"]]
        checks = [check for result in results for check in result.get("copies", ())]
        slots = jobs[0].get("batch", 8)
        row = [
            name,
            f"{median(npvs) / 1e6:,.1f}",
            ", ".join(f"{npv / 1e6:,.1f}" for npv in npvs),
            f"{median(npvs) / median(starts) - 1:+.1%}" if min(starts, default=0) > 0 else "",
            f"{median(result['simulations'] for result in results):,.0f}",
            f"{median(result['cpu_seconds'] for result in results):,.0f}",
            f"{median(speed_up(bench.history(job), slots) for job in jobs):.1f} on {slots}",
            f"{median(map(bench.half_way, jobs)):.0%}",
            ", ".join(dict.fromkeys(c["copy"] for c in checks if c["verdict"] == "trusted")),
        ]
        table.append(row)
    return section(title, "NPVs are in 10^6 dollars. Figures are medians over the seeds.", table)


def adjoint_cases(budget: int, seeds: range) -> dict[str, list[Document]]:
    def job(method: str, simulations: int, seed: int = 1) -> Document:
        stage = {"vary": ["controls"], "method": method, "simulations": simulations}
        named = {"name": f"egg-{method}-seed{seed}", "seed": seed}
        return shared_job("egg-robust") | named | {"stages": [stage | {"control_steps": 10}]}

    return {
        "adjoint": [job("adjoint", budget)],  # it draws no random numbers
        "stosag": [job("stosag", STOSAG_BUDGET, seed) for seed in seeds],
    }


def thief_cases(budget: int, seeds: range, work: Path) -> dict[str, list[Document]]:
    """On other fields than those of the tests, and those that `auto` was tuned on."""
    jobs = [write_thief_field(work / f"thief-{seed}", 32, seed=100 + seed) for seed in seeds]
    searches = {
        "auto": {"vary": ["location"], "simulations": budget},
        "staged": {"stages": thesis_stages(budget)},
    }
    return {
        name: [job | search | {"name": f"thief-{name}-seed{job['seed']}"} for job in jobs]
        for name, search in searches.items()
    }


def curves(problem: str, budget: int, bench: Bench) -> dict[str, Curve]:
    job = auto_job(problem, budget, 1)
    found = {"auto": bench.curve(job)}
    if problem == "egg":
        found["StoSAG, GPS, StoSAG"] = bench.curve(staged_job(problem, 1, budget))
    for method in ("iterative", "mixed-ga", "genocop") if problem == "punq" else ():
        settings = {"method": method, "population": population(budget, 2500)}
        found[method] = bench.curve(staged_job(problem, 1, budget, **settings))
    for name in LIBRARIES:
        kept = bench.folder(job | {"name": f"{problem}-{name}"}).with_suffix(".json")
        if not kept.exists():
            print(f"Running {kept}", file=sys.stderr, flush=True)
            kept.write_text(json.dumps(library_curve(name, job)))
        found[name] = json.loads(kept.read_text())
    return found


def figure(budgets: dict[str, int], bench: Bench, path: Path) -> str:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(10, 4.6), layout="constrained")
    table = [["Field", "Search", "NPV", "CPU s"]]
    titles = {"egg": "Egg", "punq": "PUNQ-S3"}
    colours: dict[str, str] = {}  # a search keeps its own on both fields
    for axes, (problem, title) in zip(drawing.subplots(1, 2), titles.items(), strict=True):
        for name, curve in curves(problem, budgets[problem], bench).items():
            seconds, npvs = [t for t, _ in curve], [npv / 1e6 for _, npv in curve]
            style = {"linewidth": 2.5 if name == "auto" else 1.2, "marker": "o", "markevery": [-1]}
            colour = colours.setdefault(name, f"C{len(colours)}")
            axes.step(seconds, npvs, where="post", label=name, color=colour, **style)
            table.append([title, name, f"{npvs[-1]:,.1f}", f"{seconds[-1]:,.0f}"])
        axes.set(title=f"{title}, {budgets[problem]:,} simulations", xlabel="CPU seconds")
        axes.set(ylabel="Best mean NPV, million dollars", xlim=(0, None))
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "fieldplan"}):
        drawing.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
    return section("NPV against CPU time", f"In 10^6 dollars, with seed 1. See {path}.", table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=[*BUDGETS, "figure"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--staged", type=int, nargs="?", const=1, metavar="SEEDS", help="run the staged jobs too"
    )
    parser.add_argument("--budget", action="append", default=[], metavar="STUDY=N")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--work", type=Path, default=ROOT / "runs/auto")
    parser.add_argument("--figure", type=Path, default=ROOT / "runs/npv-against-cpu.svg")
    given = parser.parse_args()
    budgets = dict(BUDGETS)
    for entry in given.budget:
        name, _, number = entry.partition("=")
        if name not in budgets or not number.isdigit() or int(number) < 10:
            parser.error(
                f"--budget {entry}: expected one of {', '.join(budgets)}, = and 10 or more"
            )
        budgets[name] = int(number)
    bench, seeds = Bench(given.work.resolve(), given.workers), range(1, given.seeds + 1)
    for name in given.studies:
        if name == "figure":
            text = figure(budgets, bench, given.figure)
        elif name == "adjoint":
            text = comparison("The Egg's controls", adjoint_cases(budgets[name], seeds), bench)
        elif name == "thief":
            text = comparison("A thief zone", thief_cases(budgets[name], seeds, bench.work), bench)
        else:
            cases = {"auto": [auto_job(name, budgets[name], seed) for seed in seeds]}
            if given.staged:
                cases["staged"] = [staged_job(name, seed) for seed in seeds[: given.staged]]
            text = comparison(name, cases, bench)
        print(text, flush=True)


if __name__ == "__main__":
    main()
