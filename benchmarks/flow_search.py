"""`auto` on OPM Flow, with the embedded simulator as its approximation and without.

    python benchmarks/flow_search.py punq action opm-action polymer --seeds 3 --workers 1
    python benchmarks/flow_search.py action --budget action=200 --short 10 20 40

punq        PUNQ-S3 without its cutback: a tenth of the budget on Flow, against all of it embedded
action      a generated field with ACTIONX: the CPU time to reach the NPV of Flow alone
opm-action  the same on OPM's ACTIONX_M1, with the job that `fieldplan init` writes
polymer     a generated polymer flood, which the approximation gets wrong, at equal budgets

Runs are kept in the work folder, as by auto.py, and are not repeated.
"""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import median

import yaml
from auto import auto_job, comparison
from common import ROOT, SHARED
from runs import Bench, Document

from tests.support.decks import without_cutback
from tests.support.flow_only import write_action_field, write_polymer_field

BUDGETS = {"punq": 300, "action": 100, "opm-action": 100, "polymer": 100}
SHORT_BUDGETS = [8, 12, 18, 30]
ALONE = "Flow alone"


def jobs(job: Document, budget: int, seeds: range, approximate: bool = True) -> list[Document]:
    """The job for each seed, with one stage of `auto`."""
    stage = {"method": "auto", "vary": job["vary"], "simulations": budget}
    stage |= {} if approximate else {"approximate": False}
    rest = {key: value for key, value in job.items() if key not in ("vary", "simulations")}
    name = f"{job['name']}-{budget}{'' if approximate else '-alone'}"
    return [rest | {"name": f"{name}-seed{n}", "stages": [stage], "seed": n} for n in seeds]


def medians(case: list[Document], bench: Bench) -> tuple[float, float, float]:
    """The best NPV, its gain over the initial plan's, and the CPU seconds."""
    results = [bench.run(job) for job in case]
    return (
        median(result["best"]["mean"] for result in results),
        median(result["best"]["mean"] - result["initial"]["mean"] for result in results),
        median(result["cpu_seconds"] for result in results),
    )


def punq(budget: int, seeds: range, bench: Bench) -> str:
    job = auto_job("punq", budget, 1)
    (folder := bench.work / "punq-deck").mkdir(parents=True, exist_ok=True)
    job["model"]["deck"] = str(without_cutback(Path(job["model"]["deck"]), folder))
    del job["wells"]["producers"]["max_gor"]
    on_flow = job | {"name": "punq-flow", "simulator": "flow"}
    cases = {
        f"embedded, {budget}": jobs(job | {"name": "punq-embedded"}, budget, seeds),
        f"Flow, {budget // 10}": jobs(on_flow, budget // 10, seeds),
    }
    table = comparison("PUNQ-S3 without the cutback", cases, bench)
    embedded, flow = (medians(case, bench)[1] for case in cases.values())
    share = f"{flow / embedded:.0%}" if embedded > 0 else "an unknown share"
    return f"{table}\nThe search on Flow has {share} of the embedded search's gain.\n"


def to_the_same_npv(
    job: Document, budget: int, short: list[int], seeds: range, bench: Bench
) -> str:
    """Raises the budget through `short` until the NPV is that of Flow alone with `budget`."""
    alone = jobs(job, budget, seeds, approximate=False)
    cases = {f"{ALONE}, {budget}": alone}
    target, _, seconds = medians(alone, bench)
    verdict = f"No budget up to {max(short)} reaches the NPV of {ALONE}."
    for each in sorted(short):
        cases[f"approximated, {each}"] = case = jobs(job, each, seeds)
        npv, _, own = medians(case, bench)
        if npv >= target:
            verdict = (
                f"{each} runs reach the NPV of {ALONE}, in {own / seconds:.0%} of its CPU time."
            )
            break
    return f"{comparison(job['name'], cases, bench)}\n{verdict}\n"


def at_equal_budgets(job: Document, budget: int, seeds: range, bench: Bench) -> str:
    cases = {
        ALONE: jobs(job, budget, seeds, approximate=False),
        "approximated": jobs(job, budget, seeds),
    }
    table = comparison(job["name"], cases, bench)
    (npv, _, seconds), (own_npv, _, own) = (medians(case, bench) for case in cases.values())
    verdict = f"Against {ALONE}: NPV {own_npv / npv - 1:+.1%}, CPU time {own / seconds - 1:+.0%}."
    return f"{table}\n{verdict}\n"


def starter_job(deck: Path, folder: Path) -> Document:
    """The job that `fieldplan init` writes for a deck."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "job.yaml").unlink(missing_ok=True)
    command = [str(Path(sys.executable).with_name("fieldplan")), "init", str(deck)]
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    job: Document = yaml.safe_load((folder / "job.yaml").read_text())
    return job | {"model": {"deck": str(deck)}}


def study(name: str, budget: int, short: list[int], seeds: range, bench: Bench) -> str:
    folder = bench.work / f"{name}-deck"
    if name == "punq":
        return punq(budget, seeds, bench)
    if name == "polymer":
        return at_equal_budgets(write_polymer_field(folder), budget, seeds, bench)
    if name == "action":
        job = write_action_field(folder)
    else:
        job = starter_job(SHARED.resolve() / "decks/opm-tests/udq_actionx/ACTIONX_M1.DATA", folder)
    return to_the_same_npv(job, budget, short, seeds, bench)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="+", choices=BUDGETS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--budget", action="append", default=[], metavar="STUDY=N")
    parser.add_argument(
        "--short",
        type=int,
        nargs="+",
        default=SHORT_BUDGETS,
        help=f"budgets to set against {ALONE}",
    )
    parser.add_argument("--workers", type=int)
    parser.add_argument("--work", type=Path, default=ROOT / "runs/flow-search")
    given = parser.parse_args()
    budgets = dict(BUDGETS)
    for entry in given.budget:
        name, _, number = entry.partition("=")
        if name not in budgets or not number.isdigit():
            parser.error(f"--budget {entry}: expected one of {', '.join(budgets)}, = and a number")
        budgets[name] = int(number)
    bench, seeds = Bench(given.work.resolve(), given.workers), range(1, given.seeds + 1)
    for name in given.studies:
        print(study(name, budgets[name], given.short, seeds, bench), flush=True)


if __name__ == "__main__":
    main()
